//! A VI of one component, by bisection over the doubles.
//!
//! It uses nothing but the sign of the map. So no start is too far, no slope too steep, and no unit odd.

use crate::vi::set::Interval;

/// A map that is zero beside a value below this may have underflowed.
const FAINTEST: f64 = 1e-280;

/// What a search found.
#[derive(Clone, Copy)]
pub enum Found {
    /// A bound that holds u, a zero of the map, or a double next to one.
    Solution(f64),
    /// A double next to a change of sign that looks like a jump or a pole.
    Break(f64),
    /// The map keeps its sign from this start to the last double.
    Runaway(f64),
    /// The map becomes NaN after this point, before it has changed sign.
    Edge(f64),
    /// The map is NaN wherever it was tried.
    Undefined,
}

/// A scalar map on an interval.
pub struct Scalar<F> {
    /// The map.
    pub map: F,
    /// The interval.
    pub interval: Interval,
    /// Whether the map's formula can jump.
    pub may_jump: bool,
}

/// Two points with the solution between them.
struct Bracket {
    /// The map has the start's sign here.
    near: f64,
    far: f64,
}

impl<F: FnMut(f64) -> f64> Scalar<F> {
    /// The first solution downhill from `start`.
    pub fn solve(&mut self, start: f64) -> Found {
        let Some(start) = self.defined_point(start) else { return Found::Undefined };
        let force = (self.map)(start);
        if force == 0.0 {
            return Found::Solution(start);
        }
        let sign = force.signum();
        let end = if sign > 0.0 { self.interval.lower } else { self.interval.upper };
        let mut near = start;
        let mut step = 1e-3 * if start.is_normal() { start.abs() } else { 1.0 };
        let mut growth = 2.0;
        for round in 0.. {
            if near == end {
                return Found::Solution(end);
            }
            let far = self.interval.nearest(start - sign * step).clamp(f64::MIN, f64::MAX);
            if !has_sign((self.map)(far), sign) {
                let bracket = self.bisect(Bracket { near, far }, |value| has_sign(value, sign));
                if self.underflows(&bracket) && self.stays_zero(bracket.far, end) {
                    return if end.is_finite() { Found::Solution(end) } else { Found::Runaway(start) };
                }
                return self.judge(bracket, end);
            }
            if far.abs() == f64::MAX {
                break;
            }
            near = far;
            step *= growth;
            // Short steps first, so that a map that is not monotone gives a root near the start.
            growth *= if round < 16 { 1.0 } else { growth };
        }
        Found::Runaway(start)
    }

    /// The solution nearest to zero, on a flat piece that holds the solution `u`.
    pub fn shortest(&mut self, u: f64) -> f64 {
        let origin = self.interval.nearest(0.0);
        if (self.map)(u) != 0.0 {
            u
        } else if (self.map)(origin) == 0.0 {
            origin
        } else {
            let edge = self.bisect(Bracket { near: u, far: origin }, |value| value == 0.0);
            if self.underflows(&Bracket { near: edge.far, far: edge.near }) { u } else { edge.near }
        }
    }

    /// Whether a smooth map is zero at the far end only because it has run out of doubles, as exp(-u) does.
    fn underflows(&mut self, &Bracket { near, far }: &Bracket) -> bool {
        // Beside zero it is u that runs out of them.
        !self.may_jump && far.abs() > 1e-100 && (self.map)(far) == 0.0 && (self.map)(near).abs() < FAINTEST
    }

    /// Whether the map shows no sign from `start` to the `end` of the interval.
    fn stays_zero(&mut self, start: f64, end: f64) -> bool {
        let interval = self.interval;
        let first = (1e-3 * start).copysign(end - start);
        let steps = std::iter::successors(Some(first), |step| Some(4.0 * step));
        let points = steps.map(|step| start + step).take_while(|u| u.is_finite());
        points.map(|u| (self.map)(interval.nearest(u))).all(|value| value == 0.0 || value.is_nan())
    }

    /// `start`, or else a point of any size at which the map is not NaN.
    fn defined_point(&mut self, start: f64) -> Option<f64> {
        let interval = self.interval;
        let powers =
            (0..=600).map(|k: i32| libm::exp10(f64::from(if k % 2 == 0 { k / 2 } else { -k / 2 }) / 2.0));
        let around = powers.flat_map(|offset| [start + offset, start - offset]);
        let candidates = [start, 0.5 * interval.lower + 0.5 * interval.upper].into_iter().chain(around);
        candidates.filter(|u| u.is_finite()).map(|u| interval.nearest(u)).find(|&u| !(self.map)(u).is_nan())
    }

    /// Halves the number of doubles in the bracket, until its ends are neighbours.
    fn bisect(&mut self, mut bracket: Bracket, is_near: impl Fn(f64) -> bool) -> Bracket {
        while rank(bracket.near).abs_diff(rank(bracket.far)) > 1 {
            let middle = with_rank(rank(bracket.near).midpoint(rank(bracket.far)));
            if is_near((self.map)(middle)) { bracket.near = middle } else { bracket.far = middle }
        }
        bracket
    }

    fn judge(&mut self, Bracket { near, far }: Bracket, end: f64) -> Found {
        let [at_near, at_far] = [near, far].map(&mut self.map);
        if at_far.is_nan() {
            // A formula such as u·log(u) may fail on the bound alone, and on the least doubles beside it.
            let is_at_bound = far == end || (far - end).abs() < 1e-290;
            return if is_at_bound { Found::Solution(near) } else { Found::Edge(near) };
        }
        let best = if at_far.abs() < at_near.abs() { far } else { near };
        // Over a wider bracket a steep map changes by more, a jump by as much, and a pole by less.
        let widening = (rank(far) - rank(near)) << 20;
        let wider = [rank(near).saturating_sub(widening), rank(far).saturating_add(widening)];
        let [before, after] = wider.map(|rank| (self.map)(self.interval.nearest(with_rank(rank))));
        let share = (at_far - at_near).abs() / (after - before).abs();
        let is_break = at_far != 0.0 && share > if self.may_jump { 0.3 } else { 2.0 };
        if is_break { Found::Break(best) } else { Found::Solution(best) }
    }
}

/// False for NaN. A monotone map is defined on an interval, so NaN lies beyond the solution.
fn has_sign(value: f64, sign: f64) -> bool {
    value * sign > 0.0
}

/// The place of a number among all doubles, counted from zero.
fn rank(value: f64) -> i64 {
    let magnitude = value.abs().to_bits().cast_signed();
    if value < 0.0 { -magnitude } else { magnitude }
}

fn with_rank(rank: i64) -> f64 {
    let magnitude = f64::from_bits(rank.unsigned_abs());
    if rank < 0 { -magnitude } else { magnitude }
}
