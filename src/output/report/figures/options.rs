//! The user's choices for the figures.

/// How the figures are drawn. The default has titles and footers, and plots the mean-square error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PlotOptions {
    pub(super) is_plain: bool,
    pub(super) is_rms: bool,
}

impl PlotOptions {
    /// Leaves out titles and footers, for a figure that gets a caption.
    pub fn plain(self, is_plain: bool) -> Self {
        Self { is_plain, ..self }
    }

    /// Plots the root of the mean-square error, labelled with strong orders.
    pub fn rms(self, is_rms: bool) -> Self {
        Self { is_rms, ..self }
    }

    /// The error that is plotted for an mse.
    pub(super) fn error(self, mse: f64) -> f64 {
        if self.is_rms { mse.sqrt() } else { mse }
    }

    /// The slope of that error for an mse order.
    pub(super) fn slope(self, mse_order: f64) -> f64 {
        if self.is_rms { mse_order / 2.0 } else { mse_order }
    }

    /// What that error is called.
    pub(super) fn error_name(self) -> &'static str {
        if self.is_rms { "Root-mean-square error" } else { "Mean-square error" }
    }

    /// What its slope is called.
    pub(super) fn order_name(self) -> &'static str {
        if self.is_rms { "strong order" } else { "mse order" }
    }
}
