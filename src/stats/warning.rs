//! Every warning, with its text: "kind: finding. Remedy."

use std::fmt;

use super::warning_kind::WarningKind;

/// A reason not to take a result at face value.
#[derive(Clone, Debug, PartialEq)]
pub enum Warning {
    /// Paths failed. `count` says how many, and `first` where and why the first one did.
    FailedPaths { count: String, first: String },
    /// The reference of `scheme` is far from those of the `others`.
    ReferencesDisagree { scheme: String, others: Vec<String> },
    /// The reference is only `ratio` times finer than the finest level, which adds `bend` to the order.
    CoarseReference { ratio: f64, bend: Option<f64> },
    /// The errors against an exact solution do not fall.
    NoConvergence,
    /// One path makes up this `share` of a level's mean.
    HeavyTails { share: f64 },
    /// The local orders `change` from the coarsest levels to the finest.
    DriftingOrders { change: f64 },
    /// The intervals rest on too few `paths`.
    TooFewPaths { paths: u64, fewest: u64 },
    /// Too few levels are `fitted`.
    TooFewLevels { fitted: usize },
    /// So many `levels` have no error at all.
    ZeroErrors { levels: usize },
    /// A run stopped short of its precision: at the `cap` of its paths, or else because paths failed.
    PrecisionNotReached { cap: Option<u64>, reached: f64, wanted: f64 },
    /// The VI's L/C is large.
    LargeCondition { ratio: String },
    /// What a scheme or a model says in its own words.
    Caveat(String),
}

impl Warning {
    /// What it is about.
    pub fn kind(&self) -> WarningKind {
        match self {
            Self::FailedPaths { .. } => WarningKind::FailedPaths,
            Self::ReferencesDisagree { .. } => WarningKind::ReferencesDisagree,
            Self::CoarseReference { .. } => WarningKind::CoarseReference,
            Self::NoConvergence => WarningKind::NoConvergence,
            Self::HeavyTails { .. } => WarningKind::HeavyTails,
            Self::DriftingOrders { .. } => WarningKind::NotAsymptotic,
            Self::TooFewPaths { .. } => WarningKind::TooFewPaths,
            Self::TooFewLevels { .. } => WarningKind::TooFewLevels,
            Self::ZeroErrors { .. } => WarningKind::ZeroErrors,
            Self::PrecisionNotReached { .. } => WarningKind::PrecisionNotReached,
            Self::LargeCondition { .. } => WarningKind::LargeCondition,
            Self::Caveat(_) => WarningKind::Other,
        }
    }

    /// The finding and the remedy.
    fn body(&self) -> String {
        match self {
            Self::FailedPaths { count, first } => format!("{count}. The first is {first}"),
            Self::ReferencesDisagree { scheme, others } => format!(
                "at the horizon, the reference of {scheme} differs from that of {}. A scheme may be converging to \
                 the wrong limit. Check its formula and its calculus, or refine the steps.",
                others.join(", and from that of ")
            ),
            Self::CoarseReference { ratio, bend } => {
                let effect = match bend {
                    Some(bend) => format!("bends the slope up by about {bend:.2}"),
                    None => "makes that level's error too small".into(),
                };
                format!(
                    "the reference is only {ratio} times finer than the finest level, which {effect}. Raise \
                     reference_steps to 16 times the finest level, or drop that level."
                )
            }
            Self::NoConvergence => {
                "the errors hardly fall, so the scheme may not tend to the exact solution. \
                 Check the `exact` formulas, the initial values and the calculus."
                    .into()
            }
            Self::HeavyTails { share } => format!(
                "a few paths carry the mean (one makes up {:.0}% of a level's), so the intervals are too narrow. \
                 Add paths, or shorten the horizon.",
                100.0 * share
            ),
            Self::DriftingOrders { change } => format!(
                "the local orders drift by {change:+.2} from the coarsest levels to the finest, so no single order \
                 describes these steps. Drop the coarsest levels, and add finer ones."
            ),
            Self::TooFewPaths { paths, fewest } => format!(
                "with {paths}, the intervals are unreliable. Use at least {fewest}, and better thousands."
            ),
            Self::TooFewLevels { fitted } => format!(
                "{fitted} can be fitted, and it takes three to see whether the slope is steady. Add levels."
            ),
            Self::ZeroErrors { levels } => {
                format!("the fit leaves out {levels} levels on which no path has an error. Add paths.")
            }
            Self::PrecisionNotReached { cap, reached, wanted } => {
                let obstacle = match cap {
                    Some(cap) => format!("at the cap of {cap} paths"),
                    None => "because paths failed".into(),
                };
                format!(
                    "the run stopped {obstacle}, with a half-width of {reached:.1e} and not {wanted:e}. Raise \
                     --max-paths, or widen the range of steps."
                )
            }
            Self::LargeCondition { ratio } => format!(
                "at {ratio}, u reacts steeply to x, so the constant of Theorem 4.1 is huge and the errors may fall \
                 slowly at any affordable step. Raise C, or keep u out of the diffusion."
            ),
            // A table keeps one warning to a line.
            Self::Caveat(text) => text.replace('\n', " "),
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind() {
            WarningKind::Other => f.write_str(&self.body()),
            kind => write!(f, "{kind}: {}", self.body()),
        }
    }
}
