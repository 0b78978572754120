//! The names and functions that exist only inside a scheme's step.

use std::collections::HashMap;

use super::index::{position_within, whole_number};
use super::instance::Instance;
use super::scene::{Scene, no_motion};
use super::value::{Evaluated, Value};
use crate::compile::Real;
use crate::scheme::Step;
use crate::study::file::formula::{Call, StepFunction};
use crate::study::file::names::StepName;
use crate::study::file::text::{Mistake, Place};

/// A step, and the stages that its lines have assigned so far.
pub struct StepScope<'a> {
    instance: &'a Instance,
    /// Without one, the lines are only tried, and all that comes from the step is NaN.
    pub step: Option<&'a Step<'a>>,
    /// The value of each stage.
    pub stages: HashMap<&'a str, Value>,
}

fn unknown(length: usize) -> Vec<Real> {
    vec![f64::NAN.into(); length]
}

impl<'a> StepScope<'a> {
    /// The scope before the first line.
    pub fn new(instance: &'a Instance, step: Option<&'a Step<'a>>) -> Self {
        Self { instance, step, stages: HashMap::new() }
    }

    /// The scene at the step's start, but with the state `x` and the VI solved there.
    pub fn scene(&self, x: &[Real]) -> Scene<'a> {
        let Some(step) = self.step else { return Scene { x: x.into(), ..Scene::unknown() } };
        let coefficients = step.at(step.t, x);
        let parts = step.system().equations.layout().split(coefficients.point());
        Scene { h: step.h.into(), ..Scene::at(parts) }
    }

    /// The value of `name`, if it is a stage or one of the step's own names.
    pub fn read(&self, name: &str, scene: &Scene, place: &Place) -> Evaluated<Option<Value>> {
        let Some(built_in) = StepName::of(name) else { return Ok(self.stages.get(name).cloned()) };
        Ok(Some(match built_in {
            StepName::WholeState => Value::Vector(scene.x.clone()),
            StepName::Length => Value::Number(scene.h),
            StepName::Increment(motion) => {
                self.of_motions(self.step.map(|step| step.dw), "dW", motion, place)?
            }
            StepName::TimeIntegral(motion) => {
                self.of_motions(self.step.map(Step::dz), "dZ", motion, place)?
            }
        }))
    }

    /// One entry of a `vector` over the motions, or all of it.
    fn of_motions(
        &self,
        vector: Option<&[Real]>,
        name: &str,
        motion: Option<usize>,
        place: &Place,
    ) -> Evaluated<Value> {
        let entry = |index: usize| vector.map_or(f64::NAN.into(), |vector| vector[index]);
        match (motion, self.instance.motions) {
            (Some(index), motions) if index >= motions => Err(no_motion(self.instance, name, index, place)),
            (Some(index), _) => Ok(Value::Number(entry(index))),
            (None, 0) => Ok(0.0.into()),
            (None, 1) => Ok(Value::Number(entry(0))),
            (None, motions) => Ok(Value::Vector((0..motions).map(entry).collect())),
        }
    }

    /// The result of a `call` of `function`, whose arguments have these `values`.
    pub fn call(&self, function: StepFunction, call: &Call, values: &[Value]) -> Evaluated<Value> {
        let place = |index: usize| &call.arguments[index].place;
        if function == StepFunction::Iterated {
            let motion = |index: usize| {
                let number = whole_number(&values[index], place(index))?;
                position_within("dW", number, self.instance.motions, place(index))
            };
            let [j, k] = [motion(0)?, motion(1)?];
            return Ok(Value::Number(self.step.map_or(f64::NAN.into(), |step| step.iterated(j, k))));
        }
        let move_count = match function {
            StepFunction::Noise => 1,
            StepFunction::NoiseDerivative => 2,
            _ => 0,
        };
        let state = self.whole_state(&values[0], place(0))?;
        let mut moves = Vec::new();
        for (value, argument) in values.iter().zip(&call.arguments).skip(1).take(move_count) {
            moves.push(self.move_of_motions(value, &argument.place)?);
        }
        let time = match values.get(move_count + 1).map(Value::entries) {
            None => None,
            Some(&[time]) => Some(time),
            Some(_) => {
                let cause =
                    format!("the last argument of `{}` is the time, but here it is a vector", call.name);
                return Err(Mistake::at(place(move_count + 1), cause, "give a number such as `t + h`"));
            }
        };
        let Some(step) = self.step else { return Ok(unknown(state.len()).into()) };
        let coefficients = step.at(time.unwrap_or(step.t), state);
        Ok(Value::from(match &moves[..] {
            [] => coefficients.drift(),
            [w] => coefficients.noise(w),
            [w, along, ..] => coefficients.noise_derivative(w, along),
        }))
    }

    fn whole_state<'v>(&self, value: &'v Value, place: &Place) -> Evaluated<&'v [Real]> {
        let states = self.instance.state_count();
        if value.entries().len() == states {
            return Ok(value.entries());
        }
        let cause = format!("{} stands where a whole state of length {states} is needed", value.describe());
        Err(Mistake::at(
            place,
            cause,
            "give `state`, or a stage that is computed from it; a time comes last, as in `drift(y, t + h)`",
        ))
    }

    /// An entry for each motion. A number stands for every motion.
    fn move_of_motions(&self, value: &Value, place: &Place) -> Evaluated<Vec<Real>> {
        let motions = self.instance.motions;
        match value.entries() {
            &[number] => Ok(vec![number; motions]),
            entries if entries.len() == motions => Ok(entries.to_vec()),
            _ => {
                let cause = format!(
                    "{} stands where one entry for each of {motions} motions is needed",
                    value.describe()
                );
                Err(Mistake::at(place, cause, "give `dW`, a vector like it, or a number for every motion"))
            }
        }
    }
}
