//! F(u) = M u + q on a box, where M is well conditioned and a few *drivers* move all of q.
//!
//! The drivers are often the states of a small model. Each active set holds on a *region* of their values,
//! in which z = u - F/diagonal of M is affine in them, and u is the nearest point to z in the box.
//!
//! So each lane keeps the affine map of its region, and one kernel answers all lanes and tells which have
//! left theirs. Those find their new region by principal pivoting, in an [`Atlas`] of the ones met so far.

mod atlas;
mod driven;
mod sides;
mod tracking;

use std::sync::Arc;

use atlas::Atlas;
pub use driven::Driven;
use tracking::Tracking;

use super::lane_set::LaneSet;
use super::packed::get;
use crate::compile::{Call, Fault, Isa, Machine, PerIsa, Real, Routine, Runner};

/// The routine. Its arguments are the drivers, and its outputs u.
pub struct Regions {
    driven: Driven,
    tracking: PerIsa<Arc<Tracking>>,
}

impl Regions {
    /// A solver for a problem that [fits](Driven::fits).
    pub fn new(driven: Driven) -> Self {
        Self { driven, tracking: PerIsa::default() }
    }
}

impl Routine for Regions {
    fn outputs(&self) -> usize {
        self.driven.problem.size()
    }

    fn runner(self: Arc<Self>, isa: Isa) -> Box<dyn Runner> {
        let tracking = self.tracking.get(isa, || Arc::new(Tracking::new(&self.driven, isa))).clone();
        let mut follower = Box::new(Follower {
            machine: Machine::new(&tracking.program),
            atlas: Atlas::new(&self.driven),
            drivers: vec![0.0; self.driven.drivers()],
            shared: self,
            tracking,
            isa,
        });
        follower.reset();
        follower
    }

    fn tangent(&self, drivers: &[Real], u: &[Real], change: &[Real]) -> Vec<Real> {
        let offsets = self.driven.offsets(Real::ONE, drivers);
        let change_of_offsets = self.driven.offsets(Real::ZERO, change);
        self.driven.problem.tangent(u, &offsets, &change_of_offsets)
    }
}

/// Follows each lane from region to region.
struct Follower {
    shared: Arc<Regions>,
    tracking: Arc<Tracking>,
    machine: Machine,
    atlas: Atlas,
    /// Those of the lane at hand.
    drivers: Vec<f64>,
    isa: Isa,
}

impl Follower {
    #[inline(always)]
    fn solve(&mut self, call: &mut Call) {
        for (index, &slot) in self.tracking.drivers.iter().enumerate() {
            self.machine[slot] = *call.argument(index);
        }
        self.machine.run(self.tracking.entry);
        for (index, &slot) in self.tracking.u.iter().enumerate() {
            *call.output(index) = self.machine[slot];
        }
        let has_left = &self.machine[self.tracking.has_left];
        for lane in LaneSet::of(call.live, |lane| has_left[lane] != 0.0) {
            self.relocate(call, lane);
        }
    }

    /// Answers a lane that has left its region, and gives it the new one.
    #[inline(always)]
    fn relocate(&mut self, call: &mut Call, lane: usize) {
        let driven = &self.shared.driven;
        for (index, driver) in self.drivers.iter_mut().enumerate() {
            *driver = call.argument(index)[lane];
        }
        if !self.drivers.iter().all(|driver| driver.is_finite()) {
            return call.fail(lane, Fault::MapNotFinite);
        }
        let guess = self.tracking.sides_found(&self.machine, lane);
        match self.atlas.locate(driven, &self.drivers, guess) {
            Some(location) => {
                call.answer(lane, (0..driven.problem.size()).map(|index| get(location.u, index)));
                self.tracking.enter(&mut self.machine, lane, location.sides, location.columns);
            }
            None => match driven.solve_generally(&self.drivers) {
                Ok(u) => call.answer(lane, u),
                Err(fault) => call.fail(lane, fault),
            },
        }
    }
}

impl Runner for Follower {
    fn run(&mut self, call: &mut Call) {
        self.isa.vectorised(
            #[inline(always)]
            || self.solve(call),
        );
    }

    fn reset(&mut self) {
        self.tracking.forget(&mut self.machine);
    }
}
