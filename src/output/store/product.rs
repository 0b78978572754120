//! The files that one command writes, and which of those in a folder it may replace.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use super::Reader;
use super::format::FILES_KEY;
use super::signature::is_our_figure;
use crate::error::{Error, Result};

/// How a study file that sdvi wrote begins.
pub const STUDY_HEADER: &str = "# Written by sdvi";

/// The files that one command writes. A run and a simulation can share a folder.
#[derive(Clone)]
pub struct Product {
    /// Its tables, figures and pages.
    pub files: Vec<String>,
    /// The name of its study file.
    pub study: &'static str,
    /// The name to use if the user has a file of that name.
    pub spare_study: &'static str,
}

impl Product {
    /// The name that its study file gets in a folder.
    pub fn study_name(&self, folder: &Path) -> &'static str {
        let usual = folder.join(self.study);
        if usual.exists() && !is_our_study(&usual) { self.spare_study } else { self.study }
    }

    /// Refuses a folder in which it would overwrite a file that is not an earlier run's.
    pub(super) fn check_room(&self, folder: &Path) -> Result<()> {
        self.check_room_for(folder, self.files.iter().map(String::as_str).chain([self.study_name(folder)]))
    }

    /// The same for only some of its files.
    pub fn check_room_for<'a>(&self, folder: &Path, names: impl Iterator<Item = &'a str>) -> Result<()> {
        let replaceable = self.replaceable(folder);
        for name in names {
            let path = folder.join(name);
            if fs::symlink_metadata(&path).is_err() || replaceable.contains(name) {
                continue;
            }
            let origin = match is_rewritten(&path) {
                true => "was written or rewritten by another program",
                false => "is not from an earlier run of this command",
            };
            let cause = format!("{} {origin}, and the results need its name", path.display());
            return Err(Error::input(cause).remedy("move it, or choose another folder with --out"));
        }
        Ok(())
    }

    /// The files that an earlier run left in a folder, but for those that the user has made their own.
    pub(super) fn replaceable(&self, folder: &Path) -> BTreeSet<String> {
        let mut names = self.listed_by_tables(folder);
        names.retain(|name| !folder.join(name).is_dir() && !is_rewritten(&folder.join(name)));
        names.extend(self.files.iter().filter(|name| is_our_figure(&folder.join(name))).cloned());
        let studies = [self.study, self.spare_study].into_iter();
        names.extend(studies.filter(|name| is_our_study(&folder.join(name))).map(String::from));
        names
    }

    /// Each table lists the files of its run. If the tables are all damaged, the usual names count.
    fn listed_by_tables(&self, folder: &Path) -> BTreeSet<String> {
        let tables = self.files.iter().map(|name| folder.join(name)).filter(|path| is_table(path));
        let opened: Vec<Result<Reader>> = tables.map(|path| Reader::open_any(&path)).collect();
        if !opened.is_empty() && opened.iter().all(Result::is_err) {
            return self.files.iter().cloned().collect();
        }
        let lists = opened.iter().flatten().filter_map(|reader| reader.metadata.get(FILES_KEY));
        lists.flat_map(|list| list.split(' ')).map(String::from).collect()
    }
}

fn is_table(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "parquet") && path.is_file()
}

/// Whether this is a table that another program, such as pandas, has written.
fn is_rewritten(path: &Path) -> bool {
    is_table(path) && Reader::open_any(path).is_ok_and(|reader| reader.is_rewritten())
}

/// A study file that has lost our first line has become the user's.
fn is_our_study(path: &Path) -> bool {
    fs::read(path).is_ok_and(|text| text.starts_with(STUDY_HEADER.as_bytes()))
}
