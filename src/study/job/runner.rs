//! A study that runs into a folder, and can be stopped and resumed.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::publish::{PATH_ERRORS, PATHS, run_product, simulation_product};
use super::spool::{self, Spool};
use super::state::{Identity, State};
use crate::engine::Workers;
use crate::error::{Error, Result};
use crate::output::results::{Bands, Results};
use crate::output::store::{Cell, Folder, Kind, Writer};
use crate::study::{Plan, Progress, Shard, Study};

/// The least time between checkpoints.
const INTERVAL: Duration = Duration::from_secs(2);
/// The time between checkpoints, in units of the time that one takes to write.
const RARITY: u32 = 100;

/// A [`Study`] that runs into a folder, as the command does.
///
/// A checkpoint is written every few seconds, and the same job resumes from it, with the bits of an
/// unbroken run. Old results are replaced only by complete new ones.
pub struct Job<'a> {
    study: &'a Study,
    folder: PathBuf,
    keeps_errors: bool,
    is_forced: bool,
    interrupt: Arc<AtomicBool>,
    report: Box<dyn FnMut(u64, u64) + 'a>,
}

impl<'a> Job<'a> {
    /// A job that writes to `folder`.
    pub fn new(study: &'a Study, folder: impl Into<PathBuf>) -> Self {
        Self {
            study,
            folder: folder.into(),
            keeps_errors: false,
            is_forced: false,
            interrupt: Arc::default(),
            report: Box::new(|_, _| ()),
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

    /// A flag that makes the job save its checkpoint and stop, with an error, once it is set.
    pub fn interrupt(self, interrupt: Arc<AtomicBool>) -> Self {
        Self { interrupt, ..self }
    }

    /// Calls `report` with the paths that are done and all that are planned: before any work, and as it goes.
    pub fn on_progress(self, report: impl FnMut(u64, u64) + 'a) -> Self {
        Self { report: Box::new(report), ..self }
    }

    fn prepare(&self) -> Result<(Plan, Workers)> {
        Ok((Plan::new(self.study)?, Workers::new(self.study.threads, self.interrupt.clone())?))
    }

    /// Runs the study, and writes its results.
    pub fn run(mut self) -> Result<Results> {
        let (plan, workers) = self.prepare()?;
        let folder = Folder::open(&self.folder, "")?;
        drop(folder.stage(run_product(&plan.metadata, self.keeps_errors))?);
        let state = self.advance(&plan, &workers, Shard::WHOLE)?;
        let spools: Vec<_> = self
            .keeps_errors
            .then(|| (Spool::new(&self.folder, &plan, Shard::WHOLE), state.progress.clone()))
            .into_iter()
            .collect();
        let checkpoint = self.checkpoint(Shard::WHOLE);
        // If the results cannot be written, the work is still not lost.
        let results = finish(&plan, &workers, &folder, &state.progress, &spools)
            .inspect_err(|_| drop(state.save(&checkpoint)))?;
        let _ = (fs::remove_file(checkpoint), fs::remove_file(Spool::path(&self.folder, Shard::WHOLE)));
        Ok(results)
    }

    /// Runs the shard with this `index`, from 0, of `count`. Shards may share a folder.
    pub fn run_shard(mut self, index: u64, count: u64) -> Result<()> {
        let ((plan, workers), shard) = (self.prepare()?, Shard { index, count });
        shard.check(&plan)?;
        let part = if shard == Shard::WHOLE { String::new() } else { format!("-{index}-of-{count}") };
        let folder = Folder::open(&self.folder, &part)?;
        let (file, identity) =
            (folder.file(&shard.result_file()), Identity::new(&plan, shard, self.keeps_errors)?);
        if !self.is_forced
            && State::load(&file, "").is_ok_and(|done| done.identity == identity)
            && !self.keeps_errors
        {
            return Ok(());
        }
        let mut state = self.advance(&plan, &workers, shard)?;
        state.spool_checksum =
            self.keeps_errors.then(|| Spool::new(&self.folder, &plan, shard).checksum()).transpose()?;
        state.save(&file)?;
        let _ = fs::remove_file(self.checkpoint(shard));
        Ok(())
    }

    /// Joins the study's shards in these folders, and writes the results of a single run.
    pub fn merge(self, folders: &[impl AsRef<Path>]) -> Result<Results> {
        let (plan, workers) = self.prepare()?;
        let (progress, spools) = super::merge::join(&plan, folders)?;
        finish(&plan, &workers, &Folder::open(&self.folder, "")?, &progress, &spools)
    }

    /// Writes sample paths of so many `steps`, and their figure. See [`Study::simulate`].
    pub fn simulate(mut self, steps: u64) -> Result<Bands> {
        let (plan, workers) = self.prepare()?;
        plan.noise_steps(steps)?;
        let folder = Folder::open(&self.folder, "")?;
        let staging = folder.stage(simulation_product())?;
        let (names, paths) = (plan.cases[0].equations.signature.columns(), plan.settings.paths);
        let keys = [("path", Kind::Integer), ("step", Kind::Integer), ("t", Kind::Float)];
        let columns = plan
            .metadata
            .columns(keys.into_iter().chain(names.iter().map(|name| (name.as_str(), Kind::Float))));
        let metadata = plan
            .metadata
            .key_values()
            .into_iter()
            .chain(staging.metadata())
            .chain([("sdvi.steps".into(), steps.to_string())]);
        let (mut table, mut row) =
            (Writer::create(&staging.file(PATHS), &columns, metadata.collect())?, Vec::new());
        let bands = crate::study::simulate(&plan, &workers, steps, &mut |sample| {
            if sample.step == 0 {
                (self.report)(sample.case * paths + sample.path, plan.cases.len() as u64 * paths);
                row = plan.metadata.case_cells(sample.case);
            }
            row.truncate(1 + plan.metadata.swept.len());
            row.extend([sample.path.into(), sample.step.into(), Cell::from(sample.t)]);
            row.extend(
                [sample.w, sample.random, sample.x, sample.u]
                    .into_iter()
                    .flatten()
                    .map(|&value| Cell::from(value)),
            );
            table.push(&row)
        })?;
        table.finish()?;
        workers.pool.install(|| bands.publish(staging, steps))?;
        Ok(bands)
    }

    fn checkpoint(&self, shard: Shard) -> PathBuf {
        let part = if shard == Shard::WHOLE {
            String::new()
        } else {
            format!("-{}-of-{}", shard.index, shard.count)
        };
        self.folder.join(format!("checkpoint{part}.sdvi"))
    }

    /// The progress in the folder's checkpoint, or none if there is no checkpoint.
    fn resume(&self, plan: &Plan, identity: &Identity) -> Result<Progress> {
        const DISCARD: &str = "add --force to discard it, or choose another folder with --out";
        let path = self.checkpoint(identity.shard);
        if !path.exists() {
            return Ok(Progress::new(plan));
        }
        let resumed = State::load(&path, DISCARD).and_then(|state| {
            if let Some(difference) = state.identity.difference(identity) {
                let cause = format!(
                    "{} is an unfinished checkpoint of a different study: {difference}",
                    path.display()
                );
                return Err(
                    Error::input(cause).remedy(format!("finish it with its own command; or {DISCARD}"))
                );
            }
            if !state.progress.fits(plan, identity.shard) {
                return Err(Error::reading(&path, "it is damaged").remedy(DISCARD));
            }
            if self.keeps_errors {
                Spool::new(&self.folder, plan, identity.shard).open(&state.progress)?;
            }
            Ok(state.progress)
        });
        match resumed {
            Err(_) if self.is_forced => fs::remove_file(&path)
                .map(|()| Progress::new(plan))
                .map_err(|cause| Error::writing(&path, cause)),
            resumed => resumed,
        }
    }

    /// Completes a shard, with checkpoints on the way, and one more if it is cut short.
    fn advance(&mut self, plan: &Plan, workers: &Workers, shard: Shard) -> Result<State> {
        let (identity, path) = (Identity::new(plan, shard, self.keeps_errors)?, self.checkpoint(shard));
        let (mut progress, spool) = (self.resume(plan, &identity)?, Spool::new(&self.folder, plan, shard));
        let file = self.keeps_errors.then(|| spool.open(&progress)).transpose()?;
        let state = |progress: &Progress| State {
            identity: identity.clone(),
            progress: progress.clone(),
            spool_checksum: None,
        };
        let save = |progress: &Progress| {
            file.as_ref().map_or(Ok(()), |file| spool.sync(file)).and_then(|()| state(progress).save(&path))
        };
        let mut report =
            |progress: &Progress| (self.report)(progress.count(shard).0, progress.count(shard).1);
        report(&progress);
        let (started, mut due) = (Instant::now(), INTERVAL);
        let mut is_spooled = true;
        let outcome = progress.complete(plan, workers, shard, file.is_some(), |progress, (case, batch)| {
            file.as_ref()
                .map_or(Ok(()), |file| spool.write(file, progress, case, batch))
                .inspect_err(|_| is_spooled = false)?;
            let now = started.elapsed();
            if now >= due {
                save(progress)?;
                due = started.elapsed() + INTERVAL.max(RARITY * (started.elapsed() - now));
            }
            report(progress);
            Ok(())
        });
        match outcome {
            // After a failed write, the last checkpoint stands: this state is ahead of the path errors on disk.
            Err(error) if !self.interrupt.load(Ordering::Relaxed) || !is_spooled => Err(error),
            Err(error) => {
                save(&progress)?;
                let (done, total) = progress.count(shard);
                Err(error.remedy(format!(
                    "{done} of {total} paths are saved in {}; run the same command again to resume",
                    path.display()
                )))
            }
            Ok(()) if started.elapsed() > INTERVAL || file.is_some() => {
                save(&progress).map(|()| state(&progress))
            }
            Ok(()) => Ok(state(&progress)),
        }
    }
}

fn finish(
    plan: &Plan,
    workers: &Workers,
    folder: &Folder,
    progress: &Progress,
    spools: &[(Spool, Progress)],
) -> Result<Results> {
    let (results, staging) = (
        crate::study::assess(plan, progress)?,
        folder.stage(run_product(&plan.metadata, !spools.is_empty()))?,
    );
    if !spools.is_empty() {
        spool::write_table(&staging.file(PATH_ERRORS), plan, spools)?;
    }
    workers.pool.install(|| results.publish(staging))?;
    Ok(results)
}
