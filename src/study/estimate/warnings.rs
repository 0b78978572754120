//! The reasons not to believe an estimate.

use std::fmt;

use super::bias::Trend;
use super::goal::Goal;
use super::ladder::Ladder;
use super::selection::{Standing, is_acceptable};
use super::terms::sample;

/// Giles's limit. Above it, a few paths decide the variance.
const LARGE_KURTOSIS: f64 = 100.0;
/// A variance that is known better than this share of it rests on enough paths, whatever its kurtosis.
const WELL_KNOWN: f64 = 0.02;
/// Two samples of one mean disagree at so many standard errors.
const DISAGREEMENT: f64 = 5.0;

/// A reason not to believe an estimate. Its text is a heading, a colon, the finding and a remedy.
pub enum Warning {
    /// There is no estimate, since a path failed on fine steps.
    Failed { account: String },
    /// Coarse levels were dropped, since a path failed on one.
    FailedOnCoarseLevel { account: String, first_kept: u64 },
    /// The cap came before three levels without a failure.
    CapBeforeEstimate { max_cost: u64 },
    /// The cap came before the tolerance.
    CapReached { max_cost: u64, rmse: f64, forecast: f64 },
    /// The bias needs finer levels than are allowed.
    FinestLevelReached { steps: u64, bias: f64 },
    /// The differences do not fall.
    BiasDoesNotFall { steps: u64, difference: f64 },
    /// The tolerance is finer than the arithmetic.
    RoundOff { steps: u64, round_off: f64 },
    /// A few paths decide a variance.
    LargeKurtosis { steps: u64, kurtosis: f64, uncertainty: f64 },
    /// One step size has two means: on its own level, and as the coarse twin of the next.
    NoTelescoping { steps: u64, as_fine: f64, as_coarse: f64, stderrs: f64 },
    /// The observable never varied.
    Constant { paths: u64 },
    /// The scheme asks for Lévy areas, and gets none.
    NoLevyAreas,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Failed { account } => {
                write!(
                    f,
                    "failed paths: there is no estimate, since paths fail on fine levels too. {account}"
                )
            }
            Self::FailedOnCoarseLevel { account, first_kept } => write!(
                f,
                "failed paths: the levels below {first_kept} steps were dropped whole, and no path of the \
                 others failed. Rarer failures there would not show. {account}"
            ),
            Self::CapBeforeEstimate { max_cost } => write!(
                f,
                "cap reached: {max_cost:.1e} steps were spent before three levels ran without a failure, \
                 so there is no estimate. Raise --max-cost."
            ),
            Self::CapReached { max_cost, rmse, forecast } => write!(
                f,
                "cap reached: within {max_cost:.1e} steps the error came down to {rmse:.1e}, not to the \
                 tolerance, which takes about {forecast:.0e}. Raise --max-cost, or the tolerance."
            ),
            Self::FinestLevelReached { steps, bias } => write!(
                f,
                "cap reached: the bias is still {bias:.1e} at {steps} steps, and no level may be finer. \
                 Raise the tolerance, or use a scheme of higher order."
            ),
            Self::BiasDoesNotFall { steps, difference } => write!(
                f,
                "bias does not fall: the mean still moves by {difference:.1e} from {} to {steps} steps, no \
                 less than on coarser levels, so its error is unknown. Check that the mean has a limit as h \
                 falls and is not a small difference of large numbers, or start `steps` finer.",
                steps / 2
            ),
            Self::RoundOff { steps, round_off } => write!(
                f,
                "round-off: with {steps} steps it is about {round_off:.0e}, which exceeds the tolerance, so the \
                 work ended there. Raise the tolerance, or take a large offset out of the state."
            ),
            Self::LargeKurtosis { steps, kurtosis, uncertainty } => write!(
                f,
                "large kurtosis: it is {kurtosis:.0} on the level of {steps} steps, so few paths decide that \
                 variance. It is known to {:.0}% at best, and stderr may be too low. Smooth the observable, or \
                 compare with another seed.",
                (100.0 * uncertainty).ceil()
            ),
            Self::NoTelescoping { steps, as_fine, as_coarse, stderrs } => write!(
                f,
                "levels do not telescope: with {steps} steps the mean is {as_fine:.4e} on its own level, but \
                 {as_coarse:.4e} on the next, {stderrs:.0} standard errors away. Look for rare, large values, or \
                 for a scheme that reads W between its nodes."
            ),
            Self::Constant { paths } => write!(
                f,
                "no variation: the observable had one value on all {paths} paths of the coarsest level, so a \
                 rarer event would be missed. If there may be one, raise `paths`."
            ),
            Self::NoLevyAreas => f.write_str(
                "no Lévy areas: a level knows no path within its steps, so the areas are zero. The estimate \
                 holds, but beta is that of a scheme without them, such as milstein.",
            ),
        }
    }
}

