//! Which level's steps make up which.
//!
//! The *fine grid* is that of the noise and the reference. A *chunk* is the run of fine steps from one node
//! of any level to the next. What a level needs to know of its step is gathered from the steps of a finer
//! level if one fits, and from the chunks if none does. So each fine step is handled once, not once a level.
//!
//! With levels of 6, 4 and 2 steps on a fine grid of 12, the chunks end at 2, 3, 4, 6, 8, 9, 10 and 12.
//! The first two levels gather those, and the third gathers the steps of the second.
//! A *stretch* is either: a chunk, or a level's step.

/// The place of one level among the others.
#[derive(Clone, Copy, Debug)]
pub struct Nest {
    /// The fine steps in one of its own.
    pub ratio: u64,
    /// The finer level whose steps make up its own. With none, the chunks do.
    pub source: Option<usize>,
    /// Whether its steps are the chunks themselves, so that it has nothing to gather.
    pub is_chunk: bool,
    /// Whether all coarser levels are made up of its steps, so that they have nothing to do between its nodes.
    pub leads_the_rest: bool,
}

/// The levels, finest first.
#[derive(Clone, Debug)]
pub struct Nesting {
    /// The place of each.
    pub levels: Vec<Nest>,
}

/// One store for the chunk, and one for the step of each level.
pub struct PerStretch<T> {
    /// That of the chunk.
    pub chunk: T,
    /// That of each level.
    pub levels: Vec<T>,
    nesting: Nesting,
}

impl Nesting {
    /// The nesting of levels with these rising `ratios`.
    pub fn new(ratios: &[u64]) -> Self {
        let nest = |(index, &ratio): (usize, &u64)| Nest {
            ratio,
            source: ratios[..index].iter().rposition(|&finer| ratio.is_multiple_of(finer)),
            is_chunk: ratios.iter().all(|other| other.is_multiple_of(ratio)),
            leads_the_rest: ratios[index..].iter().all(|coarser| coarser.is_multiple_of(ratio)),
        };
        Self { levels: ratios.iter().enumerate().map(nest).collect() }
    }

    /// Makes the stores. A level whose steps are the chunks shares the chunk's.
    pub fn allocate<T: Clone>(&self, mut make: impl FnMut() -> T) -> PerStretch<T> {
        let chunk = make();
        let levels =
            self.levels.iter().map(|nest| if nest.is_chunk { chunk.clone() } else { make() }).collect();
        PerStretch { chunk, levels, nesting: self.clone() }
    }
}

impl<T> PerStretch<T> {
    /// The store from which a level gathers.
    pub fn source_of(&self, level: usize) -> &T {
        self.nesting.levels[level].source.map_or(&self.chunk, |source| &self.levels[source])
    }

    /// The fine steps in that store, if they are always as many.
    pub fn source_ratio(&self, level: usize) -> Option<u64> {
        self.nesting.levels[level].source.map(|source| self.ratio(source))
    }

    /// The fine steps in a step of this level.
    pub fn ratio(&self, level: usize) -> u64 {
        self.nesting.levels[level].ratio
    }
}
