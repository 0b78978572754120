//! Where and why a path failed. The fast pass only counts failures, so the first is traced by a replay.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;

use super::path_simulator::PathSimulator;
use crate::compile::Fault;
use crate::model::System;

/// Above this size, squared errors and their sums overflow.
const HUGE: f64 = 1e145;

/// The first node of a path that has no finite x or u.
#[derive(Clone, Copy, Debug)]
pub struct Failure {
    /// The node's number.
    pub step: u64,
    time: f64,
    fault: Fault,
    /// Whether the values are finite, but too large to be squared.
    pub is_only_huge: bool,
}

impl Failure {
    /// Replays one path, and returns its failure if it has one.
    pub fn trace(system: &System, walker: &PathSimulator, seed: u64, path: u64) -> Option<Self> {
        let equations = &system.equations;
        let (x, horizon) = (equations.layout().x(), equations.signature.horizon);
        let (mut failure, mut previous, mut point) = (None, Vec::new(), Vec::new());
        walker.walk(&mut walker.machine(), (seed, path, 1), &AtomicBool::new(false), |step, machine| {
            let time = horizon * (step as f64 / walker.steps as f64);
            std::mem::swap(&mut previous, &mut point);
            point.clear();
            point.extend([time].into_iter().chain(walker.shown.iter().map(|&slot| machine[slot][0])));
            let values = &point[x.start..];
            if values.iter().all(|value| value.is_finite()) {
                if failure.is_none() && values.iter().any(|value| value.abs() > HUGE) {
                    failure = Some(Self { step, time, fault: Fault::Overflow, is_only_huge: true });
                }
                return ControlFlow::Continue(());
            }
            // An overflow often shows as NaN, from ∞ - ∞, so the step before is examined too.
            let mut suspects = values.to_vec();
            if !previous.is_empty() {
                suspects.extend(
                    [&equations.drift, &equations.diffusion].into_iter().flat_map(|f| f.evaluate(&previous)),
                );
            }
            let is_overflow = suspects.iter().any(|value| value.abs() > 1e100);
            let fault = match machine.faults()[0] {
                Some(Fault::MapNotFinite) if point[x.clone()].iter().all(|x| x.is_finite()) => {
                    Fault::MapNotFinite
                }
                Some(Fault::MapNotFinite) | None => {
                    if is_overflow {
                        Fault::Overflow
                    } else {
                        Fault::Domain
                    }
                }
                Some(fault) => fault,
            };
            failure = Some(Self { step, time, fault, is_only_huge: false });
            ControlFlow::Break(())
        });
        failure
    }

    /// What to try.
    pub fn remedy(&self) -> &'static str {
        match self.fault {
            Fault::Overflow => {
                "Use finer steps, or the scheme tamed-euler or implicit-euler, and look for a division by zero."
            }
            Fault::Domain | Fault::MapNotFinite => {
                "Guard the formula, as in sqrt(max(x, 0)), or use finer steps."
            }
            Fault::NoSolution(_) => "Bound K, or make the map strongly monotone.",
            Fault::Stalled(_) => "Check that the map is monotone and continuous, or give a guess.",
            Fault::Implicit(_) | Fault::Stage { .. } => "Use finer steps.",
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "at step {} (t = {}): ", self.step, self.time as f32)?;
        if self.is_only_huge {
            f.write_str("overflow: its error is too large to square")
        } else {
            self.fault.fmt(f)
        }
    }
}
