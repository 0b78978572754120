//! A results folder. New files are written beside the old ones, and take their place only when complete.
//!
//! They are staged in a hidden folder, whose renaming commits them. The old files then go, the main table
//! first, and the new ones come in, the main table last. So the folder never holds a mixture, and it has a
//! main table only with all that belongs to it. The next command completes a swap that was cut short.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::{FILES_KEY, KeyValues, Lock, Reader};
use crate::error::{Error, Result};

/// How a study file that sdvi wrote begins.
pub const STUDY_HEADER: &str = "# Written by sdvi";
const STAGING: &str = ".sdvi-staging";
const COMMITTED: &str = ".sdvi-committed";
/// In a committed folder: the old files to remove.
const OBSOLETE: &str = "obsolete";
/// In a committed folder: marks that they are gone.
const CLEARED: &str = "cleared";
const MAIN_TABLES: [&str; 2] = ["errors.parquet", "paths.parquet"];

/// The files that one command writes. A run and a simulation can share a folder.
pub struct Product {
    /// The files, with two tables first.
    pub files: Vec<&'static str>,
    /// The name of its study file, and the one to use if the user has a file of that name.
    pub study: [&'static str; 2],
}

/// A folder that this process has to itself.
pub struct Folder {
    path: PathBuf,
    _lock: Lock,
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
        let lock = fs::create_dir_all(path)
            .and_then(|()| Lock::take(&path.join(format!(".sdvi-lock{part}"))))
            .map_err(|cause| {
                Error::input(format!("cannot write to the folder {}: {cause}", path.display()))
                    .remedy("choose another with --out")
            })?;
        let in_use = || {
            Error::input(format!("the folder {} is in use by another run", path.display()))
                .remedy("wait for it, or choose another with --out")
        };
        let folder = Self { path: path.into(), _lock: lock.ok_or_else(in_use)? };
        if part.is_empty() {
            folder.complete_swap().map_err(|cause| Error::writing(path, cause))?;
        }
        Ok(folder)
    }

    /// Makes sure that a folder that is about to be read is not in the middle of a swap.
    pub fn settle(path: &Path) -> Result<()> {
        if path.join(COMMITTED).exists() { Self::open(path, "").map(drop) } else { Ok(()) }
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Refuses a product that would overwrite a file that no earlier run wrote.
    pub fn check_room(&self, product: &Product) -> Result<()> {
        self.stage(Product { files: product.files.clone(), study: product.study }).map(drop)
    }

    /// The path of a file in it.
    pub fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// The files of an earlier run, as its tables list them. If those are all damaged, the usual names count.
    fn owned(&self, product: &Product) -> BTreeSet<String> {
        let tables = product.files.iter().take(2).map(|name| self.file(name)).filter(|path| path.is_file());
        let opened: Vec<Result<Reader>> = tables.map(|path| Reader::open_any(&path)).collect();
        let listed = opened
            .iter()
            .flatten()
            .filter_map(|reader| reader.metadata.get(FILES_KEY))
            .flat_map(|list| list.split(' '));
        let is_damaged = !opened.is_empty() && opened.iter().all(Result::is_err);
        let usual = product.files.iter().copied().filter(|_| is_damaged);
        listed
            .chain(usual)
            .chain(product.study.into_iter().filter(|name| self.has_our_study(name)))
            .map(Into::into)
            .collect()
    }

    /// A study file that has lost our first line has become the user's.
    fn has_our_study(&self, name: &str) -> bool {
        fs::read(self.file(name)).is_ok_and(|text| text.starts_with(STUDY_HEADER.as_bytes()))
    }

    /// The name for a product's study file.
    pub fn study_name(&self, product: &Product) -> &'static str {
        let [usual, other] = product.study;
        if self.file(usual).exists() && !self.has_our_study(usual) { other } else { usual }
    }

