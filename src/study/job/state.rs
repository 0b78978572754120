//! The file of a checkpoint or a finished shard: a line with its version, a checksum, and the state.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::output::store::write_atomically;
use crate::study::{Plan, Progress, Shard};

const MAGIC: &str = "sdvi checkpoint ";
const VERSION: u64 = 1;

/// What must be the same for two pieces of work to belong together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    /// The study as run, which includes the noise's version.
    pub study: String,
    /// The checksum of its Rust code.
    pub fingerprint: u32,
    /// Whether each path's errors are kept.
    pub keeps_errors: bool,
    /// The part of the study.
    pub shard: Shard,
}

/// The content of the file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct State {
    /// Whose it is.
    pub identity: Identity,
    /// The work done.
    pub progress: Progress,
    /// The checksum of a finished shard's path errors.
    pub spool_checksum: Option<u32>,
}

impl Identity {
    /// The identity of a shard of a plan.
    pub fn new(plan: &Plan, shard: Shard, keeps_errors: bool) -> Result<Self> {
        Ok(Self { study: plan.metadata.study.clone(), fingerprint: plan.fingerprint()?, keeps_errors, shard })
    }

    /// The first way in which this differs from `other`, apart from which shard it is.
    pub fn difference(&self, other: &Self) -> Option<String> {
        let lines = |identity: &Self| {
            identity.study.lines().map(|line| line.chars().take(80).collect()).collect::<Vec<String>>()
        };
        if self.study != other.study {
            let pair = lines(self).into_iter().zip(lines(other)).find(|(own, theirs)| own != theirs);
            return Some(pair.map_or("its study file differs".into(), |(own, theirs)| {
                format!("it has `{own}` in place of `{theirs}`")
            }));
        }
        let differences = [
            (self.fingerprint != other.fingerprint, "its Rust model or scheme differs".into()),
            (
                self.keeps_errors != other.keeps_errors,
                format!("it ran {} --path-errors", if self.keeps_errors { "with" } else { "without" }),
            ),
            (
                self.shard.count != other.shard.count,
                format!("it is one of {} shards, not of {}", self.shard.count, other.shard.count),
            ),
        ];
        differences.into_iter().find(|(differs, _)| *differs).map(|(_, how)| how)
    }
}

impl Shard {
    /// The file of the finished shard.
    pub(crate) fn result_file(self) -> String {
        format!("shard-{}-of-{}.sdvi", self.index, self.count)
    }
}

impl State {
    /// Writes the file in one step.
    pub fn save(&self, path: &Path) -> Result<()> {
        let body = postcard::to_stdvec(self).map_err(|cause| Error::writing(path, cause))?;
        write_atomically(
            path,
            &[format!("{MAGIC}{VERSION}\n").as_bytes(), &crc32fast::hash(&body).to_le_bytes(), &body]
                .concat(),
        )
    }

    /// Reads the file. `remedy` says what to do if it is damaged.
    pub fn load(path: &Path, remedy: &str) -> Result<Self> {
        let damaged = |cause: &str| Error::reading(path, cause).remedy(remedy);
        let mut bytes = Vec::new();
        let read = |file: File| {
            (&file).take(MAGIC.len() as u64).read_to_end(&mut bytes)?;
            if bytes == MAGIC.as_bytes() { (&file).read_to_end(&mut bytes) } else { Ok(0) }
        };
        File::open(path).and_then(read).map_err(|cause| damaged(&cause.to_string()))?;
        let rest = bytes
            .strip_prefix(MAGIC.as_bytes())
            .ok_or_else(|| damaged("it is damaged, or not a checkpoint or shard of sdvi"))?;
        let (line, rest) =
            rest.split_at(rest.iter().position(|&byte| byte == b'\n').map_or(0, |end| end + 1));
        match String::from_utf8_lossy(line).trim().parse::<u64>() {
            Ok(VERSION) => {}
            Ok(version) if version > VERSION => {
                let cause = format!(
                    "it has version {version}, from a newer sdvi; this release reads up to {VERSION}"
                );
                return Err(Error::reading(path, cause).remedy("upgrade sdvi"));
            }
            _ => return Err(damaged("it is truncated or damaged")),
        }
        let body = rest
            .split_first_chunk()
            .filter(|(checksum, body)| **checksum == crc32fast::hash(body).to_le_bytes());
        let state = body.and_then(|(_, body)| postcard::from_bytes::<Self>(body).ok());
        state
            .filter(|state| state.identity.shard.is_valid())
            .ok_or_else(|| damaged("it is truncated or damaged"))
    }
}
