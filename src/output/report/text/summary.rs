//! A convergence study as the terminal shows it.

use super::names::{joined, scheme_in_full, setting};
use super::rows::{Trial, leading, leading_moments, trials};
use super::{tables, verdicts};
use crate::output::report::format::{TextTable, escape};
use crate::output::results::Results;

/// The tables and verdicts, with the headings of their warnings.
pub fn summary(results: &Results) -> String {
    let metadata = &results.metadata;
    let setting = format!("{}, seed {}\n", setting(results), metadata.seed);
    let mut paragraphs = vec![joined(&[&escape::plain(&metadata.title), &setting], "\n")];
    if metadata.cases.len() > 1 {
        paragraphs.extend(of_sweep(results));
    } else {
        paragraphs.extend(trials(results).iter().flat_map(|trial| of_trial(results, trial)));
        paragraphs.push(headed("Work and precision, timed on one core", &[tables::work(results, 0)]));
    }
    paragraphs.retain(|paragraph| !paragraph.is_empty());
    paragraphs.join("\n")
}

/// Tables below a heading, or nothing if they have no rows.
pub fn headed(heading: &str, tables: &[TextTable]) -> String {
    let texts: Vec<String> =
        tables.iter().filter(|table| !table.is_empty()).map(TextTable::indented).collect();
    if texts.is_empty() { String::new() } else { format!("{}\n{}", escape::plain(heading), texts.join("\n")) }
}

fn indented(sentences: impl IntoIterator<Item = String>) -> String {
    sentences.into_iter().map(|sentence| format!("  {}\n", escape::plain(&sentence))).collect()
}

fn of_sweep(results: &Results) -> Vec<String> {
    let metadata = &results.metadata;
    let rows = leading(results, &results.orders);
    let heading = format!("{}: orders of {} cases", metadata.schemes.join(", "), metadata.cases.len());
    let sentences = tables::sweep_note(metadata).into_iter().chain(verdicts::tally(results, &rows));
    vec![headed(&heading, &[tables::sweep(results, &rows)]), indented(sentences)]
}

fn of_trial(results: &Results, trial: &Trial) -> Vec<String> {
    let metadata = &results.metadata;
    let name = joined(&[&scheme_in_full(metadata, trial.scheme), &metadata.case_name(trial.case)], ", ");
    let heading = format!("{name}: errors in the {} norm, ± one standard error", results.headline_norm());
    let leading = leading(results, trial.orders);
    let all_orders: Vec<_> = trial.orders.iter().collect();

    let moment_orders = leading_moments(results, trial.moment_orders.iter().copied());
    let mut moments = tables::moments(results, &moment_orders);
    moments.push(tables::moment_orders(results, &moment_orders));
    let weak =
        [tables::biases(results, &trial.weak_orders), tables::weak_orders(results, &trial.weak_orders)];
    vec![
        headed(&heading, &tables::errors(results, &leading)),
        tables::verdicts(results, &all_orders).indented(),
        headed(&format!("{name}: moments of the error, (E‖e‖^p)^(1/p)"), &moments),
        headed(&format!("{name}: weak errors"), &weak),
        indented(leading.iter().map(|row| verdicts::sentence(results, row))),
    ]
}
