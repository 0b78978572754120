//! Hard constraints: blocks of the VI whose u the state does not determine.
//!
//! At a reflecting wall F = x, and for dry friction F = -v. Where such an F is zero, every u in K solves
//! the VI, and only the need to keep it zero over the next step tells which is right.

use std::collections::BTreeSet;
use std::ops::Range;

use nalgebra::DMatrix;

use super::equations::Equations;
use crate::compile::{Evaluator, Function, Isa, SparseRow, values};
use crate::vi::{Block, Monotonicity, Set, Vi};

/// Singular values and sums below this part of their terms are round-off.
const NEGLIGIBLE: f64 = 1e-10;
/// Beyond any bounded K in any unit.
const FAR: f64 = 1e50;
/// The largest block that is searched for a combination of rows without u.
const LARGEST_SEARCHED: usize = 100;

/// A block whose u acts on the state, and can only be found together with the next state.
#[derive(Clone, Copy, Debug)]
pub struct HardConstraint {
    /// Its index among the VI's blocks.
    pub block: usize,
    /// Whether u must take up the noise, a jump or an impact within one step, and so grows as h falls.
    pub is_impulse: bool,
}

/// The blocks whose u the state does not determine.
#[derive(Default)]
pub struct Undetermined {
    /// The indices of all of them.
    pub blocks: Vec<usize>,
    /// Those that the drift reads.
    pub constraints: Vec<HardConstraint>,
}

impl Undetermined {
    /// Examines the blocks of `vi`.
    pub fn of(equations: &Equations, vi: &Vi) -> Self {
        let mut found = Self::default();
        for (index, block) in vi.blocks.iter().enumerate() {
            if block.constants.is_some_and(|constants| constants.class == Monotonicity::Strong) {
                continue;
            }
            let rows = rows_without_u(equations, block);
            if rows.is_empty() {
                continue;
            }
            found.blocks.push(index);
            let driven = equations.drift.inputs().any(|input| is_in_block(equations, block, input));
            if driven {
                let is_impulse = rows.iter().any(|&row| is_impulse(equations, row));
                found.constraints.push(HardConstraint { block: index, is_impulse });
            }
        }
        found
    }
}

/// Whether an `input` of the model's functions is a component of `block`.
pub(super) fn is_in_block(equations: &Equations, block: &Block, input: usize) -> bool {
    let u = equations.layout().u();
    u.contains(&input) && block.components.binary_search(&(input - u.start)).is_ok()
}

/// Which of the inputs `among` one output of a function reads, counted from the first of them.
pub(super) fn reads(function: &Function, output: usize, among: Range<usize>) -> BTreeSet<usize> {
    function
        .select([output])
        .inputs()
        .filter(|input| among.contains(input))
        .map(|input| input - among.start)
        .collect()
}

/// The rows of F that read the state, and that no u of the block can answer with a slope.
fn rows_without_u(equations: &Equations, block: &Block) -> Vec<usize> {
    let layout = equations.layout();
    let read: Vec<BTreeSet<usize>> =
        block.components.iter().map(|&row| reads(&equations.map, row, layout.u())).collect();
    let read_by = |row: usize| &read[block.components.partition_point(|&other| other < row)];
    let is_flat = |row: usize| !read_by(row).contains(&row);
    let set = &equations.signature.set;
    let is_free = |row: usize| set.is_interval(row) && set.bounds[row] == (f64::NEG_INFINITY, f64::INFINITY);
    // A multiplier, such as a market's price, is flat too. But it moves a component that has a slope or
    // no bounds, and that its own row reads back.
    let answers =
        |row: usize, other: usize| read_by(other).contains(&row) && (!is_flat(other) || is_free(other));
    let is_hard = |&row: &usize| {
        let is_answered = read_by(row).iter().any(|&other| answers(row, other));
        is_flat(row) && !is_answered && !reads(&equations.map, row, layout.x()).is_empty()
    };
    let rows: Vec<usize> = block.components.iter().copied().filter(is_hard).collect();
    if rows.is_empty() && block.is_exact && block.components.len() <= LARGEST_SEARCHED {
        return combination_without_u(equations, block).unwrap_or_default();
    }
    rows
}

