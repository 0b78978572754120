//! Every formula of a file, with the role that decides what it may use.

use super::declared::{Meaning, Names};
use super::dependence::Dependence;
use crate::study::file::formula::{Expression, Formula, canonical};
use crate::study::file::tables::{Law, Outside, Tables, Variable};

const MOVING_WALL: &str =
    "write a wall that moves as a `[vi]` whose map is the distance from it, under moreau";
const VARYING_LIMIT: &str = "for a limit that varies, keep K fixed and multiply u by it wherever u is used";

/// Where a formula stands.
#[derive(Clone, Copy, PartialEq)]
pub enum Context {
    /// Anywhere but below.
    Plain,
    /// In a family's table, where `i` is the member's number.
    Family,
    /// Under `[define]`, where `i` is the number of the member that uses the definition.
    Definition,
    /// In `constraints` or `domain`, where it is a comparison.
    Set,
    /// In a scheme's step.
    Step,
}

/// What a formula is for.
#[derive(Clone, Copy)]
pub struct Role {
    /// Its name in messages.
    pub words: &'static str,
    /// What it may depend on.
    pub allowed: Dependence,
    /// Where it stands.
    pub context: Context,
    /// How to write what it may not depend on, if there is a way.
    pub alternative: Option<&'static str>,
}

/// A formula in its role.
pub struct Use<'a> {
    /// The formula.
    pub expression: &'a Expression,
    /// Its role.
    pub role: Role,
}

impl Role {
    fn new(words: &'static str, allowed: Dependence) -> Self {
        Self { words, allowed, context: Context::Plain, alternative: None }
    }

    fn constant(words: &'static str) -> Self {
        Self::new(words, Dependence::NOTHING)
    }

    /// The role of a line of a scheme's step.
    pub fn step() -> Self {
        Self::new("a step", Dependence::POINT | Dependence::STEP_SIZE).within(Context::Step)
    }

    fn within(self, context: Context) -> Self {
        Self { context, ..self }
    }

    fn or_else(self, alternative: &'static str) -> Self {
        Self { alternative: Some(alternative), ..self }
    }

    /// The role in the table of `variable`.
    fn of(self, variable: &Variable) -> Self {
        if variable.size.is_some() { self.within(Context::Family) } else { self }
    }
}

#[derive(Default)]
struct Uses<'a> {
    list: Vec<Use<'a>>,
}

impl<'a> Uses<'a> {
    fn add(&mut self, role: Role, formulas: impl IntoIterator<Item = &'a Formula>) {
        self.list.extend(formulas.into_iter().map(|formula| Use { expression: &formula.tree, role }));
    }

    fn add_law(&mut self, law: &'a Law) {
        for expression in law.arguments() {
            self.list.push(Use { expression, role: Role::constant("a law") });
        }
    }

    fn add_variable(&mut self, variable: &'a Variable, for_varying_bound: &'static str) {
        self.add(Role::constant("a size"), &variable.size);
        if let Some(Outside::Formula(formula)) = &variable.outside {
            self.add(Role::new("`outside`", Dependence::POINT).of(variable), [formula]);
        }
        if let Some(bounds) = &variable.bounds {
            self.add(
                Role::constant("a bound").of(variable).or_else(for_varying_bound),
                [&bounds.lower, &bounds.upper],
            );
        }
    }
}

/// Every formula but the lines of steps.
pub fn uses<'a>(tables: &'a Tables, names: &Names) -> Vec<Use<'a>> {
    let along_path = Dependence::POINT | Dependence::STEP_SIZE | Dependence::FUNCTIONAL;
    let mut uses = Uses::default();
    uses.add(Role::constant("the horizon"), [&tables.horizon]);
    for parameter in &tables.parameters {
        uses.add(Role::constant("a parameter"), parameter.value.formulas());
    }
    for random in &tables.random {
        uses.add_law(&random.value);
    }
    for definition in &tables.defined {
        let role = Role::new("a definition", along_path | Dependence::JUMP).within(Context::Definition);
        uses.add(role, definition.value.formulas());
    }
    for state in &tables.states {
        let variable = &state.variable;
        let coefficient = Role::new("a coefficient", Dependence::POINT).of(variable);
        let of_chance = Dependence::TIME | Dependence::RANDOM;
        uses.add_variable(variable, MOVING_WALL);
        uses.add(Role::new("an initial value", of_chance).of(variable), [&state.initial]);
        uses.add(coefficient, state.drift.iter().chain(&state.diffusion).chain(&state.diagonal));
        uses.add(Role::new("an exact solution", of_chance | Dependence::MOTION).of(variable), &state.exact);
    }
    for component in &tables.components {
        let variable = &component.variable;
        uses.add_variable(variable, VARYING_LIMIT);
        uses.add(Role::new("a map", Dependence::POINT).of(variable), [&component.map]);
        uses.add(Role::constant("a guess").of(variable), &component.guess);
    }
    for jump in &tables.jumps {
        uses.add(Role::constant("a jump's rate"), [&jump.rate]);
        if let Some(law) = &jump.size {
            uses.add_law(law);
        }
        for effect in &jump.effects {
            if let Some(Meaning::State(index)) = names.own(&canonical(&effect.name.text)) {
                let role = Role::new("a jump's effect", Dependence::POINT | Dependence::JUMP);
                uses.add(role.of(&tables.states[index].variable), [&effect.value]);
            }
        }
    }
    uses.add(
        Role::new("a constraint", Dependence::COMPONENT).within(Context::Set).or_else(VARYING_LIMIT),
        &tables.constraints,
    );
    uses.add(
        Role::new("the domain", Dependence::STATE).within(Context::Set).or_else(MOVING_WALL),
        &tables.domain,
    );
    if let Some(correlation) = &tables.correlation {
        uses.add(Role::constant("a correlation"), correlation.rows.iter().flatten());
    }
    uses.add(Role::new("an observable", along_path), tables.observables.iter().map(|entry| &entry.value));
    uses.add(Role::new("a measure", along_path), tables.measures.iter().flat_map(|entry| &entry.value));
    uses.add(Role::constant("a swept value"), tables.sweep.iter().flat_map(|entry| &entry.value));
    for scheme in &tables.schemes {
        uses.add(Role::constant("an order"), &scheme.expected_strong_order);
    }
    uses.add(Role::constant("a setting"), tables.study.formulas());
    uses.list
}
