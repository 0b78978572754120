//! A model's functions, recorded once.

use super::definition::Model;
use super::layout::{Layout, Parts};
use super::observation::Observation;
use super::point::{History, Point};
use super::signature::Signature;
use super::validation;
use crate::compile::{Function, Real, SparseRow};
use crate::error::{Error, Result};
use crate::noise::{Correlation, NoiseLaw, Normals};
use crate::vi::{Constraint, Restriction, Set};

/// The functions of a model. Unless they say otherwise, they take a point: see [`Layout`].
#[derive(Clone)]
pub struct Equations {
    /// The names and sizes, with all of K.
    pub signature: Signature,
    /// The laws of the motions, the random names and the jumps.
    pub noise: NoiseLaw,
    /// From the random names to x(0).
    pub initial: Function,
    /// f.
    pub drift: Function,
    /// The entries of g that are not always zero, row by row.
    pub diffusion: Function,
    /// The motions of those entries, rising, for each state.
    pub pattern: Vec<Vec<usize>>,
    /// For each jump process: from a point and then a jump's size to what it adds to each state.
    pub effects: Vec<Function>,
    /// F.
    pub map: Function,
    /// The set at whose boundary x is reflected, if there is one.
    pub domain: Option<Set>,
    /// The exact x, or no outputs.
    pub exact: Function,
    /// The observables and measures.
    pub observation: Observation,
    /// Its number among the cases of a study file, by which the file's schemes find their parameters.
    pub case: usize,
}

/// g without its zeros.
struct Diffusion {
    entries: Function,
    pattern: Vec<Vec<usize>>,
}

impl Equations {
    /// Records `model`, and checks its sizes.
    pub fn of(model: &dyn Model) -> Result<Self> {
        let mut signature = model.signature();
        validation::check(&signature)?;
        let own_motions = number_own_motions(&mut signature);
        signature.set.restrictions =
            read_restrictions("constraint", signature.components.len(), |u| model.constraints(u))?;
        check_custom_set(&signature.set)?;

        let layout = signature.layout();
        let diffusion = record_diffusion(model, &signature, &own_motions)?;
        let mut effects = Vec::new();
        for jump in 0..signature.jumps.len() {
            effects.push(record_effect(model, layout, jump)?);
        }
        let equations = Self {
            noise: noise_law(&signature)?,
            initial: Function::record_formulas(layout.random, |random| model.initial(random)),
            drift: record("drift", layout, |at| model.drift(at))?,
            diffusion: diffusion.entries,
            pattern: diffusion.pattern,
            effects,
            map: record("map", layout, |at| model.map(at))?,
            domain: read_domain(model, &signature)?,
            exact: record("exact", layout, |at| model.exact(at))?,
            observation: Observation::of(model, layout),
            case: 0,
            signature,
        };
        equations.check_sizes()?;
        Ok(equations)
    }

    fn check_sizes(&self) -> Result<()> {
        let signature = &self.signature;
        let states = signature.states.len();
        check_size("initial", self.initial.outputs().len(), states)?;
        check_size("drift", self.drift.outputs().len(), states)?;
        check_size("map", self.map.outputs().len(), signature.components.len())?;
        if !self.exact.outputs().is_empty() {
            check_size("exact", self.exact.outputs().len(), states)?;
        }
        for effect in &self.effects {
            check_size("effect", effect.outputs().len(), states)?;
        }
        check_size("observe", self.observation.observables.outputs().len(), signature.observables.len())?;
        check_size("measure", self.observation.measure_ranges.len(), signature.measures.len())?;
        if self.exact.inputs().any(|input| self.layout().solution().contains(&input)) {
            return Err(Error::input("the exact solution depends on x or u")
                .remedy("write it in t, W and the random names"));
        }
        Ok(())
    }

    /// The sizes of the parts of a point.
    pub fn layout(&self) -> Layout {
        self.signature.layout()
    }

