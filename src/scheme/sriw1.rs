//! The stochastic Runge–Kutta scheme SRIW1 of Rößler (2010).

use super::definition::{Origin, Scheme};
use super::noise_structure::refusal_unless_separate;
use super::sra1::drift_increment;
use super::step::Step;
use crate::compile::Real;
use crate::model::Coefficients;

/// A stage at which g is taken, after the first, which is the step's start.
struct Stage {
    /// Its time as a share of h, and the weight of f·h in its state.
    elapsed: f64,
    /// The weights in its state of g·√h at the earlier stages.
    noise: &'static [f64],
}

const STAGES: [Stage; 3] = [
    Stage { elapsed: 0.25, noise: &[0.5] },
    Stage { elapsed: 1.0, noise: &[-1.0, 0.0] },
    Stage { elapsed: 0.25, noise: &[-5.0, 3.0, 0.5] },
];

/// For each of the four stages, the weights of ΔW, I_jj/√h, ΔZ/h and I_jjj/h.
const WEIGHTS: [[f64; 4]; 4] = [
    [-1.0, -1.0, 2.0, -2.0],
    [4.0 / 3.0, 4.0 / 3.0, -4.0 / 3.0, 5.0 / 3.0],
    [2.0 / 3.0, -1.0 / 3.0, -2.0 / 3.0, -2.0 / 3.0],
    [0.0, 0.0, 0.0, 1.0],
];

/// A scheme of strong order 1.5 without derivatives. It takes f twice and g four times.
///
/// Its `mse_order` is 3 at the nodes. It covers one motion, additive noise, and states that each have
/// their own motion and factor.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sriw1;

impl Scheme for Sriw1 {
    fn name(&self) -> &str {
        "sriw1"
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        let mut stages = vec![step.start()];
        for stage in &STAGES {
            stages.push(next_stage(step, stage, &stages));
        }
        let mut increment = drift_increment(step, &stages[0]);
        for (stage, weights) in stages.iter().zip(WEIGHTS) {
            let integrals: Vec<Real> =
                (0..step.dw.len()).map(|j| weighted_integrals(step, j, weights)).collect();
            let noise = stage.noise(&integrals);
            increment = step.for_each_state(|i| increment[i] + noise[i]);
        }
        step.moved_by(&increment)
    }

    fn refusal(&self, step: &Step) -> Option<String> {
        refusal_unless_separate(step)
    }

    fn origin(&self) -> Origin {
        Origin::BuiltIn
    }

    fn proven_order(&self, _step: &Step) -> Option<f64> {
        Some(1.5)
    }
}

/// All motions move at once, since each one's factor sees only its own move. W moves like a state with g = 1.
fn next_stage<'s>(step: &'s Step, stage: &Stage, earlier: &[Coefficients]) -> Coefficients<'s> {
    let every_motion = |weight: f64| vec![Real::from(weight * step.h.sqrt()); step.dw.len()];
    let elapsed = stage.elapsed * step.h;
    let drift = earlier[0].drift();
    let mut state = step.for_each_state(|i| step.x[i] + elapsed * drift[i]);
    for (coefficients, &weight) in earlier.iter().zip(stage.noise) {
        let noise = coefficients.noise(&every_motion(weight));
        state = step.for_each_state(|i| state[i] + noise[i]);
    }
    step.stage(elapsed, &every_motion(stage.noise.iter().sum()), &state)
}

fn weighted_integrals(step: &Step, motion: usize, [single, double, time, triple]: [f64; 4]) -> Real {
    single * step.dw[motion]
        + double / step.h.sqrt() * step.iterated(motion, motion)
        + time / step.h * step.dz()[motion]
        + triple / step.h * step.triple_integral(motion)
}
