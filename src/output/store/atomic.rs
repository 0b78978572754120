//! Getting files onto the disk, and replacing one in a single step.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use crate::error::{Error, Result};

/// What a file system answers that cannot sync: ENOTTY, and Apple's ENOTSUP. They have no `ErrorKind`.
const CANNOT_SYNC: &[i32] = if cfg!(target_vendor = "apple") { &[25, 45] } else { &[] };

/// Waits until a file is on the disk, where the file system can do that.
///
/// An SMB share on macOS cannot. Only what is left after a power cut depends on it, so the work goes on.
pub fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(cause) if is_unsupported(&cause) => Ok(()),
        outcome => outcome,
    }
}

fn is_unsupported(cause: &io::Error) -> bool {
    matches!(cause.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
        || cause.raw_os_error().is_some_and(|code| CANNOT_SYNC.contains(&code))
}

/// Syncs the file at `path`.
pub(super) fn sync_file(path: &Path) -> io::Result<()> {
    sync(&File::options().write(true).open(path)?)
}

/// Not every system can sync a folder, and nothing but the order after a power cut depends on it.
pub(super) fn sync_folder(path: &Path) {
    let _ = File::open(path).and_then(|folder| folder.sync_all());
}

/// Has `write` make a draft, which then takes the place of `path` in one step.
pub(super) fn replace(path: &Path, write: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    let failed = |cause| Error::writing(path, cause);
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder).map_err(failed)?;
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let draft = path.with_file_name(format!(".sdvi-draft-{name}"));
    let write_and_rename = || {
        write(&draft)?;
        sync_file(&draft).map_err(failed)?;
        fs::rename(&draft, path).map_err(failed)
    };
    let outcome = write_and_rename();
    if outcome.is_err() {
        let _ = fs::remove_file(&draft);
    }
    outcome
}

/// Replaces a file in one step.
pub fn write_atomically(path: &Path, content: &[u8]) -> Result<()> {
    replace(path, |draft| fs::write(draft, content).map_err(|cause| Error::writing(path, cause)))
}
