//! The values that are compared at a node.

use std::ops::Range;

use crate::compile::Real;
use crate::engine::trajectory::Node;
use crate::model::Equations;

/// Something that x and u each have.
#[derive(Clone, Copy, Debug, Default)]
pub struct Solution<T> {
    /// That of the state.
    pub x: T,
    /// That of the VI's solution.
    pub u: T,
}

/// The measured variables: x, u and then each measure. Their components lie in one list, in that order.
#[derive(Clone)]
pub struct Variables {
    /// The places of each variable in that list.
    pub ranges: Vec<Range<usize>>,
}

impl Variables {
    /// The variables of a model.
    pub fn of(equations: &Equations) -> Self {
        let layout = equations.layout();
        let first_measure = layout.states + layout.components;
        let mut ranges = vec![0..layout.states, layout.states..first_measure];
        for range in &equations.observation.measure_ranges {
            ranges.push(first_measure + range.start..first_measure + range.end);
        }
        Self { ranges }
    }

    /// The length of the list.
    pub fn components(&self) -> usize {
        self.ranges.last().map_or(0, |last| last.end)
    }

    /// The list at a node.
    pub fn at(node: &Node) -> Vec<Real> {
        [&node.x[..], &node.u, &node.readings.measures].concat()
    }
}

/// a - b, for each component.
pub fn differences(a: &[Real], b: &[Real]) -> Vec<Real> {
    a.iter().zip(b).map(|(&a, &b)| a - b).collect()
}

/// |a - b|².
pub fn squared_distance(a: &[Real], b: &[Real]) -> Real {
    differences(a, b).into_iter().map(|difference| difference * difference).sum()
}