    /// Starts new results. Refuses if they would overwrite a file that no earlier run wrote.
    pub fn stage(&self, product: Product) -> Result<Staging<'_>> {
        let (owned, study) = (self.owned(&product), self.study_name(&product));
        let is_taken = |name: &&str| {
            fs::symlink_metadata(self.file(name)).is_ok_and(|found| found.is_dir() || !owned.contains(*name))
        };
        if let Some(name) = product.files.iter().copied().chain([study]).find(is_taken) {
            return Err(Error::input(format!(
                "{} is not from an earlier run, and the results need its name",
                self.file(name).display()
            ))
            .remedy("move it, or choose another folder with --out"));
        }
        let staging = self.file(STAGING);
        let _ = fs::remove_dir_all(&staging);
        fs::create_dir(&staging).map_err(|cause| Error::writing(&staging, cause))?;
        Ok(Staging { folder: self, product, study })
    }

    fn complete_swap(&self) -> io::Result<()> {
        let committed = self.file(COMMITTED);
        if !committed.exists() {
            return Ok(());
        }
        if let Ok(obsolete) = fs::read_to_string(committed.join(OBSOLETE)) {
            for name in obsolete
                .lines()
                .filter(|name| Path::new(name).file_name().is_some_and(|plain| plain == *name))
            {
                fs::remove_file(self.file(name)).or_else(|cause| {
                    if cause.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(cause) }
                })?;
            }
            fs::rename(committed.join(OBSOLETE), committed.join(CLEARED))?;
            sync_folder(&committed);
        }
        let mut names = names_in(&committed)?;
        names.sort_by_key(|name| MAIN_TABLES.contains(&name.as_str()));
        for name in names.iter().filter(|name| *name != CLEARED) {
            fs::rename(committed.join(name), self.file(name))?;
        }
        sync_folder(&self.path);
        fs::remove_dir_all(committed)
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
        let (folder, staging) = (self.folder, self.folder.file(STAGING));
        let mut obsolete: Vec<String> =
            folder.owned(&self.product).into_iter().filter(|name| !folder.file(name).is_dir()).collect();
        obsolete.sort_by_key(|name| !MAIN_TABLES.contains(&name.as_str()));
        let commit = || {
            fs::write(staging.join(OBSOLETE), obsolete.join("\n"))?;
            names_in(&staging)?.iter().try_for_each(|name| sync_file(&staging.join(name)))?;
            sync_folder(&staging);
            fs::rename(&staging, folder.file(COMMITTED))?;
            sync_folder(&folder.path);
            folder.complete_swap()
        };
        commit().map_err(|cause| Error::writing(&folder.path, cause))
    }
}

impl Drop for Staging<'_> {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(self.folder.file(STAGING));
    }
}

fn names_in(folder: &Path) -> io::Result<Vec<String>> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
}

fn sync_file(path: &Path) -> io::Result<()> {
    File::options().write(true).open(path)?.sync_all()
}

/// Not every system can sync a folder, and nothing but the order after a power cut depends on it.
fn sync_folder(path: &Path) {
    let _ = File::open(path).and_then(|folder| folder.sync_all());
}

/// Has `write` make a draft, which then takes the place of `path` in one step.
pub(super) fn replace(path: &Path, write: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    let draft = path
        .with_file_name(format!(".sdvi-draft-{}", path.file_name().unwrap_or_default().to_string_lossy()));
    let failed = |cause| Error::writing(path, cause);
    path.parent().map_or(Ok(()), fs::create_dir_all).map_err(failed)?;
    let outcome = write(&draft)
        .and_then(|()| sync_file(&draft).and_then(|()| fs::rename(&draft, path)).map_err(failed));
    outcome.inspect_err(|_| drop(fs::remove_file(&draft)))
}

/// Replaces a file in one step.
pub fn write_atomically(path: &Path, content: &[u8]) -> Result<()> {
    replace(path, |draft| fs::write(draft, content).map_err(|cause| Error::writing(path, cause)))
}
