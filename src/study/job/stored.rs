//! The files that hold unmerged work: their names, and reading them in any released version.

use std::path::{Path, PathBuf};

use super::envelope::{Envelope, damaged};
use super::snapshot::{EstimateSnapshot, Snapshot};
use super::version1;
use crate::error::{Error, Result};
use crate::study::Shard;

/// What tells a shard's checkpoint and lock from the others'. It is empty for a whole run.
pub fn shard_suffix(shard: Shard) -> String {
    if shard == Shard::WHOLE { String::new() } else { format!("-{}-of-{}", shard.index, shard.count) }
}

/// The checkpoint of a shard.
pub fn checkpoint_file(folder: &Path, shard: Shard) -> PathBuf {
    folder.join(format!("checkpoint{}.sdvi", shard_suffix(shard)))
}

/// The file of a finished shard.
pub fn shard_file(folder: &Path, shard: Shard) -> PathBuf {
    folder.join(format!("shard-{}-of-{}.sdvi", shard.index, shard.count))
}

/// Whether this is the name of a finished shard.
pub fn is_shard_name(name: &str) -> bool {
    name.starts_with("shard-") && name.ends_with(".sdvi")
}

/// Refuses a folder without results by naming the work that it holds, if it holds any.
#[cfg(feature = "cli")]
pub fn refuse_unfinished(folder: &Path) -> Result<()> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let names: Vec<String> = entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
    let shown = folder.display();
    if names.iter().any(|name| name.starts_with("checkpoint") && name.ends_with(".sdvi")) {
        return Err(Error::input(format!(
            "{shown} has no results yet, only the checkpoint of unfinished work"
        ))
        .remedy("wait for its command, or run that again to resume"));
    }
    if names.iter().any(|name| is_shard_name(name)) {
        return Err(Error::input(format!("{shown} has no results yet, only shards"))
            .remedy(format!("join them, as with `sdvi merge {shown} --out {shown}`")));
    }
    Ok(())
}

/// Reads a checkpoint or a finished shard. `remedy` says what to do if it is damaged.
pub fn load_snapshot(path: &Path, remedy: &str) -> Result<Snapshot> {
    let envelope = Envelope::read(path, remedy)?;
    if envelope.decode::<EstimateSnapshot>().is_some() {
        return Err(of_other_command(path, "estimate", remedy));
    }
    let snapshot = match envelope.version {
        1 => version1::decode(&envelope.body),
        _ => envelope.decode(),
    };
    snapshot.filter(|snapshot| snapshot.identity.shard.is_valid()).ok_or_else(|| damaged(path, remedy))
}

/// Reads the checkpoint of an estimate.
pub fn load_estimate_snapshot(path: &Path, remedy: &str) -> Result<EstimateSnapshot> {
    if let Some(snapshot) = Envelope::read(path, remedy)?.decode() {
        return Ok(snapshot);
    }
    load_snapshot(path, remedy)?;
    Err(of_other_command(path, "run", remedy))
}

fn of_other_command(path: &Path, command: &str, remedy: &str) -> Error {
    Error::input(format!("{} is an unfinished checkpoint of `sdvi {command}`", path.display())).remedy(remedy)
}
