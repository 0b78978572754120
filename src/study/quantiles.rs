//! Gathers the bands of one case while its paths stream by, in bounded memory.

use super::sample::Sample;
use crate::model::{Family, Signature};
use crate::output::results::{BandRow, SHOWN_PATHS};
use crate::stats::finite;

const MAX_TIMES: u64 = 256;
const MAX_PATHS: u64 = 1000;
const MAX_VARIABLES: usize = 6;

/// The values of the first paths at some of the nodes.
pub struct Quantiles {
    steps: u64,
    /// The steps from one kept node to the next.
    stride: u64,
    /// The places of the kept states, and of the kept components of u.
    states: Vec<usize>,
    components: Vec<usize>,
    names: Vec<String>,
    nodes: Vec<Node>,
}

struct Node {
    step: u64,
    t: f64,
    /// What each kept variable is there.
    variables: Vec<Values>,
}

/// One variable at one node, over the paths.
#[derive(Clone, Default)]
struct Values {
    sum: f64,
    /// The first paths, in full precision.
    shown: Vec<f64>,
    /// Each path's offset from the first, over `unit`. Single precision halves the memory, and loses nothing visible.
    offsets: Vec<f32>,
    /// A power of two that keeps the offsets within the range of single precision.
    unit: f64,
}

impl Values {
    fn push(&mut self, value: f64) {
        self.sum += value;
        if self.shown.len() < SHOWN_PATHS {
            self.shown.push(value);
        }
        let offset = value - self.shown[0];
        if offset.is_finite() && offset.abs() > 1e20 * self.unit {
            self.change_unit(offset);
        }
        self.offsets.push(if offset == 0.0 { 0.0 } else { (offset / self.unit) as f32 });
    }

    fn change_unit(&mut self, offset: f64) {
        let exponent_bits = offset.to_bits() & f64::INFINITY.to_bits();
        let unit = f64::from_bits(exponent_bits).max(f64::MIN_POSITIVE);
        for earlier in &mut self.offsets {
            *earlier = (f64::from(*earlier) * (self.unit / unit)) as f32;
        }
        self.unit = unit;
    }

    /// The mean, unless a path has failed.
    fn mean(&self) -> Option<f64> {
        finite(self.sum / self.offsets.len() as f64)
    }

    fn quantile(&self, share: f64) -> Option<f64> {
        self.mean()?;
        let mut sorted = self.offsets.clone();
        sorted.sort_unstable_by(f32::total_cmp);
        let place = share * (sorted.len() - 1) as f64;
        let below = self.unit * f64::from(sorted[place.floor() as usize]);
        let above = self.unit * f64::from(sorted[place.ceil() as usize]);
        finite(self.shown[0] + below + place.fract() * (above - below))
    }

    fn on_path(&self, path: usize) -> Option<f64> {
        finite(*self.shown.get(path)?)
    }
}

impl Quantiles {
    /// For paths of so many `steps`.
    pub fn new(signature: &Signature, steps: u64) -> Self {
        let states = kept(signature.states.len(), &signature.state_families);
        let components = kept(signature.components.len(), &signature.component_families);
        let mut names: Vec<String> = states.iter().map(|&state| signature.states[state].clone()).collect();
        names.extend(components.iter().map(|&component| signature.components[component].clone()));
        Self { steps, stride: steps.div_ceil(MAX_TIMES), states, components, names, nodes: Vec::new() }
    }

    /// Takes in the next node.
    pub fn push(&mut self, sample: &Sample) {
        let is_kept = sample.step.is_multiple_of(self.stride) || sample.step == self.steps;
        if sample.path >= MAX_PATHS || !is_kept {
            return;
        }
        if sample.path == 0 {
            let variables = vec![Values::default(); self.names.len()];
            self.nodes.push(Node { step: sample.step, t: sample.t, variables });
        }
        let node = &mut self.nodes[sample.step.div_ceil(self.stride) as usize];
        let x = self.states.iter().map(|&state| sample.x[state]);
        let u = self.components.iter().map(|&component| sample.u[component]);
        for (values, value) in node.variables.iter_mut().zip(x.chain(u)) {
            values.push(value);
        }
    }

    /// The rows of the case.
    pub fn rows(&self, case: u64) -> Vec<BandRow> {
        let mut rows = Vec::new();
        for (place, name) in self.names.iter().enumerate() {
            for node in &self.nodes {
                let values = &node.variables[place];
                rows.push(BandRow {
                    case,
                    variable: name.clone(),
                    step: node.step,
                    t: node.t,
                    paths: values.offsets.len() as u64,
                    path_mean: values.mean(),
                    path_lower: values.quantile(0.05),
                    path_upper: values.quantile(0.95),
                    path_0: values.on_path(0),
                    path_1: values.on_path(1),
                    path_2: values.on_path(2),
                    path_3: values.on_path(3),
                    path_4: values.on_path(4),
                });
            }
        }
        rows
    }
}

/// The first few of so many variables. A large family shows its first, middle and last member.
fn kept(count: usize, families: &[Family]) -> Vec<usize> {
    let is_left_out = |place: usize, family: &Family| {
        let members = &family.members;
        let shown = [members.start, members.start + members.len() / 2, members.end - 1];
        count > MAX_VARIABLES && members.contains(&place) && !shown.contains(&place)
    };
    let is_kept = |&place: &usize| !families.iter().any(|family| is_left_out(place, family));
    (0..count).filter(is_kept).take(MAX_VARIABLES).collect()
}
