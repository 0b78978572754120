//! Every warning, with its text: "kind: finding. Remedy."

use std::fmt;

use super::warning_kind::WarningKind;

/// A reason not to take a result at face value.
#[derive(Clone, Debug, PartialEq)]
pub enum Warning {
    /// Paths failed. `count` says how many, and `first` where and why the first one did.
    FailedPaths { count: String, first: String },
    /// The measure with this `name` is not finite on up to so many paths of a level.
    FailedMeasure { name: String, failed: u64, paths: u64 },
    /// The observable with this `name` is not finite on some path of so many `levels`.
    FailedObservable { name: String, levels: usize },
    /// The levels with these `steps` blow up.
    UnstableLevels { steps: Vec<u64> },
    /// On a few paths, a `state` in the reference of `scheme` is a `gap` away from what an `independent` one gives.
    DistantReference { scheme: String, independent: String, state: String, gap: f64, explained: f64 },
    /// No independent scheme could confirm the reference of `scheme`.
    UncheckedReference { scheme: String },
    /// The reference of `scheme` is far from those of the `others`.
    ReferencesDisagree { scheme: String, others: Vec<String> },
    /// The error of the `reference` scheme is much of what is measured on the finest level of `scheme`.
    InexactReference { scheme: String, reference: String },
    /// The reference is only `ratio` times finer than the finest level, which adds `bend` to the order.
    CoarseReference { ratio: f64, bend: Option<f64> },
    /// The errors against the `reference`, which is `exact` or another scheme, do not fall.
    NoConvergence { reference: String },
    /// The error of one `component` against its exact solution does not fall, though that of the whole does.
    StalledComponent { component: String },
    /// The round-off of one `component` hides the errors of the others.
    RoundOff { component: String },
    /// On the level with these `steps`, the mean squared error over time exceeds the largest at the nodes.
    BetweenNodes { steps: u64 },
    /// One path makes up this `share` of a level's mean.
    HeavyTails { share: f64 },
    /// The local orders `change` from the coarsest levels to the finest.
    DriftingOrders { change: f64 },
    /// The bias at the step size `h` does not follow the fitted power.
    IrregularBias { h: f64 },
    /// The intervals rest on too few `paths`.
    TooFewPaths { paths: u64, fewest: u64 },
    /// Too few levels are `fitted`.
    TooFewLevels { fitted: usize },
    /// Too few biases stand clear of their noise, and are `fitted`.
    TooFewClearBiases { fitted: usize },
    /// So many `levels` have no error at all.
    ZeroErrors { levels: usize },
    /// A run stopped short of its precision: at the `cap` of its paths, or else because paths failed.
    PrecisionNotReached { cap: Option<u64>, reached: f64, wanted: f64 },
    /// The map of these `blocks` is monotone, but not strongly.
    NotStronglyMonotone { blocks: String },
    /// The map of these `blocks` is not monotone.
    NotMonotone { blocks: String },
    /// These `blocks` are hard constraints, which the `scheme` cannot keep to.
    HardConstraint { blocks: String, scheme: String },
    /// The `scheme` overshoots a steep law at step sizes above the `stable` one.
    Chatter { scheme: String, stable: f64 },
    /// The VI's L/C is large.
    LargeCondition { ratio: String },
    /// Round-off moves a `component` of u by this `share` of its size.
    IllDetermined { component: String, share: f64 },
    /// u is an impulse, such as this `component`.
    Impulse { component: String },
    /// An exact state is the reference, and does not determine the u of a hard constraint.
    UnknownU,
    /// The system refused executable memory.
    NoMachineCode,
    /// What a scheme or a model says in its own words.
    Caveat(String),
}

