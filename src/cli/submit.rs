//! `sdvi submit`: the missing shards as job arrays, and their merge as a job that waits for them.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::arguments::Submit;
use super::{slurm, terminal};
use crate::error::{Error, Result};
use crate::output::results::Results;
use crate::output::store::{Folder, write_atomically};
use crate::study::job::{Identity, load_snapshot, shard_file, study_file, upgrade_ledger_identity};
use crate::study::{Plan, Shard};

const LEDGER: &str = "jobs.json";
/// The study as submitted, so that editing the original cannot change waiting jobs.
const FROZEN: &str = "submitted.toml";
/// The options that sdvi sets itself.
const RESERVED: [&str; 5] = ["--array", "-a", "--wrap", "--dependency", "-d"];

/// What has been submitted into a folder.
#[derive(Serialize, Deserialize)]
struct Ledger {
    identity: Identity,
    /// Each array's job, and the shard of its index 0.
    arrays: Vec<(u64, u64)>,
    merge: Option<u64>,
}

struct Submission<'a> {
    arguments: &'a Submit,
    program: PathBuf,
    results: PathBuf,
    /// The folder of the shards.
    shards: PathBuf,
}

/// Submits what is missing.
pub fn submit(arguments: &Submit) -> Result<()> {
    let (plan, count) = (Plan::new(&arguments.study.open()?)?, arguments.shards);
    Shard { index: 0, count }.check(&plan)?;
    let submission = Submission::new(arguments)?;
    let _lock = (!arguments.dry_run).then(|| Folder::open(&submission.shards, "-submit")).transpose()?;
    let identity = Identity::new(&plan, Shard { index: 0, count }, arguments.path_errors)?;
    // Jobs are listed before files, so that one that ends in between is not taken for lost.
    let (mut ledger, live) = submission.earlier_jobs(identity)?;
    let is_live = |job: u64| live.range((job, None)..=(job, Some(u64::MAX))).next().is_some();
    let is_waiting = |index: u64| {
        ledger.arrays.iter().any(|&(job, first)| index >= first && live.contains(&(job, Some(index - first))))
    };
    let is_done = |index: u64| {
        let state = load_snapshot(&shard_file(&submission.shards, Shard { index, count }), "");
        state.is_ok_and(|state| state.identity.difference(&ledger.identity).is_none())
    };
    let missing: Vec<u64> = (0..count).filter(|&index| !is_waiting(index) && !is_done(index)).collect();
    let is_merged =
        || Results::open(&submission.results).is_ok_and(|results| results.study() == plan.metadata.study);
    if missing.is_empty() && (ledger.merge.is_some_and(is_live) || is_merged()) {
        submission.say("Nothing is missing: every shard and the merge are done or in the queue.");
        return Ok(());
    }

    // An earlier array may have a failed task, so the merge only waits for it to end.
    let mut conditions: Vec<String> = ledger
        .arrays
        .iter()
        .filter(|(job, _)| is_live(*job))
        .map(|(job, _)| format!("afterany:{job}"))
        .collect();
    let record = |name: &str, content: &[u8]| {
        if arguments.dry_run { Ok(()) } else { write_atomically(&submission.shards.join(name), content) }
    };
    let save = |ledger: &Ledger| record(LEDGER, &serde_json::to_vec(ledger).unwrap_or_default());
    record(
        FROZEN,
        study_file(&plan.metadata.study, &format!("sdvi submit {FROZEN} --shards {count}")).as_bytes(),
    )?;
    let size = slurm::array_size();
    for (number, chunk) in missing.chunk_by(|a, b| a / size == b / size).enumerate() {
        let first = chunk[0] / size * size;
        let job = submission
            .sbatch(submission.array(chunk, first)?, &format!("shards {}", slurm::ranges(chunk)))?;
        conditions
            .push(format!("afterok:{}", job.map_or(format!("ARRAY_JOB_{number}"), |job| job.to_string())));
        ledger.arrays.extend(job.map(|job| (job, first)));
        ledger.merge = None;
        save(&ledger)?;
    }
    ledger.merge = submission.sbatch(submission.merge(&conditions)?, "the merge")?;
    save(&ledger)
}

impl<'a> Submission<'a> {
    fn new(arguments: &'a Submit) -> Result<Self> {
        let is_reserved = |option: &&OsString| {
            RESERVED.iter().any(|reserved| option.to_string_lossy().starts_with(reserved))
        };
        if let Some(option) = arguments.sbatch.iter().find(is_reserved) {
            return Err(Error::input(format!("sdvi sets the sbatch option `{}` itself", option.display()))
                .remedy("leave it out"));
        }
        let folder = arguments.output.folder(&arguments.study);
        let results = std::path::absolute(&folder).map_err(|cause| Error::writing(&folder, cause))?;
        let program = std::env::current_exe()
            .map_err(|cause| Error::unfinished(format!("cannot find sdvi's own path: {cause}")))?;
        Ok(Self { arguments, program, shards: results.join("shards"), results })
    }

