//! Finds out what is missing, and submits it.

use std::ffi::OsString;
use std::fs;

use super::arguments::Submit;
use super::ledger::{Array, LEDGER, Ledger};
use super::scripts::{FROZEN_STUDY, Scripts};
use super::slurm::{self, Configuration, Queue};
use super::{shell, user_options};
use crate::cli::terminal;
use crate::error::{Error, Result};
use crate::output::results::Results;
use crate::output::store::{Folder, write_atomically};
use crate::study::job::{Identity, load_snapshot, shard_file, study_difference, study_file};
use crate::study::{Plan, Shard};

const FEWER_SHARDS: &str = "Slurm limits the jobs that you may have in the queue (MaxSubmitJobs), and counts \
    each shard and the merge as one. Use fewer --shards, and check your limits of time and size";
const WAIT_OR_FEWER_SHARDS: &str = "Slurm limits the jobs that you may have in the queue (MaxSubmitJobs), and \
    counts each shard and the merge as one. Submit again once some have ended, or cancel them and use fewer \
    --shards with --force";

struct Submission<'a> {
    arguments: &'a Submit,
    scripts: Scripts<'a>,
    ledger: Ledger,
    /// The queue of the ledger's cluster, before anything is submitted.
    queue: Queue,
    /// The clusters that the user asks for.
    requested_clusters: Option<String>,
}

/// Submits what is missing.
pub fn submit(arguments: &Submit) -> Result<()> {
    let study = arguments.study.open()?;
    let plan = Plan::new(&study)?;
    let first_shard = Shard { index: 0, count: arguments.shards };
    first_shard.check(&plan)?;
    user_options::check(&arguments.sbatch)?;
    let mut submission = Submission {
        arguments,
        scripts: Scripts::new(arguments)?,
        ledger: Ledger::new(Identity::new(&study, &plan, first_shard, arguments.path_errors)?),
        queue: Queue::default(),
        requested_clusters: user_options::clusters(&arguments.sbatch),
    };
    let _lock =
        (!arguments.dry_run).then(|| Folder::open(&submission.scripts.shards, "-submit")).transpose()?;

    // Jobs are listed before files, so that one that ends in between is not taken for lost.
    submission.take_up_earlier_jobs()?;
    let missing = submission.missing_shards();
    if missing.is_empty() && !submission.lacks_merge() {
        arguments.output.note("Nothing is missing: every shard and the merge are done or in the queue.");
        return Ok(());
    }

    let mut dependencies = submission.earlier_dependencies()?;
    let command = format!("sdvi submit {FROZEN_STUDY} --shards {}", arguments.shards);
    submission.write(FROZEN_STUDY, study_file(&plan.metadata.study, &command).as_bytes())?;
    dependencies.extend(submission.submit_shards(&missing)?);
    submission.submit_merge(&dependencies)
}