impl Warning {
    /// What it is about.
    pub fn kind(&self) -> WarningKind {
        match self {
            Self::FailedPaths { .. } => WarningKind::FailedPaths,
            Self::FailedMeasure { .. } => WarningKind::FailedMeasure,
            Self::FailedObservable { .. } => WarningKind::FailedObservable,
            Self::UnstableLevels { .. } => WarningKind::UnstableLevels,
            Self::DistantReference { .. } => WarningKind::DistantReference,
            Self::UncheckedReference { .. } => WarningKind::UncheckedReference,
            Self::ReferencesDisagree { .. } => WarningKind::ReferencesDisagree,
            Self::InexactReference { .. } => WarningKind::InexactReference,
            Self::CoarseReference { .. } => WarningKind::CoarseReference,
            Self::NoConvergence { .. } | Self::StalledComponent { .. } => WarningKind::NoConvergence,
            Self::RoundOff { .. } => WarningKind::RoundOff,
            Self::BetweenNodes { .. } => WarningKind::BetweenNodes,
            Self::HeavyTails { .. } => WarningKind::HeavyTails,
            Self::DriftingOrders { .. } | Self::IrregularBias { .. } => WarningKind::NotAsymptotic,
            Self::TooFewPaths { .. } => WarningKind::TooFewPaths,
            Self::TooFewLevels { .. } | Self::TooFewClearBiases { .. } => WarningKind::TooFewLevels,
            Self::ZeroErrors { .. } => WarningKind::ZeroErrors,
            Self::PrecisionNotReached { .. } => WarningKind::PrecisionNotReached,
            Self::NotStronglyMonotone { .. } => WarningKind::NotStronglyMonotone,
            Self::NotMonotone { .. } => WarningKind::NotMonotone,
            Self::HardConstraint { .. } => WarningKind::HardConstraint,
            Self::Chatter { .. } => WarningKind::Chatter,
            Self::LargeCondition { .. } => WarningKind::LargeCondition,
            Self::IllDetermined { .. } => WarningKind::IllDetermined,
            Self::Impulse { .. } => WarningKind::Impulse,
            Self::UnknownU => WarningKind::UnknownU,
            Self::NoMachineCode => WarningKind::NoMachineCode,
            Self::Caveat(_) => WarningKind::Other,
        }
    }

