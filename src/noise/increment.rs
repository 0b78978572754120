//! What the Brownian motions do over a stretch of time.

use std::collections::{BTreeMap, BTreeSet};

use crate::compile::{Builder, Io, Real, Slot};

/// Two motions, the lower number first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MotionPair {
    /// The lower number.
    pub first: usize,
    /// The higher number.
    pub second: usize,
}

/// What a scheme needs to know of the motions beyond ΔW. Only that is drawn and summed.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Extras {
    /// Whether it needs the time integrals.
    pub has_time_integrals: bool,
    /// The pairs whose Lévy areas it needs.
    pub areas: BTreeSet<MotionPair>,
}

impl Extras {
    /// Whether ΔW is all that is needed.
    pub fn is_empty(&self) -> bool {
        !self.has_time_integrals && self.areas.is_empty()
    }

    /// What serves both.
    pub fn union(mut self, other: &Self) -> Self {
        self.has_time_integrals |= other.has_time_integrals;
        self.areas.extend(&other.areas);
        self
    }
}

/// The noise from a time t to t + `length`.
#[derive(Clone)]
pub struct Increment {
    /// The length of the stretch.
    pub length: Real,
    /// W at its start.
    pub start: Vec<Real>,
    /// W at its end.
    pub end: Vec<Real>,
    /// ΔZ = ∫ (W(s) - W(t)) ds for each motion. It is empty unless [`Extras`] asks for it.
    pub time_integrals: Vec<Real>,
    /// The Lévy area (I_jk - I_kj)/2 of each pair in [`Extras`], with I_jk = ∫ (W_j(s) - W_j(t)) dW_k(s).
    pub areas: BTreeMap<MotionPair, Real>,
}

impl Increment {
    /// The increment between two values of W, with no extras.
    pub fn between(start: Vec<Real>, end: Vec<Real>, length: f64) -> Self {
        Self { length: length.into(), start, end, time_integrals: Vec::new(), areas: BTreeMap::new() }
    }

    /// ΔW.
    pub fn dw(&self) -> Vec<Real> {
        self.end.iter().zip(&self.start).map(|(&end, &start)| end - start).collect()
    }

    /// Extends the stretch by the one that follows it.
    ///
    /// ΔZ = ΔZ¹ + ΔZ² + h²·ΔW¹, and I_jk = I¹_jk + I²_jk + ΔW¹_j·ΔW²_k, where 1 and 2 number the stretches.
    pub fn append(&mut self, next: &Self) {
        let earlier = self.dw();
        let later = next.dw();
        for (motion, integral) in self.time_integrals.iter_mut().enumerate() {
            *integral = *integral + next.time_integrals[motion] + next.length * earlier[motion];
        }
        for (pair, area) in &mut self.areas {
            let cross = earlier[pair.first] * later[pair.second] - earlier[pair.second] * later[pair.first];
            *area = *area + next.areas[pair] + 0.5 * cross;
        }
        self.length += next.length;
        self.end.clone_from(&next.end);
    }
}

/// The place in the frame of an increment that is being gathered. Its end is always the present.
#[derive(Clone)]
pub struct IncrementSlots {
    length: Slot,
    start: Vec<Slot>,
    time_integrals: Vec<Slot>,
    areas: BTreeMap<MotionPair, Slot>,
}

impl IncrementSlots {
    /// Reserves the slots, unless there are no `extras` to gather.
    pub fn new(builder: &mut Builder, motions: usize, extras: &Extras) -> Option<Self> {
        (!extras.is_empty()).then(|| Self {
            length: builder.slot(),
            start: builder.slots(motions),
            time_integrals: builder.slots(if extras.has_time_integrals { motions } else { 0 }),
            areas: extras.areas.iter().map(|&pair| (pair, builder.slot())).collect(),
        })
    }

    /// The increment in the slots, which ends where W is `end`.
    pub fn load(&self, io: &mut Io, end: &[Real]) -> Increment {
        Increment {
            length: io.load(self.length),
            start: io.load_all(&self.start),
            end: end.to_vec(),
            time_integrals: io.load_all(&self.time_integrals),
            areas: self.areas.iter().map(|(&pair, &slot)| (pair, io.load(slot))).collect(),
        }
    }

    /// Puts an increment into the slots.
    pub fn store(&self, io: &mut Io, increment: &Increment) {
        io.store(self.length, increment.length);
        io.store_all(&self.start, &increment.start);
        io.store_all(&self.time_integrals, &increment.time_integrals);
        for (pair, &slot) in &self.areas {
            io.store(slot, increment.areas[pair]);
        }
    }

    /// Appends `next` to the increment in the slots, or starts afresh with it if it `opens` the stretch.
    pub fn gather(&self, io: &mut Io, next: &Increment, opens: bool) {
        if opens {
            return self.store(io, next);
        }
        let mut gathered = self.load(io, &next.start);
        gathered.append(next);
        self.store(io, &gathered);
    }
}
