//! What depends on the step's number alone is the same for every block of paths, so a machine keeps it.

use crate::compile::backend::{LANES, Lanes};

/// The numbers that all tables of a machine keep together, 2 MiB. Later steps are computed for each block.
pub const ROOM: usize = 1 << 18;
/// The steps of a *page*. They are computed at once, with one step on each lane.
const PAGE: u64 = LANES as u64;

/// The clock values of one entry. Each step has a row, which its kernels read in place.
pub struct ClockTable {
    /// The numbers in a row.
    width: usize,
    /// The rows of the first so many steps, and after them those of one further page.
    rows: Vec<f64>,
    kept_steps: u64,
    further_page: Option<u64>,
}

impl ClockTable {
    /// A table without rows.
    pub fn new(width: usize) -> Self {
        Self { width, rows: Vec::new(), kept_steps: 0, further_page: None }
    }

    /// The numbers of the steps on the page of this `step`.
    pub fn page_of(step: u64) -> Lanes {
        Lanes(std::array::from_fn(|lane| (step / PAGE * PAGE + lane as u64) as f64))
    }

    /// Whether it has the row of a `step`.
    #[inline(always)]
    pub fn holds(&self, step: u64) -> bool {
        step < self.kept_steps || self.further_page == Some(step / PAGE)
    }

    /// The row of a `step` that it holds.
    #[inline(always)]
    pub fn row(&self, step: u64) -> &[f64] {
        let number = step.min(self.kept_steps + step % PAGE);
        &self.rows[number as usize * self.width..][..self.width]
    }

    /// Takes the `columns` of the page of a `step`. It keeps them if they come next and fit into the `room`.
    #[inline(never)]
    pub fn add_page(&mut self, step: u64, columns: &[Lanes], room: &mut usize) {
        self.rows.truncate(self.kept_steps as usize * self.width);
        for lane in 0..LANES {
            self.rows.extend(columns.iter().map(|column| column[lane]));
        }
        let size = LANES * self.width;
        if step / PAGE == self.kept_steps / PAGE && size <= *room {
            *room -= size;
            self.kept_steps += PAGE;
            self.further_page = None;
        } else {
            self.further_page = Some(step / PAGE);
        }
    }
}
