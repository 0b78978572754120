//! Finds the rows that belong together.

use crate::engine::{Norm, Variable};
use crate::output::report::format::numbers::Order;
use crate::output::results::{MomentOrderRow, MomentRow, OrderRow, Results, Row, WeakOrderRow, WeakRow};

/// The rows of one case, among rows that are sorted by case.
pub fn of_case<R: Row>(rows: &[R], case: u64) -> &[R] {
    let start = rows.partition_point(|row| row.case() < case);
    let end = rows.partition_point(|row| row.case() <= case);
    &rows[start..end]
}

/// The norm in which a variable is shown first. A measure has no integrated norm.
pub fn leading_norm(results: &Results, variable: Variable) -> Norm {
    match results.headline_norm() {
        Norm::Integrated if variable == Variable::Measure => Norm::Final,
        norm => norm,
    }
}

/// Those of some orders that are in their variable's leading norm.
pub fn leading<'a>(results: &Results, orders: &'a [OrderRow]) -> Vec<&'a OrderRow> {
    orders.iter().filter(|row| row.norm == leading_norm(results, row.variable)).collect()
}

/// The moments' orders that are in their variable's leading norm.
pub fn leading_moments<'a>(
    results: &Results,
    orders: impl IntoIterator<Item = &'a MomentOrderRow>,
) -> Vec<&'a MomentOrderRow> {
    orders.into_iter().filter(|row| row.norm == leading_norm(results, row.variable)).collect()
}

/// The results of one case under one scheme.
pub struct Trial<'a> {
    pub case: u64,
    pub scheme: &'a str,
    pub orders: &'a [OrderRow],
    pub moment_orders: Vec<&'a MomentOrderRow>,
    pub weak_orders: Vec<&'a WeakOrderRow>,
}

/// Every case under every scheme.
pub fn trials(results: &Results) -> Vec<Trial<'_>> {
    let mut trials = Vec::new();
    for orders in results.orders.chunk_by(|a, b| a.case == b.case && a.scheme == b.scheme) {
        let case = orders[0].case;
        let scheme = orders[0].scheme.as_str();
        trials.push(Trial {
            case,
            scheme,
            orders,
            moment_orders: of_case(&results.moment_orders, case)
                .iter()
                .filter(|row| row.scheme == scheme)
                .collect(),
            weak_orders: of_case(&results.weak_orders, case)
                .iter()
                .filter(|row| row.scheme == scheme)
                .collect(),
        });
    }
    trials
}

/// The errors that a moment's order was fitted to.
pub fn moment_levels<'a>(results: &'a Results, order: &MomentOrderRow) -> Vec<&'a MomentRow> {
    let belongs = |row: &&MomentRow| {
        row.scheme == order.scheme && row.name == order.name && row.norm == order.norm && row.p == order.p
    };
    of_case(&results.moments, order.case).iter().filter(belongs).collect()
}

/// The biases that a weak order was fitted to.
pub fn weak_levels<'a>(results: &'a Results, order: &WeakOrderRow) -> Vec<&'a WeakRow> {
    let belongs = |row: &&WeakRow| row.scheme == order.scheme && row.observable == order.observable;
    of_case(&results.weak, order.case).iter().filter(belongs).collect()
}

/// The order of the moment `p` of the error that an mse order is about.
pub fn moment_of<'a>(results: &'a Results, order: &OrderRow, p: f64) -> Option<&'a MomentOrderRow> {
    let mut of_scheme =
        of_case(&results.moment_orders, order.case).iter().filter(|row| row.scheme == order.scheme);
    of_scheme.find(|row| row.name == order.name && row.norm == order.norm && row.p == p)
}

/// The mse order of the error that a moment's order is about.
pub fn mse_order_of<'a>(results: &'a Results, moment: &MomentOrderRow) -> Option<&'a OrderRow> {
    let mut of_scheme =
        of_case(&results.orders, moment.case).iter().filter(|row| row.scheme == moment.scheme);
    of_scheme.find(|row| row.name == moment.name && row.norm == moment.norm)
}

/// The weak order of an observable, in the case and scheme of an mse order.
pub fn weak_order_of<'a>(
    results: &'a Results,
    order: &OrderRow,
    observable: &str,
) -> Option<&'a WeakOrderRow> {
    let mut of_scheme =
        of_case(&results.weak_orders, order.case).iter().filter(|row| row.scheme == order.scheme);
    of_scheme.find(|row| row.observable == observable)
}

pub fn mse_order(row: &OrderRow) -> Option<Order> {
    Order::new(row.mse_order, row.mse_order_lower, row.mse_order_upper)
}

pub fn moment_order(row: &MomentOrderRow) -> Option<Order> {
    Order::new(row.strong_order, row.strong_order_lower, row.strong_order_upper)
}

pub fn weak_order(row: &WeakOrderRow) -> Option<Order> {
    Order::new(row.weak_order, row.weak_order_lower, row.weak_order_upper)
}
