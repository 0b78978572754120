//! The rows of the result tables.

use super::row::{Field, row};
use crate::engine::{Norm, Variable};
use crate::output::store::{Cell, Kind};
use crate::stats::{Verdict, WarningKind};

fn variable_named(name: &str) -> Variable {
    Variable::ALL.into_iter().find(|variable| variable.name() == name).unwrap_or(Variable::Measure)
}

row! {
    /// The mean-square error of one level.
    ErrorRow in "errors.parquet" {
        /// The scheme's name.
        scheme: String,
        /// `x`, `u` or the name of a measure. Its column is `variable`.
        name as "variable": String,
        /// The norm.
        norm: Norm,
        /// The level's number of steps.
        steps: u64,
        /// Its step size.
        h: f64,
        /// The number of paths.
        paths: u64,
        /// Those that failed on this level or in the reference.
        failed: u64,
        /// The mean of the squared errors, unless a path failed.
        mse: Option<f64>,
        /// Its standard error.
        mse_stderr: Option<f64>,
        /// The lower end of its 95% interval.
        mse_lower: Option<f64>,
        /// The upper end.
        mse_upper: Option<f64>,
        /// The slope of log mse on log h from the next coarser level to this one.
        local_order: Option<f64>,
    }
    derived {
        /// Which kind of variable that is.
        variable: Variable = variable_named(&name),
    }
}

row! {
    /// The fit mse = constant·h^mse_order, and its verdict.
    OrderRow in "orders.parquet" {
        /// The scheme's name.
        scheme: String,
        /// `x`, `u` or the name of a measure. Its column is `variable`.
        name as "variable": String,
        /// The norm.
        norm: Norm,
        /// The least-squares slope of log mse on log h.
        mse_order: Option<f64>,
        /// The lower end of its 95% interval.
        mse_order_lower: Option<f64>,
        /// The upper end.
        mse_order_upper: Option<f64>,
        /// Half of `mse_order`.
        strong_order: Option<f64>,
        /// The fitted mse at h = 1.
        constant: Option<f64>,
        /// What this says about the expected order.
        verdict: Verdict,
        /// Why the order may mislead, each with its remedy.
        warnings: Vec<String>,
        /// Why the verdict is inconclusive, and what to change. Empty for other verdicts.
        reason: String,
    }
    derived {
        /// Which kind of variable that is.
        variable: Variable = variable_named(&name),
    }
}

row! {
    /// The error (E‖e‖^p)^(1/p) of one level, where ‖e‖² is a path's squared error.
    MomentRow in "moments.parquet" {
        /// The scheme's name.
        scheme: String,
        /// `x`, `u` or the name of a measure. Its column is `variable`.
        name as "variable": String,
        /// The norm.
        norm: Norm,
        /// The power.
        p: f64,
        /// The level's number of steps.
        steps: u64,
        /// Its step size.
        h: f64,
        /// The error, unless a path failed.
        error: Option<f64>,
        /// Its standard error.
        error_stderr: Option<f64>,
        /// The lower end of its 95% interval.
        error_lower: Option<f64>,
        /// The upper end.
        error_upper: Option<f64>,
    }
    derived {
        /// Which kind of variable that is.
        variable: Variable = variable_named(&name),
    }
}

row! {
    /// The order of the error (E‖e‖^p)^(1/p).
    MomentOrderRow in "moment_orders.parquet" {
        /// The scheme's name.
        scheme: String,
        /// `x`, `u` or the name of a measure. Its column is `variable`.
        name as "variable": String,
        /// The norm.
        norm: Norm,
        /// The power.
        p: f64,
        /// The least-squares slope of the error's logarithm on log h.
        strong_order: Option<f64>,
        /// The lower end of its 95% interval.
        strong_order_lower: Option<f64>,
        /// The upper end.
        strong_order_upper: Option<f64>,
        /// Why the order may mislead, each with its remedy.
        warnings: Vec<String>,
    }
    derived {
        /// Which kind of variable that is.
        variable: Variable = variable_named(&name),
    }
}

row! {
    /// The weak error of one level.
    WeakRow in "weak.parquet" {
        /// The scheme's name.
        scheme: String,
        /// The observable's name.
        observable: String,
        /// The level's number of steps.
        steps: u64,
        /// Its step size.
        h: f64,
        /// The mean of the level's observable minus the reference's, unless one of them is not finite.
        bias: Option<f64>,
        /// Its standard error.
        bias_stderr: Option<f64>,
        /// The mean of the observable on this level.
        mean: Option<f64>,
        /// Its standard error.
        mean_stderr: Option<f64>,
    }
    added ["mean", "mean_stderr"]
}

row! {
    /// The slope of log |bias| on log h, over the levels whose bias stands clear of its noise.
    WeakOrderRow in "weak_orders.parquet" {
        /// The scheme's name.
        scheme: String,
        /// The observable's name.
        observable: String,
        /// The slope.
        weak_order: Option<f64>,
        /// The lower end of its 95% interval.
        weak_order_lower: Option<f64>,
        /// The upper end.
        weak_order_upper: Option<f64>,
        /// Which levels were left out, or why there is no fit.
        reason: String,
        /// Why the order may mislead, each with its remedy.
        warnings: Vec<String>,
    }
    added ["warnings"]
}

row! {
    /// The cost of one level, beside its error.
    WorkRow in "work.parquet" {
        /// The scheme's name.
        scheme: String,
        /// The level's number of steps.
        steps: u64,
        /// Its step size.
        h: f64,
        /// The measured time of one path on one core, noise included.
        seconds_per_path: f64,
        /// The mse of x in the final norm.
        mse: Option<f64>,
    }
}

impl OrderRow {
    /// The kind of each warning.
    pub(crate) fn warning_kinds(&self) -> impl Iterator<Item = WarningKind> {
        self.warnings.iter().map(|warning| WarningKind::of(warning))
    }
}
