//! The values of the names that are not defined by a formula.

use std::rc::Rc;

use super::index::{position_within, wrong_indices};
use super::instance::Instance;
use super::value::{Evaluated, Value};
use crate::compile::Real;
use crate::model::{Parts, Point};
use crate::study::file::formula::Functional;
use crate::study::file::names::Meaning;
use crate::study::file::text::{Mistake, Place};

/// The jump whose effect is wanted.
#[derive(Clone, Copy)]
pub struct JumpSize {
    /// The index of its table.
    pub process: usize,
    /// Its size.
    pub size: Real,
}

/// Where formulas are evaluated. Whatever it lacks reads as NaN.
#[derive(Clone)]
pub struct Scene<'a> {
    /// The time.
    pub t: Real,
    /// The Brownian motions.
    pub w: Rc<[Real]>,
    /// The random names.
    pub random: Rc<[Real]>,
    /// The state.
    pub x: Rc<[Real]>,
    /// The solution of the VI.
    pub u: Rc<[Real]>,
    /// The step size.
    pub h: Real,
    /// The jump at hand.
    pub jump: Option<JumpSize>,
    /// What supplies the functionals of the path.
    pub path: Option<Point<'a>>,
}

fn entry(values: &[Real], index: usize) -> Real {
    values.get(index).copied().unwrap_or(f64::NAN.into())
}

impl<'a> Scene<'a> {
    /// The scene in which only constants are known.
    pub fn unknown() -> Self {
        Self::at(Parts::context(f64::NAN.into(), &[], &[], &[]))
    }

    /// The scene at a point.
    pub fn at(parts: Parts<Real>) -> Self {
        Self {
            t: parts.t,
            w: parts.w.into(),
            random: parts.random.into(),
            x: parts.x.into(),
            u: parts.u.into(),
            h: f64::NAN.into(),
            jump: None,
            path: None,
        }
    }

    /// The scene at a point of a path, with its step size and its past.
    pub fn along(point: &Point<'a>) -> Self {
        let parts = Parts { t: point.t, w: point.w, random: point.random, x: point.x, u: point.u };
        Self { h: point.h(), path: Some(*point), ..Self::at(parts) }
    }

    /// The value of a name at `place`. Definitions and `i` are not the scene's to know.
    pub fn read(&self, instance: &Instance, meaning: Meaning, place: &Place) -> Evaluated<Value> {
        if let Some(size) = instance.family_size(meaning) {
            let members = (0..size).map(|position| self.member(instance, meaning, position));
            return Ok(Value::Vector(members.collect()));
        }
        Ok(Value::Number(match meaning {
            Meaning::Number(number) => number.into(),
            Meaning::Time => self.t,
            Meaning::StepSize => self.h,
            Meaning::Motion(index) if index >= instance.motions => {
                return Err(no_motion(instance, "W", index, place));
            }
            Meaning::Motion(index) => entry(&self.w, index),
            Meaning::Random(index) => entry(&self.random, index),
            Meaning::Jump(process) => self.jump_size(instance, process, place)?,
            _ => self.member(instance, meaning, 0),
        }))
    }

    /// A member of a state or a component of u, by its position from 0.
    pub fn member(&self, instance: &Instance, variable: Meaning, position: usize) -> Real {
        let (values, places) = match variable {
            Meaning::State(index) => (&self.x, instance.states.get(index)),
            Meaning::Component(index) => (&self.u, instance.components.get(index)),
            _ => (&self.x, None),
        };
        places.map_or(f64::NAN.into(), |places| entry(values, places.start + position))
    }

    /// `W[index]`.
    pub fn motion(&self, instance: &Instance, indices: &[i64], place: &Place) -> Evaluated<Value> {
        let &[index] = indices else { return Err(wrong_indices("W", 1, place)) };
        Ok(Value::Number(entry(&self.w, position_within("W", index, instance.motions, place)?)))
    }

    /// A functional of `argument` along the path so far.
    pub fn functional(&self, functional: Functional, argument: Real) -> Real {
        let Some(path) = &self.path else { return f64::NAN.into() };
        match functional {
            Functional::Maximum => path.maximum(argument),
            Functional::Minimum => path.minimum(argument),
            Functional::Integral => path.integral(argument),
        }
    }

    fn jump_size(&self, instance: &Instance, process: usize, place: &Place) -> Evaluated<Real> {
        match self.jump {
            Some(jump) if jump.process == process => Ok(jump.size),
            _ => {
                let name = &instance.file.tables.jumps[process].name.text;
                let cause = format!("the size of the jump `{name}` is not known in the effect of another");
                Err(Mistake::at(
                    place,
                    cause,
                    "for one event that moves several states, give one jump several effects",
                ))
            }
        }
    }
}

/// The mistake of naming the motion `index`, counted from 0, which the model lacks.
pub fn no_motion(instance: &Instance, prefix: &str, index: usize, place: &Place) -> Box<Mistake> {
    let name = format!("{prefix}{}", index + 1);
    match instance.motions {
        0 => Mistake::at(
            place,
            format!("`{name}` does not exist: the model has no Brownian motion"),
            "give a state a `diffusion` or a `diagonal`",
        ),
        last => Mistake::at(
            place,
            format!("unknown name `{name}`: the Brownian motions end at W{last}"),
            "give each `diffusion` an entry for every motion, with 0 for those that do not act",
        ),
    }
}
