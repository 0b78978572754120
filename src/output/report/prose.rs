//! The results in sentences.

use super::numbers;
use crate::engine::Norm;
use crate::output::results::{OrderRow, Results};
use crate::stats::{THRESHOLD, Verdict};

fn kind(warning: &str) -> &str {
    warning.split_once(':').map_or(warning, |(kind, _)| kind)
}

/// The kinds of warnings that some rows have.
pub fn kinds<'a>(rows: impl IntoIterator<Item = &'a OrderRow>) -> String {
    let mut kinds: Vec<&str> =
        rows.into_iter().flat_map(|row| &row.warnings).map(|warning| kind(warning)).collect();
    kinds.sort_unstable();
    kinds.dedup();
    kinds.join(", ")
}

/// What the integrated norm of one case and scheme says about Theorem 4.1, a sentence for each variable.
pub fn verdicts(group: &[OrderRow]) -> Vec<String> {
    let sentence = |row: &OrderRow| {
        let (variable, verdict) = (row.variable, row.verdict);
        let order = row.interval().map_or(String::new(), |order| {
            format!(", with an mse order of {}", numbers::order_with_interval(order))
        });
        let finding = match verdict {
            Verdict::Exact => {
                format!("{variable} is {verdict}: every error is round-off, so no order is fitted.")
            }
            Verdict::Consistent => {
                format!("{variable} is {verdict} with the O(h) bound of Theorem 4.1{order}.")
            }
            Verdict::Slower => {
                format!("{variable} is {verdict} than the O(h) rate of Theorem 4.1 at these steps{order}.")
            }
            Verdict::Inconclusive => {
                format!("{variable} is {verdict} on Theorem 4.1{order}: {}.", row.reason)
            }
        };
        if row.warnings.is_empty() {
            finding
        } else {
            format!("{finding} Mind the warnings: {}.", kinds([row]))
        }
    };
    group.iter().filter(|row| row.norm == Norm::Integrated).map(sentence).collect()
}

impl Results {
    /// Every warning once for each case and scheme, with the variables and norms that it concerns.
    pub fn warnings(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for group in self.groups() {
            let (series, mut seen) = (self.metadata.series_name(group[0].case, &group[0].scheme), Vec::new());
            for warning in group.iter().flat_map(|row| &row.warnings) {
                if seen.contains(&kind(warning)) {
                    continue;
                }
                seen.push(kind(warning));
                let rows =
                    group.iter().filter(|row| row.warnings.iter().any(|other| kind(other) == kind(warning)));
                let mut scope: Vec<String> =
                    rows.map(|row| format!("{} {}", row.variable, row.norm)).collect();
                if scope.len() == group.len() {
                    scope.clear();
                }
                let scope: Vec<String> =
                    [series.clone(), scope.join(", ")].into_iter().filter(|part| !part.is_empty()).collect();
                lines.push(if scope.is_empty() {
                    warning.clone()
                } else {
                    format!("[{}] {warning}", scope.join(": "))
                });
            }
        }
        lines
    }

    /// The number of paths, which a precision may make differ between cases.
    fn paths(&self) -> String {
        let counts = || self.errors.iter().map(|row| row.paths);
        match (counts().min().unwrap_or(0), counts().max().unwrap_or(0)) {
            (1, 1) => "1 path".into(),
            (least, most) if least == most => format!("{most} paths"),
            (least, most) => format!("{least} to {most} paths"),
        }
    }

    /// The paths and the reference, in a line.
    pub(super) fn setting(&self) -> String {
        let reference = if self.metadata.is_exact { "exact solution on" } else { "reference of" };
        format!("{}, {reference} {} steps", self.paths(), self.metadata.reference_steps)
    }

    /// A paragraph for the methods section of a paper.
    pub(super) fn methods(&self) -> String {
        let metadata = &self.metadata;
        let steps: Vec<String> = self
            .orders
            .first()
            .into_iter()
            .flat_map(|row| self.levels(row))
            .map(|row| row.steps.to_string())
            .collect();
        let schemes = format!(
            "the scheme{} {}",
            if metadata.schemes.len() > 1 { "s" } else { "" },
            metadata.schemes.join(", ")
        );
        let reference =
            if metadata.is_exact { "the exact solution" } else { "a reference solution by the same scheme" };
        let calculus = if metadata.is_stratonovich { "Stratonovich" } else { "Itô" };
        let with_u = if metadata.variables[1].is_empty() {
            ""
        } else {
            " The variational inequality was solved at every node, and u held constant between nodes."
        };
        format!(
            "We solved the {calculus} problem by {schemes} with N = {} steps, on {} (seed {}), using sdvi {}. On each path, \
             all step sizes h = T/N were driven by one Brownian motion, and compared with {reference} on a grid of {} steps.{with_u} \
             The mean-square error (mse) is the mean over the paths of the squared Euclidean error: integrated over time on that \
             grid, at the final time, or at its largest over the nodes. The mse order is the least-squares slope of log mse on \
             log h, and the strong order is half of it. Its 95% interval comes from the delta method on the covariance between \
             step sizes, which are correlated through their common paths, and is widened for skewness. We call a result consistent with the O(h) bound of \
             Zhang, Chen, Huang and Li (Stochastic differential variational inequalities with applications, Theorem 4.1) when \
             no path failed and that interval lies at or above {THRESHOLD}.",
            steps.join(", "),
            self.paths(),
            metadata.seed,
            metadata.version,
            metadata.reference_steps,
        )
    }
}
