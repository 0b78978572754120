//! Where and why a path failed. The fast pass only counts failures, so the first is traced by a replay.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;

use super::driver::PathSimulator;
use super::stepping::Block;
use crate::compile::Fault;
use crate::model::System;

/// Above this size, squared errors and their sums overflow.
const TOO_LARGE_TO_SQUARE: f64 = 1e145;
/// A value this large, next to one that is not finite, points to an overflow.
const SIGN_OF_OVERFLOW: f64 = 1e100;

/// The first node of a path that has no finite x or u.
#[derive(Clone, Debug)]
pub struct Failure {
    /// The node's number.
    pub step: u64,
    /// Its time.
    pub time: f64,
    /// What went wrong.
    pub fault: Fault,
    /// Whether the values are finite, but too large to be squared.
    pub is_only_huge: bool,
    /// The point before the node, if there is one, and then the node's own.
    pub points: Vec<Vec<f64>>,
}

impl Failure {
    /// Replays one path, and returns its failure if it has one.
    pub fn trace(system: &System, simulator: &PathSimulator, seed: u64, path: u64) -> Option<Self> {
        let layout = system.equations.layout();
        let mut failure = None;
        let mut previous = vec![0.0; layout.point_size()];
        let mut point = previous.clone();
        let never = AtomicBool::new(false);
        simulator.run(&mut simulator.workspace(), Block::single(seed, path), &never, |step, machine| {
            std::mem::swap(&mut previous, &mut point);
            simulator.read(machine, 0, &mut point);
            let solution = &point[layout.solution()];
            let is_finite = solution.iter().all(|value| value.is_finite());
            let is_huge = solution.iter().any(|value| value.abs() > TOO_LARGE_TO_SQUARE);
            // Huge values may yet overflow, so the replay goes on after them.
            if is_finite && (!is_huge || failure.is_some()) {
                return ControlFlow::Continue(());
            }
            let points = if step == 0 { vec![point.clone()] } else { vec![previous.clone(), point.clone()] };
            let fault =
                if is_finite { Fault::Overflow } else { diagnose(system, machine.faults()[0], &points) };
            failure =
                Some(Self { step, time: layout.split(&point).t, fault, is_only_huge: is_finite, points });
            if is_finite { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        failure
    }

    /// Such as "at step 3 (t = 0.75)".
    pub fn moment(&self) -> String {
        format!("at step {} (t = {})", self.step, self.time as f32)
    }

    /// What to try.
    pub fn remedy(&self) -> &'static str {
        match self.fault {
            Fault::Overflow if self.is_only_huge && self.step == 0 => "Choose a larger unit.",
            Fault::Overflow => {
                "Use finer steps, or the scheme tamed-euler or implicit-euler, and look for a division by zero."
            }
            Fault::Domain | Fault::MapNotFinite => {
                "Guard the formula, as in sqrt(max(x, 0)), or use finer steps."
            }
            Fault::NoSolution(_) => "Bound K, or make the map strongly monotone.",
            Fault::Stalled(_) => "Check that the map is monotone and continuous, or give a guess.",
            Fault::Implicit(_) | Fault::Stage { .. } => {
                "Use finer steps. If the drift jumps, as sign(v) does, write it as a hard constraint."
            }
        }
    }
}

/// The cause of a failure at the last of the `points`, given what a solver `reported`.
fn diagnose(system: &System, reported: Option<Fault>, points: &[Vec<f64>]) -> Fault {
    let equations = &system.equations;
    let layout = equations.layout();
    let Some((point, earlier)) = points.split_last() else { return Fault::Domain };
    let is_state_finite = point[layout.x()].iter().all(|x| x.is_finite());
    match reported {
        // A map that was handed a bad state is not to blame.
        Some(Fault::MapNotFinite) if !is_state_finite => {}
        Some(fault) => return fault,
        None => {}
    }
    // An overflow often shows as NaN, from ∞ - ∞, so the step before is examined too.
    let mut suspects = point[layout.solution()].to_vec();
    for previous in earlier {
        suspects.extend(equations.drift.evaluate(previous));
        suspects.extend(equations.diffusion.evaluate(previous));
    }
    if suspects.iter().any(|value| value.abs() > SIGN_OF_OVERFLOW) { Fault::Overflow } else { Fault::Domain }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", self.moment())?;
        if self.is_only_huge {
            return f.write_str("overflow: its error is too large to square");
        }
        self.fault.fmt(f)
    }
}