    /// The entries of g, as rows.
    pub fn rows(&self, entries: &[Real]) -> Vec<SparseRow> {
        let mut entries = entries.iter().copied();
        self.pattern.iter().map(|motions| motions.iter().copied().zip(&mut entries).collect()).collect()
    }

    /// The exact x, given t, W and the random names.
    pub fn exact_at(&self, t: Real, w: &[Real], random: &[Real]) -> Vec<Real> {
        self.exact.call(&Parts::context(t, w, random, &[]).pack())
    }

    /// Every function that starts its inputs with a point.
    pub fn functions(&self) -> Vec<&Function> {
        let observation = &self.observation;
        let mut functions = vec![&self.drift, &self.diffusion, &self.map, &self.exact];
        functions.extend([&observation.observables, &observation.measures]);
        functions.extend(observation.rounds.iter().map(|round| &round.arguments));
        functions.extend(&self.effects);
        functions
    }

    /// Whether any formula reads t.
    pub fn reads_time(&self) -> bool {
        self.functions().into_iter().any(|function| function.inputs().any(|input| input == Layout::TIME))
    }

    /// Whether all paths are the same.
    pub fn is_deterministic(&self) -> bool {
        let chance = self.layout().chance();
        let reads_chance = |function: &Function| function.inputs().any(|input| chance.contains(&input));
        self.diffusion.outputs().is_empty()
            && self.noise.jumps.iter().all(|jump| jump.rate == 0.0)
            && self.initial.inputs().next().is_none()
            && !self.functions().into_iter().any(reads_chance)
    }
}

fn check_size(method: &str, given: usize, declared: usize) -> Result<()> {
    if given == declared {
        return Ok(());
    }
    Err(Error::input(format!("`{method}` gives {given} values, but the signature declares {declared}"))
        .remedy("make the two agree"))
}

/// Records a function of one point, which may not look back along the path.
fn record(method: &str, layout: Layout, body: impl FnOnce(&Point) -> Vec<Real>) -> Result<Function> {
    let function = Function::record_formulas(layout.point_size(), |inputs| {
        let history = History::new(layout);
        body(&Point::new(layout.split(inputs), &history))
    });
    if function.inputs().any(|input| input >= layout.point_size()) {
        return Err(looks_back(method));
    }
    Ok(function)
}

fn record_effect(model: &dyn Model, layout: Layout, jump: usize) -> Result<Function> {
    // While it is recorded, the size comes right after the point, and the history after the size.
    let with_size = Layout { components: layout.components + 1, ..layout };
    let function = Function::record_formulas(with_size.point_size(), |inputs| {
        let history = History::new(with_size);
        let size = inputs[layout.point_size()];
        model.effect(jump, size, &Point::new(layout.split(inputs), &history))
    });
    if function.inputs().any(|input| input >= with_size.point_size()) {
        return Err(looks_back("effect"));
    }
    Ok(function)
}

fn looks_back(method: &str) -> Error {
    Error::input(format!("`{method}` uses h or a functional of the path"))
        .remedy("only observables and measures may; to feed an integral back, make it a state")
}

/// Counts the motions of `diagonal` in, and returns the one that each state has to itself.
fn number_own_motions(signature: &mut Signature) -> Vec<Option<usize>> {
    let mut has_own = vec![false; signature.states.len()];
    for name in &signature.diagonal {
        has_own[signature.states_named(name).unwrap_or_default()].fill(true);
    }
    signature.motions = signature.shared_motions;
    let mut own_motions = Vec::new();
    for has_own in has_own {
        own_motions.push(has_own.then_some(signature.motions));
        signature.motions += usize::from(has_own);
    }
    own_motions
}

