//! The page of a multilevel estimate.

use super::html::Page;
use super::methods;
use crate::output::report::figures::Captioned;
use crate::output::report::text::estimate;
use crate::output::report::text::warnings::WarningList;
use crate::output::results::Estimates;

/// The page. `study_file` is the name under which the study lies beside it.
pub fn page(estimates: &Estimates, figures: &[Captioned], study_file: &str) -> String {
    let metadata = &estimates.metadata;
    let mut page = Page::new(metadata, "Multilevel estimate");
    page.paragraph(&format!("{}.", estimate::setting(estimates)));
    page.boxed("verdict", |page| {
        page.tables(&[estimate::overview(estimates)]);
        page.paragraph(
            "Each estimate stands ± its root-mean-square error, bias included. Costs are counts of steps.",
        );
    });
    page.warnings(&WarningList::of_estimates(estimates));
    page.model(metadata);
    page.figures(figures);

    page.element("h2", "Levels");
    page.paragraph(
        "Means ± one standard error. The coarsest level has nothing below it, so it is its own difference.",
    );
    for row in &estimates.estimates {
        let name = estimate::name(estimates, row);
        let levels = [estimate::levels(estimates, row)];
        if metadata.cases.len() > 1 {
            page.folded(&name, |page| page.tables(&levels));
        } else {
            page.element("h3", &name);
            page.tables(&levels);
        }
    }
    page.element("h2", "Methods");
    page.paragraph(&methods::of_estimate(estimates));
    page.repetition(metadata, &estimates.command(study_file), study_file);
    page.finish()
}
