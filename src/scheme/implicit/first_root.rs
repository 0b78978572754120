//! Whether a search has leapt over a nearer root, as a long step can from one well of a drift into another.
//!
//! In a row that reads no other unknown, Φ(y) - y keeps its sign from the start to the wanted root. So the way
//! is sampled, and the first change of sign is narrowed down. Coupled rows have no such test.

use std::sync::Arc;

use super::equation::Equation;
use crate::compile::{Builder, Degree, Entry, Io, Isa, Program, Real, Slot};

/// The pieces into which the way is cut.
const PIECES: u32 = 8;
/// A gap of the wrong sign counts from this share of its row's size. Less may be round-off.
const CLEAR_GAP: f64 = 1e-9;

/// The compiled test.
pub struct Scan {
    /// The program.
    pub program: Arc<Program>,
    /// Shortens each way to its first piece with a change of sign, or else to its last piece.
    pub narrow: Entry,
    /// The equation's parameters.
    pub parameters: Vec<Slot>,
    /// The way of each nonlinear row that reads no other unknown.
    pub ways: Vec<Way>,
    /// 1 on the lanes where the end of a way has moved, and 0 on the others.
    pub has_leapt: Slot,
}

/// The stretch that one row has covered.
pub struct Way {
    /// The row.
    pub row: usize,
    /// Its start.
    pub from: Slot,
    /// Its end.
    pub to: Slot,
    /// The size of the row's terms that do not depend on y.
    pub known_size: Slot,
}

impl Scan {
    /// `None` if no row can be tested.
    pub fn new(equation: &Equation, isa: Isa) -> Option<Self> {
        let Equation { right_side, unknowns, .. } = equation;
        let sole_inputs = right_side.sole_inputs(unknowns.clone());
        let is_tested = |&row: &usize| {
            sole_inputs[row] == Some(unknowns.start + row)
                && right_side.select([row]).degree(unknowns.clone()) == Degree::Nonlinear
        };
        let mut builder = Builder::new(isa);
        let parameters = builder.slots(unknowns.start);
        let way = |row| Way { row, from: builder.slot(), to: builder.slot(), known_size: builder.slot() };
        let ways: Vec<Way> = (0..unknowns.len()).filter(is_tested).map(way).collect();
        if ways.is_empty() {
            return None;
        }
        let has_leapt = builder.slot();
        let narrow = builder.entry(0, |io| {
            let mut inputs = io.load_all(&parameters);
            inputs.resize(unknowns.end, Real::ZERO);
            let mut leapt = Real::ZERO;
            for way in &ways {
                let end = way.narrow(io, equation, &mut inputs);
                let moved = (end - io.load(way.to)).abs();
                // A lane without a root has NaN for an end, which does not count as moved.
                leapt = Real::ZERO.if_less(moved, 1.0, leapt);
            }
            io.store(has_leapt, leapt);
        });
        Some(Self { program: builder.finish(), narrow, parameters, ways, has_leapt })
    }
}

impl Way {
    /// Records the narrowing, and returns the new end. The `inputs` of Φ hold the parameters.
    fn narrow(&self, io: &mut Io, equation: &Equation, inputs: &mut [Real]) -> Real {
        let right_side = equation.right_side.select([self.row]);
        let from = io.load(self.from);
        let mut to = io.load(self.to);
        let piece = (to - from) / f64::from(PIECES);
        let direction = from.if_less(to, 1.0, -1.0);
        let clearly_wrong = -CLEAR_GAP * (from.abs() + io.load(self.known_size));
        // Backwards, so that the nearest change of sign has the last word.
        for number in (1..PIECES).rev() {
            let y = from + f64::from(number) * piece;
            inputs[equation.unknowns.start + self.row] = y;
            let gap = right_side.call(inputs)[0] - y;
            to = (direction * gap).if_less(clearly_wrong, y, to);
        }
        io.store(self.from, to - piece);
        io.store(self.to, to);
        to
    }
}
