//! A study that runs into a folder, and can be stopped and resumed.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::announcer::Announcer;
use super::checkpoint::Checkpoint;
use super::estimate_checkpoint::EstimateCheckpoint;
use super::identity::Identity;
use super::merge::{self, WholeRun};
use super::path_errors::{self, FinishedErrors, PathErrorFile};
use super::publish::{
    PATH_ERRORS, estimate_product, publish_bands, publish_estimates, publish_results, run_product,
    simulation_product,
};
use super::stored::{load_snapshot, shard_file, shard_suffix};
use super::{envelope, sample_paths};
use crate::engine::Workers;
use crate::error::Result;
use crate::output::report::PlotOptions;
use crate::output::results::{Bands, Estimates, Results};
use crate::output::store::Folder;
use crate::study::estimate::{Estimator, Tolerance};
use crate::study::{Plan, Shard, Study, assess};

/// A [`Study`] that runs into a folder, as the command does.
///
/// A checkpoint is written every few seconds, and the same job resumes from it, with the bits of an
/// unbroken run. Old results are replaced only by complete new ones.
pub struct Job<'a> {
    study: &'a Study,
    folder: PathBuf,
    keeps_errors: bool,
    is_forced: bool,
    plots: PlotOptions,
    interrupt: Arc<AtomicBool>,
    report: Box<dyn FnMut(u64, u64) + 'a>,
    warn: Box<dyn FnMut(&str) + 'a>,
}

impl<'a> Job<'a> {
    /// A job that writes to `folder`.
    pub fn new(study: &'a Study, folder: impl Into<PathBuf>) -> Self {
        Self {
            study,
            folder: folder.into(),
            keeps_errors: false,
            is_forced: false,
            plots: PlotOptions::default(),
            interrupt: Arc::default(),
            report: Box::new(|_, _| ()),
            warn: Box::new(|_| ()),
        }
    }

    /// Whether to write each path's errors too.
    pub fn path_errors(self, keeps_errors: bool) -> Self {
        Self { keeps_errors, ..self }
    }

    /// Whether to discard a checkpoint that is damaged or of another study.
    pub fn force(self, is_forced: bool) -> Self {
        Self { is_forced, ..self }
    }

    /// How the figures are drawn.
    pub fn plots(self, plots: PlotOptions) -> Self {
        Self { plots, ..self }
    }

    /// A flag that makes the job save its checkpoint and stop, with an error, once it is set.
    pub fn interrupt(self, interrupt: Arc<AtomicBool>) -> Self {
        Self { interrupt, ..self }
    }

    /// Calls `report` with the paths that are done and all that are planned: before any work, and as it goes.
    pub fn on_progress(self, report: impl FnMut(u64, u64) + 'a) -> Self {
        Self { report: Box::new(report), ..self }
    }

    /// Calls `warn` with each warning about the job itself, as it arises. Those about the results are in them.
    pub fn on_warning(self, warn: impl FnMut(&str) + 'a) -> Self {
        Self { warn: Box::new(warn), ..self }
    }

    /// Runs the study, and writes its results.
    pub fn run(mut self) -> Result<Results> {
        let plan = self.plan()?;
        let workers = self.workers()?;
        let folder = self.open_folder("")?;
        folder.check_room(&run_product(&plan.metadata, self.keeps_errors))?;

        let identity = Identity::new(self.study, &plan, Shard::WHOLE, self.keeps_errors)?;
        let checkpoint = Checkpoint::new(&plan, &folder, identity);
        let mut progress = checkpoint.resume(&workers, self.is_forced)?;
        checkpoint.complete(&mut progress, &workers, &mut self.report)?;

        let errors = checkpoint.path_errors().map(|file| FinishedErrors { file, progress: progress.clone() });
        let whole = WholeRun { progress, path_errors: errors.into_iter().collect() };
        let results = self.finish(&plan, &workers, &folder, &whole);
        if results.is_ok() {
            checkpoint.remove();
            PathErrorFile::new(&self.folder, &plan, Shard::WHOLE).remove();
        } else {
            // The results could not be written, but the work need not be lost.
            let _ = checkpoint.save(&whole.progress);
        }
        results
    }

    /// Runs the shard with this `index`, from 0, of `count`. Shards may share a folder.
    pub fn run_shard(mut self, index: u64, count: u64) -> Result<()> {
        let plan = self.plan()?;
        let workers = self.workers()?;
        let shard = Shard { index, count };
        shard.check(&plan)?;
        let folder = self.open_folder(&shard_suffix(shard))?;
        let identity = Identity::new(self.study, &plan, shard, self.keeps_errors)?;
        if self.has_finished(&plan, &workers, &identity)? {
            return Ok(());
        }

        let checkpoint = Checkpoint::new(&plan, &folder, identity);
        let mut progress = checkpoint.resume(&workers, self.is_forced)?;
        checkpoint.complete(&mut progress, &workers, &mut self.report)?;

        let mut snapshot = checkpoint.snapshot(&progress);
        snapshot.path_errors_checksum = checkpoint.path_errors().map(|file| file.checksum()).transpose()?;
        folder.check_held()?;
        envelope::write(&shard_file(&self.folder, shard), &snapshot)?;
        checkpoint.remove();
        Ok(())
    }

