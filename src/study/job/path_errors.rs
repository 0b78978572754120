//! Each path's errors on disk while a run lasts, and their conversion to a table.
//!
//! A path's place in the file follows from its case and number. So writing it again changes nothing, and
//! the checkpoint alone says how much is valid. A path's errors run by scheme, variable, norm and level.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::engine::{Batch, Norm, Variable};
use crate::error::{Error, Result};
use crate::output::store::{Cell, Kind, Writer, sync};
use crate::study::{Plan, Progress, Series, Shard};

/// The bytes that are read at once.
const CHUNK_BYTES: u64 = 1 << 20;

/// The file of one shard's errors.
pub struct PathErrorFile {
    path: PathBuf,
    shard: Shard,
    bytes_per_path: u64,
}

/// The errors of a finished shard.
pub struct FinishedErrors {
    /// Their file.
    pub file: PathErrorFile,
    /// The shard's progress, which gives each path's place.
    pub progress: Progress,
}

/// A [`PathErrorFile`] that is open for writing.
pub struct PathErrorWriter {
    layout: PathErrorFile,
    file: File,
}

impl PathErrorFile {
    /// The file of a shard in a folder.
    pub fn new(folder: &Path, plan: &Plan, shard: Shard) -> Self {
        let series = plan.settings.schemes.len() * series_per_scheme(plan);
        Self {
            path: folder.join(format!("shard-{}-of-{}.errors", shard.index, shard.count)),
            shard,
            bytes_per_path: (size_of::<f64>() * series * plan.settings.grid.steps.len()) as u64,
        }
    }

    /// Opens it for writing. It must hold the paths that are done.
    pub fn writer(self, progress: &Progress) -> Result<PathErrorWriter> {
        let done: u64 = progress.cases.iter().map(|case| case.done(self.shard)).sum();
        let needed = done * self.bytes_per_path;
        let opened = File::options().create(true).write(true).truncate(needed == 0).open(&self.path);
        let file = opened.map_err(|cause| Error::writing(&self.path, cause))?;
        if !file.metadata().is_ok_and(|found| found.len() >= needed) {
            let cause = "it is shorter than its checkpoint says";
            return Err(Error::reading(&self.path, cause).remedy("add --force to start again"));
        }
        Ok(PathErrorWriter { layout: self, file })
    }

    /// The checksum of the whole file.
    pub fn checksum(&self) -> Result<u32> {
        let mut file = File::open(&self.path).map_err(|cause| self.unreadable(cause))?;
        let mut checksum = crc32fast::Hasher::new();
        let mut buffer = vec![0; CHUNK_BYTES as usize];
        loop {
            match file.read(&mut buffer).map_err(|cause| self.unreadable(cause))? {
                0 => return Ok(checksum.finalize()),
                length => checksum.update(&buffer[..length]),
            }
        }
    }

    /// Removes the file, if there is one.
    pub fn remove(&self) {
        let _ = fs::remove_file(&self.path);
    }

    /// Where the errors of a case's path begin.
    fn position(&self, progress: &Progress, case: usize, path: u64) -> SeekFrom {
        let in_earlier_cases: u64 = progress.cases[..case].iter().map(|case| case.done(self.shard)).sum();
        let in_this_case = path - self.shard.paths(progress.cases[case].paths).start;
        SeekFrom::Start((in_earlier_cases + in_this_case) * self.bytes_per_path)
    }

    fn unreadable(&self, cause: io::Error) -> Error {
        Error::reading(&self.path, cause)
            .remedy("keep it beside its shard, or run that shard again with --force")
    }
}

impl PathErrorWriter {
    /// Writes the errors of a batch of a case.
    pub fn write(&mut self, progress: &Progress, case: usize, batch: &Batch) -> Result<()> {
        let bytes: Vec<u8> = batch.errors.iter().flat_map(|error| error.to_le_bytes()).collect();
        let failed = |cause| Error::writing(&self.layout.path, cause);
        self.file.seek(self.layout.position(progress, case, batch.paths.start)).map_err(failed)?;
        self.file.write_all(&bytes).map_err(failed)
    }

