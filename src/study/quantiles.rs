//! Gathers the bands of one case while its paths stream by, in bounded memory.

use super::Sample;
use crate::model::Signature;
use crate::output::results::{BandRow, SHOWN_PATHS};
use crate::stats::finite;

const MAX_TIMES: u64 = 256;
const MAX_PATHS: u64 = 1000;
const MAX_VARIABLES: usize = 6;

/// The values of the first paths at some of the nodes.
pub struct Quantiles {
    steps: u64,
    stride: u64,
    names: Vec<String>,
    /// For each kept node: its step, its time, and the variables of one path after another.
    nodes: Vec<(u64, f64, Vec<f32>)>,
    /// The sums and the shown paths keep their full precision.
    exact: Vec<(Vec<f64>, Vec<f64>)>,
}

impl Quantiles {
    /// For paths of so many `steps`.
    pub fn new(signature: &Signature, steps: u64) -> Self {
        let names = [&signature.states, &signature.components]
            .into_iter()
            .flat_map(|names| names.iter().take(MAX_VARIABLES));
        Self {
            steps,
            stride: steps.div_ceil(MAX_TIMES),
            names: names.cloned().collect(),
            nodes: Vec::new(),
            exact: Vec::new(),
        }
    }

    /// Takes in the next node.
    pub fn push(&mut self, sample: &Sample) {
        if sample.path >= MAX_PATHS || !(sample.step.is_multiple_of(self.stride) || sample.step == self.steps)
        {
            return;
        }
        if sample.path == 0 {
            self.nodes.push((sample.step, sample.t, Vec::new()));
            self.exact.push((vec![0.0; self.names.len()], Vec::new()));
        }
        let node = sample.step.div_ceil(self.stride) as usize;
        let ((_, _, offsets), (sums, shown)) = (&mut self.nodes[node], &mut self.exact[node]);
        let values = || [sample.x, sample.u].into_iter().flat_map(|values| values.iter().take(MAX_VARIABLES));
        shown.extend(values().filter(|_| sample.path < SHOWN_PATHS as u64));
        // Offsets from the first path lose nothing visible in single precision.
        offsets.extend(values().zip(&*shown).map(|(value, first)| (value - first) as f32));
        sums.iter_mut().zip(values()).for_each(|(sum, value)| *sum += value);
    }

    /// The rows of the case.
    pub fn rows(&self, case: u64) -> Vec<BandRow> {
        let (width, mut rows) = (self.names.len(), Vec::new());
        for (index, name) in self.names.iter().enumerate() {
            for ((step, t, offsets), (sums, shown)) in self.nodes.iter().zip(&self.exact) {
                let mut sorted: Vec<f32> = offsets[index..].iter().copied().step_by(width).collect();
                sorted.sort_by(f32::total_cmp);
                let mean = finite(sums[index] / sorted.len() as f64);
                let quantile = |share: f64| {
                    let place = share * (sorted.len() - 1) as f64;
                    let [below, above] =
                        [place.floor(), place.ceil()].map(|at| f64::from(sorted[at as usize]));
                    mean.and(finite(shown[index] + below + place.fract() * (above - below)))
                };
                let [path_0, path_1, path_2, path_3, path_4] =
                    std::array::from_fn(|path| finite(*shown.get(path * width + index)?));
                let (path_lower, path_upper, paths) = (quantile(0.05), quantile(0.95), sorted.len() as u64);
                let (variable, step, t) = (name.clone(), *step, *t);
                rows.push(BandRow {
                    case,
                    variable,
                    step,
                    t,
                    paths,
                    path_mean: mean,
                    path_lower,
                    path_upper,
                    path_0,
                    path_1,
                    path_2,
                    path_3,
                    path_4,
                });
            }
        }
        rows
    }
}
