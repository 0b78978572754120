//! Whether a model is known to break an assumption of Theorem 4.1.

use crate::compile::Function;
use crate::model::{Parts, System};
use crate::vi::Monotonicity;

/// The factor between the distances at which a function's slope is compared.
const ZOOM: f64 = 1e12;
/// The rise of the slope over that factor that shows it to be unbounded.
const RISE: f64 = 10.0;

/// Whether the model has jumps or reflection, a map that is not strongly monotone, or an f, g or F
/// whose slope in x grows without bound, far out or towards 0.
pub fn is_outside(system: &System) -> bool {
    let equations = &system.equations;
    let mut constants = system.vi.blocks.iter().filter_map(|block| block.constants);
    !equations.effects.is_empty()
        || equations.domain.is_some()
        || constants.any(|constants| constants.class != Monotonicity::Strong)
        || [&equations.drift, &equations.diffusion, &equations.map]
            .iter()
            .any(|f| has_unbounded_slope(system, f))
}

fn has_unbounded_slope(system: &System, function: &Function) -> bool {
    let signature = &system.equations.signature;
    let layout = signature.layout();
    let random: Vec<f64> = signature.random.iter().map(|random| random.value.typical()).collect();
    let w = vec![0.0; layout.motions];
    let u = signature.guess_vector();
    let at = |distance: f64| {
        // Unequal entries, so that differences of states do not vanish.
        let x: Vec<f64> = (0..layout.states).map(|i| distance * (1.5 + libm::sin(i as f64))).collect();
        function.evaluate(&Parts { t: 0.37 * signature.horizon, w: &w, random: &random, x: &x, u: &u }.pack())
    };
    let origin = at(0.0);
    let slopes = |distance: f64| -> Vec<f64> {
        at(distance).iter().zip(&origin).map(|(value, origin)| ((value - origin) / distance).abs()).collect()
    };
    // The distances lie beyond the scale of any model, so that units play no part.
    let rises = |from: f64, to: f64| {
        slopes(from).into_iter().zip(slopes(to)).any(|(before, after)| {
            before > 0.0 && after > RISE * before || before.is_infinite() && from > 1.0
        })
    };
    rises(1e40, 1e40 * ZOOM) || rises(1e-40, 1e-40 / ZOOM)
}
