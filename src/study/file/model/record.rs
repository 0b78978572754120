//! A case as a [`Model`], recorded.

use std::cell::RefCell;

use super::functions::{self, Condition};
use super::signature::signature;
use super::step::take_step;
use crate::compile::Real;
use crate::error::Result;
use crate::model::{Domain, Equations, Model, Point, Signature};
use crate::study::file::evaluate::{Evaluated, Evaluator, Instance, JumpSize, Scene};
use crate::study::file::formula::{Formula, canonical};
use crate::study::file::names::clash;
use crate::study::file::text::Mistake;
use crate::vi::{Constraint, Restriction};

/// The recorded model of a case. Whatever is wrong with it is reported at its line.
pub fn record(instance: &Instance) -> Result<Equations> {
    let source = &instance.file.source;
    let tables = &instance.file.tables;
    let explain = |mistake: Box<Mistake>| source.explain(&mistake);
    check_member_names(instance).map_err(explain)?;
    let model = FileModel { instance, signature: signature(instance)?, mistake: RefCell::default() };
    try_formulas(instance).map_err(explain)?;
    model.check_conditions(&tables.constraints, instance.component_count(), scene_of_u)?;
    model.check_conditions(&tables.domain, instance.state_count(), scene_of_x)?;
    let equations = Equations::of(&model);
    if let Some(mistake) = model.mistake.into_inner() {
        return Err(explain(mistake));
    }
    let equations = equations.map_err(|error| error.at(&source.name))?;
    check_domain(instance, &equations)?;
    Ok(equations)
}

/// Refuses a domain that is empty, or that a path may start outside of.
fn check_domain(instance: &Instance, equations: &Equations) -> Result<()> {
    let file = &instance.file;
    let states = &file.tables.states;
    let random_start =
        states.iter().find(|state| state.variable.bounds.is_some() && file.is_random(&state.initial.tree));
    let Some(suspect) = file.tables.domain.first().or(random_start.map(|state| &state.initial)) else {
        return Ok(());
    };
    Domain::of(equations).map(drop).map_err(|error| error.at(file.source.show(&suspect.place)))
}

/// Refuses a name such as `v_1` beside a family `v`, if both would be columns.
fn check_member_names(instance: &Instance) -> Evaluated<()> {
    let file = &instance.file;
    let tables = &file.tables;
    let mut keys: Vec<_> = tables.variables().map(|variable| &variable.name).collect();
    keys.extend(tables.random.iter().map(|random| &random.name));
    keys.extend(tables.jumps.iter().map(|jump| &jump.name));
    keys.extend(tables.measures.iter().chain(&tables.sweep).map(|entry| &entry.name));
    for key in keys {
        let Some((family, number)) = key.text.rsplit_once('_') else { continue };
        let size = file.names.own(&canonical(family)).and_then(|meaning| instance.family_size(meaning));
        if (1..=size.unwrap_or(0)).any(|member| member.to_string() == number) {
            return Err(clash(key, &format!("the column of the member `{family}[{number}]`")));
        }
    }
    Ok(())
}

/// Evaluates every formula on NaN. That finds a wrong index, or too large a model, and records nothing.
fn try_formulas(instance: &Instance) -> Evaluated<()> {
    let tables = &instance.file.tables;
    let evaluator = &mut Evaluator::new(instance, Scene::unknown());
    functions::of_states(evaluator, |state| Some(&state.initial))?;
    functions::of_states(evaluator, |state| state.drift.as_ref())?;
    functions::of_states(evaluator, |state| state.diagonal.as_ref())?;
    functions::diffusion(evaluator)?;
    functions::exact(evaluator)?;
    functions::map(evaluator)?;
    functions::conditions(evaluator, &tables.constraints)?;
    functions::conditions(evaluator, &tables.domain)?;
    functions::observables(evaluator)?;
    functions::measures(evaluator)?;
    for process in 0..tables.jumps.len() {
        functions::effect(evaluator, JumpSize { process, size: f64::NAN.into() })?;
    }
    for scheme in &tables.schemes {
        take_step(instance, scheme, None)?;
    }
    Ok(())
}

