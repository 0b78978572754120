//! The `[study]` table.

use std::sync::Arc;

use super::definition::nonempty_list;
use super::entry::{Entry, Fields, plain_word};
use super::scheme::SchemeTable;
use crate::engine::Norm;
use crate::error::{Result, suggest};
use crate::noise::NOISE_VERSION;
use crate::scheme::{Scheme, built_in};
use crate::study::file::formula::Formula;
use crate::study::settings::Request;
use crate::vi::Solver;

const KEYS: [&str; 13] = [
    "steps",
    "reference_steps",
    "paths",
    "seed",
    "reference",
    "schemes",
    "norm",
    "expected_strong_order",
    "moments",
    "solver",
    "precision",
    "max_paths",
    "noise_version",
];

/// The settings that are whole numbers.
#[derive(Clone, Copy, PartialEq)]
pub enum CountKey {
    Steps,
    ReferenceSteps,
    Paths,
    Seed,
    MaxPaths,
}

impl CountKey {
    const ALL: [Self; 5] = [Self::Steps, Self::ReferenceSteps, Self::Paths, Self::Seed, Self::MaxPaths];

    /// The key in the file.
    pub fn text(self) -> &'static str {
        match self {
            Self::Steps => "steps",
            Self::ReferenceSteps => "reference_steps",
            Self::Paths => "paths",
            Self::Seed => "seed",
            Self::MaxPaths => "max_paths",
        }
    }
}

/// One whole number of the table.
#[derive(Clone)]
pub struct Count {
    /// Its key.
    pub key: CountKey,
    /// Its formula.
    pub formula: Formula,
    /// Its exact value, if it is written out.
    pub written: Option<i128>,
}

/// A scheme that the table names.
#[derive(Clone)]
pub enum SchemeChoice {
    /// One that every file can name.
    BuiltIn(Arc<dyn Scheme>),
    /// The file's own, by the index of its table.
    Own(usize),
}

/// The value of `reference`.
#[derive(Clone, Default)]
pub enum ReferenceChoice {
    /// Each scheme itself, on the reference grid.
    #[default]
    Fine,
    /// The exact solution.
    Exact,
    /// One scheme for all.
    Scheme(SchemeChoice),
}

/// The table, with its numbers still as formulas.
#[derive(Clone, Default)]
pub struct StudyTable {
    /// The settings that are words, and the places of all.
    pub words: Request,
    /// `schemes`
    pub schemes: Option<Vec<SchemeChoice>>,
    /// `reference`
    pub reference: ReferenceChoice,
    /// The whole numbers.
    pub counts: Vec<Count>,
    /// `precision`
    pub precision: Option<Formula>,
    /// `expected_strong_order`
    pub expected_strong_order: Option<Formula>,
    /// `moments`
    pub moments: Vec<Formula>,
}

impl StudyTable {
    /// Reads the table of a file that defines the schemes `own`.
    pub(super) fn read(table: &Entry, own: &[SchemeTable]) -> Result<Self> {
        let fields = table.fields(&KEYS)?;
        fields.read("noise_version", check_noise_version)?;
        Ok(Self {
            words: read_words(&fields)?,
            schemes: fields
                .read("schemes", |_| fields.list("schemes", |item| read_scheme(item, own, &[])))?,
            reference: fields.read("reference", |entry| read_reference(entry, own))?.unwrap_or_default(),
            counts: read_counts(&fields)?,
            precision: fields.read("precision", Entry::formula)?,
            expected_strong_order: fields.read("expected_strong_order", Entry::formula)?,
            moments: fields.read("moments", nonempty_list)?.unwrap_or_default(),
        })
    }

    /// Its formulas.
    pub fn formulas(&self) -> Vec<&Formula> {
        let mut formulas: Vec<&Formula> = self.counts.iter().map(|count| &count.formula).collect();
        formulas.extend(&self.precision);
        formulas.extend(&self.expected_strong_order);
        formulas.extend(&self.moments);
        formulas
    }
}

fn check_noise_version(entry: &Entry) -> Result<()> {
    if entry.integer() == Some(NOISE_VERSION.into()) {
        return Ok(());
    }
    let cause = format!(
        "this release has noise version {NOISE_VERSION} only, so the file is from a newer version of sdvi"
    );
    Err(entry.error(cause, "upgrade sdvi, or remove the line to run on other Brownian paths"))
}

fn read_words(fields: &Fields) -> Result<Request> {
    let solvers = [("auto", Solver::Auto), ("projection", Solver::Projection)];
    let norms = [("integrated", Norm::Integrated), ("final", Norm::Final), ("sup", Norm::Sup)];
    let mut settings = Request {
        steps: fields.get("steps").map(|_| Vec::new()),
        solver: fields.read("solver", |entry| entry.choice("solver", &solvers))?.unwrap_or_default(),
        norm: fields.read("norm", |entry| entry.choice("norm", &norms))?,
        ..Request::default()
    };
    for key in KEYS {
        if let Some(entry) = fields.get(key) {
            settings.places.insert(key, entry.source.show(&entry.place()));
        }
    }
    Ok(settings)
}

fn read_reference(entry: &Entry, own: &[SchemeTable]) -> Result<ReferenceChoice> {
    Ok(match plain_word(&entry.text()?).as_str() {
        "fine" => ReferenceChoice::Fine,
        "exact" => ReferenceChoice::Exact,
        _ => ReferenceChoice::Scheme(read_scheme(entry, own, &["fine", "exact"])?),
    })
}

/// The scheme that `entry` names, however it is spelt. `alternatives` are the other words that it may hold.
fn read_scheme(entry: &Entry, own: &[SchemeTable], alternatives: &[&str]) -> Result<SchemeChoice> {
    let text = entry.text()?;
    let built_in = built_in();
    let mut names: Vec<&str> = own.iter().map(|scheme| scheme.name.text.as_str()).collect();
    names.extend(built_in.iter().map(|scheme| scheme.name()));
    match names.iter().position(|name| plain_word(name) == plain_word(&text)) {
        Some(index) if index < own.len() => return Ok(SchemeChoice::Own(index)),
        Some(index) => return Ok(SchemeChoice::BuiltIn(built_in[index - own.len()].clone())),
        None => {}
    }
    let what = if alternatives.is_empty() { "scheme" } else { "reference" };
    let remedy = suggest(&plain_word(&text), [alternatives, &names].concat());
    Err(entry.error(format!("unknown {what} `{text}`"), remedy))
}

fn read_counts(fields: &Fields) -> Result<Vec<Count>> {
    let mut counts = Vec::new();
    for key in CountKey::ALL {
        let Some(entry) = fields.get(key.text()) else { continue };
        let items = if key == CountKey::Steps { entry.items() } else { vec![entry.clone()] };
        for item in items {
            counts.push(Count { key, formula: item.count()?, written: item.integer() });
        }
    }
    Ok(counts)
}
