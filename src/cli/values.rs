//! Reads the values of options.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::compile::Isa;
use crate::study::Shard;
use crate::study::file::{Document, grouped_count};

/// Above this, a double no longer holds every whole number.
const LARGEST_EXACT: f64 = (1_u64 << 53) as f64;

/// A parameter's name and its new value.
#[derive(Clone)]
pub struct Assignment {
    pub name: String,
    pub value: f64,
}

/// A number, or a formula of numbers.
fn number(text: &str) -> Result<f64, String> {
    Document::constant(text).map_err(|error| error.to_string())
}

/// A finite number.
pub fn finite(text: &str) -> Result<f64, String> {
    let number = number(text)?;
    if number.is_finite() { Ok(number) } else { Err("give a finite number".into()) }
}

/// A whole number, also as `1e5`.
pub fn count(text: &str) -> Result<u64, String> {
    whole_number(text, LARGEST_EXACT)
}

/// A number of steps, whose last digits do not matter.
pub fn cost(text: &str) -> Result<u64, String> {
    whole_number(text, f64::MAX)
}

fn whole_number(text: &str, largest: f64) -> Result<u64, String> {
    if let Some(remedy) = grouped_count(text) {
        return Err(format!("the point may separate thousands; {remedy}"));
    }
    if let Ok(exact) = text.parse() {
        return Ok(exact);
    }
    match number(text) {
        Ok(number) if number.fract() == 0.0 && (0.0..=largest).contains(&number) => Ok(number as u64),
        _ => Err("give a whole number, such as 1000 or 1e5".into()),
    }
}

/// `NAME=VALUE`.
pub fn assignment(text: &str) -> Result<Assignment, String> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE, such as eps=0.01")?;
    Ok(Assignment { name: name.trim().into(), value: number(value)? })
}

/// `I/N`.
pub fn shard(text: &str) -> Result<Shard, String> {
    let wrong = "write I/N with I from 0 to N - 1, such as 0/4";
    let (index, count) = text.split_once('/').ok_or(wrong)?;
    let index = index.trim().parse().map_err(|_| wrong)?;
    let count = count.trim().parse().map_err(|_| wrong)?;
    if index < count { Ok(Shard { index, count }) } else { Err(wrong.into()) }
}

/// The name of an instruction set.
pub fn instruction_set() -> impl TypedValueParser<Value = Isa> {
    let named = |name: String| Isa::ALL.into_iter().find(|isa| isa.name() == name).unwrap_or(Isa::Portable);
    PossibleValuesParser::new(Isa::ALL.map(Isa::name)).map(named)
}
