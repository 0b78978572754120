//! A shard's checkpoint: resuming from it, and keeping it up to date while the work goes on.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::envelope;
use super::identity::Identity;
use super::path_errors::{PathErrorFile, PathErrorWriter};
use super::snapshot::Snapshot;
use super::stored::{checkpoint_file, load_snapshot};
use crate::engine::{Batch, Workers};
use crate::error::{Error, ErrorKind, Result};
use crate::output::store::Folder;
use crate::study::{Plan, Progress};

/// The least time between checkpoints.
const LEAST_INTERVAL: Duration = Duration::from_secs(2);
/// The time between checkpoints is at least this many times the time that one takes to write.
const WORK_PER_SAVE: u32 = 100;
/// The remedy for a checkpoint that cannot be used.
pub const DISCARD: &str = "add --force to discard it, or choose another folder with --out";

/// Says when the next checkpoint is due.
pub struct Timer {
    started: Instant,
    due: Instant,
}

impl Timer {
    /// A timer for work that starts now.
    pub fn start() -> Self {
        let started = Instant::now();
        Self { started, due: started + LEAST_INTERVAL }
    }

    /// Calls `save` if it is time.
    pub fn save_if_due(&mut self, save: impl FnOnce() -> Result<()>) -> Result<()> {
        let now = Instant::now();
        if now >= self.due {
            save()?;
            self.due = Instant::now() + LEAST_INTERVAL.max(WORK_PER_SAVE * now.elapsed());
        }
        Ok(())
    }

    /// Whether the work has taken long enough to be worth saving.
    pub fn has_run_long(&self) -> bool {
        self.started.elapsed() > LEAST_INTERVAL
    }
}

/// What `resume` makes of the checkpoint at `path`, if there is one. `is_forced` discards one that it refuses.
pub fn resume_or_discard<T>(
    path: &Path,
    is_forced: bool,
    resume: impl FnOnce() -> Result<T>,
) -> Result<Option<T>> {
    if !path.exists() {
        return Ok(None);
    }
    match resume() {
        Ok(resumed) => Ok(Some(resumed)),
        Err(error) if is_forced && error.kind() == ErrorKind::Input => {
            fs::remove_file(path).map_err(|cause| Error::writing(path, cause))?;
            Ok(None)
        }
        Err(error) => Err(error),
    }
}

/// The error for a checkpoint that differs in this way from the work at hand.
pub fn foreign_checkpoint(path: &Path, difference: &str) -> Error {
    let cause = format!("{} is an unfinished checkpoint of a different study: {difference}", path.display());
    Error::input(cause).remedy(format!("finish it with its own command; or {DISCARD}"))
}

/// The checkpoint of one shard in a folder.
pub struct Checkpoint<'a> {
    plan: &'a Plan,
    folder: &'a Folder,
    identity: Identity,
    path: PathBuf,
}

impl<'a> Checkpoint<'a> {
    /// The checkpoint for the work with this `identity`. It need not exist yet.
    pub fn new(plan: &'a Plan, folder: &'a Folder, identity: Identity) -> Self {
        let path = checkpoint_file(folder.path(), identity.shard);
        Self { plan, folder, identity, path }
    }

    /// The progress that was saved, or that before any work.
    pub fn resume(&self, workers: &Workers, is_forced: bool) -> Result<Progress> {
        let resumed = resume_or_discard(&self.path, is_forced, || self.load(workers))?;
        Ok(resumed.unwrap_or_else(|| Progress::new(self.plan)))
    }

    fn load(&self, workers: &Workers) -> Result<Progress> {
        let snapshot = load_snapshot(&self.path, DISCARD)?;
        if let Some(difference) = snapshot.identity.difference(&self.identity) {
            return Err(foreign_checkpoint(&self.path, &difference));
        }
        if !snapshot.progress.fits(self.plan, self.identity.shard) {
            return Err(envelope::damaged(&self.path, DISCARD));
        }
        if let Some(difference) = snapshot.difference_in_paths(self.plan, workers, &self.identity)? {
            return Err(foreign_checkpoint(&self.path, &difference));
        }
        if let Some(file) = self.path_errors() {
            file.writer(&snapshot.progress)?;
        }
        Ok(snapshot.progress)
    }

    /// The shard's file of path errors, if it keeps them.
    pub fn path_errors(&self) -> Option<PathErrorFile> {
        let Identity { keeps_errors, shard, .. } = self.identity;
        keeps_errors.then(|| PathErrorFile::new(self.folder.path(), self.plan, shard))
    }

    /// The shard with this `progress`, ready to be stored.
    pub fn snapshot(&self, progress: &Progress) -> Snapshot {
        Snapshot { identity: self.identity.clone(), progress: progress.clone(), path_errors_checksum: None }
    }

    /// Replaces the checkpoint.
    pub fn save(&self, progress: &Progress) -> Result<()> {
        self.folder.check_held()?;
        envelope::write(&self.path, &self.snapshot(progress))
    }

    /// Removes the checkpoint, once its work is stored elsewhere.
    pub fn remove(&self) {
        let _ = fs::remove_file(&self.path);
    }

    /// Completes the shard, with checkpoints on the way, and one more if it is cut short.
    /// `report` is told the paths that are done, and all that are planned.
    pub fn complete(
        &self,
        progress: &mut Progress,
        workers: &Workers,
        report: &mut dyn FnMut(u64, u64),
    ) -> Result<()> {
        let Identity { shard, keeps_errors, .. } = self.identity;
        let mut errors = self.path_errors().map(|file| file.writer(progress)).transpose()?;
        let mut show = |progress: &Progress| {
            let done = progress.done(shard);
            let planned = progress.planned(shard);
            report(done, planned);
        };
        show(progress);

        let mut timer = Timer::start();
        let mut has_lost_errors = false;
        let after_batch = |progress: &Progress, case: usize, batch: &Batch| {
            if let Some(errors) = &mut errors {
                errors.write(progress, case, batch).inspect_err(|_| has_lost_errors = true)?;
            }
            timer.save_if_due(|| self.save_after_errors(progress, errors.as_ref()))?;
            show(progress);
            Ok(())
        };
        match progress.complete(self.plan, workers, shard, keeps_errors, after_batch) {
            Ok(()) if timer.has_run_long() || keeps_errors => {
                self.save_after_errors(progress, errors.as_ref())
            }
            Ok(()) => Ok(()),
            // After a failed write the progress is ahead of the path errors, so the last checkpoint stands.
            Err(error) if has_lost_errors || !workers.interrupt().load(Ordering::Relaxed) => Err(error),
            Err(error) => {
                self.save_after_errors(progress, errors.as_ref())?;
                let done = progress.done(shard);
                let planned = progress.planned(shard);
                Err(error.remedy(format!(
                    "{done} of {planned} paths are saved in {}; run the same command again to resume",
                    self.path.display()
                )))
            }
        }
    }

    /// A checkpoint vouches for the path errors, so they go to the disk first.
    fn save_after_errors(&self, progress: &Progress, errors: Option<&PathErrorWriter>) -> Result<()> {
        if let Some(errors) = errors {
            errors.sync()?;
        }
        self.save(progress)
    }
}
