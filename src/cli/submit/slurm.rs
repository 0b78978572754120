//! Talking to Slurm. A cluster of `None` is the local one.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::process::{Command, Stdio};

use crate::error::{Error, Result};

/// Slurm's default `MaxArraySize`. The indices of an array stay below it.
const DEFAULT_ARRAY_SIZE: u64 = 1001;
/// The states of a job that will do no more work.
const ENDED: [&str; 10] = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "COMPLETING",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
];
/// How sbatch says that a limit on the number of jobs is reached.
const SUBMIT_LIMITS: [&str; 2] = ["SubmitJob", "job submit limit"];

/// A job that was submitted.
pub struct Submitted {
    pub number: u64,
    /// Its cluster, if sbatch named one.
    pub cluster: Option<String>,
}

/// The user's jobs on one cluster that are waiting or running.
#[derive(Default)]
pub struct Queue {
    /// For each job, the indices of its tasks if it is an array.
    tasks: BTreeMap<u64, BTreeSet<u64>>,
}

impl Queue {
    /// Asks a cluster.
    pub fn of(cluster: Option<&str>) -> Result<Self> {
        let mut squeue = query("squeue", cluster);
        squeue.args(["--me", "--all", "--noheader", "--array", "--format=%F %K %T"]);
        let listing = output(&mut squeue, |_| "submit again once Slurm answers")?;
        let mut queue = Self::default();
        for line in listing.lines() {
            if let [job, index, state] = line.split_whitespace().collect::<Vec<_>>()[..]
                && let Ok(job) = job.parse()
                && !ENDED.contains(&state)
            {
                queue.tasks.entry(job).or_default().extend(index.parse::<u64>());
            }
        }
        Ok(queue)
    }

    /// Whether a job, or any task of it, is there.
    pub fn has_job(&self, job: u64) -> bool {
        self.tasks.contains_key(&job)
    }

    /// Whether a task of an array is there.
    pub fn has_task(&self, job: u64, index: u64) -> bool {
        self.tasks.get(&job).is_some_and(|tasks| tasks.contains(&index))
    }
}

/// The settings of a cluster. They are empty if it does not answer.
pub struct Configuration {
    listing: String,
}

impl Configuration {
    /// Asks a cluster.
    pub fn of(cluster: Option<&str>) -> Self {
        let mut scontrol = query("scontrol", cluster);
        scontrol.args(["show", "config"]);
        Self { listing: output(&mut scontrol, |_| "").unwrap_or_default() }
    }

    /// The cluster's name.
    pub fn name(&self) -> Option<&str> {
        self.setting("ClusterName")
    }

    /// The most tasks of one job array.
    pub fn array_size(&self) -> u64 {
        let number = |key: &str| self.setting(key)?.parse::<u64>().ok();
        let size = number("MaxArraySize").unwrap_or(DEFAULT_ARRAY_SIZE);
        size.min(number("max_array_tasks").unwrap_or(u64::MAX)).max(1)
    }

    fn setting(&self, key: &str) -> Option<&str> {
        let (_, after_key) = self.listing.split_once(key)?;
        after_key.trim_start_matches([' ', '=']).split([',', ' ', '\n']).next()
    }
}

/// Submits a job. `limit_remedy` says what to do if the user may have no more jobs.
pub fn sbatch(options: &[OsString], limit_remedy: &str) -> Result<Submitted> {
    let mut sbatch = Command::new("sbatch");
    // This variable would turn the merge into an array.
    sbatch.args(options).env_remove("SBATCH_ARRAY_INX");
    let answer = output(&mut sbatch, |complaint| {
        if SUBMIT_LIMITS.iter().any(|limit| complaint.contains(limit)) {
            limit_remedy
        } else {
            "correct the options after `--`, and submit again; only what is missing is then submitted"
        }
    })?;
    answer.lines().rev().find_map(read_answer).ok_or_else(|| {
        Error::unfinished(format!("sbatch gave no job number, but `{}`", answer.trim()))
            .remedy("look for the job with squeue")
    })
}

/// With `--parsable`, the answer is `number` or `number;cluster`.
fn read_answer(line: &str) -> Option<Submitted> {
    let mut parts = line.trim().split(';');
    let number = parts.next()?.split_whitespace().next_back()?.parse().ok()?;
    Some(Submitted { number, cluster: parts.next().map(String::from) })
}

/// Rising numbers as `0-3,7`.
pub fn ranges(indices: &[u64]) -> String {
    let range = |run: &[u64]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    indices.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}

/// A question to one cluster, without the user's defaults, which could hide jobs or change the listing.
fn query(program: &str, cluster: Option<&str>) -> Command {
    let mut command = Command::new(program);
    for (name, _) in std::env::vars_os() {
        if name.to_string_lossy().starts_with("SQUEUE_") || name == "SLURM_CLUSTERS" {
            command.env_remove(name);
        }
    }
    command.args(cluster.map(|cluster| format!("--clusters={cluster}")));
    command
}

/// What a command prints. If it fails, `remedy` is given its complaint.
fn output<'a>(command: &mut Command, remedy: impl FnOnce(&str) -> &'a str) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.stdin(Stdio::null()).output().map_err(|cause| {
        Error::unfinished(format!("cannot run {program}: {cause}"))
            .remedy("submit from a node that has Slurm, or see the commands with --dry-run")
    })?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        let cause = format!("{program} failed: {}", complaint.trim());
        return Err(Error::unfinished(cause).remedy(remedy(&complaint)));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into())
}