    fn say(&self, line: &str) {
        if !self.arguments.output.quiet {
            terminal::note(line);
        }
    }

    /// The ledger of this study, and the jobs in the queue.
    fn earlier_jobs(&self, identity: Identity) -> Result<(Ledger, slurm::Queue)> {
        let (path, fresh) = (self.shards.join(LEDGER), Ledger { identity, arrays: Vec::new(), merge: None });
        let Ok(json) = fs::read(&path) else { return Ok((fresh, slurm::Queue::new())) };
        let (ledger, live) = (read_ledger(&json), slurm::live_jobs()?);
        let difference = ledger.as_ref().map_or(Some("its list of jobs is damaged".into()), |old| {
            old.identity.difference(&fresh.identity)
        });
        let Some(difference) = difference else { return Ok((ledger.unwrap_or(fresh), live)) };
        let refuse = |remedy: &str| {
            Err(Error::input(format!("{} holds a different study: {difference}", self.shards.display()))
                .remedy(remedy))
        };
        if ledger
            .iter()
            .flat_map(|old| &old.arrays)
            .any(|(job, _)| live.iter().any(|(other, _)| other == job))
        {
            return refuse("cancel its jobs with scancel first, or choose another folder with --out");
        }
        if !self.arguments.force {
            return refuse("add --force to discard its shards, or choose another folder with --out");
        }
        let is_shard = |path: &PathBuf| {
            path.extension().is_some_and(|extension| extension == "sdvi" || extension == "errors")
        };
        let old = fs::read_dir(&self.shards)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .filter(is_shard);
        old.filter(|_| !self.arguments.dry_run)
            .try_for_each(|path| fs::remove_file(&path).map_err(|cause| Error::writing(&path, cause)))?;
        Ok((fresh, live))
    }

    /// The options of a job that runs `script`. The user's come after ours, and so win.
    fn options(&self, own: Vec<String>, log: &str, script: String) -> Vec<OsString> {
        // In the name of a log, Slurm expands `%`, and a backslash turns that off and is dropped.
        let folder = self.shards.to_str().filter(|folder| !folder.contains('\\'));
        let log = folder.map(|folder| format!("--output={}/{log}", folder.replace('%', "%%")));
        let common = ["--parsable", "--requeue", "--open-mode=append"].map(String::from);
        let ours = common.into_iter().chain(own).chain(log).map(OsString::from);
        ours.chain(self.arguments.sbatch.iter().cloned())
            .chain([format!("--wrap=exec {script}").into()])
            .collect()
    }

    fn array(&self, shards: &[u64], first: u64) -> Result<Vec<OsString>> {
        let Submit { study, path_errors, shards: count, .. } = self.arguments;
        let (file, word) = (self.shards.join(FROZEN), Path::new);
        let mut words = vec![&self.program, word("run"), &file, word("--out"), &self.shards];
        words.extend(path_errors.then_some(word("--path-errors")));
        words.extend(study.isa.iter().flat_map(|isa| [word("--isa"), word(isa.name())]));
        let threads = study
            .threads
            .map_or("${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}".into(), |threads| threads.to_string());
        let script = format!(
            "{} --threads \"{threads}\" --shard \"$((SLURM_ARRAY_TASK_ID + {first}))/{count}\"",
            slurm::command_line(&words)?
        );
        let indices: Vec<u64> = shards.iter().map(|shard| shard - first).collect();
        Ok(self.options(
            vec!["--job-name=sdvi".into(), format!("--array={}", slurm::ranges(&indices))],
            "job-%A_%a.log",
            script,
        ))
    }

    /// Without `--kill-on-invalid-dep`, the merge of a failed array would wait in the queue for ever.
    fn merge(&self, conditions: &[String]) -> Result<Vec<OsString>> {
        let script = slurm::command_line(&[
            &self.program,
            Path::new("merge"),
            &self.shards,
            Path::new("--out"),
            &self.results,
        ])?;
        let waits = (!conditions.is_empty())
            .then(|| [format!("--dependency={}", conditions.join(",")), "--kill-on-invalid-dep=yes".into()]);
        Ok(self.options(
            ["--job-name=sdvi-merge".into()].into_iter().chain(waits.into_iter().flatten()).collect(),
            "merge-%j.log",
            script,
        ))
    }

    /// Submits a job, or prints the command that would.
    fn sbatch(&self, options: Vec<OsString>, what: &str) -> Result<Option<u64>> {
        if self.arguments.dry_run {
            return terminal::print(&format!("sbatch {}\n", slurm::command_line(&options)?)).map(|()| None);
        }
        let job = slurm::sbatch(&options)?;
        self.say(&format!("Submitted {what} as job {job}."));
        Ok(Some(job))
    }
}

fn read_ledger(json: &[u8]) -> Option<Ledger> {
    let mut value: serde_json::Value = serde_json::from_slice(json).ok()?;
    if let Some(identity) = upgrade_ledger_identity(value.get("identity")?) {
        value["identity"] = serde_json::to_value(identity).ok()?;
    }
    serde_json::from_value(value).ok()
}
