//! Exchanges a folder's old results for new ones, in a way that survives a crash at any point.
//!
//! The new files are staged in a hidden folder, whose renaming commits them. The old files then go, the main
//! table first, and the new ones come in, the main table last. So the folder never holds a mixture, and it
//! has a main table only with all that belongs to it. The next command completes a swap that was cut short.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::atomic::{sync_file, sync_folder};

/// The hidden folder of results that are being written.
pub const STAGING: &str = ".sdvi-staging";
/// Its name once they are whole.
const COMMITTED: &str = ".sdvi-committed";
/// In a committed folder: the list of old files to remove.
const OBSOLETE: &str = "obsolete";
/// The name of that list once they are gone.
const CLEARED: &str = "cleared";
const MAIN_TABLES: [&str; 3] = ["errors.parquet", "paths.parquet", "estimates.parquet"];

/// One change to the file system. A crash can fall between any two.
enum Change {
    Remove(PathBuf),
    Rename { from: PathBuf, to: PathBuf },
    Sync(PathBuf),
}

impl Change {
    fn apply(&self) -> io::Result<()> {
        match self {
            Self::Remove(path) => match fs::remove_file(path) {
                Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(()),
                outcome => outcome,
            },
            Self::Rename { from, to } => fs::rename(from, to),
            Self::Sync(folder) => {
                sync_folder(folder);
                Ok(())
            }
        }
    }
}

/// Decides that the staged files of `folder` take the place of the `obsolete` ones.
pub fn commit(folder: &Path, mut obsolete: Vec<String>) -> io::Result<()> {
    let staging = folder.join(STAGING);
    obsolete.sort_by_key(|name| !is_main_table(name));
    fs::write(staging.join(OBSOLETE), obsolete.join("\n"))?;
    for name in names_in(&staging)? {
        sync_file(&staging.join(name))?;
    }
    sync_folder(&staging);
    fs::rename(&staging, folder.join(COMMITTED))?;
    sync_folder(folder);
    Ok(())
}

/// Whether a swap was committed and is not complete.
pub fn is_pending(folder: &Path) -> bool {
    folder.join(COMMITTED).exists()
}

/// Carries out what is left of a committed swap, if there is one.
pub fn complete(folder: &Path) -> io::Result<()> {
    if !is_pending(folder) {
        return Ok(());
    }
    for change in remaining_changes(folder)? {
        change.apply()?;
    }
    fs::remove_dir_all(folder.join(COMMITTED))
}

fn remaining_changes(folder: &Path) -> io::Result<Vec<Change>> {
    let committed = folder.join(COMMITTED);
    let mut changes = Vec::new();
    if let Ok(obsolete) = fs::read_to_string(committed.join(OBSOLETE)) {
        // The list comes from a table's metadata, and must not reach outside the folder.
        let is_plain = |name: &&str| Path::new(name).file_name().is_some_and(|plain| plain == *name);
        changes.extend(obsolete.lines().filter(is_plain).map(|name| Change::Remove(folder.join(name))));
        changes.push(Change::Rename { from: committed.join(OBSOLETE), to: committed.join(CLEARED) });
        changes.push(Change::Sync(committed.clone()));
    }
    let mut names = names_in(&committed)?;
    names.retain(|name| name != OBSOLETE && name != CLEARED);
    names.sort_by_key(|name| is_main_table(name));
    for name in names {
        changes.push(Change::Rename { from: committed.join(&name), to: folder.join(&name) });
    }
    changes.push(Change::Sync(folder.into()));
    Ok(changes)
}

fn is_main_table(name: &str) -> bool {
    MAIN_TABLES.contains(&name)
}

fn names_in(folder: &Path) -> io::Result<Vec<String>> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const OLD: [&str; 3] = ["weak.parquet", "errors.parquet", "report.html"];
    const NEW: [&str; 3] = ["errors.parquet", "orders.parquet", "report.html"];

    fn contents(folder: &Path) -> Vec<String> {
        let names = names_in(folder).unwrap();
        names.iter().filter_map(|name| fs::read_to_string(folder.join(name)).ok()).collect()
    }

    #[test]
    fn a_swap_that_stops_after_any_change_shows_no_mixture_and_is_completed() {
        for stop in 0..=9 {
            let temporary = tempfile::tempdir().unwrap();
            let folder = temporary.path();
            fs::create_dir(folder.join(STAGING)).unwrap();
            OLD.iter().for_each(|name| fs::write(folder.join(name), "old").unwrap());
            NEW.iter().for_each(|name| fs::write(folder.join(STAGING).join(name), "new").unwrap());
            commit(folder, OLD.map(String::from).into()).unwrap();

            let changes = remaining_changes(folder).unwrap();
            assert_eq!(changes.len(), 9);
            changes[..stop].iter().for_each(|change| change.apply().unwrap());
            let visible = contents(folder);
            assert!(visible.windows(2).all(|pair| pair[0] == pair[1]), "{stop}: {visible:?}");
            assert_eq!(folder.join("errors.parquet").exists(), visible.len() == 3, "{stop}");

            complete(folder).unwrap();
            assert_eq!(contents(folder), ["new"; 3]);
            assert!(!is_pending(folder));
        }
    }
}