fn record_diffusion(
    model: &dyn Model,
    signature: &Signature,
    own_motions: &[Option<usize>],
) -> Result<Diffusion> {
    let mut pattern = Vec::new();
    let mut outcome = Ok(());
    let entries = record("diffusion", signature.layout(), |at| {
        let rows = sparse_rows(model.diffusion(at), model.diagonal(at), signature, own_motions);
        let rows = rows.unwrap_or_else(|error| {
            outcome = Err(error);
            Vec::new()
        });
        let mut entries = Vec::new();
        for row in rows {
            let (motions, factors): (Vec<usize>, Vec<Real>) = row.into_iter().unzip();
            pattern.push(motions);
            entries.extend(factors);
        }
        entries
    })?;
    outcome?;
    Ok(Diffusion { entries, pattern })
}

/// The rows of g, from the factors of the `shared` motions and of each state's `own`.
fn sparse_rows(
    shared: Vec<Vec<Real>>,
    own: Vec<Real>,
    signature: &Signature,
    own_motions: &[Option<usize>],
) -> Result<Vec<SparseRow>> {
    let states = signature.states.len();
    let columns = signature.shared_motions;
    let is_rectangular = shared.len() == states && shared.iter().all(|row| row.len() == columns);
    if !shared.is_empty() && !is_rectangular {
        return Err(Error::input(format!("`diffusion` must give {states} rows of {columns} entries"))
            .remedy(
                "give a row for each state, and declare the number of columns with `Signature::motions`",
            ));
    }
    if !own.is_empty() || !signature.diagonal.is_empty() {
        check_size("diagonal", own.len(), states)?;
    }
    let mut rows = vec![SparseRow::new(); states];
    for (row, factors) in rows.iter_mut().zip(shared) {
        row.extend(factors.into_iter().enumerate().filter(|(_, factor)| !factor.is_zero()));
    }
    for (state, factor) in own.into_iter().enumerate().filter(|(_, factor)| !factor.is_zero()) {
        let Some(motion) = own_motions[state] else {
            let name = &signature.states[state];
            return Err(Error::input(format!("`diagonal` gives a factor for `{name}`, which has no motion"))
                .remedy("declare it with `Signature::diagonal`, or give it the factor 0"));
        };
        rows[state].push((motion, factor));
    }
    Ok(rows)
}

fn read_restrictions(
    what: &str,
    size: usize,
    describe: impl FnOnce(&[Real]) -> Vec<Constraint>,
) -> Result<Vec<Restriction>> {
    let mut restrictions = Vec::new();
    for (number, read) in (1..).zip(Restriction::read(size, describe)) {
        restrictions.push(read.map_err(|error| error.at(format!("{what} {number}")))?);
    }
    Ok(restrictions)
}

fn has_limits(set: &Set) -> bool {
    let is_bounded = set.bounds.iter().any(|(lower, upper)| lower.is_finite() || upper.is_finite());
    is_bounded || !set.restrictions.is_empty()
}

fn check_custom_set(set: &Set) -> Result<()> {
    if set.custom.is_some() && has_limits(set) {
        return Err(Error::input("a model with its own set cannot have bounds or constraints too")
            .remedy("make them part of the set's projection"));
    }
    Ok(())
}

fn read_domain(model: &dyn Model, signature: &Signature) -> Result<Option<Set>> {
    let states = signature.states.len();
    let mut domain = Set::default();
    domain.bounds.resize(states, (f64::NEG_INFINITY, f64::INFINITY));
    for walls in &signature.walls {
        let places = signature.states_named(&walls.name).unwrap_or_default();
        domain.bounds[places].fill((walls.value.lower, walls.value.upper));
    }
    domain.restrictions = read_restrictions("the domain's condition", states, |x| model.domain(x))?;
    Ok(has_limits(&domain).then_some(domain))
}

fn noise_law(signature: &Signature) -> Result<NoiseLaw> {
    let correlation = match &signature.correlation {
        Some(rows) => Correlation::new(rows, signature.shared_motions)?,
        None => Correlation::default(),
    };
    Ok(NoiseLaw {
        horizon: signature.horizon,
        motions: signature.motions,
        correlation,
        normals: Normals::Precise,
        random: signature.random.iter().map(|random| random.value).collect(),
        jumps: signature.jumps.iter().map(|jump| jump.value).collect(),
    })
}