/// The rows of a sum of multiples of rows of F in which u cancels and x does not.
fn combination_without_u(equations: &Equations, block: &Block) -> Option<Vec<usize>> {
    let layout = equations.layout();
    let size = block.components.len();
    let map = equations.map.select(block.components.iter().copied());
    let point = typical_point(equations);
    let by_u = map.jacobian(&values(&point), layout.u());
    let by_x = map.jacobian(&values(&point), layout.x());
    let matrix = DMatrix::from_fn(size, size, |row, column| entry(&by_u[row], block.components[column]));
    // With a unit diagonal, the rank does not depend on the units.
    let scales = matrix.diagonal().map(|slope| if slope > 0.0 { slope.sqrt().recip() } else { 1.0 });
    let balanced = matrix.map_with_location(|row, column, slope| slope * scales[row] * scales[column]);
    let factors = balanced.try_svd(true, false, f64::EPSILON, 100 * size)?;
    let is_null =
        |&index: &usize| factors.singular_values[index] <= NEGLIGIBLE * factors.singular_values.max();
    let states: BTreeSet<usize> = by_x.iter().flatten().map(|&(state, _)| state).collect();
    for index in (0..size).filter(is_null) {
        let weights = factors.u.as_ref()?.column(index);
        let rows: Vec<usize> = (0..size).filter(|&row| weights[row].abs() > NEGLIGIBLE).collect();
        let remains = |&state: &usize| {
            let terms = rows.iter().map(|&row| weights[row] * scales[row] * entry(&by_x[row], state));
            terms.clone().sum::<f64>().abs() > NEGLIGIBLE * terms.map(f64::abs).sum::<f64>()
        };
        if states.iter().any(remains) {
            return Some(rows.into_iter().map(|row| block.components[row]).collect());
        }
    }
    None
}

/// Whether the `component` is unbounded, and its row of F moves in a way that no finite drift can offset.
fn is_impulse(equations: &Equations, component: usize) -> bool {
    let layout = equations.layout();
    if is_bounded(&equations.signature.set, component) {
        return false;
    }
    let states = reads(&equations.map, component, layout.x());
    let reads_w = !reads(&equations.map, component, layout.w()).is_empty();
    let jumps = |state: usize| equations.effects.iter().any(|effect| effect.constant(state) != Some(0.0));
    let is_rough = states.iter().any(|&state| !equations.pattern[state].is_empty() || jumps(state));
    reads_w || is_rough || is_impact(equations, component)
}

/// Whether u is in the drift of no state that the `row` of F reads. Such is a wall for a position, with the
/// force on its velocity, which must stop that velocity at once.
pub(super) fn is_impact(equations: &Equations, row: usize) -> bool {
    let layout = equations.layout();
    let states = reads(&equations.map, row, layout.x());
    states.iter().all(|&state| reads(&equations.drift, state, layout.u()).is_empty())
}

/// Whether K bounds a component on both sides. Unless it is an interval, K is probed from far away.
pub(super) fn is_bounded(set: &Set, component: usize) -> bool {
    let (lower, upper) = set.bounds[component];
    let is_finite = lower.is_finite() && upper.is_finite();
    if is_finite || set.is_interval(component) {
        return is_finite;
    }
    let Ok(projection) = Vi::projection(set) else { return true };
    let size = set.bounds.len();
    let on_axis = |value: f64| (0..size).map(|other| if other == component { value } else { 0.0 }).collect();
    let mut evaluator = Evaluator::new(Isa::best(), size, |point| projection.call(point));
    let nearest = evaluator.evaluate(&[on_axis(FAR), on_axis(-FAR)]);
    !nearest.iter().any(|point| point[component].abs() > NEGLIGIBLE * FAR)
}

/// The step size above which an explicit step overshoots a steep law, as far as constant slopes tell.
///
/// A free component answers the state with the rate F_x·f_u/F_u, and Euler's step is stable up to 2/rate.
pub(super) fn chatter_step(equations: &Equations, vi: &Vi) -> Option<f64> {
    let layout = equations.layout();
    let point = values(&typical_point(equations));
    let exact_blocks = vi.blocks.iter().filter(|block| block.is_exact);
    let components: Vec<usize> = exact_blocks.flat_map(|block| block.components.clone()).collect();
    if components.is_empty() {
        return None;
    }
    let map_by_u = equations.map.jacobian(&point, layout.u());
    let map_by_x = equations.map.jacobian(&point, layout.x());
    let drift_by_u = equations.drift.jacobian(&point, layout.u());
    let limit = |component: usize| {
        let through = |&(state, _): &(usize, _)| {
            entry(&map_by_x[component], state) * entry(&drift_by_u[state], component)
        };
        2.0 * entry(&map_by_u[component], component) / map_by_x[component].iter().map(through).sum::<f64>()
    };
    components.into_iter().map(limit).filter(|&step| step > 0.0 && step.is_finite()).reduce(f64::min)
}

/// A point at the start of a path, with the guess for u.
fn typical_point(equations: &Equations) -> Vec<f64> {
    let random: Vec<f64> = equations.noise.random.iter().map(|law| law.typical()).collect();
    let w = vec![0.0; equations.layout().motions];
    let x = equations.initial.evaluate(&random);
    super::Parts { t: 0.0, w: &w, random: &random, x: &x, u: &equations.signature.guess_vector() }.pack()
}

fn entry(row: &SparseRow, column: usize) -> f64 {
    let found = row.binary_search_by_key(&column, |&(other, _)| other);
    found.ok().and_then(|index| row[index].1.value()).unwrap_or(0.0)
}
