//! Decides which paths to add next, from the statistics alone.

use super::allocation::{Offer, added_cost, allocate};
use super::bias::Trend;
use super::goal::{BLOCK, Goal, LEAST_LEVELS};
use super::ladder::{Ladder, Task};
use super::selection::{Selection, Standing, first_sound_level, is_acceptable, offers, surviving};

/// A round may cost so many times all earlier ones. So no plan rests on much less data than it buys.
const GROWTH: u64 = 7;
/// The levels that are considered beyond the first with an acceptable bias. They leave more for the variance.
const SPARE_LEVELS: usize = 2;
/// The share of the cost that a dropped difference may take, while the weak rate is unclear.
const PROBE_SHARE: f64 = 0.03;
/// The steps are far too coarse if halving them changes a variance by more than this factor.
const UNSETTLED: f64 = 10.0;

/// The next piece of work. It has no tasks once the tolerance or a limit is reached.
#[derive(Default)]
pub struct Round {
    /// The paths to add.
    pub tasks: Vec<Task>,
    /// The steps that are expected from here to the tolerance.
    pub remaining_cost: f64,
}

/// A way to the tolerance.
struct Route {
    added_levels: usize,
    /// The levels from the base on, with the added ones.
    offers: Vec<Offer>,
    /// The paths that each should have.
    paths: Vec<f64>,
    cost: f64,
}

impl Round {
    /// The round that follows on a ladder with so many `observables`.
    pub fn after(ladder: &Ladder, goal: &Goal, observables: usize) -> Self {
        let observables = surviving(ladder, goal, observables);
        if observables.is_empty() {
            return Self::default();
        }
        let Some(selection) = Selection::of(ladder, goal, &observables) else {
            return Self::of_pilots(ladder, goal, first_sound_level(ladder, &observables));
        };
        if is_too_coarse(ladder, goal, &selection) {
            let round = Self::within_cap(ladder, goal, vec![new_level(ladder, goal)]);
            if !round.tasks.is_empty() {
                return round;
            }
        }
        if selection.pursued().all(Standing::is_reached) && lacking_paths(ladder, goal, &selection) == 0.0 {
            return Self::default();
        }
        let route = cheapest_route(ladder, goal, &selection);
        let mut tasks = first_leg(ladder, goal, &selection, &route);
        if !tasks.is_empty() {
            tasks.extend(probes(ladder, goal, &selection, ladder.cost + cost_of(&tasks, goal)));
        }
        Self { tasks, remaining_cost: route.cost }
    }

    /// The first paths of the levels from `base` on that have none.
    fn of_pilots(ladder: &Ladder, goal: &Goal, base: usize) -> Self {
        let levels = base..ladder.levels.len().max(base + LEAST_LEVELS);
        let pilots = levels.map(|level| Task { level, is_paired: level > base, paths: goal.pilot_paths });
        let tasks = pilots.filter(|task| ladder.paths(task.level, task.is_paired) == 0).collect();
        Self::within_cap(ladder, goal, tasks)
    }

    fn within_cap(ladder: &Ladder, goal: &Goal, mut tasks: Vec<Task>) -> Self {
        let cost = cost_of(&tasks, goal);
        if cost > goal.max_cost - ladder.cost {
            tasks.clear();
        }
        Self { tasks, remaining_cost: cost as f64 }
    }
}

fn cost_of(tasks: &[Task], goal: &Goal) -> u64 {
    tasks.iter().map(|task| task.cost(goal)).fold(0, u64::saturating_add)
}

fn new_level(ladder: &Ladder, goal: &Goal) -> Task {
    Task { level: ladder.levels.len(), is_paired: true, paths: goal.later_pilot_paths() }
}

/// Whether finer levels must be seen before more paths are worth their cost, as on a stiff model.
fn is_too_coarse(ladder: &Ladder, goal: &Goal, selection: &Selection) -> bool {
    let finest = ladder.levels.len() - 1;
    if finest == goal.finest_allowed() || goal.steps(finest) >= 64 * goal.trusted_steps {
        return false;
    }
    if goal.steps(finest) < goal.resolving_steps {
        return true;
    }
    let is_unsettled = |level: usize, observable: usize| {
        let sums = ladder.sums(level, observable);
        let larger = sums.fine.deviation().max(sums.coarse.deviation());
        let smaller = sums.fine.deviation().min(sums.coarse.deviation());
        smaller > 0.0 && larger > UNSETTLED.sqrt() * smaller && sums.difference.stderr() > goal.tolerance
    };
    selection.pursued().any(|standing| {
        standing.bias.trend == Trend::Flat
            || is_unsettled(finest, standing.observable)
            || is_unsettled(finest - 1, standing.observable)
    })
}

/// The paths that the coarsest level lacks before an observable that has not varied counts as constant.
fn lacking_paths(ladder: &Ladder, goal: &Goal, selection: &Selection) -> f64 {
    if goal.is_deterministic || !selection.pursued().any(Standing::is_constant) {
        return 0.0;
    }
    goal.paths_for_constant.saturating_sub(ladder.paths(selection.base, false)) as f64
}

