//! The VI at the end of a step, with the next state put into its map.
//!
//! With x'(u) = P(x + change + S·h·f(u)), the map u ↦ F(t + h, x'(u), u) has the slope F_u + h·F_x·S·f_u. That
//! fixes u even where F_u is zero. P is the projection on the domain. The matrix S is I for Moreau's
//! scheme, and carries the implicit part of the drift for the implicit one.

use crate::compile::{Degree, Function, Real};
use crate::error::Result;
use crate::model::{Equations, Parts, System};
use crate::vi::{Block, Solver, Vi};

/// The VI for one step size, with its solvers chosen.
///
/// Its functions take the context of f, which has x, then the context of F with `change` in place of x, and
/// then u.
pub struct EndVi<'a> {
    equations: &'a Equations,
    next_state: Function,
    /// Its solution takes the two contexts alone.
    vi: Vi,
}

/// The end of a step.
pub struct EndPoint {
    /// The next state.
    pub x: Vec<Real>,
    /// The solution of the VI there.
    pub u: Vec<Real>,
    /// The blocks in which it was solved.
    pub blocks: Vec<Block>,
}

impl<'a> EndVi<'a> {
    /// For steps of length `h`. `spread` multiplies a vector by S. A varying slope is examined at the `samples`.
    pub fn plan<'s>(
        system: &'a System,
        h: f64,
        spread: impl Fn(&[Real]) -> Vec<Real>,
        samples: impl FnOnce() -> &'s [Vec<f64>],
    ) -> Result<Self> {
        let equations = &system.equations;
        let layout = equations.layout();
        let context = layout.context_size();
        let input_count = context + layout.point_size();
        let next_state = Function::record(input_count, |inputs| {
            let end = layout.split(&inputs[context..]);
            let drift = equations.drift.call(&[&inputs[..context], end.u].concat());
            let start = layout.split(&inputs[..context]).x;
            let drift = spread(&drift);
            let moved: Vec<Real> = (0..layout.states).map(|i| start[i] + (end.x[i] + h * drift[i])).collect();
            system.reflect(&moved)
        });
        let map = Function::record(input_count, |inputs| {
            let end = layout.split(&inputs[context..]);
            equations.map.call(&Parts { x: &next_state.call(inputs), ..end }.pack())
        });

        let signature = &equations.signature;
        let guess = signature.guess_vector();
        let mut vi = Vi::plan(&map, 2 * context, &signature.set, &guess, Solver::Auto, &[])?;
        if vi.blocks.iter().any(|block| !block.is_exact) {
            let doubled = |point: &Vec<f64>| {
                let mut unchanged = point.clone();
                unchanged[layout.x()].fill(0.0);
                [&point[..context], &unchanged].concat()
            };
            vi = vi.refined(system.solver, &samples().iter().map(doubled).collect::<Vec<_>>())?;
        } else if system.solver != Solver::Auto {
            vi = vi.refined(system.solver, &[])?;
        }
        Ok(Self { equations, next_state, vi })
    }

    /// The blocks in which it is solved.
    pub fn blocks(&self) -> &[Block] {
        &self.vi.blocks
    }

    /// The next state and u, with f taken `at_drift`. The `end` holds the `change` in place of x.
    pub fn solve(&self, at_drift: Parts<Real>, end: Parts<Real>) -> EndPoint {
        let contexts = [at_drift.pack(), end.pack()].concat();
        let u = self.vi.solution.call(&contexts);
        let x = self.next_state.call(&[contexts, u.clone()].concat());
        EndPoint { x, u, blocks: self.vi.blocks.clone() }.put_on_walls(self.equations, end)
    }
}

impl EndPoint {
    /// Removes the round-off from each state that a row of F holds at a wall of its own, as in F = x - wall.
    /// A state that rests there is then exactly on it, and a root of its distance is never NaN.
    fn put_on_walls(mut self, equations: &Equations, end: Parts<Real>) -> Self {
        let layout = equations.layout();
        let set = &equations.signature.set;
        let zeros = vec![Real::ZERO; layout.states.max(layout.components)];
        let origin = Parts { x: &zeros[..layout.states], u: &zeros[..layout.components], ..end }.pack();
        for component in (0..layout.components).filter(|&component| set.is_interval(component)) {
            let row = equations.map.select([component]);
            let Some(wall) = Wall::of(&row, equations, &origin) else { continue };
            let (lower, upper) = set.bounds[component];
            let u = self.u[component];
            let x = &mut self.x[wall.state];
            // F ≥ 0 unless u is at its upper bound, and F ≤ 0 unless it is at its lower bound.
            let at_least = wall.keep(*x, 1.0);
            *x = if upper.is_finite() { u.if_less(upper, at_least, *x) } else { at_least };
            let at_most = wall.keep(*x, -1.0);
            *x = if lower.is_finite() { Real::from(lower).if_less(u, at_most, *x) } else { at_most };
        }
        self
    }
}

/// A row of F that is `slope`·(x - `position`) for one state.
struct Wall {
    state: usize,
    slope: f64,
    position: Real,
}

impl Wall {
    /// The `origin` is a point at which x and u are zero.
    fn of(row: &Function, equations: &Equations, origin: &[Real]) -> Option<Self> {
        let layout = equations.layout();
        let read: Vec<usize> = row.inputs().filter(|input| layout.solution().contains(input)).collect();
        let &[input] = &read[..] else { return None };
        if !layout.x().contains(&input) || row.degree(layout.x()) != Degree::Affine {
            return None;
        }
        let &(_, slope) = row.jacobian(origin, input..input + 1)[0].first()?;
        let slope = slope.value()?;
        let position = -row.call(origin)[0] / slope;
        // Adding zero turns -0 into 0.
        let position = position.value().map_or(position, |position| (position + 0.0).into());
        Some(Self { state: input - layout.x().start, slope, position })
    }

    /// The nearest point to `x` at which F is zero or has the given `sign`.
    fn keep(&self, x: Real, sign: f64) -> Real {
        if sign * self.slope > 0.0 { x.max(self.position) } else { x.min(self.position) }
    }
}
