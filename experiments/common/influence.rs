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

/// A mean over paths, and its standard error.
fn mean(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    let count = values.clone().count() as f64;
    let mean = values.clone().sum::<f64>() / count;
    (mean, (values.map(|value| (value - mean).powi(2)).sum::<f64>() / count / (count - 1.0)).sqrt())
}

/// The mean over time of the squared distance between two paths.
fn squared_distance(path: &[f64], other: &[f64]) -> f64 {
    path.iter().zip(other).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / path.len() as f64
}

/// A path's highest value minus its lowest.
fn swing(path: &[f64]) -> f64 {
    path.iter().copied().fold(f64::MIN, f64::max) - path.iter().copied().fold(f64::MAX, f64::min)
}

/// Simulates a study over the `values` of a parameter, and compares each case with the first, path by path.
///
/// It writes the figure, its table and the comparison to `out`, and returns the comparison as text.
/// `size` is a variable's root mean square over time and paths, and `distance` that of its difference from
/// the first case. `names` are those of x and u.
pub fn compare(
    study: Study,
    (parameter, values): (&str, &[f64]),
    steps: u64,
    names: &[&str],
    out: &Path,
) -> Result<String> {
    // The values of each case and variable, path after path.
    let mut nodes = vec![vec![Vec::new(); names.len()]; values.len()];
    let bands = study.vary(parameter, values)?.simulate(steps, |at| {
        nodes[at.case as usize]
            .iter_mut()
            .zip(at.x.iter().chain(at.u))
            .for_each(|(all, &value)| all.push(value));
    })?;
    bands.table().save(out.join(format!("over_{parameter}.parquet")))?;
    bands.figure().save(out.join(format!("over_{parameter}.png")))?;

    let (length, mut rows) = (steps as usize + 1, Vec::new());
    let mut text = format!("\nOver {parameter}, against {parameter} = {}:\n", values[0]);
    for (variable, name) in names.iter().enumerate() {
        for (case, value) in values.iter().enumerate() {
            let pairs = nodes[case][variable].chunks(length).zip(nodes[0][variable].chunks(length));
            let size = mean(nodes[case][variable].iter().map(|value| value * value)).0.sqrt();
            let (squared, stderr) = mean(pairs.clone().map(|(own, first)| squared_distance(own, first)));
            let (distance, distance_stderr) =
                (squared.sqrt(), if squared > 0.0 { 0.5 * stderr / squared.sqrt() } else { 0.0 });
            let own_swing = mean(pairs.clone().map(|(own, _)| swing(own))).0;
            let (change, change_stderr) = mean(pairs.clone().map(|(own, first)| swing(own) - swing(first)));
            text += &format!(
                "  {name:<3} {parameter} = {value:<6} size {size:>7.4}  distance {distance:>7.4} ± {distance_stderr:.4}  \
                 swing {own_swing:>7.4}, change {change:+.5} ± {change_stderr:.5}\n"
            );
            let keys = [(case as u64).into(), parameter.into(), (*value).into(), (*name).into()];
            let numbers = [size, distance, distance_stderr, own_swing, change, change_stderr].map(Cell::from);
            rows.push(keys.into_iter().chain(numbers).chain([(pairs.count() as u64).into()]).collect());
        }
    }
    Table::new(&COLUMNS, rows)
        .study(bands.study())
        .save(out.join(format!("influence_of_{parameter}.parquet")))?;
    Ok(bands.warnings.iter().fold(text, |text, warning| text + "  warning: " + warning + "\n"))
}
