//! The syntax of formulas: their words, their trees, and the built-in functions.

mod functions;
mod lexer;
mod parser;
mod tree;
mod written;

pub use functions::{FALSE, Function, Functional, Operation, Reduction, StepFunction, TRUE};
pub use lexer::{canonical, is_name};
pub use tree::{Call, Expression, Form, Link, Operator, Precedence, Series};
pub use written::{Assignment, Formula, Key, number_text};
