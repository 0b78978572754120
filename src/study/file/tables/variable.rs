//! The `[state.NAME]` and `[vi.NAME]` tables.

use super::entry::{Entry, Fields, plain_word};
use crate::error::Result;
use crate::model::MAX_DIMENSION;
use crate::study::file::formula::{Formula, Key};

/// What a state and a component of u have in common.
#[derive(Clone)]
pub struct Variable {
    /// Its name.
    pub name: Key,
    /// Its description in plots.
    pub label: Option<String>,
    /// The number of its members, if it is a family.
    pub size: Option<Formula>,
    /// What an index past the family's ends gives.
    pub outside: Option<Outside>,
    /// The interval in which it stays.
    pub bounds: Option<Bounds>,
}

/// What an index past a family's ends gives.
#[derive(Clone)]
pub enum Outside {
    /// The member that it reaches by going round.
    Periodic,
    /// The member at the nearer end.
    Nearest,
    /// A formula, in which `i` is that index.
    Formula(Formula),
}

/// The ends of an interval.
#[derive(Clone)]
pub struct Bounds {
    /// The lower end.
    pub lower: Formula,
    /// The upper end.
    pub upper: Formula,
}

/// A `[state.NAME]` table.
#[derive(Clone)]
pub struct StateTable {
    /// Its name, size and bounds.
    pub variable: Variable,
    /// x(0).
    pub initial: Formula,
    /// Its component of f.
    pub drift: Option<Formula>,
    /// Its row of g, or nothing.
    pub diffusion: Vec<Formula>,
    /// The factor of a Brownian motion of its own.
    pub diagonal: Option<Formula>,
    /// Its exact solution.
    pub exact: Option<Formula>,
}

/// A `[vi.NAME]` table.
#[derive(Clone)]
pub struct Component {
    /// Its name, size and bounds.
    pub variable: Variable,
    /// Its component of F.
    pub map: Formula,
    /// Where the solver starts.
    pub guess: Option<Formula>,
}

impl Variable {
    fn read(table: &Entry, fields: &Fields) -> Result<Self> {
        let size = fields.read("size", Entry::count)?;
        if let Some(outside) = fields.get("outside").filter(|_| size.is_none()) {
            let cause = format!("`{}` has `outside`, but is no family", table.key.text);
            return Err(outside.key_error(cause, "give it a `size`, or remove `outside`"));
        }
        Ok(Self {
            name: table.key.clone(),
            label: fields.read("label", Entry::text)?,
            size,
            outside: fields.read("outside", Outside::read)?,
            bounds: fields.read("bounds", Bounds::read)?,
        })
    }
}

impl Outside {
    fn read(entry: &Entry) -> Result<Self> {
        match entry.raw.get_ref().as_str().map(plain_word).as_deref() {
            Some("periodic") => Ok(Self::Periodic),
            Some("nearest") => Ok(Self::Nearest),
            _ => Ok(Self::Formula(entry.formula()?)),
        }
    }

    /// How it is written.
    pub fn text(&self) -> &str {
        match self {
            Self::Periodic => "periodic",
            Self::Nearest => "nearest",
            Self::Formula(formula) => &formula.text,
        }
    }
}

impl Bounds {
    fn read(entry: &Entry) -> Result<Self> {
        match <[Formula; 2]>::try_from(entry.formulas()?) {
            Ok([lower, upper]) => Ok(Self { lower, upper }),
            Err(other) => Err(entry.error(
                format!("`bounds` takes two entries, not {}", other.len()),
                "write `bounds = [0, inf]`, with decimal points and no decimal commas",
            )),
        }
    }
}

impl StateTable {
    pub(super) fn read(table: &Entry) -> Result<Self> {
        const KEYS: [&str; 9] =
            ["initial", "drift", "diffusion", "diagonal", "exact", "bounds", "size", "outside", "label"];
        let fields = table.fields(&KEYS)?;
        Ok(Self {
            variable: Variable::read(table, &fields)?,
            initial: fields.required("initial", "0")?.formula()?,
            drift: fields.read("drift", Entry::formula)?,
            diffusion: fields.read("diffusion", diffusion_row)?.unwrap_or_default(),
            diagonal: fields.read("diagonal", Entry::formula)?,
            exact: fields.read("exact", Entry::formula)?,
        })
    }
}

fn diffusion_row(entry: &Entry) -> Result<Vec<Formula>> {
    let count = entry.items().len();
    if !(1..=MAX_DIMENSION).contains(&count) {
        let cause = format!("`diffusion` takes from 1 to the limit of {MAX_DIMENSION} entries, not {count}");
        return Err(entry.error(cause, "give one for each Brownian motion"));
    }
    entry.formulas()
}

impl Component {
    pub(super) fn read(table: &Entry) -> Result<Self> {
        let fields = table.fields(&["map", "bounds", "guess", "size", "outside", "label"])?;
        Ok(Self {
            variable: Variable::read(table, &fields)?,
            map: fields.required("map", &format!("\"{} - 1\"", table.key.text))?.formula()?,
            guess: fields.read("guess", Entry::formula)?,
        })
    }
}
