//! What a formula gives: a number or a vector.

use std::rc::Rc;

use crate::compile::Real;
use crate::study::file::text::{Mistake, Place};

/// The outcome of evaluating something.
pub type Evaluated<T> = Result<T, Box<Mistake>>;

/// The value of a formula.
#[derive(Clone)]
pub enum Value {
    /// One number, which in arithmetic with a vector stands for each component.
    Number(Real),
    /// A family, a list, or a stage like `state`.
    Vector(Rc<[Real]>),
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number.into())
    }
}

impl From<Vec<Real>> for Value {
    fn from(entries: Vec<Real>) -> Self {
        Self::Vector(entries.into())
    }
}

impl Value {
    /// Its components, of which a number has one.
    pub fn entries(&self) -> &[Real] {
        match self {
            Self::Number(number) => std::slice::from_ref(number),
            Self::Vector(entries) => entries,
        }
    }

    /// Its length, if it is a vector.
    pub fn length(&self) -> Option<usize> {
        if let Self::Vector(entries) = self { Some(entries.len()) } else { None }
    }

    /// Its value, if it is one number that is the same on every path.
    pub fn constant(&self) -> Option<f64> {
        if let Self::Number(number) = self { number.value() } else { None }
    }

    /// Its component with this index. A number is every component.
    pub fn component(&self, index: usize) -> Real {
        match self {
            Self::Number(number) => *number,
            Self::Vector(entries) => entries[index],
        }
    }

    /// The value with `function` applied to each component.
    pub fn map(&self, function: impl Fn(Real) -> Real) -> Self {
        match self {
            Self::Number(number) => Self::Number(function(*number)),
            Self::Vector(entries) => Self::Vector(entries.iter().copied().map(function).collect()),
        }
    }

    /// Its kind, in words.
    pub fn describe(&self) -> String {
        self.length().map_or("a number".into(), |length| format!("a vector of length {length}"))
    }

    /// The length of the vectors among some `values` that are combined at `place`.
    pub fn common_length(values: &[Self], place: &Place) -> Evaluated<Option<usize>> {
        let mut lengths = values.iter().filter_map(Self::length);
        let first = lengths.next();
        match (first, lengths.find(|&length| Some(length) != first)) {
            (Some(first), Some(other)) => {
                let cause = format!("a vector of length {first} meets one of length {other}");
                let remedy = "arithmetic works on each component, so pick one with an index; in a step, \
                              `noise(state, dW)` takes the increments to the states";
                Err(Mistake::at(place, cause, remedy))
            }
            _ => Ok(first),
        }
    }
}