/// Weighs more levels, which lower the bias, against more paths, which make room for it.
fn cheapest_route(ladder: &Ladder, goal: &Goal, selection: &Selection) -> Route {
    // Noise in the differences is no reason for a level while more paths are due anyway.
    let is_sharp = selection.pursued().all(Standing::is_sharp);
    let bias_with = |standing: &Standing, added: usize| {
        let bias = if is_sharp { standing.bias.cautious } else { standing.bias.evident };
        bias * libm::pow(standing.bias.ratio, added as f64)
    };
    let route = |added_levels: usize| {
        let mut offers = offers(ladder, goal, selection.base, added_levels);
        offers[0].least_paths = offers[0].paths + lacking_paths(ladder, goal, selection);
        let demand = |standing: &Standing| standing.demand(added_levels, bias_with(standing, added_levels));
        let paths = allocate(&offers, &selection.pursued().map(demand).collect::<Vec<_>>());
        Route { added_levels, cost: added_cost(&offers, &paths), offers, paths }
    };
    let most = goal.finest_allowed() + 1 - ladder.levels.len();
    let suffices = |&added: &usize| selection.pursued().all(|it| is_acceptable(bias_with(it, added)));
    let fewest = (0..most).find(suffices).unwrap_or(most);
    let alternatives = (fewest + 1..=most.min(fewest + SPARE_LEVELS)).map(route);
    alternatives.fold(route(fewest), |best, other| if other.cost < best.cost { other } else { best })
}

/// The part of a route that the next round takes: at most one new level, and a limited cost.
fn first_leg(ladder: &Ladder, goal: &Goal, selection: &Selection, route: &Route) -> Vec<Task> {
    let affordable = goal.max_cost - ladder.cost;
    let allowance = ladder.cost.saturating_mul(GROWTH).min(affordable);
    let on_present_levels = |share: f64| tasks_within(goal, selection.base, route, ladder, share, allowance);
    let new_level = new_level(ladder, goal);
    if route.added_levels == 0 || new_level.cost(goal) > affordable {
        return on_present_levels(1.0);
    }
    // Bias and noise fall side by side, so that the estimate is balanced if the cap ends it.
    let is_bias_due = |standing: &Standing| {
        !is_acceptable(standing.bias.evident) && 2.0 * standing.bias.evident > standing.variance().sqrt()
    };
    // The new levels are guesses, so the others go only half the way.
    let tasks = on_present_levels(0.5);
    if tasks.is_empty() || selection.pursued().any(is_bias_due) { vec![new_level] } else { tasks }
}

/// Paths for the two finest differences that were dropped because they do not pay.
///
/// They are the largest and cheapest, and so the best evidence of the weak rate. Without that, the bias has
/// to be judged from noise, which takes needless levels. `cost` is that at the end of the round.
fn probes(ladder: &Ladder, goal: &Goal, selection: &Selection, cost: u64) -> Vec<Task> {
    let is_rate_clear = selection.pursued().all(|standing| standing.bias.rate.is_confirmed);
    let allowance = (PROBE_SHARE * cost as f64).min((goal.max_cost - cost) as f64 / 4.0) as u64;
    let probe = |level: usize| {
        let wanted = allowance / goal.cost_of_path(level, true) / BLOCK * BLOCK;
        Task { level, is_paired: true, paths: wanted.saturating_sub(ladder.paths(level, true)) }
    };
    let dropped = (selection.first_stable + 1..=selection.base).rev().take(2);
    dropped.map(probe).filter(|task| task.paths > 0 && !is_rate_clear).collect()
}

/// Tasks that bring the present levels to the largest share of their paths, up to `most`, that is allowed.
fn tasks_within(
    goal: &Goal,
    base: usize,
    route: &Route,
    ladder: &Ladder,
    most: f64,
    allowance: u64,
) -> Vec<Task> {
    let tasks_for = |share: f64| {
        let mut tasks = Vec::new();
        for (level, (offer, wanted)) in (base..ladder.levels.len()).zip(route.offers.iter().zip(&route.paths))
        {
            if share * wanted > offer.paths {
                let blocks = ((share * wanted - offer.paths) / BLOCK as f64).ceil() as u64;
                tasks.push(Task { level, is_paired: level > base, paths: blocks.saturating_mul(BLOCK) });
            }
        }
        tasks
    };
    // Positive doubles are ordered as their bits, so this bisection finds the share at any scale.
    let mut allowed = 0;
    let mut too_large = most.to_bits() + 1;
    while too_large - allowed > 1 {
        let middle = allowed.midpoint(too_large);
        if cost_of(&tasks_for(f64::from_bits(middle)), goal) <= allowance {
            allowed = middle;
        } else {
            too_large = middle;
        }
    }
    tasks_for(f64::from_bits(allowed))
}
