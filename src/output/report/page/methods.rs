//! Paragraphs for the methods section of a paper.

use crate::output::report::format::numbers::short;
use crate::output::report::text::names::{distinct, path_count, reference, schemes};
use crate::output::report::text::rows::leading;
use crate::output::results::{Estimates, Metadata, Results};
use crate::stats::Expectation;

/// How a convergence study was done.
pub fn of_study(results: &Results) -> String {
    let metadata = &results.metadata;
    let steps = distinct(results.errors.iter().map(|row| row.steps.to_string())).join(", ");
    let mut sentences = vec![
        format!(
            "We solved the {} problem by {} with N = {steps} steps, on {} (seed {}), using sdvi {}.",
            calculus(metadata),
            schemes(metadata),
            path_count(results),
            metadata.seed,
            metadata.version,
        ),
        format!(
            "On each path, all step sizes h = T/N were driven by the same noise, and compared with {}.",
            reference(metadata)
        ),
    ];
    let [_, components] = &metadata.variables;
    if !components.is_empty() {
        sentences.push(
            "The variational inequality was solved at every step, and u held constant between nodes.".into(),
        );
    }
    sentences.push(
        "The mean-square error (mse) is the mean over the paths of the squared Euclidean error: integrated over time \
         on that grid, at the final time, or at its largest over the nodes. The mse order is the least-squares slope \
         of log mse on log h, and the strong order is half of it. Its 95% interval comes from the delta method on \
         the covariance between step sizes, which are correlated through their common paths, and is widened for \
         skewness."
            .into(),
    );
    if !metadata.moments.is_empty() {
        sentences.push(
            "For each power p, the error is the p-th root of the mean p-th power of a path's error, and its strong \
             order is fitted likewise."
                .into(),
        );
    }
    if metadata.has_observables {
        sentences.push(
            "The weak error of an observable is its mean difference from the reference on the same paths, and its \
             order is fitted over the levels on which that stands clear of its noise."
                .into(),
        );
    }
    let rows = leading(results, &results.orders);
    sentences.extend(distinct(rows.iter().map(|row| criterion(results.expectation(row)))));
    sentences.join(" ")
}

/// How a multilevel estimate was made.
pub fn of_estimate(estimates: &Estimates) -> String {
    let metadata = &estimates.metadata;
    format!(
        "We estimated the means by multilevel Monte Carlo, solving the {} problem by {} (seed {}), using sdvi {}. \
         Each level has its own independent paths, and on each path compares a step size with its double under the \
         same noise. The levels and their numbers of paths were chosen to reach a root-mean-square error of {}, bias \
         included, at the least cost in steps. The remaining bias is extrapolated from the mean differences of the \
         finest levels. The mean and the variance of the differences fall as the step size to the powers alpha and \
         beta.",
        calculus(metadata),
        schemes(metadata),
        metadata.seed,
        metadata.version,
        short(estimates.tolerance, 6),
    )
}

fn calculus(metadata: &Metadata) -> &'static str {
    if metadata.is_stratonovich { "Stratonovich" } else { "Itô" }
}

fn criterion(expectation: Expectation) -> String {
    let rate = if expectation.cites_theorem {
        "the O(h) bound of Zhang, Chen, Huang and Li (Stochastic differential variational inequalities with \
         applications, Theorem 4.1)"
            .into()
    } else {
        format!("the strong order {}", short(expectation.mse_order / 2.0, 4))
    };
    format!(
        "We call a result consistent with {rate} when no path failed and the interval of the mse order lies at or \
         above {}.",
        expectation.threshold()
    )
}
