//! The syntax tree of a formula.
//!
//! A run such as `a + b - c` is one node, so the depth of a tree is that of its brackets, which the parser
//! limits. Code that walks a tree may therefore recurse.

use crate::study::file::text::{Mistake, Place};

/// A formula, or a part of one.
#[derive(Clone, Debug)]
pub struct Expression {
    /// What it is.
    pub form: Form,
    /// Where it is in the file.
    pub place: Place,
}

/// The kinds of expressions. Names are in their canonical spelling.
#[derive(Clone, Debug)]
pub enum Form {
    /// `1.5`
    Number(f64),
    /// `x`
    Name(String),
    /// `v[i - 1]` or `M[i, j]`
    Indexed { name: String, indices: Vec<Expression> },
    /// `-x`
    Negative(Box<Expression>),
    /// `a + b - c`: operators of one precedence, applied from the left.
    Chain { first: Box<Expression>, links: Vec<Link> },
    /// `a^b`
    Power { base: Box<Expression>, exponent: Box<Expression> },
    /// `max(a, b)`
    Call(Box<Call>),
    /// `sum(v[j] for j in 1..n)`
    Series(Box<Series>),
}

/// An operator in a chain, with the operand after it.
#[derive(Clone, Debug)]
pub struct Link {
    /// The operator.
    pub operator: Operator,
    /// Its right operand.
    pub operand: Expression,
}

/// A call of a function.
#[derive(Clone, Debug)]
pub struct Call {
    /// The function's name.
    pub name: String,
    /// The place of the name.
    pub name_place: Place,
    /// The arguments.
    pub arguments: Vec<Expression>,
    /// What to report if there are too many arguments, and a comma stands between two digits.
    pub decimal_comma: Option<Box<Mistake>>,
}

/// A sum or a mean over a range.
#[derive(Clone, Debug)]
pub struct Series {
    /// Whether the sum is divided by the number of its terms.
    pub is_mean: bool,
    /// What is summed.
    pub term: Expression,
    /// The name of the index.
    pub index: String,
    /// The place of that name.
    pub index_place: Place,
    /// The index's first value.
    pub first: Expression,
    /// The index's last value.
    pub last: Expression,
}

/// An operator between two operands, other than the power.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Or,
    And,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Add,
    Subtract,
    Multiply,
    Divide,
}

/// How tightly an operator binds, from the loosest to the tightest.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Precedence {
    Or,
    And,
    Comparison,
    Sum,
    Product,
}

impl Operator {
    /// How tightly it binds.
    pub fn precedence(self) -> Precedence {
        match self {
            Self::Or => Precedence::Or,
            Self::And => Precedence::And,
            Self::Less | Self::AtMost | Self::Greater | Self::AtLeast | Self::Equal => Precedence::Comparison,
            Self::Add | Self::Subtract => Precedence::Sum,
            Self::Multiply | Self::Divide => Precedence::Product,
        }
    }

    /// How it is written.
    pub fn text(self) -> &'static str {
        match self {
            Self::Or => "or",
            Self::And => "and",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
            Self::Equal => "==",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
        }
    }
}

impl Expression {
    /// The precedence of its operators, if it is a chain.
    pub fn precedence(&self) -> Option<Precedence> {
        let Form::Chain { links, .. } = &self.form else {
            return None;
        };
        Some(links[0].operator.precedence())
    }

    /// Whether it is true or false, and not a number.
    pub fn is_condition(&self) -> bool {
        self.precedence().is_some_and(|precedence| precedence <= Precedence::Comparison)
    }

    /// The expressions directly inside it, from left to right.
    pub fn parts(&self) -> Vec<&Self> {
        match &self.form {
            Form::Number(_) | Form::Name(_) => Vec::new(),
            Form::Indexed { indices, .. } => indices.iter().collect(),
            Form::Negative(operand) => vec![operand],
            Form::Chain { first, links } => {
                let mut parts = vec![&**first];
                parts.extend(links.iter().map(|link| &link.operand));
                parts
            }
            Form::Power { base, exponent } => vec![base, exponent],
            Form::Call(call) => call.arguments.iter().collect(),
            Form::Series(series) => vec![&series.term, &series.first, &series.last],
        }
    }

    /// Itself and every expression inside it, from left to right.
    pub fn all_parts(&self) -> Vec<&Self> {
        let mut found = Vec::new();
        let mut pending = vec![self];
        while let Some(expression) = pending.pop() {
            found.push(expression);
            pending.extend(expression.parts().into_iter().rev());
        }
        found
    }

    /// The name that it reads, with or without an index.
    pub fn name(&self) -> Option<&str> {
        match &self.form {
            Form::Name(name) | Form::Indexed { name, .. } => Some(name),
            _ => None,
        }
    }
}
