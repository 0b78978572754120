//! The top of a study file, which holds all of its tables.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::definition::{Body, Definition, Matrix, Named, nonempty_list};
use super::entry::{Entry, plain_word};
use super::law::{Jump, Law};
use super::scheme::{SchemeTable, read_calculus};
use super::study::StudyTable;
use super::variable::{Component, StateTable, Variable};
use crate::error::{Error, Result};
use crate::model::{Calculus, MAX_COMPONENTS, MAX_DIMENSION};
use crate::study::file::formula::{Formula, Key};
use crate::study::file::text::{Source, explain_syntax_error};

const KEYS: [&str; 17] = [
    "title",
    "horizon",
    "calculus",
    "constraints",
    "domain",
    "correlation",
    "parameters",
    "random",
    "define",
    "state",
    "vi",
    "jump",
    "scheme",
    "study",
    "sweep",
    "observe",
    "measure",
];
const MAX_SCHEMES: usize = 64;
const NO_LIMIT: usize = usize::MAX;

/// All that a file says.
#[derive(Clone)]
pub struct Tables {
    pub title: String,
    pub horizon: Formula,
    pub calculus: Calculus,
    pub constraints: Vec<Formula>,
    pub domain: Vec<Formula>,
    pub correlation: Option<Matrix>,
    pub parameters: Vec<Definition>,
    pub random: Vec<Named<Law>>,
    pub defined: Vec<Definition>,
    pub states: Vec<StateTable>,
    pub components: Vec<Component>,
    pub jumps: Vec<Jump>,
    pub schemes: Vec<SchemeTable>,
    pub observables: Vec<Named<Formula>>,
    pub measures: Vec<Named<Vec<Formula>>>,
    pub sweep: Vec<Named<Vec<Formula>>>,
    pub study: StudyTable,
}

impl Tables {
    /// Reads a file, and checks its keys, its types and the syntax of its formulas.
    pub fn read(source: &Source) -> Result<Self> {
        let table = DeTable::parse(&source.text).map_err(|error| explain_syntax_error(source, &error))?;
        let raw = Spanned::new(0..0, DeValue::Table(table.into_inner()));
        let root = Entry { source, key: Key { text: source.name.clone(), place: 0..0 }, raw: &raw };
        let file = root.fields(&KEYS)?;
        let schemes = file.table("scheme", MAX_SCHEMES, SchemeTable::read)?;
        let tables = Self {
            title: file.read("title", Entry::text)?.unwrap_or_default(),
            calculus: file.read("calculus", read_calculus)?.unwrap_or_default(),
            constraints: file.list("constraints", Entry::formula)?,
            domain: file.list("domain", Entry::formula)?,
            correlation: file.read("correlation", Matrix::read)?,
            parameters: file.table("parameters", NO_LIMIT, |entry| Named::read(entry, Body::read))?,
            random: file.table("random", MAX_DIMENSION, |entry| Named::read(entry, Law::read))?,
            defined: file.table("define", NO_LIMIT, |entry| Named::read(entry, Body::read))?,
            states: file.table("state", MAX_DIMENSION, StateTable::read)?,
            components: file.table("vi", MAX_COMPONENTS, Component::read)?,
            jumps: file.table("jump", MAX_DIMENSION, Jump::read)?,
            observables: file.table("observe", MAX_DIMENSION, |entry| Named::read(entry, Entry::formula))?,
            measures: file.table("measure", MAX_DIMENSION, |entry| Named::read(entry, nonempty_list))?,
            sweep: file.table("sweep", NO_LIMIT, |entry| Named::read(entry, swept_values))?,
            study: file.read("study", |table| StudyTable::read(table, &schemes))?.unwrap_or_default(),
            horizon: file.required("horizon", "1")?.formula()?,
            schemes,
        };
        tables.check_variables(source)?;
        tables.check_diffusions(source)?;
        tables.check_scheme_names(source)?;
        Ok(tables)
    }

    /// The parameters, and then the defined names.
    pub fn definitions(&self) -> impl Iterator<Item = &Definition> {
        self.parameters.iter().chain(&self.defined)
    }

    /// The definition with this index among [`definitions`](Self::definitions).
    pub fn definition(&self, index: usize) -> &Definition {
        self.parameters.get(index).unwrap_or_else(|| &self.defined[index - self.parameters.len()])
    }

    /// The states, and then the components of u.
    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        let states = self.states.iter().map(|state| &state.variable);
        states.chain(self.components.iter().map(|component| &component.variable))
    }

    /// The length of the rows of `diffusion`, if any state has one.
    pub fn diffusion_columns(&self) -> Option<usize> {
        self.states.iter().map(|state| state.diffusion.len()).find(|&length| length > 0)
    }

    fn check_variables(&self, source: &Source) -> Result<()> {
        if self.variables().next().is_none() {
            let remedy = "add a table such as `[state.x]`, with `initial`, `drift` and `diffusion`";
            return Err(Error::input("the study has no state and no VI").at(&source.name).remedy(remedy));
        }
        if let Some(first) = self.constraints.first().filter(|_| self.components.is_empty()) {
            let remedy = "add `[vi.NAME]` tables; conditions on the states belong in `domain`";
            return Err(source.error(&first.place, "there are constraints, but no VI", remedy));
        }
        if let Some(first) = self.domain.first().filter(|_| self.states.is_empty()) {
            let remedy = "add `[state.NAME]` tables; conditions on u belong in `constraints`";
            return Err(source.error(&first.place, "there is a domain, but no state", remedy));
        }
        Ok(())
    }

    fn check_diffusions(&self, source: &Source) -> Result<()> {
        let mut noisy = self.states.iter().filter(|state| !state.diffusion.is_empty());
        let Some(first) = noisy.next() else { return Ok(()) };
        let Some(other) = noisy.find(|state| state.diffusion.len() != first.diffusion.len()) else {
            return Ok(());
        };
        let gives =
            |state: &StateTable| format!("`{}` gives {}", state.variable.name.text, state.diffusion.len());
        let cause = format!("diffusions of unequal length: {}, but {}", gives(other), gives(first));
        let remedy = "give one entry for each Brownian motion, with 0 for those that do not act";
        Err(source.error(&other.diffusion[0].place, cause, remedy))
    }

    /// `schemes` takes a name in any spelling, so two names must differ by more than that.
    fn check_scheme_names(&self, source: &Source) -> Result<()> {
        for (index, scheme) in self.schemes.iter().enumerate() {
            let name = &scheme.name;
            let is_alike = |earlier: &&SchemeTable| plain_word(&earlier.name.text) == plain_word(&name.text);
            if let Some(earlier) = self.schemes[..index].iter().find(is_alike) {
                let cause = format!("the scheme's name `{}` clashes with `{}`", name.text, earlier.name.text);
                return Err(source.error(
                    &name.place,
                    cause,
                    "let the names differ by more than their spelling",
                ));
            }
        }
        Ok(())
    }
}

/// The values of a swept parameter, each of which is one number.
fn swept_values(entry: &Entry) -> Result<Vec<Formula>> {
    if let Some(list) = entry.items().iter().find(|item| item.raw.get_ref().is_array()) {
        let cause = format!("a value of `{}` is a list, and a list cannot be swept", entry.key.text);
        return Err(
            list.error(cause, "put a parameter into the list, as in `c = [1, \"a\"]`, and sweep that")
        );
    }
    entry.formulas()
}
