//! The steps of the levels and of the reference: their defaults and their limits.

use crate::error::{Error, Result};

/// The most steps of any grid.
pub const MAX_STEPS: u64 = 1_000_000_000;
const MAX_LEVELS: usize = 64;
const DEFAULT_STEPS: [u64; 5] = [16, 32, 64, 128, 256];
/// How many times finer than the finest level the reference is by default.
const DEFAULT_RATIO: u64 = 16;
const FEWER_STEPS: &str = "use fewer steps, with common factors";

/// Refuses a number of steps that `key` gave, if it is out of range.
pub fn check_range(key: &str, steps: u64) -> Result<()> {
    if (1..=MAX_STEPS).contains(&steps) {
        return Ok(());
    }
    let cause = format!("`{key}` must be from 1 to the limit of {MAX_STEPS}, not {steps}");
    Err(Error::input(cause).remedy("give a number of steps in that range"))
}

/// The levels' steps, rising: those that are `given`, or else some that suit the `reference`.
pub fn sorted(given: Option<&[u64]>, reference: Option<u64>) -> Result<Vec<u64>> {
    let mut steps = match given {
        Some(steps) => steps.to_vec(),
        None => reference.map_or(DEFAULT_STEPS.to_vec(), below),
    };
    if !(1..=MAX_LEVELS).contains(&steps.len()) {
        let cause = format!("a study takes from 1 to the limit of {MAX_LEVELS} levels, not {}", steps.len());
        return Err(Error::input(cause).remedy("try `steps = [16, 32, 64, 128]`"));
    }
    steps.sort_unstable();
    for &level in &steps {
        check_range("steps", level)?;
    }
    if let Some(pair) = steps.windows(2).find(|pair| pair[0] == pair[1]) {
        return Err(Error::input(format!("the level {} is in `steps` twice", pair[0])).remedy("list it once"));
    }
    Ok(steps)
}

/// The reference's steps: those that are `given`, or else the default. A reference that the levels'
/// own scheme computes would have no error against a level of as many steps, so only another `may_equal` one.
pub fn reference(levels: &[u64], given: Option<u64>, may_equal: bool) -> Result<u64> {
    let default = default_reference(levels);
    let Some(reference) = given else {
        let cause = format!("a reference for these steps would be above the limit of {MAX_STEPS} steps");
        return default.ok_or_else(|| Error::input(cause).remedy(FEWER_STEPS));
    };
    let fits = |level: u64| reference.is_multiple_of(level) && (may_equal || level < reference);
    let Some(&level) = levels.iter().find(|&&level| !fits(level)) else { return Ok(reference) };
    let fault = if level == reference { "equals" } else { "does not divide" };
    let remedy = match default {
        Some(default) => {
            format!("make it a common multiple above all levels, such as `reference_steps = {default}`")
        }
        None => FEWER_STEPS.into(),
    };
    Err(Error::input(format!("the level of {level} steps {fault} reference_steps = {reference}"))
        .remedy(remedy))
}

/// The least common multiple of the levels that is fine enough, unless that is above the limit.
fn default_reference(levels: &[u64]) -> Option<u64> {
    let mut multiple: u64 = 1;
    for &level in levels {
        multiple =
            (multiple / gcd(multiple, level)).checked_mul(level).filter(|&steps| steps <= MAX_STEPS)?;
    }
    let reference = (DEFAULT_RATIO * levels.last()?).next_multiple_of(multiple);
    (reference <= MAX_STEPS).then_some(reference)
}

/// Up to five divisors of the reference, each at most half the last, from a sixteenth of it down.
fn below(reference: u64) -> Vec<u64> {
    let divisor_up_to =
        |limit: u64| (1..=limit.min(4096)).rev().find(|&level| reference.is_multiple_of(level));
    let finest = divisor_up_to((reference / DEFAULT_RATIO).max(1));
    std::iter::successors(finest, |&level| divisor_up_to(level / 2)).take(DEFAULT_STEPS.len()).collect()
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