    /// Why there can be no verdict beside this warning, if that is so.
    pub fn objection(&self) -> Option<&'static str> {
        match self {
            Self::UnstableLevels { .. } => Some("some levels are unstable; drop them"),
            Self::DistantReference { .. } => Some("the reference is not near the solution; check the scheme"),
            Self::StalledComponent { .. } => Some("one state does not converge; check its exact solution"),
            Self::InexactReference { .. } => {
                Some("the reference's own error hides the scheme's; use a better one")
            }
            Self::RoundOff { .. } => {
                Some("round-off hides the errors; measure the small components by themselves")
            }
            Self::UnknownU => Some("the exact state does not determine u; use a fine reference"),
            Self::Impulse { .. } => {
                Some("u is an impulse, whose own mse cannot converge; measure its integral")
            }
            _ => None,
        }
    }

    /// The finding and the remedy.
    fn body(&self) -> String {
        match self {
            Self::FailedPaths { count, first } => format!("{count}. The first is {first}"),
            Self::FailedMeasure { name, failed, paths } => format!(
                "`{name}` is not finite on up to {failed} of {paths} paths of a level, which leaves that level \
                 without its mse. The other variables are not affected. Guard its formula, as in log(max(x, 1e-300))."
            ),
            Self::FailedObservable { name, levels } => format!(
                "`{name}` is not finite on some paths, which leaves {levels} of the levels without its bias. \
                 Nothing else is affected. Guard its formula, as in log(max(x, 1e-300))."
            ),
            Self::UnstableLevels { steps } => {
                let list: Vec<String> = steps.iter().map(u64::to_string).collect();
                format!(
                    "x blows up with {} steps, so the slope measures stability and not convergence. Use finer \
                     levels, or the scheme implicit-euler.",
                    list.join(", ")
                )
            }
            Self::DistantReference { scheme, independent, state, gap, explained } => format!(
                "the reference of {scheme} is not near the solution. On a few paths, its `{state}` differs from \
                 that of {independent} by {gap:.1e}, where their errors explain {explained:.1e}. The scheme has the \
                 wrong limit, or tames or truncates too much at these steps. Check its formula and its calculus, \
                 or rescale the states, or refine all steps."
            ),
            Self::UncheckedReference { scheme } => format!(
                "Euler's schemes are too far from their limit at these steps, so nothing confirms that {scheme} has \
                 the right one. Raise reference_steps, and guard any formula that they fail on."
            ),
            Self::ReferencesDisagree { scheme, others } => format!(
                "at the horizon, the reference of {scheme} differs from that of {}. A scheme may be converging to \
                 the wrong limit. Check its formula and its calculus, or refine the steps.",
                others.join(", and from that of ")
            ),
            Self::InexactReference { scheme, reference } => format!(
                "on the finest level, much of the error of {scheme} is that of the reference by {reference}, so the \
                 order comes out too low. Set reference = \"fine\", name a scheme of higher order, or raise \
                 reference_steps."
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
            Self::NoConvergence { reference } if reference == "exact" => {
                "the errors hardly fall, so the scheme may not tend to the exact solution. \
                 Check the `exact` formulas, the initial values and the calculus."
                    .into()
            }
            Self::NoConvergence { reference } => format!(
                "the errors hardly fall, so the scheme may not share the limit of {reference}, or the reference's \
                 own error dominates. Check the scheme's formula and its calculus, or raise reference_steps."
            ),
            Self::StalledComponent { component } => format!(
                "the error of `{component}` hardly falls, which the larger errors of other states hide. Check its \
                 `exact` formula and the calculus, or give it a [measure]."
            ),
            Self::RoundOff { component } => format!(
                "much of the error is mere round-off in `{component}`, which is far larger than the rest. Give the \
                 other components a [measure], or rescale that one."
            ),
            Self::BetweenNodes { steps } => format!(
                "the integrated error of x is mostly that of the path between the nodes, as for a stiff system: with \
                 {steps} steps, its mean square over time exceeds the largest at the nodes. To measure \
                 the scheme itself, set `norm` to \"final\" or \"sup\"."
            ),
            Self::HeavyTails { share } => format!(
                "a few paths carry the mean (one makes up {:.0}% of a level's), so the intervals are too narrow. \
                 Add paths, or shorten the horizon.",
                100.0 * share.min(1.0)
            ),
            Self::DriftingOrders { change } => format!(
                "the local orders drift by {change:+.2} from the coarsest levels to the finest, so no single order \
                 describes these steps. Drop the coarsest levels, and add finer ones."
            ),
            Self::IrregularBias { h } => format!(
                "the bias at h = {h:.3e} is out of line with the others, so no single order describes these steps. \
                 Drop the coarsest levels, and add finer ones and paths."
            ),
            Self::TooFewClearBiases { fitted } => format!(
                "only {fitted} biases stand clear of their noise, and it takes three to see whether the slope is \
                 steady. Add paths, or coarser levels."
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
            Self::PrecisionNotReached { cap: Some(cap), reached, wanted } => format!(
                "the run stopped at the cap of {cap} paths, with a half-width of {reached:.1e} and not {wanted:e}. \
                 Raise --max-paths, or widen the range of steps."
            ),
            Self::PrecisionNotReached { cap: None, reached, wanted } => format!(
                "the run stopped with a half-width of {reached:.1e} and not {wanted:e}, since more paths cannot give \
                 this order a verdict. See the other warnings first."
            ),
            Self::NotStronglyMonotone { blocks } => format!(
                "the map of {blocks} is only monotone, so Theorem 4.1 does not apply. Where there are many solutions, \
                 the one of least norm is taken. Add a small multiple of u to the map to make it strongly monotone."
            ),
            Self::NotMonotone { blocks } => format!(
                "the map of {blocks} decreases in some direction, so Theorem 4.1 does not apply, and the VI may have \
                 several solutions or none. Check the map's signs."
            ),
            Self::HardConstraint { blocks, scheme } => format!(
                "the state does not determine {blocks}, so {scheme}, which looks for u before its step, fails or \
                 chatters there. Use the scheme moreau, which finds u together with the next state."
            ),
            Self::Chatter { scheme, stable } => format!(
                "u reacts so steeply that {scheme} overshoots at step sizes above about {stable:.1e}, which are all of \
                 these. Use the scheme moreau or implicit-euler."
            ),
            Self::LargeCondition { ratio } => format!(
                "at {ratio}, u reacts steeply to x, so the constant of Theorem 4.1 is huge and the errors may fall \
                 slowly at any affordable step. Raise C, or keep u out of the diffusion."
            ),
            Self::IllDetermined { component, share } => format!(
                "round-off alone moves `{component}` by about {share:.0e} of its size, since the map is nearly flat \
                 there. Add a small multiple of `{component}` to its map, or rewrite it so that large terms do not \
                 cancel."
            ),
            Self::Impulse { component } => format!(
                "u acts in kicks that grow as the steps shrink, so its own mse cannot converge. Measure what it adds \
                 up to, with `integral({component})` under [measure]."
            ),
            Self::UnknownU => {
                "the exact state does not determine the u of a hard constraint, so the reference takes the one of \
                 least norm. For the errors of u, and of measures and observables that read it, use a fine reference."
                    .into()
            }
            Self::NoMachineCode => {
                "the system refuses executable memory, so the kernels are interpreted. The results \
                 are the same, but come many times slower. Allow such memory, or run elsewhere."
                    .into()
            }
            // A table keeps one warning to a line.
            Self::Caveat(text) => text.replace('\n', " "),
        }
    }
}

/// The texts of an order's warnings: those `shared` with others, and then its `own`.
///
/// Where a shared one explains why the errors do not behave, advice on their slope would mislead.
pub fn texts(shared: &[Warning], own: &[Warning]) -> Vec<String> {
    let is_explained = shared.iter().any(|warning| warning.objection().is_some());
    let is_about_slope = |warning: &Warning| {
        matches!(
            warning.kind(),
            WarningKind::NotAsymptotic | WarningKind::NoConvergence | WarningKind::HeavyTails
        )
    };
    let own = own.iter().filter(|warning| !(is_explained && is_about_slope(warning)));
    shared.iter().chain(own).map(Warning::to_string).collect()
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind() {
            WarningKind::Other => f.write_str(&self.body()),
            kind => write!(f, "{kind}: {}", self.body()),
        }
    }
}
