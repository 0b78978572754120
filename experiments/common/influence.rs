//! The paths of a model over one parameter: a figure, and how much the parameter matters.

use std::path::Path;

use sdvi::{Cell, Result, Study, Table};

const COLUMNS: [&str; 11] = [
    "case",
    "parameter",
    "value",
    "variable",
    "size",
    "distance",
    "distance_stderr",
    "swing",
    "swing_change",
    "swing_change_stderr",
    "paths",
];

/// How a model is simulated, and where the results go.
pub struct Simulation<'a> {
    /// The steps of a path.
    pub steps: u64,
    /// The names of x and then of u.
    pub variables: &'a [&'a str],
    /// The folder.
    pub out: &'a Path,
}

/// A mean over paths.
struct Mean {
    value: f64,
    stderr: f64,
}

/// How a variable in one case differs from the first case, on the same Brownian paths.
struct Influence {
    /// Its root mean square over time and paths.
    size: f64,
    /// That of its difference from the first case.
    distance: Mean,
    /// The mean of a path's highest value minus its lowest.
    swing: f64,
    swing_change: Mean,
    paths: usize,
}

impl Simulation<'_> {
    /// Simulates a study over the `values` of a parameter, and compares each case with the first.
    ///
    /// It writes the figure, its table and the comparison, and returns the comparison as text.
    pub fn over(&self, study: &Study, parameter: &str, values: &[f64]) -> Result<String> {
        // For each case and variable, its value at every node, path after path.
        let mut nodes = vec![vec![Vec::new(); self.variables.len()]; values.len()];
        let bands = study.clone().vary(parameter, values)?.simulate(self.steps, |at| {
            for (series, &value) in nodes[at.case as usize].iter_mut().zip(at.x.iter().chain(at.u)) {
                series.push(value);
            }
        })?;
        bands.table().save(self.out.join(format!("over_{parameter}.parquet")))?;
        bands.figure().save(self.out.join(format!("over_{parameter}.png")))?;

        let mut rows = Vec::new();
        let mut text = format!("\nOver {parameter}, against {parameter} = {}:\n", values[0]);
        for (variable, &name) in self.variables.iter().enumerate() {
            for (case, &value) in values.iter().enumerate() {
                let influence = Influence::of(&nodes[case][variable], &nodes[0][variable], self.steps);
                text += &format!("  {name:<3} {parameter} = {value:<6} {}\n", influence.text());
                let keys = vec![(case as u64).into(), parameter.into(), value.into(), name.into()];
                rows.push([keys, influence.cells()].concat());
            }
        }
        let table = Table::new(&COLUMNS, rows).study(bands.study());
        table.save(self.out.join(format!("influence_of_{parameter}.parquet")))?;
        for warning in &bands.warnings {
            text += &format!("  warning: {warning}\n");
        }
        Ok(text)
    }
}

impl Influence {
    fn of(nodes: &[f64], first_nodes: &[f64], steps: u64) -> Self {
        let path_length = steps as usize + 1;
        let paths = nodes.chunks(path_length);
        let pairs = paths.clone().zip(first_nodes.chunks(path_length));
        Self {
            size: Mean::of(nodes.iter().map(|value| value * value)).value.sqrt(),
            distance: Mean::of(pairs.clone().map(|(path, first)| squared_distance(path, first))).root(),
            swing: Mean::of(paths.clone().map(swing)).value,
            swing_change: Mean::of(pairs.map(|(path, first)| swing(path) - swing(first))),
            paths: paths.len(),
        }
    }

    fn text(&self) -> String {
        let Self { size, distance, swing, swing_change, .. } = self;
        format!(
            "size {size:>7.4}  distance {:>7.4} ± {:.4}  swing {swing:>7.4}, change {:+.5} ± {:.5}",
            distance.value, distance.stderr, swing_change.value, swing_change.stderr
        )
    }

    fn cells(&self) -> Vec<Cell> {
        vec![
            self.size.into(),
            self.distance.value.into(),
            self.distance.stderr.into(),
            self.swing.into(),
            self.swing_change.value.into(),
            self.swing_change.stderr.into(),
            (self.paths as u64).into(),
        ]
    }
}

impl Mean {
    fn of(values: impl Iterator<Item = f64> + Clone) -> Self {
        let count = values.clone().count() as f64;
        let mean = values.clone().sum::<f64>() / count;
        let squares: f64 = values.map(|value| (value - mean).powi(2)).sum();
        Self { value: mean, stderr: (squares / count / (count - 1.0)).sqrt() }
    }

    /// The square root, with its standard error to first order.
    fn root(self) -> Self {
        let root = self.value.sqrt();
        Self { value: root, stderr: if root > 0.0 { 0.5 * self.stderr / root } else { 0.0 } }
    }
}

/// The mean over time of the squared distance between two paths.
fn squared_distance(path: &[f64], other: &[f64]) -> f64 {
    path.iter().zip(other).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / path.len() as f64
}

/// A path's highest value minus its lowest.
fn swing(path: &[f64]) -> f64 {
    let highest = path.iter().copied().fold(f64::MIN, f64::max);
    let lowest = path.iter().copied().fold(f64::MAX, f64::min);
    highest - lowest
}
