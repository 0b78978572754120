//! A results folder. New files are written beside the old ones, and take their place only when complete.

use std::fs;
use std::path::{Path, PathBuf};

use super::KeyValues;
use super::format::FILES_KEY;
use super::lock::Lock;
use super::product::Product;
use super::swap::{self, STAGING};
use crate::error::{Error, Result};

/// A folder that this process has to itself.
pub struct Folder {
    path: PathBuf,
    lock: Lock,
}

/// New results that are not yet visible. Dropping them discards them.
pub struct Staging<'a> {
    folder: &'a Folder,
    product: Product,
    /// The name for the study file.
    pub study: &'static str,
}

impl Folder {
    /// Creates and locks a folder. Holders of different `parts` of it do not exclude each other.
    pub fn open(path: &Path, part: &str) -> Result<Self> {
        let unwritable = |cause| {
            Error::input(format!("cannot write to the folder {}: {cause}", path.display()))
                .remedy("choose another with --out")
        };
        fs::create_dir_all(path).map_err(unwritable)?;
        let Some(lock) = Lock::take(&path.join(format!(".sdvi-lock{part}"))).map_err(unwritable)? else {
            return Err(Error::input(format!("the folder {} is in use by another run", path.display()))
                .remedy("wait for it, or choose another with --out"));
        };
        if part.is_empty() {
            swap::complete(path).map_err(|cause| Error::writing(path, cause))?;
        }
        Ok(Self { path: path.into(), lock })
    }

    /// Makes sure that a folder that is about to be read is not in the middle of a swap.
    pub fn settle(path: &Path) -> Result<()> {
        if swap::is_pending(path) {
            Self::open(path, "")?;
        }
        Ok(())
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The path of a file in it.
    pub fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// What the user should know, if its file system has no locks.
    pub fn caveat(&self) -> Option<String> {
        self.lock.is_lease().then(|| {
            format!(
                "the file system of {} has no locks, so a marker file keeps other runs out. \
                 A run that is suspended can lose the folder to one on another machine.",
                self.path.display()
            )
        })
    }

    /// Refuses to go on if another run has taken the folder over.
    pub fn check_held(&self) -> Result<()> {
        if self.lock.is_held() {
            return Ok(());
        }
        Err(Error::unfinished(format!("another run has taken over the folder {}", self.path.display()))
            .remedy("wait for it, or choose another with --out"))
    }

    /// Refuses a product that could not be staged, so that no work is spent on it.
    pub fn check_room(&self, product: &Product) -> Result<()> {
        self.stage(product.clone()).map(drop)
    }

    /// Starts new results. Refuses if they would overwrite a file that no earlier run wrote.
    pub fn stage(&self, product: Product) -> Result<Staging<'_>> {
        self.check_held()?;
        product.check_room(&self.path)?;
        let staging = self.file(STAGING);
        let _ = fs::remove_dir_all(&staging);
        fs::create_dir(&staging).map_err(|cause| Error::writing(&staging, cause))?;
        Ok(Staging { folder: self, study: product.study_name(&self.path), product })
    }
}

impl Staging<'_> {
    /// Where to write the file of this name.
    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.file(STAGING).join(name)
    }

    /// Writes a file.
    pub fn write(&self, name: &str, content: &[u8]) -> Result<()> {
        fs::write(self.file(name), content).map_err(|cause| Error::writing(&self.folder.file(name), cause))
    }

    /// The metadata by which a later run knows which names are its to replace.
    pub fn metadata(&self) -> KeyValues {
        KeyValues::from([(FILES_KEY.into(), self.product.files.join(" "))])
    }

    /// Replaces the old results.
    pub fn publish(self) -> Result<()> {
        let path = self.folder.path();
        self.folder.check_held()?;
        // Writing the paths of a simulation takes long enough for a file to appear meanwhile.
        self.product.check_room(path)?;
        let obsolete = self.product.replaceable(path).into_iter().collect();
        swap::commit(path, obsolete).map_err(|cause| Error::writing(path, cause))?;
        swap::complete(path).map_err(|cause| Error::writing(path, cause))
    }
}

impl Drop for Staging<'_> {
    fn drop(&mut self) {
        if self.folder.lock.is_held() {
            let _ = fs::remove_dir_all(self.folder.file(STAGING));
        }
    }
}
