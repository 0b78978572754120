//! The page of a convergence study.

use super::html::Page;
use super::methods;
use crate::engine::Norm;
use crate::output::report::figures::Captioned;
use crate::output::report::text::names::{joined, setting};
use crate::output::report::text::rows::{Trial, leading, leading_moments, trials};
use crate::output::report::text::warnings::WarningList;
use crate::output::report::text::{tables, verdicts};
use crate::output::results::Results;

/// The page. `study_file` is the name under which the study lies beside it.
pub fn page(results: &Results, figures: &[Captioned], study_file: &str) -> String {
    let metadata = &results.metadata;
    let mut page = Page::new(metadata, "Convergence study");
    page.paragraph(&format!("{}, seed {}.", setting(results), metadata.seed));
    page.boxed("verdict", |page| write_verdicts(page, results));
    page.warnings(&WarningList::of_results(results));
    page.model(metadata);
    page.figures(figures);
    write_orders(&mut page, results);
    write_errors(&mut page, results);
    page.element("h2", "Methods");
    page.paragraph(&methods::of_study(results));
    page.repetition(metadata, &format!("sdvi run {study_file}"), study_file);
    page.finish()
}

fn write_verdicts(page: &mut Page, results: &Results) {
    let write_sentences = |page: &mut Page| {
        for trial in trials(results) {
            let name = results.metadata.series_name(trial.case, trial.scheme);
            for row in leading(results, trial.orders) {
                page.led_paragraph(&name, &verdicts::sentence(results, row));
            }
        }
    };
    if results.metadata.cases.len() <= 1 {
        return write_sentences(page);
    }
    let rows = leading(results, &results.orders);
    page.paragraph(&verdicts::tally(results, &rows).join(" "));
    page.tables(&[tables::sweep(results, &rows)]);
    if let Some(note) = tables::sweep_note(&results.metadata) {
        page.paragraph(&note);
    }
    page.folded("Each verdict, with its reason", write_sentences);
}

fn write_orders(page: &mut Page, results: &Results) {
    let all_orders = [
        tables::verdicts(results, &results.orders.iter().collect::<Vec<_>>()),
        tables::moment_orders(results, &results.moment_orders.iter().collect::<Vec<_>>()),
        tables::weak_orders(results, &results.weak_orders.iter().collect::<Vec<_>>()),
    ];
    page.element("h2", "Orders");
    if results.metadata.cases.len() > 1 {
        page.folded("Of every case, in every norm", |page| page.tables(&all_orders));
    } else {
        page.tables(&all_orders);
    }
}

fn write_errors(page: &mut Page, results: &Results) {
    let metadata = &results.metadata;
    page.element("h2", "Errors");
    page.paragraph(&format!("Means ± one standard error, in the {} norm.", results.headline_norm()));
    for trial in trials(results) {
        let name = metadata.series_name(trial.case, trial.scheme);
        if metadata.cases.len() > 1 {
            page.folded(&name, |page| write_errors_of_trial(page, results, &trial));
            continue;
        }
        if !name.is_empty() {
            page.element("h3", &name);
        }
        write_errors_of_trial(page, results, &trial);
    }
    for case in 0..metadata.cases.len() as u64 {
        let work = tables::work(results, case);
        if !work.is_empty() {
            let summary = joined(&["Work and precision", &metadata.case_name(case)], ", ");
            page.folded(&summary, |page| page.tables(&[work]));
        }
    }
}

fn write_errors_of_trial(page: &mut Page, results: &Results, trial: &Trial) {
    page.tables(&tables::errors(results, &leading(results, trial.orders)));
    page.tables(&tables::moments(results, &leading_moments(results, trial.moment_orders.iter().copied())));
    page.tables(&[tables::biases(results, &trial.weak_orders)]);
    for norm in Norm::ALL.into_iter().filter(|&norm| norm != results.headline_norm()) {
        let orders: Vec<_> = trial.orders.iter().filter(|row| row.norm == norm).collect();
        let moments: Vec<_> = trial.moment_orders.iter().copied().filter(|row| row.norm == norm).collect();
        page.folded(&format!("In the {norm} norm"), |page| {
            page.tables(&tables::errors(results, &orders));
            page.tables(&tables::moments(results, &moments));
        });
    }
}
