//! Finds the shards of a study, and checks that they make a whole.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::spool::Spool;
use super::state::{Identity, State};
use crate::error::{Error, Result};
use crate::study::{Plan, Progress};

const RUN_AGAIN: &str = "run that shard again";

/// The shards' files in some folders. A path that is a file stands for itself.
fn shard_files(places: &[impl AsRef<Path>]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for place in places.iter().map(AsRef::as_ref) {
        if place.is_file() {
            files.push(place.into());
            continue;
        }
        let entries = fs::read_dir(place).map_err(|cause| {
            Error::reading(place, cause).remedy("give the folders that `sdvi run --shard` wrote")
        })?;
        let is_shard = |name: &str| name.starts_with("shard-") && name.ends_with(".sdvi");
        let mut found: Vec<PathBuf> = entries
            .flatten()
            .filter(|entry| is_shard(&entry.file_name().to_string_lossy()))
            .map(|entry| entry.path())
            .collect();
        if found.is_empty() {
            return Err(Error::input(format!(
                "a shard is missing: {} holds no finished one",
                place.display()
            ))
            .remedy("finish it with `sdvi run STUDY --shard I/N --out DIR`"));
        }
        found.sort();
        files.extend(found);
    }
    if files.is_empty() {
        Err(Error::input("there are no shards to merge").remedy("give their folders"))
    } else {
        Ok(files)
    }
}

/// The study that the first of some shards ran.
#[cfg(feature = "cli")]
pub fn study_of_shards(places: &[PathBuf]) -> Result<crate::Study> {
    let first = shard_files(places)?.swap_remove(0);
    let study = crate::Study::from_toml(&State::load(&first, RUN_AGAIN)?.identity.study);
    study.map_err(|error| {
        error.context(format!(
            "cannot read the study in {}; shards of a Rust model are merged by `Job::merge`",
            first.display()
        ))
    })
}

/// The progress of the whole study, and each shard's path errors if they were kept.
pub fn join(plan: &Plan, places: &[impl AsRef<Path>]) -> Result<(Progress, Vec<(Spool, Progress)>)> {
    let (files, mut shards, mut expected) =
        (shard_files(places)?, BTreeMap::<u64, (&Path, State)>::new(), None);
    for file in &files {
        let state = State::load(file, RUN_AGAIN)?;
        let Identity { shard, keeps_errors, .. } = state.identity;
        let expected = match &expected {
            Some(expected) => expected,
            None => expected.insert(Identity::new(plan, shard, keeps_errors)?),
        };
        if let Some(difference) = state.identity.difference(expected) {
            let cause = format!(
                "{} is from another study or seed than {}: {difference}",
                file.display(),
                files[0].display()
            );
            return Err(Error::input(cause).remedy("merge only the shards of one run"));
        }
        if !state.progress.fits(plan, shard) || !state.progress.is_complete(shard) {
            return Err(Error::reading(file, "it is damaged or unfinished").remedy(RUN_AGAIN));
        }
        if let Some((earlier, _)) = shards.insert(shard.index, (file, state)) {
            let cause = format!(
                "shard {}/{} is repeated: in {} and in {}",
                shard.index,
                shard.count,
                earlier.display(),
                file.display()
            );
            return Err(Error::input(cause).remedy("give each shard once"));
        }
    }
    let count = expected.map_or(0, |expected| expected.shard.count);
    let missing: Vec<String> = (0..count)
        .filter(|index| !shards.contains_key(index))
        .take(20)
        .map(|index| format!("{index}/{count}"))
        .collect();
    if let Some(first) = missing.first() {
        let cause =
            format!("{} of {count} shards missing: {}", count - shards.len() as u64, missing.join(", "));
        return Err(
            Error::input(cause).remedy(format!("run each, as with `--shard {first}`, or add its folder"))
        );
    }
    let (mut whole, mut spools) = (Progress::new(plan), Vec::new());
    for (file, State { identity, progress, spool_checksum }) in shards.into_values() {
        if identity.keeps_errors {
            let spool = Spool::new(file.parent().unwrap_or(file), plan, identity.shard);
            if spool_checksum != Some(spool.checksum()?) {
                return Err(Error::reading(file, "the path errors beside it are damaged")
                    .remedy("run that shard again with --force"));
            }
            spools.push((spool, progress.clone()));
        }
        whole.cases.iter_mut().zip(progress.cases).for_each(|(whole, part)| whole.forest.append(part.forest));
    }
    Ok((whole, spools))
}
