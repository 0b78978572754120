//! From the sums that version 1 stored to today's. A sum that it lacked stays absent.

use super::shapes;
use crate::engine::{
    ErrorStatistics, FirstFailure, ObservableStatistics, SchemeStatistics, Statistics, VariableStatistics,
};
use crate::stats::Moments;

/// The statistics of all schemes, or `None` if they are inconsistent.
pub fn statistics(schemes: &[shapes::SchemeStatistics]) -> Option<Statistics> {
    Some(Statistics { schemes: schemes.iter().map(scheme_statistics).collect::<Option<_>>()? })
}

fn scheme_statistics(old: &shapes::SchemeStatistics) -> Option<SchemeStatistics> {
    let (variable_sizes, observable_sizes) = old.sizes.split_at_checked(old.errors.len())?;
    let variable = |([integrated, last, sup], size): (&[shapes::Moments; 3], _)| VariableStatistics {
        integrated: Some(errors(integrated)),
        last: errors(last),
        sup: errors(sup),
        failed: old.failed.clone(),
        size: moments(size),
        components: None,
    };
    let observable =
        |(bias, size)| ObservableStatistics { bias: moments(bias), size: moments(size), mean: None };
    Some(SchemeStatistics {
        variables: old.errors.iter().zip(variable_sizes).map(variable).collect(),
        observables: old.biases.iter().zip(observable_sizes).map(observable).collect(),
        failed: old.failed.clone(),
        first_failure: old.first_failure.map(|(path, level)| FirstFailure { path, level }),
        gaps: moments(&old.gaps),
    })
}

fn errors(squares: &shapes::Moments) -> ErrorStatistics {
    ErrorStatistics { squares: moments(squares), powers: Vec::new() }
}

fn moments(old: &shapes::Moments) -> Moments {
    Moments::from_sums(old.count, &old.entries, old.products.clone())
}
