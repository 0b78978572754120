//! Finds the shards of a study, and checks that they make a whole.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::identity::Identity;
use super::path_errors::{FinishedErrors, PathErrorFile};
use super::snapshot::Snapshot;
use super::stored::{is_shard_name, load_snapshot};
use crate::engine::Workers;
use crate::error::{Error, Result};
use crate::study::{Plan, Progress, Study};

const RUN_AGAIN: &str = "run that shard again";
/// The missing shards that a message names.
const LISTED: usize = 20;

/// All the work of a study.
pub struct WholeRun {
    /// The sums over all paths.
    pub progress: Progress,
    /// Each shard's path errors in order, or none if they were not kept.
    pub path_errors: Vec<FinishedErrors>,
}

struct FinishedShard {
    file: PathBuf,
    snapshot: Snapshot,
}

/// The study that the first of some shards ran.
#[cfg(feature = "cli")]
pub fn study_of_shards(places: &[PathBuf]) -> Result<Study> {
    let first = &find_shards(places)?[0];
    let text = load_snapshot(first, RUN_AGAIN)?.identity.study;
    Study::from_toml(&text).map_err(|error| {
        error.context(format!(
            "cannot read the study in {}; shards of a Rust model are merged by `Job::merge`",
            first.display()
        ))
    })
}

/// Joins the shards of `plan` in these folders or files.
pub fn join(study: &Study, plan: &Plan, workers: &Workers, places: &[impl AsRef<Path>]) -> Result<WholeRun> {
    let mut shards = Vec::new();
    for file in find_shards(places)? {
        let snapshot = load_snapshot(&file, RUN_AGAIN)?;
        shards.push(FinishedShard { file, snapshot });
    }
    check_same_study(study, plan, workers, &shards)?;

    let mut whole = WholeRun { progress: Progress::new(plan), path_errors: Vec::new() };
    for shard in each_once_in_order(shards)? {
        if shard.snapshot.identity.keeps_errors {
            whole.path_errors.push(path_errors_of(plan, &shard)?);
        }
        for (sum, part) in whole.progress.cases.iter_mut().zip(shard.snapshot.progress.cases) {
            sum.statistics.append(part.statistics);
        }
    }
    Ok(whole)
}

/// The shards' files in some folders: at least one. A path that is a file stands for itself.
fn find_shards(places: &[impl AsRef<Path>]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for place in places.iter().map(AsRef::as_ref) {
        if place.is_file() {
            files.push(place.into());
        } else {
            files.extend(shards_in_folder(place)?);
        }
    }
    if files.is_empty() {
        return Err(Error::input("there are no shards to merge").remedy("give their folders"));
    }
    Ok(files)
}

fn shards_in_folder(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).map_err(|cause| {
        Error::reading(folder, cause).remedy("give the folders that `sdvi run --shard` wrote")
    })?;
    let mut files = Vec::new();
    for entry in entries.flatten() {
        if is_shard_name(&entry.file_name().to_string_lossy()) {
            files.push(entry.path());
        }
    }
    if files.is_empty() {
        let cause = format!("a shard is missing: {} holds no finished one", folder.display());
        return Err(Error::input(cause).remedy("finish it with `sdvi run STUDY --shard I/N --out DIR`"));
    }
    files.sort();
    Ok(files)
}

/// Every shard must be a finished part of `plan`, run with the options of the first.
fn check_same_study(study: &Study, plan: &Plan, workers: &Workers, shards: &[FinishedShard]) -> Result<()> {
    let first = &shards[0];
    let Identity { shard, keeps_errors, .. } = first.snapshot.identity;
    let expected = Identity::new(study, plan, shard, keeps_errors)?;
    // One replay vouches for all shards that have the same fingerprint.
    let mut vouched = Vec::new();
    for FinishedShard { file, snapshot } in shards {
        let foreign = |difference: String| {
            let other = if *file == first.file {
                "the one being merged".into()
            } else {
                first.file.to_string_lossy()
            };
            let cause =
                format!("{} is from another study or seed than {other}: {difference}", file.display());
            Err(Error::input(cause).remedy("merge only the shards of one run"))
        };
        if let Some(difference) = snapshot.identity.difference(&expected) {
            return foreign(difference);
        }
        let shard = snapshot.identity.shard;
        if !snapshot.progress.fits(plan, shard) || !snapshot.progress.is_complete(shard) {
            return Err(Error::reading(file, "it is damaged or unfinished").remedy(RUN_AGAIN));
        }
        let has_paths = snapshot.progress.cases.iter().any(|case| case.done(shard) > 0);
        if has_paths && !vouched.contains(&&snapshot.identity.fingerprint) {
            if let Some(difference) = snapshot.difference_in_paths(plan, workers, &expected)? {
                return foreign(difference);
            }
            vouched.push(&snapshot.identity.fingerprint);
        }
    }
    Ok(())
}

/// The shards by index, if none is repeated or missing.
fn each_once_in_order(shards: Vec<FinishedShard>) -> Result<Vec<FinishedShard>> {
    let count = shards[0].snapshot.identity.shard.count;
    let mut by_index = BTreeMap::<u64, FinishedShard>::new();
    for shard in shards {
        let index = shard.snapshot.identity.shard.index;
        if let Some(earlier) = by_index.get(&index) {
            let places = format!("in {} and in {}", earlier.file.display(), shard.file.display());
            let cause = format!("shard {index}/{count} is repeated: {places}");
            return Err(Error::input(cause).remedy("give each shard once"));
        }
        by_index.insert(index, shard);
    }
    let missing = (0..count).filter(|index| !by_index.contains_key(index));
    let listed: Vec<String> = missing.take(LISTED).map(|index| format!("{index}/{count}")).collect();
    if let Some(first) = listed.first() {
        let absent = count - by_index.len() as u64;
        return Err(Error::input(format!("{absent} of {count} shards missing: {}", listed.join(", ")))
            .remedy(format!("run each, as with `--shard {first}`, or add its folder")));
    }
    Ok(by_index.into_values().collect())
}

/// The path errors beside a shard, if they are those that it was finished with.
fn path_errors_of(plan: &Plan, shard: &FinishedShard) -> Result<FinishedErrors> {
    let folder = shard.file.parent().unwrap_or(&shard.file);
    let file = PathErrorFile::new(folder, plan, shard.snapshot.identity.shard);
    if shard.snapshot.path_errors_checksum != Some(file.checksum()?) {
        return Err(Error::reading(&shard.file, "the path errors beside it are damaged")
            .remedy("run that shard again with --force"));
    }
    Ok(FinishedErrors { file, progress: shard.snapshot.progress.clone() })
}
