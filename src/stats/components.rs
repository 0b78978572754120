//! What the components of a variable show one by one, and their sum hides: round-off, blow-up and a stall.
//!
//! Each component is held against its own size, so nothing here depends on units.

/// How many times its component's size an error must be to count as blown up.
const BLOWN_UP: f64 = 3.0;
/// The same for a component that makes up only a small part of the variable's error.
const BLOWN_UP_UNSEEN: f64 = 1e3;
/// The local `mse_order` from which a fall of the error is steep, unless all levels show one like it.
const STEEP: f64 = 3.0;
/// The local `mse_order` below which the error clearly rises as h falls.
const RISING: f64 = -1.0;
/// The difference between two local orders that one power of h does not explain.
const BEND: f64 = 1.0;
/// The `mse_order`, of either sign, within which an error stands still.
const STANDSTILL: f64 = 0.2;
/// The local `mse_order`, of either sign, that only an instability explains.
const IMPLAUSIBLE: f64 = 8.0;
/// A fall of the error from one level to the next that only the end of an instability explains.
const COLLAPSE: f64 = 100.0;
/// The share of a squared error from which round-off bends the order.
const ROUND_OFF_SHARE: f64 = 0.1;

/// One component of a variable. Its numbers are averages over the paths.
#[derive(Clone, Debug)]
pub struct Component {
    /// The reference's largest magnitude over time.
    pub size: f64,
    /// Each level's largest error over its nodes. It is not finite where paths failed.
    pub errors: Vec<f64>,
}

impl Component {
    /// The largest error of any level.
    pub fn largest_error(&self) -> f64 {
        self.errors.iter().copied().fold(0.0, f64::max)
    }
}

/// Whether errors fall from each level to the next, at least as h^(1/4), as round-off does not.
pub fn fall_steadily(errors: &[f64], h: &[f64]) -> bool {
    errors.len() > 1 && (0..errors.len() - 1).all(|level| local_order(errors, h, level) > 0.5)
}

/// The `mse_order` from a level to the next finer one.
fn local_order(errors: &[f64], h: &[f64], level: usize) -> f64 {
    2.0 * libm::log(errors[level] / errors[level + 1]) / libm::log(h[level] / h[level + 1])
}

/// Each level's error over all components.
fn total_errors(components: &[Component], levels: usize) -> Vec<f64> {
    let total = |level: usize| {
        components.iter().fold(0.0, |sum, component| libm::hypot(sum, component.errors[level]))
    };
    (0..levels).map(total).collect()
}

/// The levels that blow up, given the components of x and the step sizes.
pub fn unstable_levels(components: &[Component], h: &[f64]) -> Vec<usize> {
    let totals = total_errors(components, h.len());
    let mut is_unstable = vec![false; h.len()];
    for component in components.iter().filter(|component| component.size > 0.0) {
        let outgrows = |level: usize| {
            let is_seen = 2.0 * component.errors[level] >= totals[level];
            component.errors[level] > component.size * if is_seen { BLOWN_UP } else { BLOWN_UP_UNSEEN }
        };
        // A component that should stay near zero outgrows its size too, but its errors follow a power of h.
        // It does so on the finest level as well, so that case takes more evidence.
        let bend = if outgrows(h.len() - 1) { 2.0 * BEND } else { BEND };
        let is_break = |level: usize| {
            (outgrows(level) || outgrows(level + 1)) && defies_power(&component.errors, h, level, bend)
        };
        if (0..h.len() - 1).any(is_break) {
            (0..h.len()).for_each(|level| is_unstable[level] |= outgrows(level));
        }
    }
    if let Some(last) = (0..h.len() - 1).rfind(|&level| collapses(&totals, h, level)) {
        is_unstable[..=last].fill(true);
    }
    (0..h.len()).filter(|&level| is_unstable[level] && totals[level].is_finite()).collect()
}

/// Whether the error's change from this level to the next fits no power of h. Its order may differ from the
/// finest levels' by `bend`.
fn defies_power(errors: &[f64], h: &[f64], level: usize, bend: f64) -> bool {
    let order = local_order(errors, h, level);
    let finest_order = local_order(errors, h, h.len() - 2);
    let is_bent = finest_order.is_nan() || (order - finest_order).abs() > bend;
    order.abs() > IMPLAUSIBLE || is_bent && (order < RISING || order.max(finest_order) > STEEP)
}

/// Whether the error falls off a cliff after this level. This finds a blow-up that rides on a large offset.
fn collapses(errors: &[f64], h: &[f64], level: usize) -> bool {
    let order = local_order(errors, h, level);
    let finest_order = local_order(errors, h, h.len() - 2);
    let is_cliff = errors[level] > COLLAPSE * errors[level + 1] && order > IMPLAUSIBLE;
    is_cliff && order.is_finite() && finest_order > 0.0 && order > 4.0 * finest_order.max(1.0)
}

/// A component whose mere round-off makes up much of the finest level's error, if there is one.
pub fn drowning_component(components: &[Component], h: &[f64], round_off: f64) -> Option<usize> {
    let finest = h.len() - 1;
    let total = total_errors(components, h.len())[finest];
    let is_round_off = |component: &Component| {
        component.largest_error() <= round_off * component.size && !fall_steadily(&component.errors, h)
    };
    if components.iter().all(is_round_off) {
        return None;
    }
    let drowns = |component: &Component| (component.errors[finest] / total).powi(2) > ROUND_OFF_SHARE;
    components.iter().position(|component| is_round_off(component) && drowns(component))
}

/// A component whose error is more than round-off, and the same on all of three levels or more.
pub fn stalled_component(components: &[Component], h: &[f64], round_off: f64) -> Option<usize> {
    let finest = h.len().checked_sub(1).filter(|&finest| finest >= 2)?;
    components.iter().position(|Component { size, errors }| {
        let order = local_order(&[errors[0], errors[finest]], &[h[0], h[finest]], 0);
        let is_level = (0..finest).all(|level| local_order(errors, h, level).abs() < 3.0 * STANDSTILL);
        *size > 0.0 && errors[finest] > round_off * size && order.abs() < STANDSTILL && is_level
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const H: [f64; 4] = [0.8, 0.4, 0.2, 0.1];

    fn unstable(size: f64, errors: [f64; 4]) -> Vec<usize> {
        let bystander = Component { size: 1e12, errors: vec![0.0; 4] };
        unstable_levels(&[bystander, Component { size, errors: errors.into() }], &H)
    }

    #[test]
    fn blow_ups_are_told_from_large_errors_that_converge() {
        assert_eq!(unstable(1.0, [1e11, 1e10, 0.7, 0.2]), [0, 1]);
        assert_eq!(unstable(1.0, [40.0, 0.7, 0.3, 0.15]), [0]);
        assert_eq!(unstable(1.0, [1e20, 1e40, 1e60, f64::NAN]), [0, 1, 2]);
        assert_eq!(unstable(1e15, [1e11, 1e10, 0.7, 0.3]), [0, 1]);
        assert_eq!(unstable(1.0, [196.0, 19.0, 3.7, 1.1]), [0, 1, 2]);
        assert_eq!(unstable(1.0, [5e4, 2e5, 9e4, 2e4]), [0, 1, 2, 3]);
        assert!(unstable(1e-6, [0.8, 0.2, 0.05, 0.01]).is_empty());
        assert!(unstable(1e-3, [0.8, 0.4, 0.2, 0.1]).is_empty());
        assert!(unstable(1.0, [1e-1, 4e-4, 1.6e-6, 6e-9]).is_empty());
    }
}
