//! The methods by which results show themselves. They stand here because `results` must not import the report.

use std::fmt;

use super::figures::{self, PlotOptions};
use super::text::warnings::WarningList;
use super::text::{estimate, summary};
use crate::engine::Norm;
use crate::output::plot::Figure;
use crate::output::results::{Bands, Estimates, Results};

/// Where the warnings are that a sweep does not print.
const PLACE_OF_ALL_WARNINGS: &str = "in report.html";

impl Results {
    /// The errors against the step size in one norm, with their intervals, the fits and guide lines.
    pub fn figure(&self, norm: Norm) -> Figure {
        self.figure_with(norm, PlotOptions::default())
    }

    /// [`Self::figure`], without titles and footers or as a root-mean-square error.
    pub fn figure_with(&self, norm: Norm, options: PlotOptions) -> Figure {
        figures::strong::figure(self, norm, options).figure
    }

    /// The errors (E‖e‖^p)^(1/p) against the step size, if the study has moments.
    pub fn moment_figure(&self) -> Option<Figure> {
        (!self.moments.is_empty()).then(|| figures::moments::figure(self, PlotOptions::default()).figure)
    }

    /// The size of each observable's bias against the step size, if the study has observables.
    pub fn weak_figure(&self) -> Option<Figure> {
        (!self.weak.is_empty()).then(|| figures::weak::figure(self, PlotOptions::default()).figure)
    }

    /// The order in the headline norm against the first swept parameter that has several values.
    pub fn sweep_figure(&self) -> Option<Figure> {
        (!self.metadata.swept.is_empty()).then(|| figures::sweep::figure(self, PlotOptions::default()).figure)
    }

    /// The final error of x against its measured cost, if several schemes were run.
    pub fn work_figure(&self) -> Option<Figure> {
        (!self.work.is_empty()).then(|| figures::work::figure(self, PlotOptions::default()).figure)
    }

    /// Every warning once, after the results that it concerns.
    ///
    /// A sweep gives the first of each kind, and counts the others. The rows hold them all.
    pub fn warnings(&self) -> Vec<String> {
        WarningList::of_results(self).in_brief(PLACE_OF_ALL_WARNINGS)
    }

    /// The tables and verdicts, as the terminal shows them.
    pub(crate) fn summary(&self) -> String {
        summary::summary(self)
    }
}

impl Estimates {
    /// Every warning once, after the estimates that it concerns.
    ///
    /// A sweep gives the first of each kind, and counts the others. The rows hold them all.
    pub fn warnings(&self) -> Vec<String> {
        WarningList::of_estimates(self).in_brief(PLACE_OF_ALL_WARNINGS)
    }

    /// The levels and the estimates, as the terminal shows them.
    pub(crate) fn summary(&self) -> String {
        estimate::summary(self)
    }
}

impl Bands {
    /// A row for each variable: single paths on the left, and the mean with its band on the right.
    /// The cases of a sweep are overlaid, on the same noise.
    pub fn figure(&self) -> Figure {
        figures::paths::figure(self, PlotOptions::default())
    }
}

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_with_warnings(f, &self.summary(), &self.warnings())
    }
}

impl fmt::Display for Estimates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_with_warnings(f, &self.summary(), &self.warnings())
    }
}

fn write_with_warnings(f: &mut fmt::Formatter<'_>, summary: &str, warnings: &[String]) -> fmt::Result {
    f.write_str(summary)?;
    warnings.iter().try_for_each(|warning| write!(f, "\nwarning: {warning}"))
}