fn scene_of_u(u: &[Real]) -> Scene<'static> {
    Scene { u: u.into(), ..Scene::unknown() }
}

fn scene_of_x(x: &[Real]) -> Scene<'static> {
    Scene { x: x.into(), ..Scene::unknown() }
}

struct FileModel<'a> {
    instance: &'a Instance,
    signature: Signature,
    /// The first mistake met while recording, since the methods of a model cannot return one.
    mistake: RefCell<Option<Box<Mistake>>>,
}

impl<'a> FileModel<'a> {
    fn evaluate<'s, T>(
        &self,
        scene: Scene<'s>,
        function: impl FnOnce(&mut Evaluator<'s>) -> Evaluated<Vec<T>>,
    ) -> Vec<T>
    where
        'a: 's,
    {
        function(&mut Evaluator::new(self.instance, scene)).unwrap_or_else(|mistake| {
            self.mistake.borrow_mut().get_or_insert(mistake);
            Vec::new()
        })
    }

    fn conditions(&self, formulas: &'a [Formula], scene: Scene<'a>) -> Vec<Condition> {
        self.evaluate(scene, |evaluator| functions::conditions(evaluator, formulas))
    }

    /// Refuses a condition on a vector of this `size` that is not of a convex form, or can never hold.
    fn check_conditions(
        &self,
        formulas: &'a [Formula],
        size: usize,
        scene: fn(&[Real]) -> Scene<'static>,
    ) -> Result<()> {
        let mut places = Vec::new();
        let restrictions = Restriction::read(size, |vector| {
            let conditions = self.conditions(formulas, scene(vector));
            places.extend(conditions.iter().map(|condition| condition.place.clone()));
            without_places(conditions)
        });
        for (restriction, place) in restrictions.into_iter().zip(places) {
            restriction.map_err(|error| error.at(self.instance.file.source.show(&place)))?;
        }
        Ok(())
    }
}

fn without_places(conditions: Vec<Condition>) -> Vec<Constraint> {
    conditions.into_iter().map(|condition| condition.constraint).collect()
}

impl Model for FileModel<'_> {
    fn signature(&self) -> Signature {
        self.signature.clone()
    }

    fn initial(&self, random: &[Real]) -> Vec<Real> {
        let start = Scene { t: Real::ZERO, random: random.into(), ..Scene::unknown() };
        self.evaluate(start, |evaluator| functions::of_states(evaluator, |state| Some(&state.initial)))
    }

    fn drift(&self, at: &Point) -> Vec<Real> {
        self.evaluate(Scene::along(at), |evaluator| {
            functions::of_states(evaluator, |state| state.drift.as_ref())
        })
    }

    fn diffusion(&self, at: &Point) -> Vec<Vec<Real>> {
        self.evaluate(Scene::along(at), functions::diffusion)
    }

    fn diagonal(&self, at: &Point) -> Vec<Real> {
        self.evaluate(Scene::along(at), |evaluator| {
            functions::of_states(evaluator, |state| state.diagonal.as_ref())
        })
    }

    fn effect(&self, process: usize, size: Real, at: &Point) -> Vec<Real> {
        self.evaluate(Scene::along(at), |evaluator| functions::effect(evaluator, JumpSize { process, size }))
    }

    fn map(&self, at: &Point) -> Vec<Real> {
        self.evaluate(Scene::along(at), functions::map)
    }

    fn constraints(&self, u: &[Real]) -> Vec<Constraint> {
        without_places(self.conditions(&self.instance.file.tables.constraints, scene_of_u(u)))
    }

    fn domain(&self, x: &[Real]) -> Vec<Constraint> {
        without_places(self.conditions(&self.instance.file.tables.domain, scene_of_x(x)))
    }

    fn exact(&self, at: &Point) -> Vec<Real> {
        self.evaluate(Scene::along(at), functions::exact)
    }

    fn observe(&self, at: &Point) -> Vec<Real> {
        self.evaluate(Scene::along(at), functions::observables)
    }

    fn measure(&self, at: &Point) -> Vec<Vec<Real>> {
        self.evaluate(Scene::along(at), functions::measures)
    }
}
