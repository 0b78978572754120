//! The laws of random names, and the `[jump.NAME]` tables.

use super::definition::Named;
use super::entry::Entry;
use crate::error::Result;
use crate::model::MAX_DIMENSION;
use crate::noise::Distribution;
use crate::study::file::formula::{Expression, Form, Formula, Key};

#[derive(Clone, Copy)]
enum Kind {
    Normal,
    Uniform,
    LogNormal,
    Exponential,
}

/// A call such as `normal(0, sigma)`.
#[derive(Clone)]
pub struct Law {
    kind: Kind,
    /// The whole call.
    pub formula: Formula,
}

/// A `[jump.NAME]` table.
#[derive(Clone)]
pub struct Jump {
    /// Its name, which in an effect stands for the jump's size.
    pub name: Key,
    /// The mean number of jumps in a unit of time.
    pub rate: Formula,
    /// The law of the sizes. Without one, they are 1.
    pub size: Option<Law>,
    /// What a jump adds to each state that it moves.
    pub effects: Vec<Named<Formula>>,
}

impl Law {
    pub(super) fn read(entry: &Entry) -> Result<Self> {
        let formula = entry.formula()?;
        if let Form::Call(call) = &formula.tree.form {
            let kind = match (call.name.to_lowercase().as_str(), call.arguments.len()) {
                ("normal", 2) => Some(Kind::Normal),
                ("uniform", 2) => Some(Kind::Uniform),
                ("lognormal", 2) => Some(Kind::LogNormal),
                ("exponential", 1) => Some(Kind::Exponential),
                _ => None,
            };
            if let Some(kind) = kind {
                return Ok(Self { kind, formula });
            }
            if let Some(mistake) = &call.decimal_comma {
                return Err(entry.source.explain(mistake));
            }
        }
        let remedy = "write \"normal(mean, sd)\", \"uniform(lo, hi)\", \"lognormal(mu, sigma)\" or \
                      \"exponential(mean)\", and compute with it in another formula";
        Err(entry.error(format!("`{}` is not one law with its arguments", entry.key.text), remedy))
    }

    /// Its arguments.
    pub fn arguments(&self) -> Vec<&Expression> {
        self.formula.tree.parts()
    }

    /// The distribution, given the values of its arguments.
    pub fn distribution(&self, arguments: &[f64]) -> Distribution {
        match self.kind {
            Kind::Normal => Distribution::Normal(arguments[0], arguments[1]),
            Kind::Uniform => Distribution::Uniform(arguments[0], arguments[1]),
            Kind::LogNormal => Distribution::LogNormal(arguments[0], arguments[1]),
            Kind::Exponential => Distribution::Exponential(arguments[0]),
        }
    }
}

/// The law of a jump's size.
fn read_size(entry: &Entry) -> Result<Law> {
    if entry.formula()?.literal().is_some() {
        let remedy = "for jumps of one size, leave `size` out, and write that number into the effects";
        return Err(
            entry.error("a jump's `size` is a law, such as \"normal(0, 1)\", and not a number", remedy)
        );
    }
    Law::read(entry)
}

impl Jump {
    pub(super) fn read(table: &Entry) -> Result<Self> {
        let fields = table.fields(&["rate", "size", "effect"])?;
        let rate = fields.required("rate", "1")?.formula()?;
        let no_effect = |at: &Entry| {
            let cause = format!("the jump `{}` has no effect on a named state", table.key.text);
            at.key_error(cause, "add a line such as `effect.x = \"0.1*x\"` for each state that it moves")
        };
        let effect = fields.get("effect").ok_or_else(|| no_effect(table))?;
        if effect.raw.get_ref().as_table().is_none_or(|effects| effects.is_empty()) {
            return Err(no_effect(effect));
        }
        Ok(Self {
            name: table.key.clone(),
            rate,
            size: fields.read("size", read_size)?,
            effects: fields.table("effect", MAX_DIMENSION, |entry| Named::read(entry, Entry::formula))?,
        })
    }
}
