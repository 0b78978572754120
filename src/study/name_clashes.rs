//! Columns whose names differ only in case, which SQL takes for one.

use std::collections::HashMap;

use crate::model::{System, reserved_as};
use crate::output::results::{Metadata, MomentOrderRow, MomentRow, Row, WeakRow};
use crate::stats::WarningKind;

/// The most pairs that the warning lists.
const LISTED: usize = 4;

/// A warning if a swept parameter or a variable is, but for its case, the name of another column of a table.
pub fn warning(metadata: &Metadata, cases: &[System]) -> Option<String> {
    let mut later_columns = Vec::new();
    if !metadata.moments.is_empty() {
        later_columns.extend(MomentRow::COLUMNS.iter().chain(MomentOrderRow::COLUMNS));
    }
    if metadata.has_observables {
        later_columns.extend(WeakRow::COLUMNS);
    }
    let mut pairs = Vec::new();
    for name in &metadata.swept {
        let lower = name.to_ascii_lowercase();
        let is_column =
            reserved_as(&lower, true).is_some() || later_columns.iter().any(|&&(column, _)| column == lower);
        if is_column && *name != lower {
            pairs.push(format!("`{name}` and `{lower}`"));
        }
    }

    // The table of paths has the swept parameters and the variables side by side.
    let variables = cases.iter().map(|case| case.equations.signature.columns()).max_by_key(Vec::len)?;
    let mut seen = HashMap::new();
    for name in metadata.swept.iter().chain(&variables) {
        let lower = name.to_ascii_lowercase();
        let built_in =
            (reserved_as(&lower, false).is_some() && variables.contains(name)).then_some(lower.as_str());
        if let Some(other) = seen.get(&lower).copied().or(built_in).filter(|other| other != name) {
            pairs.push(format!("`{name}` and `{other}`"));
        }
        seen.entry(lower).or_insert(name.as_str());
    }
    if pairs.is_empty() {
        return None;
    }
    pairs.truncate(LISTED);
    Some(format!(
        "{}: the columns {} differ only in case. DuckDB and other SQL engines ignore case, and may select the \
         wrong one without a word. Rename yours if you read the tables with SQL.",
        WarningKind::NameClash,
        pairs.join(", and ")
    ))
}