    /// Makes sure that what was written is on the disk.
    pub fn sync(&self) -> Result<()> {
        sync(&self.file).map_err(|cause| Error::writing(&self.layout.path, cause))
    }
}

impl FinishedErrors {
    /// The errors of those of a case's `paths` that are in this shard.
    fn read(&self, case: usize, paths: &Range<u64>) -> io::Result<Vec<f64>> {
        let own = self.file.shard.paths(self.progress.cases[case].paths);
        let common = own.start.max(paths.start)..own.end.min(paths.end);
        if common.is_empty() {
            return Ok(Vec::new());
        }
        let mut bytes = vec![0; ((common.end - common.start) * self.file.bytes_per_path) as usize];
        let mut file = File::open(&self.file.path)?;
        file.seek(self.file.position(&self.progress, case, common.start))?;
        file.read_exact(&mut bytes)?;
        let (words, _) = bytes.as_chunks();
        Ok(words.iter().copied().map(f64::from_le_bytes).collect())
    }
}

/// x and u have a place for every norm, even in a model without u.
const SOLUTION_SERIES: usize = Variable::ALL.len() * Norm::ALL.len();
/// A measure has the final and the sup norm.
const SERIES_PER_MEASURE: usize = 2;

fn series_per_scheme(plan: &Plan) -> usize {
    SOLUTION_SERIES + SERIES_PER_MEASURE * plan.metadata.measures.len()
}

/// The place of a series among those of its scheme.
fn place_of(series: &Series) -> usize {
    match series.place.checked_sub(Variable::ALL.len()) {
        None => series.place * Norm::ALL.len() + series.norm as usize,
        Some(measure) => {
            SOLUTION_SERIES + SERIES_PER_MEASURE * measure + usize::from(series.norm == Norm::Sup)
        }
    }
}

/// Writes the table of path errors from those of all `shards`, which are in order.
pub fn write_table(path: &Path, plan: &Plan, shards: &[FinishedErrors]) -> Result<()> {
    let columns = plan.metadata.columns([
        ("scheme", Kind::Text),
        ("variable", Kind::Text),
        ("norm", Kind::Text),
        ("steps", Kind::Integer),
        ("path", Kind::Integer),
        ("squared_error", Kind::Float),
    ]);
    let mut table = Writer::create(path, &columns, plan.metadata.key_values())?;
    // The chunks ignore the shards' edges, so that any shards give the same file.
    let paths_per_chunk = CHUNK_BYTES.div_ceil(shards[0].file.bytes_per_path);
    for (case, progress) in shards[0].progress.cases.iter().enumerate() {
        for first in (0..progress.paths).step_by(paths_per_chunk as usize) {
            let paths = first..progress.paths.min(first + paths_per_chunk);
            let mut errors = Vec::new();
            for shard in shards {
                errors.extend(shard.read(case, &paths).map_err(|cause| shard.file.unreadable(cause))?);
            }
            push_rows(&mut table, plan, case, paths, &errors)?;
        }
    }
    table.finish()
}

/// Adds the rows of some `paths` of a case.
fn push_rows(table: &mut Writer, plan: &Plan, case: usize, paths: Range<u64>, errors: &[f64]) -> Result<()> {
    let levels = &plan.settings.grid.steps;
    let errors_per_path = errors.len() / (paths.end - paths.start) as usize;
    for (scheme_index, scheme) in plan.metadata.schemes.iter().enumerate() {
        for series in plan.series() {
            let first_error = (scheme_index * series_per_scheme(plan) + place_of(&series)) * levels.len();
            for (level, &steps) in levels.iter().enumerate() {
                let mut row = plan.metadata.case_cells(case as u64);
                row.extend([scheme.as_str(), &series.name, series.norm.name()].map(Cell::from));
                row.push(steps.into());
                let key_length = row.len();
                for (path, own) in paths.clone().zip(errors.chunks(errors_per_path)) {
                    row.truncate(key_length);
                    row.push(path.into());
                    row.push(own[first_error + level].into());
                    table.push(&row)?;
                }
            }
        }
    }
    Ok(())
}
