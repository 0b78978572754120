//! Formulas, keys and assignments as they stand in a file: their text, their tree and their place.

use super::parser::{Parser, Position};
use super::tree::{Expression, Form};
use crate::study::file::text::{Mistake, Place};

/// A key of a table.
#[derive(Clone, Debug)]
pub struct Key {
    /// The key.
    pub text: String,
    /// Its place.
    pub place: Place,
}

/// A whole formula.
#[derive(Clone, Debug)]
pub struct Formula {
    /// As written.
    pub text: String,
    /// As parsed.
    pub tree: Expression,
    /// The place of the whole value, with its quotes.
    pub place: Place,
}

/// A line of a scheme's step.
#[derive(Clone, Debug)]
pub struct Assignment {
    /// Whether it starts with `solve`, so that the target may stand on the right too.
    pub is_implicit: bool,
    /// The name or the member on the left.
    pub target: Expression,
    /// The right side.
    pub value: Expression,
}

/// Where `text` is in the file, given the stretch of the file at `place` that should hold it.
fn position(text: &str, file: &str, place: &Place) -> Position {
    match file[place.clone()].find(text) {
        Some(offset) => Position::From(place.start + offset),
        None => Position::Within(place.clone()),
    }
}

/// A number as TOML writes it: a whole one without a point, and any other with all its digits.
pub fn number_text(value: f64) -> String {
    let is_negative_zero = value == 0.0 && value.is_sign_negative();
    let is_whole = value.fract() == 0.0 && value.abs() < 1e15 && !is_negative_zero;
    if is_whole { format!("{value}") } else { format!("{value:?}") }
}

impl Formula {
    /// Parses the `text` of the value that stands at `place` in `file`.
    pub fn parse(text: &str, file: &str, place: Place) -> Result<Self, Box<Mistake>> {
        let tree = Parser::new(text, position(text, file, &place)).rest()?;
        Ok(Self { text: text.into(), tree, place })
    }

    /// A plain number.
    pub fn number(value: f64, place: Place) -> Self {
        let tree = Expression { form: Form::Number(value), place: place.clone() };
        Self { text: number_text(value), tree, place }
    }

    /// Its value, if it is a plain number.
    pub fn literal(&self) -> Option<f64> {
        if let Form::Number(number) = self.tree.form { Some(number) } else { None }
    }
}

impl Assignment {
    /// Parses a `line` without its comment, which stands within `place` in `file`.
    pub fn parse(line: &str, file: &str, place: &Place) -> Result<Self, Box<Mistake>> {
        let mut parser = Parser::new(line, position(line, file, place));
        let is_implicit = parser.accept_prefix("solve");
        let target = parser.target()?;
        Ok(Self { is_implicit, target, value: parser.rest()? })
    }

    /// The name on the left.
    pub fn name(&self) -> &str {
        self.target.name().unwrap_or_default()
    }
}
