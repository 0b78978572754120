//! The parts of a study file.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::formula::Code;
use super::names::Names;
use super::request::StudyTable;
use super::source::Source;
use super::value::{Formula, Key, Value};
use crate::error::{Error, Result};
use crate::model::{Calculus, MAX_COMPONENTS, MAX_DIMENSION};
use crate::vi::Restriction;

const KEYS: [&str; 12] = [
    "title",
    "horizon",
    "calculus",
    "constraints",
    "parameters",
    "random",
    "define",
    "state",
    "vi",
    "study",
    "sweep",
    "observe",
];
/// The laws of random names.
pub const LAWS: [&str; 3] = ["normal", "uniform", "lognormal"];

/// A `[state.*]` table.
#[derive(Clone)]
pub struct State {
    pub name: Key,
    pub label: Option<String>,
    pub initial: Formula,
    pub drift: Option<Formula>,
    pub diffusion: Vec<Formula>,
    pub exact: Option<Formula>,
}

/// A `[vi.*]` table.
#[derive(Clone)]
pub struct Component {
    pub name: Key,
    pub label: Option<String>,
    pub map: Formula,
    /// None, or two.
    pub bounds: Vec<Formula>,
    pub guess: Option<Formula>,
}

/// A study file whose keys, syntax and names are right.
#[derive(Clone)]
pub struct Document {
    pub(crate) source: Source,
    pub(super) title: String,
    pub(super) horizon: Formula,
    pub(super) calculus: Calculus,
    pub(super) constraints: Vec<Formula>,
    pub(super) parameters: Vec<(Key, Formula)>,
    pub(super) random: Vec<(Key, Formula)>,
    pub(super) defined: Vec<(Key, Formula)>,
    pub(super) states: Vec<State>,
    pub(super) components: Vec<Component>,
    pub(super) observables: Vec<(Key, Formula)>,
    pub(super) sweep: Vec<(Key, Vec<Formula>)>,
    pub(super) study: StudyTable,
    pub(super) names: Names,
}

impl Document {
    /// Reads and checks a file.
    pub fn read(source: Source) -> Result<Self> {
        let table = DeTable::parse(&source.text).map_err(|error| source.syntax_error(&error))?;
        let raw = Spanned::new(0..0, DeValue::Table(table.into_inner()));
        let root = Value { source: &source, key: Key { text: source.name().into(), span: 0..0 }, raw: &raw };
        let file = root.fields(&KEYS)?;
        let limited = |key: &str, limit: usize| {
            let entries = file.entries(key)?;
            let cause = format!("[{key}] has {} entries, above the limit of {limit}", entries.len());
            match entries.get(limit) {
                Some(entry) => Err(source.error(&entry.key.span, cause, "use a smaller model")),
                None => Ok(entries),
            }
        };
        let named = |entries: Vec<Value>, read: &dyn Fn(&Value) -> Result<Formula>| {
            entries.iter().map(|entry| Ok((entry.key.clone(), read(entry)?))).collect::<Result<Vec<_>>>()
        };
        let calculus = file.read("calculus", |value| value.choice("calculus", &["ito", "stratonovich"]))?;
        let constraints = file.get("constraints").map_or(Vec::new(), Value::items);
        let mut document = Self {
            title: file.read("title", Value::text)?.unwrap_or_default(),
            calculus: if calculus == Some(1) { Calculus::Stratonovich } else { Calculus::Ito },
            constraints: constraints.iter().map(constraint).collect::<Result<_>>()?,
            parameters: named(file.entries("parameters")?, &|value| value.formula())?,
            random: named(limited("random", MAX_DIMENSION)?, &law)?,
            defined: named(file.entries("define")?, &|value| value.formula())?,
            states: limited("state", MAX_DIMENSION)?.iter().map(state).collect::<Result<_>>()?,
            components: limited("vi", MAX_COMPONENTS)?.iter().map(component).collect::<Result<_>>()?,
            observables: named(limited("observe", MAX_DIMENSION)?, &|value| value.formula())?,
            sweep: file
                .entries("sweep")?
                .iter()
                .map(|entry| Ok((entry.key.clone(), entry.formulas()?)))
                .collect::<Result<_>>()?,
            study: file.read("study", StudyTable::read)?.unwrap_or_default(),
            horizon: file.required("horizon", "1")?,
            names: Names::default(),
            source: source.clone(),
        };
        document.check_shape()?;
        document.names = Names::of(&document)?;
        Ok(document)
    }

