//! The strong Taylor scheme of order 1.5: Kloeden and Platen (1992), section 10.4.

use super::definition::{Origin, Scheme};
use super::euler;
use super::noise_structure::refusal_unless_separate;
use super::step::Step;
use crate::compile::{Function, Real};
use crate::model::{Calculus, Coefficients, Operators};

/// The Itô–Taylor expansion to strong order 1.5, with exact derivatives in t, W and x, through the VI:
///
/// ```text
/// x + f h + ½ L⁰f h² + Σ_j (g_j ΔW_j + Lʲf ΔZ_j + L⁰g_j (ΔW_j h - ΔZ_j) + Lʲg_j I_jj + LʲLʲg_j I_jjj)
/// ```
///
/// Its `mse_order` is 3 at the nodes. It covers one motion, additive noise, and states that each have
/// their own motion and factor.
#[derive(Clone, Copy, Debug, Default)]
pub struct Taylor15;

impl Scheme for Taylor15 {
    fn name(&self) -> &str {
        "taylor-1.5"
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        let system = step.system;
        let context_size = system.equations.layout().context_size();
        let f = Function::record(context_size, |context| {
            Coefficients::new(system, Calculus::Ito, context).drift()
        });
        let g = &system.diffusion;
        let lj_g =
            Function::record(context_size, |context| Operators::new(system, context).along_own_motion(g));

        let start = step.start();
        let drift = start.drift();
        let operators = start.operators();
        let h = step.h;
        let dz = step.dz();

        let euler = euler::increment(step);
        let lj_f_dz = operators.along_noise(&f, dz);
        let l0_f = operators.generator(&f, &drift);
        let mut increment = step.for_each_state(|i| euler[i] + lj_f_dz[i] + 0.5 * h * h * l0_f[i]);

        let l0_g = operators.generator(g, &drift);
        let lj_lj_g = operators.along_own_motion(&lj_g);
        let lj_g = operators.along_own_motion(g);
        for (entry, position) in operators.positions().into_iter().enumerate() {
            let j = position.motion;
            increment[position.state] += l0_g[entry] * (step.dw[j] * h - dz[j])
                + lj_g[entry] * step.iterated(j, j)
                + lj_lj_g[entry] * step.triple_integral(j);
        }
        step.moved_by(&increment)
    }

    fn caveat(&self, step: &Step) -> Option<String> {
        let caveat = "own set: taylor-1.5 cannot know the curvature of a set that is given by its projection, \
                      so its order may fall to 1. Use sriw1, which needs no derivative.";
        step.system.equations.signature.set.custom.is_some().then(|| caveat.into())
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
