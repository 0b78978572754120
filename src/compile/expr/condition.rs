//! Comparisons of [`Real`]s, and the choice between two values.

use super::real::Real;
use crate::compile::backend::{Comparison, Op};

/// A test whose outcome may differ from path to path. It comes from a comparison, such as [`Real::lt`].
///
/// ```
/// # use sdvi::Real;
/// fn entropy(p: Real) -> Real {
///     p.gt(0.0).and(p.lt(1.0)).select(-p * p.ln(), 0.0)
/// }
/// assert_eq!(entropy(Real::ZERO).value(), Some(0.0));
/// ```
#[derive(Clone, Debug)]
pub struct Condition {
    test: Test,
}

#[derive(Clone, Debug)]
enum Test {
    Compare { comparison: Comparison, left: Real, right: Real },
    All(Vec<Test>),
    Any(Vec<Test>),
}

impl Condition {
    /// Whether both hold. Where this one fails, `other` is not looked at.
    pub fn and(self, other: Self) -> Self {
        let mut tests = match self.test {
            Test::All(tests) => tests,
            single => vec![single],
        };
        tests.push(other.test);
        Self { test: Test::All(tests) }
    }

    /// Whether either holds. Where this one does, `other` is not looked at.
    pub fn or(self, other: Self) -> Self {
        let mut tests = match self.test {
            Test::Any(tests) => tests,
            single => vec![single],
        };
        tests.push(other.test);
        Self { test: Test::Any(tests) }
    }

    /// `then` where the condition holds, and `otherwise` elsewhere.
    ///
    /// The branch that is not taken may be infinite or NaN: it spoils neither the value nor its derivative.
    /// A comparison with NaN takes no branch, and gives NaN, so that no domain error is hidden.
    pub fn select(&self, then: impl Into<Real>, otherwise: impl Into<Real>) -> Real {
        self.test.select(then.into(), otherwise.into())
    }

    fn compare(comparison: Comparison, left: Real, right: Real) -> Self {
        Self { test: Test::Compare { comparison, left, right } }
    }
}

impl Test {
    fn select(&self, then: Real, otherwise: Real) -> Real {
        match self {
            &Self::Compare { comparison, left, right } => {
                let chosen = Real::lane(Op::Select(comparison), &[left, right, then, otherwise]);
                left.unless_nan(right.unless_nan(chosen))
            }
            Self::All(tests) => tests.iter().rfold(then, |rest, test| test.select(rest, otherwise)),
            Self::Any(tests) => tests.iter().rfold(otherwise, |rest, test| test.select(then, rest)),
        }
    }
}

impl Real {
    /// The condition `self < other`.
    pub fn lt(self, other: impl Into<Self>) -> Condition {
        Condition::compare(Comparison::Less, self, other.into())
    }

    /// The condition `self <= other`.
    pub fn le(self, other: impl Into<Self>) -> Condition {
        Condition::compare(Comparison::AtMost, self, other.into())
    }

    /// The condition `self > other`.
    pub fn gt(self, other: impl Into<Self>) -> Condition {
        other.into().lt(self)
    }

    /// The condition `self >= other`.
    pub fn ge(self, other: impl Into<Self>) -> Condition {
        other.into().le(self)
    }

    /// The condition `self == other`.
    pub fn equals(self, other: impl Into<Self>) -> Condition {
        Condition::compare(Comparison::Equal, self, other.into())
    }
}
