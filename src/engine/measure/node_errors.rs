//! The errors at a level's own nodes, and the sizes that they are judged against.

use super::values::{Variables, differences, squared_distance};
use crate::compile::{Builder, Io, Op, Real, Slot};
use crate::engine::trajectory::clear;

/// The squared errors of one variable on one level.
#[derive(Clone, Copy)]
pub struct ErrorsAtNodes {
    /// At the horizon.
    pub last: Slot,
    /// The largest over the nodes.
    pub sup: Slot,
}

/// The errors of one level.
pub struct NodeErrors {
    variables: Variables,
    /// Those of each variable.
    pub of_variables: Vec<ErrorsAtNodes>,
    /// The largest |error| of each component over the nodes.
    pub of_components: Vec<Slot>,
}

/// How large the reference gets on the nodes of one level. This sets the scale of round-off.
pub struct Sizes {
    variables: Variables,
    /// The largest 1-norm of each variable.
    pub of_variables: Vec<Slot>,
    /// The largest magnitude of each component.
    pub of_components: Vec<Slot>,
}

impl NodeErrors {
    /// Reserves the slots.
    pub fn new(builder: &mut Builder, variables: &Variables) -> Self {
        let reserve = |_| ErrorsAtNodes { last: builder.slot(), sup: builder.slot() };
        let of_variables = variables.ranges.iter().map(reserve).collect();
        Self {
            variables: variables.clone(),
            of_variables,
            of_components: builder.slots(variables.components()),
        }
    }

    /// Starts from zero.
    pub fn begin(&self, io: &mut Io) {
        for errors in &self.of_variables {
            io.store(errors.sup, Real::ZERO);
        }
        clear(io, &self.of_components);
    }

    /// Compares the level's `own` values at a node with the `reference`'s.
    pub fn compare(&self, io: &mut Io, own: &[Real], reference: &[Real], is_last: bool) {
        // The moment sums subtract in this order too, so the kernel does it only once.
        for (errors, range) in self.of_variables.iter().zip(&self.variables.ranges) {
            let error = squared_distance(&reference[range.clone()], &own[range.clone()]);
            raise(io, errors.sup, error);
            if is_last {
                io.store(errors.last, error);
            }
        }
        for (&slot, error) in self.of_components.iter().zip(differences(reference, own)) {
            raise_if_number(io, slot, error.abs());
        }
    }
}

impl Sizes {
    /// Reserves the slots.
    pub fn new(builder: &mut Builder, variables: &Variables) -> Self {
        Self {
            variables: variables.clone(),
            of_variables: builder.slots(variables.ranges.len()),
            of_components: builder.slots(variables.components()),
        }
    }

    /// Starts from zero.
    pub fn begin(&self, io: &mut Io) {
        clear(io, &self.of_variables);
        clear(io, &self.of_components);
    }

    /// Takes in the reference's `values` at a node.
    pub fn note(&self, io: &mut Io, values: &[Real]) {
        for (&slot, range) in self.of_variables.iter().zip(&self.variables.ranges) {
            raise(io, slot, values[range.clone()].iter().map(|value| value.abs()).sum());
        }
        for (&slot, value) in self.of_components.iter().zip(values) {
            raise_if_number(io, slot, value.abs());
        }
    }
}

/// Keeps the larger of a slot and a `value`. A NaN stays for good, which marks the failure.
fn raise(io: &mut Io, slot: Slot, value: Real) {
    let largest = io.load(slot).max(value);
    io.store(slot, largest);
}

/// The same, but it passes over a NaN, which is cheaper.
fn raise_if_number(io: &mut Io, slot: Slot, value: Real) {
    let so_far = io.load(slot);
    io.store(slot, Real::lane(Op::Max, &[value, so_far]));
}
