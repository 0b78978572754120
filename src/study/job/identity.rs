//! What must be the same for two pieces of work to belong together.

use serde::{Deserialize, Serialize};

use super::fingerprint::Fingerprint;
use crate::error::Result;
use crate::study::{Plan, Shard, Study};

/// The characters of a line that a message quotes.
const QUOTED_LENGTH: usize = 80;

/// The study, and the part of it, that some work belongs to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    /// The study as run, as a study file. It includes the noise's version.
    pub study: String,
    /// The mark of its Rust code.
    pub fingerprint: Fingerprint,
    /// Whether each path's errors are kept.
    pub keeps_errors: bool,
    /// The part of the study.
    pub shard: Shard,
}

impl Identity {
    /// The identity of a shard of a study, from which the `plan` is made.
    pub fn new(study: &Study, plan: &Plan, shard: Shard, keeps_errors: bool) -> Result<Self> {
        let fingerprint = Fingerprint::of(study, plan)?;
        Ok(Self { study: plan.metadata.study.clone(), fingerprint, keeps_errors, shard })
    }

    /// The first way in which this stored identity differs from `current`, apart from the shard's index.
    pub fn difference(&self, current: &Self) -> Option<String> {
        if let Some(difference) = study_difference(&self.study, &current.study) {
            return Some(difference);
        }
        if let Some(difference) = self.fingerprint.difference(&current.fingerprint) {
            return Some(difference);
        }
        if self.keeps_errors != current.keeps_errors {
            let preposition = if self.keeps_errors { "with" } else { "without" };
            return Some(format!("it ran {preposition} --path-errors"));
        }
        if self.shard.count != current.shard.count {
            return Some(format!("it is one of {} shards, not of {}", self.shard.count, current.shard.count));
        }
        None
    }
}

/// The first line in which a `stored` study differs from the `current` one.
pub fn study_difference(stored: &str, current: &str) -> Option<String> {
    if stored == current {
        return None;
    }
    // An earlier release may have laid the same study out differently.
    let rewritten = as_written_today(stored);
    let stored = rewritten.as_deref().unwrap_or(stored);
    if stored == current {
        return None;
    }
    let shortened = |line: &str| line.chars().take(QUOTED_LENGTH).collect::<String>();
    for (theirs, ours) in stored.lines().map(shortened).zip(current.lines().map(shortened)) {
        if theirs != ours {
            return Some(format!("it has `{theirs}` in place of `{ours}`"));
        }
    }
    Some("its study file differs".into())
}

/// The text that this release would store for a study, unless that needs Rust code.
fn as_written_today(text: &str) -> Option<String> {
    let study = Study::from_toml(text).ok()?;
    Some(Plan::new(&study).ok()?.metadata.study)
}
