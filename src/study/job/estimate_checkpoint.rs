//! An estimate's checkpoint: resuming from it, and keeping it up to date while the work goes on.

use std::fs;
use std::path::PathBuf;
use std::sync::atomic::Ordering;

use super::checkpoint::{DISCARD, Timer, foreign_checkpoint, resume_or_discard};
use super::envelope;
use super::identity::Identity;
use super::snapshot::EstimateSnapshot;
use super::stored::{checkpoint_file, load_estimate_snapshot};
use crate::engine::Workers;
use crate::error::Result;
use crate::output::store::Folder;
use crate::study::Shard;
use crate::study::estimate::{Estimator, Ladders, Outlook, Tolerance};

/// The checkpoint of an estimate in a folder.
pub struct EstimateCheckpoint<'a> {
    estimator: &'a Estimator<'a>,
    folder: &'a Folder,
    identity: Identity,
    path: PathBuf,
}

impl<'a> EstimateCheckpoint<'a> {
    /// The checkpoint for the work with this `identity`. It need not exist yet.
    pub fn new(estimator: &'a Estimator<'a>, folder: &'a Folder, identity: Identity) -> Self {
        Self { estimator, folder, identity, path: checkpoint_file(folder.path(), Shard::WHOLE) }
    }

    /// The state that was saved, or that before any work.
    pub fn resume(&self, is_forced: bool) -> Result<Ladders> {
        Ok(resume_or_discard(&self.path, is_forced, || self.load())?.unwrap_or_default())
    }

    fn load(&self) -> Result<Ladders> {
        let snapshot = load_estimate_snapshot(&self.path, DISCARD)?;
        if let Some(difference) = snapshot.identity.difference(&self.identity) {
            return Err(foreign_checkpoint(&self.path, &difference));
        }
        if snapshot.tolerance != self.estimator.tolerance {
            let Tolerance { rmse, max_cost } = snapshot.tolerance;
            let difference = format!("it has --tolerance {rmse:?} --max-cost {max_cost:e}");
            return Err(foreign_checkpoint(&self.path, &difference));
        }
        if !self.estimator.fits(&snapshot.ladders) {
            return Err(envelope::damaged(&self.path, DISCARD));
        }
        Ok(snapshot.ladders)
    }

    /// Replaces the checkpoint.
    fn save(&self, ladders: &Ladders) -> Result<()> {
        self.folder.check_held()?;
        let identity = self.identity.clone();
        let snapshot =
            EstimateSnapshot { identity, tolerance: self.estimator.tolerance, ladders: ladders.clone() };
        envelope::write(&self.path, &snapshot)
    }

    /// Removes the checkpoint, once the results are in place.
    pub fn remove(&self) {
        let _ = fs::remove_file(&self.path);
    }

    /// Completes the estimate, with checkpoints on the way, and one more if it is cut short.
    pub fn complete(
        &self,
        ladders: &mut Ladders,
        workers: &Workers,
        mut show: impl FnMut(Outlook),
    ) -> Result<()> {
        show(self.estimator.outlook(ladders));
        let mut timer = Timer::start();
        let outcome = self.estimator.complete(ladders, workers, |ladders| {
            show(self.estimator.outlook(ladders));
            timer.save_if_due(|| self.save(ladders))
        });
        match outcome {
            Ok(()) if timer.has_run_long() => self.save(ladders),
            Err(error) if workers.interrupt().load(Ordering::Relaxed) => {
                self.save(ladders)?;
                Err(error.remedy(format!(
                    "{} steps are saved in {}; run the same command again to resume",
                    self.estimator.outlook(ladders).done,
                    self.path.display()
                )))
            }
            outcome => outcome,
        }
    }
}
