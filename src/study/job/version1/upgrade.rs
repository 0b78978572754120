//! From the sums that version 1 stored to today's. A sum that it lacked stays absent.

use super::shapes;
use crate::engine::{SchemeStatistics, Statistics};
use crate::stats::Moments;

/// The statistics of all schemes, or `None` if they are inconsistent.
pub fn statistics(schemes: &[shapes::SchemeStatistics]) -> Option<Statistics> {
    Some(Statistics(schemes.iter().map(scheme_statistics).collect::<Option<_>>()?))
}

fn scheme_statistics(old: &shapes::SchemeStatistics) -> Option<SchemeStatistics> {
    let [x, u] = &old.errors;
    Some(SchemeStatistics {
        errors: [all_moments(x)?.try_into().ok()?, all_moments(u)?.try_into().ok()?],
        failed: old.failed.clone(),
        first_failure: old.first_failure,
        biases: all_moments(&old.biases)?,
        sizes: all_moments(&old.sizes)?,
        gaps: moments(&old.gaps)?,
    })
}

fn all_moments(old: &[shapes::Moments]) -> Option<Vec<Moments>> {
    old.iter().map(moments).collect()
}

/// `Moments` still has the fields of version 1, in the same order.
fn moments(old: &shapes::Moments) -> Option<Moments> {
    postcard::from_bytes(&postcard::to_stdvec(old).ok()?).ok()
}