    fn check_shape(&self) -> Result<()> {
        let source = &self.source;
        if self.states.is_empty() && self.components.is_empty() {
            let remedy = "add a table such as `[state.x]`, with `initial`, `drift` and `diffusion`";
            return Err(Error::input("the study has no state and no VI").at(source.name()).remedy(remedy));
        }
        let mut noisy = self.states.iter().filter(|state| !state.diffusion.is_empty());
        if let Some(first) = noisy.next()
            && let Some(other) = noisy.find(|state| state.diffusion.len() != first.diffusion.len())
        {
            let [a, b] =
                [other, first].map(|state| format!("`{}` gives {}", state.name.text, state.diffusion.len()));
            let remedy = "give one entry for each Brownian motion, with 0 for those that do not act";
            return Err(source.error(
                &other.diffusion[0].span,
                format!("diffusions of unequal length: {a}, but {b}"),
                remedy,
            ));
        }
        match self.constraints.first().filter(|_| self.components.is_empty()) {
            Some(first) => Err(source.error(
                &first.span,
                "there are constraints, but no VI",
                "add `[vi.NAME]` tables, or remove them",
            )),
            None => Ok(()),
        }
    }
}

fn state(value: &Value) -> Result<State> {
    let fields = value.fields(&["initial", "drift", "diffusion", "exact", "label"])?;
    let diffusion = |list: &Value| match list.items().len() {
        1..=MAX_DIMENSION => list.formulas(),
        count => Err(list.error(
            format!("`diffusion` takes from 1 to the limit of {MAX_DIMENSION} entries, not {count}"),
            "give one for each Brownian motion",
        )),
    };
    Ok(State {
        name: value.key.clone(),
        label: fields.read("label", Value::text)?,
        initial: fields.required("initial", "0")?,
        drift: fields.read("drift", Value::formula)?,
        diffusion: fields.read("diffusion", diffusion)?.unwrap_or_default(),
        exact: fields.read("exact", Value::formula)?,
    })
}

fn component(value: &Value) -> Result<Component> {
    let fields = value.fields(&["map", "bounds", "guess", "label"])?;
    let bounds = |list: &Value| match list.formulas()? {
        pair if pair.len() == 2 => Ok(pair),
        other => Err(list.error(
            format!("`bounds` takes two entries, not {}", other.len()),
            "write `bounds = [0, inf]`, with decimal points and no decimal commas",
        )),
    };
    Ok(Component {
        name: value.key.clone(),
        label: fields.read("label", Value::text)?,
        map: fields.required("map", &format!("\"{} - 1\"", value.key.text))?,
        bounds: fields.read("bounds", bounds)?.unwrap_or_default(),
        guess: fields.read("guess", Value::formula)?,
    })
}

fn forms(code: &[Code]) -> usize {
    code.iter().filter(|code| matches!(code, Code::Form(..))).count()
}

fn law(value: &Value) -> Result<Formula> {
    let formula = value.formula_with(&LAWS, false)?;
    if matches!(formula.code.last(), Some(Code::Form(_, 2))) && forms(&formula.code) == 1 {
        return Ok(formula);
    }
    let remedy = "write \"normal(mean, sd)\", \"uniform(lo, hi)\" or \"lognormal(mu, sigma)\", and compute with it under [define]";
    Err(value.error(format!("`{}` is not one law with two arguments", value.key.text), remedy))
}

/// A relation in which `norm`, if it appears, is the whole of the smaller side.
fn constraint(value: &Value) -> Result<Formula> {
    let formula = value.formula_with(&["norm"], true)?;
    let is_convex = match (forms(&formula.code), &formula.code[..]) {
        (0, [.., Code::Relation(_)]) | (1, [.., Code::Form(..), Code::Relation('>')]) => true,
        (1, [sides @ .., Code::Relation('<')]) => {
            // The left side ends where the stack last holds one value.
            let heights = sides.iter().scan(0, |height: &mut usize, code| {
                *height = *height + 1
                    - if let Code::Apply(count, _) | Code::Form(_, count) = code { *count } else { 0 };
                Some(*height)
            });
            heights
                .zip(sides)
                .filter(|&(height, _)| height == 1)
                .last()
                .is_some_and(|(_, code)| matches!(code, Code::Form(..)))
        }
        _ => false,
    };
    if is_convex { Ok(formula) } else { Err(Restriction::not_convex().at(value.source.place(&formula.span))) }
}
