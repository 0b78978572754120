//! `sdvi check`.

use super::options::StudyOptions;
use super::terminal;
use crate::engine::Workers;
use crate::error::Result;
use crate::study::{Plan, describe, model_warnings};

/// Validates a study, and describes it.
pub fn check(arguments: &StudyOptions) -> Result<()> {
    let study = arguments.open()?;
    let plan = Plan::new(&study)?;
    let workers = Workers::new(study.threads, Default::default())?;
    terminal::print(&describe(&plan, &workers)?)?;
    terminal::warn(&model_warnings(&plan));
    Ok(())
}