    /// Joins the study's shards in these folders, and writes the results of a single run.
    pub fn merge(mut self, folders: &[impl AsRef<Path>]) -> Result<Results> {
        let plan = self.plan()?;
        let workers = self.workers()?;
        let whole = merge::join(self.study, &plan, &workers, folders)?;
        let folder = self.open_folder("")?;
        self.finish(&plan, &workers, &folder, &whole)
    }

    /// Estimates the observables' means, and writes the results. See [`Study::estimate`].
    ///
    /// Its progress is counted in steps. Work that will take long is announced to `on_warning`.
    pub fn estimate(mut self, tolerance: impl Into<Tolerance>) -> Result<Estimates> {
        let plan = self.plan()?;
        let workers = self.workers()?;
        let estimator = Estimator::new(&plan, tolerance.into())?;
        let folder = self.open_folder("")?;
        folder.check_room(&estimate_product())?;

        let checkpoint = EstimateCheckpoint::new(
            &estimator,
            &folder,
            Identity::new(self.study, &plan, Shard::WHOLE, false)?,
        );
        let mut ladders = checkpoint.resume(self.is_forced)?;
        let mut announcer = Announcer::start(estimator.outlook(&ladders));
        checkpoint.complete(&mut ladders, &workers, |outlook| {
            if let Some(warning) = announcer.warning(outlook) {
                (self.warn)(&warning);
            }
            (self.report)(outlook.done, outlook.planned);
        })?;

        let estimates = estimator.results(&ladders)?;
        let staging = folder.stage(estimate_product())?;
        workers.pool.install(|| publish_estimates(&estimates, self.plots, staging))?;
        checkpoint.remove();
        Ok(estimates)
    }

    /// Writes sample paths of so many `steps`, and their figure. See [`Study::simulate`].
    pub fn simulate(mut self, steps: u64) -> Result<Bands> {
        let plan = self.plan()?;
        let workers = self.workers()?;
        // A wrong number of steps is refused before the folder is made.
        plan.noise_steps(steps)?;
        let folder = self.open_folder("")?;
        let staging = folder.stage(simulation_product())?;
        let bands = sample_paths::write_table(&plan, &workers, steps, &staging, &mut self.report)?;
        workers.pool.install(|| publish_bands(&bands, steps, self.plots, staging))?;
        Ok(bands)
    }

    fn plan(&mut self) -> Result<Plan> {
        let plan = Plan::new(self.study)?;
        for notice in plan.notices() {
            (self.warn)(&notice);
        }
        Ok(plan)
    }

    fn open_folder(&mut self, part: &str) -> Result<Folder> {
        let folder = Folder::open(&self.folder, part)?;
        if let Some(caveat) = folder.caveat() {
            (self.warn)(&caveat);
        }
        Ok(folder)
    }

    fn workers(&self) -> Result<Workers> {
        Workers::new(self.study.threads, self.interrupt.clone())
    }

    /// Whether the folder holds this shard already. One with path errors runs again, as they may be lost.
    fn has_finished(&self, plan: &Plan, workers: &Workers, identity: &Identity) -> Result<bool> {
        if self.is_forced || self.keeps_errors {
            return Ok(false);
        }
        let Ok(stored) = load_snapshot(&shard_file(&self.folder, identity.shard), "") else {
            return Ok(false);
        };
        Ok(stored.identity.shard == identity.shard
            && stored.identity.difference(identity).is_none()
            && stored.progress.fits(plan, identity.shard)
            && stored.difference_in_paths(plan, workers, identity)?.is_none())
    }

    /// Turns the sums into results, and publishes them.
    fn finish(&self, plan: &Plan, workers: &Workers, folder: &Folder, whole: &WholeRun) -> Result<Results> {
        let results = assess(plan, &whole.progress)?;
        let keeps_errors = !whole.path_errors.is_empty();
        let staging = folder.stage(run_product(&plan.metadata, keeps_errors))?;
        if keeps_errors {
            path_errors::write_table(&staging.file(PATH_ERRORS), plan, &whole.path_errors)?;
        }
        let plots = self.plots;
        workers.pool.install(|| publish_results(&results, plots, staging))?;
        Ok(results)
    }
}