/// The warnings that follow from the statistics of the levels from `base` on.
pub fn of_statistics(ladder: &Ladder, goal: &Goal, base: usize, standing: &Standing) -> Vec<Warning> {
    let mut warnings = Vec::new();
    warnings.extend(missed_tolerance(ladder, goal, standing));
    warnings.extend(large_kurtosis(ladder, goal, base, standing));
    warnings.extend(broken_telescope(ladder, goal, base, standing));
    if standing.is_constant() && !goal.is_deterministic {
        warnings.push(Warning::Constant { paths: ladder.paths(base, false) });
    }
    warnings
}

fn missed_tolerance(ladder: &Ladder, goal: &Goal, standing: &Standing) -> Option<Warning> {
    let finest = ladder.levels.len() - 1;
    let steps = goal.steps(finest);
    let bias = standing.bias.cautious;
    if standing.bias.trend == Trend::Unresolved {
        return Some(Warning::RoundOff {
            steps,
            round_off: standing.terms.last()?.round_off * standing.unit,
        });
    }
    if standing.bias.trend != Trend::Falling {
        let difference = ladder.sums(finest, standing.observable).difference.mean();
        return Some(Warning::BiasDoesNotFall { steps, difference });
    }
    if finest == goal.finest_allowed() && !is_acceptable(bias) {
        return Some(Warning::FinestLevelReached { steps, bias: bias * standing.unit });
    }
    let rmse = (standing.variance() + bias * bias).sqrt();
    (rmse > 1.0).then_some(Warning::CapReached {
        max_cost: goal.max_cost,
        rmse: rmse * standing.unit,
        forecast: ladder.forecast,
    })
}

/// The level with the largest kurtosis, if that is large.
fn large_kurtosis(ladder: &Ladder, goal: &Goal, base: usize, standing: &Standing) -> Option<Warning> {
    let sample_of = |level: usize| sample(ladder, standing.observable, base, level);
    let varying = (base..ladder.levels.len()).filter(|level| standing.terms[level - base].varies());
    let varying = varying.filter(|&level| sample_of(level).variance_uncertainty() > WELL_KNOWN);
    let worst = varying.max_by(|&a, &b| sample_of(a).kurtosis().total_cmp(&sample_of(b).kurtosis()))?;
    let kurtosis = sample_of(worst).kurtosis();
    let uncertainty = sample_of(worst).variance_uncertainty();
    (kurtosis > LARGE_KURTOSIS).then(|| Warning::LargeKurtosis {
        steps: goal.steps(worst),
        kurtosis,
        uncertainty,
    })
}

/// The first step size whose two samples disagree.
fn broken_telescope(ladder: &Ladder, goal: &Goal, base: usize, standing: &Standing) -> Option<Warning> {
    (base..ladder.levels.len() - 1).find_map(|level| {
        let fine = ladder.sums(level, standing.observable).fine;
        let coarse = ladder.sums(level + 1, standing.observable).coarse;
        // They should have one law, and a small sample may have missed its tails.
        let deviation = fine.deviation().max(coarse.deviation());
        let stderr = deviation * (1.0 / fine.count() as f64 + 1.0 / coarse.count() as f64).sqrt();
        let round_off = standing.terms[level - base].round_off * standing.unit;
        let stderrs = (fine.mean() - coarse.mean()).abs() / (stderr + round_off);
        (stderrs > DISAGREEMENT).then(|| Warning::NoTelescoping {
            steps: goal.steps(level),
            as_fine: fine.mean(),
            as_coarse: coarse.mean(),
            stderrs,
        })
    })
}
