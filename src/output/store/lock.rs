//! Keeps two runs out of each other's files.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use super::lease::Lease;

/// An exclusive lock. It ends with the process, however that ends.
pub struct Lock {
    path: PathBuf,
    /// The system's lock lasts while this is open.
    _file: File,
    /// What stands in for that on a file system without locks.
    lease: Option<Lease>,
}

impl Lock {
    /// Takes the lock at `path`. `None` if another process has it.
    pub fn take(path: &Path) -> io::Result<Option<Self>> {
        loop {
            let file = File::options().create(true).truncate(false).write(true).open(path)?;
            match file.try_lock() {
                Ok(()) if !is_still_at(&file, path)? => {}
                Ok(()) => return Ok(Some(Self { path: path.into(), _file: file, lease: None })),
                Err(TryLockError::WouldBlock) => return Ok(None),
                Err(TryLockError::Error(_)) => {
                    let lease = Lease::take(&path.with_extension("lease"))?;
                    return Ok(lease.map(|lease| Self {
                        path: path.into(),
                        _file: file,
                        lease: Some(lease),
                    }));
                }
            }
        }
    }

    /// Whether the file system has no locks.
    pub fn is_lease(&self) -> bool {
        self.lease.is_some()
    }

    /// Whether it is still ours. Only a lease can be lost.
    pub fn is_held(&self) -> bool {
        self.lease.as_ref().is_none_or(Lease::is_held)
    }
}

/// The last holder removes the file, perhaps between our opening and locking it.
#[cfg(unix)]
fn is_still_at(file: &File, path: &Path) -> io::Result<bool> {
    use std::os::unix::fs::MetadataExt;
    let inode = file.metadata()?.ino();
    Ok(fs::metadata(path).is_ok_and(|named| named.ino() == inode))
}

#[cfg(not(unix))]
fn is_still_at(_: &File, _: &Path) -> io::Result<bool> {
    Ok(true)
}

impl Drop for Lock {
    fn drop(&mut self) {
        if cfg!(unix) {
            let _ = fs::remove_file(&self.path);
        }
    }
}
