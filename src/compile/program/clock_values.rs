//! Functions of time alone are the same for every block of paths, so a machine keeps the costly ones.

use rustc_hash::FxHashMap;

use crate::compile::backend::Lanes;

/// The slots that are kept, 2 MiB. Later pages are computed for each block.
const MOST_SLOTS: usize = 8192;

/// A run of steps of one entry, with one step on each lane.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Page {
    /// The entry.
    pub entry: usize,
    /// The number of the run.
    pub number: u64,
}

/// The values of the pages that have been met.
#[derive(Default)]
pub struct ClockValues {
    starts: FxHashMap<Page, usize>,
    values: Vec<Lanes>,
}

impl ClockValues {
    /// Fills `values` with those of a `page`, and says whether they were known.
    pub fn recall(&self, page: Page, values: &mut [Lanes]) -> bool {
        let Some(&start) = self.starts.get(&page) else { return false };
        values.copy_from_slice(&self.values[start..][..values.len()]);
        true
    }

    /// Keeps the `values` of a `page`, if there is room.
    pub fn keep(&mut self, page: Page, values: &[Lanes]) {
        if self.values.len() + values.len() <= MOST_SLOTS {
            self.starts.insert(page, self.values.len());
            self.values.extend_from_slice(values);
        }
    }
}
