//! Talking to Slurm.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::process::{Command, Stdio};

use crate::error::{Error, Result};

/// Slurm's default `MaxArraySize`. The indices of an array stay below it.
const DEFAULT_ARRAY_SIZE: u64 = 1001;

/// A word as a POSIX shell must be given it.
pub fn quote(word: &OsStr) -> Result<String> {
    let not_text = || {
        Error::input(format!("`{}` is not UTF-8, so it cannot go into a job script", word.display()))
            .remedy("rename it")
    };
    let word = word.to_str().ok_or_else(not_text)?;
    let is_plain = !word.is_empty()
        && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_./=:,%+@".contains(&byte));
    Ok(if is_plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) })
}

/// Words as a shell command.
pub fn command_line(words: &[impl AsRef<OsStr>]) -> Result<String> {
    Ok(words.iter().map(|word| quote(word.as_ref())).collect::<Result<Vec<_>>>()?.join(" "))
}

/// Rising numbers as `0-3,7`.
pub fn ranges(indices: &[u64]) -> String {
    let range = |run: &[u64]| {
        if let [first, .., last] = run { format!("{first}-{last}") } else { run[0].to_string() }
    };
    indices.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}

fn output(program: &str, arguments: &[impl AsRef<OsStr>]) -> Result<String> {
    let output = Command::new(program).args(arguments).stdin(Stdio::null()).output().map_err(|cause| {
        Error::unfinished(format!("cannot run {program}: {cause}"))
            .remedy("submit from a node that has Slurm, or see the commands with --dry-run")
    })?;
    if !output.status.success() {
        return Err(Error::unfinished(format!(
            "{program} failed: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        ))
        .remedy("correct the options after `--`, and submit again; only what is missing is then submitted"));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into())
}

/// Submits a job, and returns its number.
pub fn sbatch(arguments: &[OsString]) -> Result<u64> {
    let answer = output("sbatch", arguments)?;
    // With --parsable, the answer is `number` or `number;cluster`.
    let number =
        answer.split(';').next().and_then(|first| first.split_whitespace().next_back()?.parse().ok());
    number.ok_or_else(|| {
        Error::unfinished(format!("sbatch gave no job number, but `{}`", answer.trim()))
            .remedy("look for the job with squeue")
    })
}

/// Jobs, each with its array index if it has one.
pub type Queue = BTreeSet<(u64, Option<u64>)>;

/// The user's jobs that are waiting or running.
pub fn live_jobs() -> Result<Queue> {
    let listing = output("squeue", &["--me", "--all", "--noheader", "--array", "--format=%F %K %T"])?;
    let job = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [job, index, state] if state != "COMPLETING" => Some((job.parse().ok()?, index.parse().ok())),
        _ => None,
    };
    Ok(listing.lines().filter_map(job).collect())
}

/// The most tasks of one job array on this cluster.
pub fn array_size() -> u64 {
    let configuration = output("scontrol", &["show", "config"]).unwrap_or_default();
    let setting = |key: &str| {
        let after = configuration.split_once(key)?.1.trim_start_matches([' ', '=']);
        after[..after.find(|c: char| !c.is_ascii_digit())?].parse::<u64>().ok()
    };
    setting("MaxArraySize")
        .unwrap_or(DEFAULT_ARRAY_SIZE)
        .min(setting("max_array_tasks").unwrap_or(u64::MAX))
        .max(1)
}