impl Submission<'_> {
    /// Reads the folder's ledger, if it is this study's, and the queue.
    fn take_up_earlier_jobs(&mut self) -> Result<()> {
        let Ok(json) = fs::read(self.scripts.shards.join(LEDGER)) else { return Ok(()) };
        let Some(earlier) = Ledger::from_json(&json, self.requested_clusters.as_deref()) else {
            return self.discard_other_study("its list of jobs is damaged");
        };
        let queue = Queue::of(earlier.cluster.as_deref())?;
        match earlier.identity.difference(&self.ledger.identity) {
            None => {
                self.ledger = earlier;
                self.queue = queue;
                Ok(())
            }
            Some(difference) if earlier.live_arrays(&queue).next().is_some() => Err(self
                .other_study(&difference)
                .remedy("cancel its jobs with scancel first, or choose another folder with --out")),
            Some(difference) => self.discard_other_study(&difference),
        }
    }

    fn other_study(&self, difference: &str) -> Error {
        Error::input(format!("{} holds a different study: {difference}", self.scripts.shards.display()))
    }

    fn discard_other_study(&self, difference: &str) -> Result<()> {
        if !self.arguments.force {
            let remedy = "add --force to discard its shards, or choose another folder with --out";
            return Err(self.other_study(difference).remedy(remedy));
        }
        if self.arguments.dry_run {
            return Ok(());
        }
        for entry in fs::read_dir(&self.scripts.shards).into_iter().flatten().flatten() {
            let path = entry.path();
            if path.extension().is_some_and(|extension| extension == "sdvi" || extension == "errors") {
                fs::remove_file(&path).map_err(|cause| Error::writing(&path, cause))?;
            }
        }
        Ok(())
    }

    fn missing_shards(&self) -> Vec<u64> {
        let count = self.arguments.shards;
        let is_done = |index: u64| {
            let stored = load_snapshot(&shard_file(&self.scripts.shards, Shard { index, count }), "");
            stored.is_ok_and(|stored| stored.identity.difference(&self.ledger.identity).is_none())
        };
        (0..count)
            .filter(|&index| !self.ledger.has_live_shard(index, &self.queue) && !is_done(index))
            .collect()
    }

    fn lacks_merge(&self) -> bool {
        let is_this_study =
            |results: Results| study_difference(results.study(), &self.ledger.identity.study).is_none();
        !self.ledger.has_live_merge(&self.queue)
            && !Results::open(&self.scripts.results).is_ok_and(is_this_study)
    }

    /// What the merge must wait for among the earlier jobs. If there is nothing, any cluster will do.
    fn earlier_dependencies(&mut self) -> Result<Vec<String>> {
        // An earlier array may have a failed task, so the merge only waits for it to end.
        let live = self.ledger.live_arrays(&self.queue);
        let dependencies: Vec<String> = live.map(|array| format!("afterany:{}", array.job)).collect();
        if dependencies.is_empty() {
            self.ledger = Ledger::new(self.ledger.identity.clone());
            return Ok(dependencies);
        }
        let Some(requested) = &self.requested_clusters else { return Ok(dependencies) };
        let local = || Configuration::of(None).name().unwrap_or("the local one").to_string();
        let cluster = self.ledger.cluster.clone().unwrap_or_else(local);
        if *requested != cluster && !requested.split(',').any(|name| name == cluster || name == "all") {
            let cause = format!(
                "shards of this study are in the queue of the cluster {cluster}, \
                 and a merge on {requested} cannot wait for them"
            );
            return Err(
                Error::input(cause).remedy("submit to the same cluster, or wait until they have ended")
            );
        }
        self.ledger.cluster = Some(cluster);
        Ok(dependencies)
    }

    /// Submits shards in as few arrays as the cluster allows. Returns what the merge must wait for.
    fn submit_shards(&mut self, shards: &[u64]) -> Result<Vec<String>> {
        let size = self.array_size();
        let mut dependencies = Vec::new();
        for (number, members) in shards.chunk_by(|a, b| a / size == b / size).enumerate() {
            let first_shard = members[0] / size * size;
            let options = self.scripts.array(members, first_shard, self.ledger.cluster.as_deref())?;
            let Some(job) = self.sbatch(&options, &format!("shards {}", slurm::ranges(members)))? else {
                dependencies.push(format!("afterok:ARRAY_JOB_{number}"));
                continue;
            };
            dependencies.push(format!("afterok:{job}"));
            self.ledger.arrays.push(Array { job, first_shard });
            self.ledger.merge = None;
            self.save_ledger()?;
        }
        Ok(dependencies)
    }

    fn submit_merge(&mut self, dependencies: &[String]) -> Result<()> {
        let options = self.scripts.merge(dependencies, self.ledger.cluster.as_deref())?;
        self.ledger.merge = self.sbatch(&options, "the merge")?;
        self.save_ledger()
    }

    /// The array size that every cluster in question allows.
    fn array_size(&self) -> u64 {
        let Some(clusters) = self.ledger.cluster.as_ref().or(self.requested_clusters.as_ref()) else {
            return Configuration::of(None).array_size();
        };
        clusters.split(',').map(|cluster| Configuration::of(Some(cluster)).array_size()).min().unwrap_or(1)
    }

    /// Submits a job and returns its number, or prints the command that would.
    fn sbatch(&mut self, options: &[OsString], what: &str) -> Result<Option<u64>> {
        if self.arguments.dry_run {
            terminal::print(&format!("sbatch {}\n", shell::command_line(options)?))?;
            return Ok(None);
        }
        let limit_remedy = if self.ledger.arrays.is_empty() { FEWER_SHARDS } else { WAIT_OR_FEWER_SHARDS };
        let job = slurm::sbatch(options, limit_remedy)?;
        let place =
            job.cluster.as_ref().map_or(String::new(), |cluster| format!(" on the cluster {cluster}"));
        self.arguments.output.note(&format!("Submitted {what} as job {}{place}.", job.number));
        if job.cluster.is_some() {
            self.ledger.cluster = job.cluster;
        }
        Ok(Some(job.number))
    }

    fn save_ledger(&self) -> Result<()> {
        let json =
            serde_json::to_vec(&self.ledger).map_err(|cause| Error::writing(LEDGER.as_ref(), cause))?;
        self.write(LEDGER, &json)
    }

    fn write(&self, name: &str, content: &[u8]) -> Result<()> {
        if self.arguments.dry_run {
            return Ok(());
        }
        write_atomically(&self.scripts.shards.join(name), content)
    }
}
