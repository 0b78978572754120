//! Says what a long estimate will cost, as soon as its speed is known.

use std::time::Instant;

use crate::study::estimate::Outlook;

/// The seconds over which a speed is taken.
const TRIAL_SECONDS: f64 = 0.5;
/// The first rounds are mostly compilation, so a speed counts once it grows by less than this factor.
const STEADY: f64 = 1.5;
/// Work of so many seconds or more is announced.
const LONG_SECONDS: f64 = 300.0;
/// It is announced again when its cost has grown by this factor.
const REVISION: f64 = 10.0;

/// Watches an estimate's outlook.
pub struct Announcer {
    started: Instant,
    /// The seconds and the steps at which the present trial began.
    trial_start: f64,
    steps_before_trial: u64,
    /// The most steps in a second of any trial.
    best_speed: f64,
    announced_steps: f64,
}

impl Announcer {
    /// For work that starts now, with this outlook.
    pub fn start(outlook: Outlook) -> Self {
        Self {
            started: Instant::now(),
            trial_start: 0.0,
            steps_before_trial: outlook.done,
            best_speed: 0.0,
            announced_steps: 0.0,
        }
    }

    /// The warning to give now, if any.
    pub fn warning(&mut self, outlook: Outlook) -> Option<String> {
        self.warning_after(self.started.elapsed().as_secs_f64(), outlook)
    }

    fn warning_after(&mut self, seconds: f64, Outlook { done, planned, needed }: Outlook) -> Option<String> {
        if seconds < self.trial_start + TRIAL_SECONDS {
            return None;
        }
        let speed = (done - self.steps_before_trial) as f64 / (seconds - self.trial_start);
        let is_steady = speed < STEADY * self.best_speed;
        self.trial_start = seconds;
        self.steps_before_trial = done;
        self.best_speed = self.best_speed.max(speed);

        let steps_per_second = self.best_speed;
        let seconds_until = |steps: f64| (steps - done as f64) / steps_per_second;
        let is_news = needed > REVISION * self.announced_steps;
        if !is_steady || seconds_until(needed) < LONG_SECONDS || !is_news {
            return None;
        }
        self.announced_steps = needed;
        let cost =
            format!("the tolerance costs about {needed:.0e} steps, or {}", duration(seconds_until(needed)));
        let cap = match needed > 1.01 * planned as f64 {
            true => {
                format!(" --max-cost ends it short of that, in {}.", duration(seconds_until(planned as f64)))
            }
            false => String::new(),
        };
        Some(format!(
            "long run: {cost} at this speed.{cap} Twice the tolerance takes a quarter of that or less."
        ))
    }
}

fn duration(seconds: f64) -> String {
    let units = [("years", 365.25 * 86_400.0), ("days", 86_400.0), ("hours", 3600.0), ("minutes", 60.0)];
    let (unit, length) =
        units.into_iter().find(|(_, length)| seconds >= 2.0 * length).unwrap_or(("seconds", 1.0));
    match seconds / length {
        count if count < 1e4 => format!("{:.0} {unit}", count.max(2.0)),
        count => format!("{count:.0e} {unit}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_long_work_is_announced_and_only_once() {
        let outlook = |done: u64, needed: f64| Outlook { done, planned: needed.min(1e12) as u64, needed };
        let mut announcer = Announcer::start(outlook(0, 0.0));
        assert_eq!(announcer.warning_after(1.0, outlook(1000, 1e10)), None);
        assert_eq!(announcer.warning_after(2.0, outlook(1_000_000_000, 1e10)), None);
        assert_eq!(announcer.warning_after(3.0, outlook(2_000_000_000, 1e10)), None);
        let warning = announcer.warning_after(4.0, outlook(3_000_000_000, 8.64e14)).unwrap();
        assert!(warning.contains("9e14 steps, or 10 days") && warning.contains("in 17 minutes"), "{warning}");
        assert_eq!(announcer.warning_after(5.0, outlook(4_000_000_000, 1e15)), None);
    }
}
