//! The sbatch options of a study's jobs.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use super::arguments::Submit;
use super::{shell, slurm};
use crate::error::{Error, Result};

/// The study as submitted, so that editing the original cannot change waiting jobs.
pub const FROZEN_STUDY: &str = "submitted.toml";
/// The threads of a shard, unless they are given.
const ALLOTTED_CPUS: &str = "${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}";

/// What the jobs are made from. Its paths are absolute.
pub struct Scripts<'a> {
    arguments: &'a Submit,
    program: PathBuf,
    /// The results folder.
    pub results: PathBuf,
    /// The folder of the shards.
    pub shards: PathBuf,
}

impl<'a> Scripts<'a> {
    /// The scripts for this command line.
    pub fn new(arguments: &'a Submit) -> Result<Self> {
        let folder = arguments.output.folder(&arguments.study, "");
        let results = std::path::absolute(&folder).map_err(|cause| Error::writing(&folder, cause))?;
        let program = std::env::current_exe()
            .map_err(|cause| Error::unfinished(format!("cannot find sdvi's own path: {cause}")))?;
        Ok(Self { arguments, program, shards: results.join("shards"), results })
    }

    /// An array that runs these `shards`, and whose index 0 stands for `first_shard`.
    pub fn array(&self, shards: &[u64], first_shard: u64, cluster: Option<&str>) -> Result<Vec<OsString>> {
        let Submit { study, path_errors, shards: count, .. } = self.arguments;
        let study_file = self.shards.join(FROZEN_STUDY);
        let mut words: Vec<&OsStr> = vec![self.program.as_ref(), "run".as_ref(), study_file.as_ref()];
        words.extend([OsStr::new("--out"), self.shards.as_ref()]);
        if *path_errors {
            words.push("--path-errors".as_ref());
        }
        if let Some(isa) = study.isa {
            words.extend(["--isa", isa.name()].map(OsStr::new));
        }
        let threads = study.threads.map_or(ALLOTTED_CPUS.into(), |threads| threads.to_string());
        let shard = format!("$((SLURM_ARRAY_TASK_ID + {first_shard}))/{count}");
        let script = format!("{} --threads \"{threads}\" --shard \"{shard}\"", shell::command_line(&words)?);

        let indices: Vec<u64> = shards.iter().map(|shard| shard - first_shard).collect();
        let mut own = vec!["--job-name=sdvi".into(), format!("--array={}", slurm::ranges(&indices))];
        own.extend(self.log_option("job-%A_%a.log"));
        Ok(self.options(own, cluster, &script))
    }

    /// The merge, which waits for these `dependencies`.
    pub fn merge(&self, dependencies: &[String], cluster: Option<&str>) -> Result<Vec<OsString>> {
        let mut words: Vec<&OsStr> = vec![self.program.as_ref(), "merge".as_ref(), self.shards.as_ref()];
        words.extend([OsStr::new("--out"), self.results.as_ref()]);
        let mut own = vec!["--job-name=sdvi-merge".to_string()];
        if !dependencies.is_empty() {
            own.push(format!("--dependency={}", dependencies.join(",")));
            // Otherwise the merge of a failed array would wait in the queue for ever.
            own.push("--kill-on-invalid-dep=yes".into());
        }
        own.extend(self.log_option("merge-%j.log"));
        Ok(self.options(own, cluster, &shell::command_line(&words)?))
    }

    /// In the name of a log, Slurm expands `%`, and a backslash turns that off and is dropped.
    fn log_option(&self, name: &str) -> Option<String> {
        let folder = self.shards.to_str().filter(|folder| !folder.contains('\\'))?;
        Some(format!("--output={}/{name}", folder.replace('%', "%%")))
    }

    /// Later options win. So the user's come after our `own`, but before the `cluster` that all jobs share.
    fn options(&self, own: Vec<String>, cluster: Option<&str>, script: &str) -> Vec<OsString> {
        let mut options = Vec::from(["--parsable", "--requeue", "--open-mode=append"].map(OsString::from));
        options.extend(own.into_iter().map(OsString::from));
        options.extend(self.arguments.sbatch.iter().cloned());
        options.extend(cluster.map(|cluster| format!("--clusters={cluster}").into()));
        options.push(format!("--wrap=exec {script}").into());
        options
    }
}
