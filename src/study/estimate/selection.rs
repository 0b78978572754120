//! Which levels make up the estimate, and what they say about each observable.

use super::allocation::{Demand, Offer, added_cost, allocate};
use super::bias::{Bias, Trend};
use super::goal::{Goal, LEAST_LEVELS};
use super::ladder::Ladder;
use super::rates::variance_rate;
use super::terms::{Term, terms, unit};

/// The most of the squared tolerance that the variance may take. The rest covers the errors of the estimates
/// of variance and bias.
const VARIANCE_SHARE: f64 = 0.8;
/// The most that the squared bias may take.
const BIAS_SHARE: f64 = 0.5;
/// Plans aim this factor below the budget, so that a slightly larger variance does not take another round.
const MARGIN: f64 = 1.01;
/// A level is unstable if its values are so many times those of the finest.
const BLOW_UP: f64 = 1000.0;

/// The levels that are kept.
pub struct Selection {
    /// The coarsest.
    pub base: usize,
    /// The coarsest that was dropped only because it does not pay. Its differences still show the weak rate.
    pub first_stable: usize,
    /// The observables that have a value on all their paths.
    pub observables: Vec<Standing>,
}

/// Where one observable's estimate stands, in units of the tolerance.
pub struct Standing {
    /// Its number.
    pub observable: usize,
    /// The size of that unit.
    pub unit: f64,
    /// Its terms, from the base on.
    pub terms: Vec<Term>,
    /// Its bias.
    pub bias: Bias,
}

/// The variance that a `bias` leaves room for.
pub fn variance_budget(bias: f64) -> f64 {
    (1.0 - bias * bias).clamp(1.0 - BIAS_SHARE, VARIANCE_SHARE)
}

/// Whether a bias is within its share of the tolerance.
pub fn is_acceptable(bias: f64) -> bool {
    bias * bias <= BIAS_SHARE
}

/// The observables that have not been lost to failed paths.
pub fn surviving(ladder: &Ladder, goal: &Goal, observables: usize) -> Vec<usize> {
    (0..observables).filter(|&observable| !ladder.has_lost(observable, goal)).collect()
}

/// The coarsest level beyond all those on which one of these `observables` has failed.
pub fn first_sound_level(ladder: &Ladder, observables: &[usize]) -> usize {
    let failures = observables.iter().filter_map(|&observable| ladder.last_failure(observable));
    failures.max().map_or(0, |level| level + 1)
}

impl Selection {
    /// Drops the levels that fail, are unstable, or do not pay. `None` while too few have paths.
    pub fn of(ladder: &Ladder, goal: &Goal, observables: &[usize]) -> Option<Self> {
        let first = first_sound_level(ladder, observables);
        let last_base = ladder.levels.len().checked_sub(LEAST_LEVELS).filter(|&last| last >= first)?;
        if (first + 1..ladder.levels.len()).any(|level| ladder.paths(level, true) == 0) {
            return None;
        }
        let is_unstable = |level: &usize| observables.iter().any(|&o| has_blown_up(ladder, goal, *level, o));
        let first_stable = (first..last_base).rfind(is_unstable).map_or(first, |level| level + 1);

        let standing = |observable: usize, base: usize| {
            let stable = terms(ladder, goal, observable, first_stable);
            let all = terms(ladder, goal, observable, first);
            let terms = terms(ladder, goal, observable, base);
            Standing {
                observable,
                unit: unit(ladder, goal, observable),
                bias: Bias::of(&stable[1..], &all[1..]),
                terms,
            }
        };
        let cost_from = |base: usize| {
            let offers = offers(ladder, goal, base, 0);
            let demand = |&observable: &usize| Demand {
                variances: terms(ladder, goal, observable, base)
                    .iter()
                    .map(|t| t.cautious_variance)
                    .collect(),
                budget: VARIANCE_SHARE,
            };
            added_cost(&offers, &allocate(&offers, &observables.iter().map(demand).collect::<Vec<_>>()))
        };
        let costs = (first_stable..=last_base).map(|base| (base, cost_from(base)));
        let (base, _) = costs.min_by(|(_, a), (_, b)| a.total_cmp(b))?;
        Some(Self {
            base,
            first_stable,
            observables: observables.iter().map(|&o| standing(o, base)).collect(),
        })
    }

    /// The observables on which more work is worth spending.
    pub fn pursued(&self) -> impl Iterator<Item = &Standing> {
        self.observables.iter().filter(|standing| matches!(standing.bias.trend, Trend::Falling | Trend::Flat))
    }
}

/// The levels from `base` on, with some `added` beyond the finest.
pub fn offers(ladder: &Ladder, goal: &Goal, base: usize, added: usize) -> Vec<Offer> {
    let offer = |level: usize| Offer {
        cost: goal.cost_of_path(level, level > base) as f64,
        paths: ladder.paths(level, level > base) as f64,
        least_paths: goal.later_pilot_paths() as f64,
    };
    (base..ladder.levels.len() + added).map(offer).collect()
}

/// Such a level would cancel in the sum, but only to round-off, which can be all that is left.
fn has_blown_up(ladder: &Ladder, goal: &Goal, level: usize, observable: usize) -> bool {
    let size = |level: usize| ladder.sums(level, observable).fine.magnitude();
    let finest = size(ladder.levels.len() - 1);
    finest > 0.0 && size(level) > BLOW_UP * finest.max(goal.tolerance)
}

impl Standing {
    /// The variance of the estimate.
    pub fn variance(&self) -> f64 {
        self.terms.iter().map(Term::variance_of_mean).sum()
    }

    /// Whether the noise is low enough for the bias to be judged against the tolerance.
    pub fn is_sharp(&self) -> bool {
        self.variance() <= VARIANCE_SHARE
    }

    /// Whether the estimate is within the tolerance.
    pub fn is_reached(&self) -> bool {
        is_acceptable(self.bias.cautious) && self.variance() <= variance_budget(self.bias.cautious)
    }

    /// Whether it has had one value on all paths of the coarsest level.
    pub fn is_constant(&self) -> bool {
        self.terms[0].variance == 0.0
    }

    /// What it needs if some levels are `added`, which leave this `bias`.
    pub fn demand(&self, added: usize, bias: f64) -> Demand {
        let beta = variance_rate(&self.terms[1..]).unwrap_or(1.0).clamp(0.0, 3.0);
        let mut variances: Vec<f64> = self.terms.iter().map(|term| term.cautious_variance).collect();
        for _ in 0..added {
            variances.push(variances[variances.len() - 1] * libm::exp2(-beta));
        }
        Demand { variances, budget: variance_budget(bias) / MARGIN }
    }
}
