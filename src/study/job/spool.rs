//! Each path's errors on disk while a run lasts, and their conversion to a table.
//!
//! A path's place in the file follows from its case and number. So writing it again changes nothing, and
//! the checkpoint alone says how much is valid.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::engine::{Batch, Norm, Variable};
use crate::error::{Error, Result};
use crate::output::store::{Cell, Kind, Writer};
use crate::study::{Plan, Progress, Shard};

/// The bytes that are converted at once.
const CHUNK: u64 = 1 << 20;

/// The errors of one shard.
pub struct Spool {
    path: PathBuf,
    shard: Shard,
    /// The bytes of one path.
    width: u64,
}

impl Spool {
    /// The spool of a shard in a folder.
    pub fn new(folder: &Path, plan: &Plan, shard: Shard) -> Self {
        let series = plan.settings.schemes.len() * Variable::ALL.len() * Norm::ALL.len();
        Self {
            path: Self::path(folder, shard),
            shard,
            width: (8 * series * plan.settings.grid.steps.len()) as u64,
        }
    }

    /// Where it lies.
    pub fn path(folder: &Path, shard: Shard) -> PathBuf {
        folder.join(format!("shard-{}-of-{}.errors", shard.index, shard.count))
    }

    fn offset(&self, progress: &Progress, case: usize, path: u64) -> u64 {
        let earlier: u64 = progress.cases[..case].iter().map(|case| case.done(self.shard)).sum();
        (earlier + path - self.shard.paths(progress.cases[case].paths).start) * self.width
    }

    /// Opens it for writing. It must hold the paths that are done.
    pub fn open(&self, progress: &Progress) -> Result<File> {
        let needed = progress.count(self.shard).0 * self.width;
        let file = File::options().create(true).write(true).truncate(needed == 0).open(&self.path);
        let file = file.map_err(|cause| Error::writing(&self.path, cause))?;
        if file.metadata().is_ok_and(|found| found.len() >= needed) {
            return Ok(file);
        }
        Err(Error::reading(&self.path, "it is shorter than its checkpoint says")
            .remedy("add --force to start again"))
    }

    /// Writes the errors of a batch.
    pub fn write(&self, mut file: &File, progress: &Progress, case: usize, batch: &Batch) -> Result<()> {
        let bytes: Vec<u8> = batch.errors.iter().flat_map(|error| error.to_le_bytes()).collect();
        let start = SeekFrom::Start(self.offset(progress, case, batch.paths.start));
        file.seek(start)
            .and_then(|_| file.write_all(&bytes))
            .map_err(|cause| Error::writing(&self.path, cause))
    }

    /// Makes sure that what was written is on the disk.
    pub fn sync(&self, file: &File) -> Result<()> {
        file.sync_data().map_err(|cause| Error::writing(&self.path, cause))
    }

    /// The checksum of the whole file.
    pub fn checksum(&self) -> Result<u32> {
        let (mut checksum, mut buffer) = (crc32fast::Hasher::new(), vec![0; CHUNK as usize]);
        let mut file = File::open(&self.path).map_err(|cause| self.unreadable(cause))?;
        loop {
            match file.read(&mut buffer).map_err(|cause| self.unreadable(cause))? {
                0 => return Ok(checksum.finalize()),
                length => checksum.update(&buffer[..length]),
            }
        }
    }

    fn unreadable(&self, cause: io::Error) -> Error {
        Error::reading(&self.path, cause)
            .remedy("keep it beside its shard, or run that shard again with --force")
    }

    /// Appends to `bytes` the errors of those of a case's `paths` that are in this shard.
    fn read(&self, progress: &Progress, case: usize, paths: &Range<u64>, bytes: &mut Vec<u8>) -> Result<()> {
        let own = self.shard.paths(progress.cases[case].paths);
        let (first, end) = (own.start.max(paths.start), own.end.min(paths.end));
        if first >= end {
            return Ok(());
        }
        let start = bytes.len();
        bytes.resize(start + ((end - first) * self.width) as usize, 0);
        let read = |mut file: File| {
            file.seek(SeekFrom::Start(self.offset(progress, case, first)))?;
            file.read_exact(&mut bytes[start..])
        };
        File::open(&self.path).and_then(read).map_err(|cause| self.unreadable(cause))
    }
}

/// Adds to the table the rows of a case's `paths`, whose errors are in `bytes`.
fn convert(plan: &Plan, case: usize, paths: Range<u64>, bytes: &[u8], table: &mut Writer) -> Result<()> {
    let (steps, width) = (&plan.settings.grid.steps, bytes.len() / (paths.end - paths.start) as usize);
    for (index, scheme) in plan.metadata.schemes.iter().enumerate() {
        for ((variable, norm), level) in plan
            .series()
            .iter()
            .map(|series| (series.variable, series.norm))
            .flat_map(|series| (0..steps.len()).map(move |level| (series, level)))
        {
            let series = (index * Variable::ALL.len() + variable as usize) * Norm::ALL.len() + norm as usize;
            let mut row = plan.metadata.case_cells(case as u64);
            row.extend([
                scheme.as_str().into(),
                variable.name().into(),
                norm.name().into(),
                Cell::from(steps[level]),
            ]);
            let key = row.len();
            for (path, errors) in paths.clone().zip(bytes.chunks(width)) {
                let error = f64::from_le_bytes(errors.as_chunks().0[series * steps.len() + level]);
                row.truncate(key);
                row.extend([path.into(), Cell::from(error)]);
                table.push(&row)?;
            }
        }
    }
    Ok(())
}

/// Writes the table of path errors from the spools of all shards, in order.
pub fn write_table(path: &Path, plan: &Plan, spools: &[(Spool, Progress)]) -> Result<()> {
    let texts = ["scheme", "variable", "norm"].map(|name| (name, Kind::Text));
    let columns = plan.metadata.columns(texts.into_iter().chain([
        ("steps", Kind::Integer),
        ("path", Kind::Integer),
        ("squared_error", Kind::Float),
    ]));
    let mut table = Writer::create(path, &columns, plan.metadata.key_values())?;
    // The chunks ignore the shards' edges, so that any shards give the same file.
    let (at_once, cases) = (CHUNK.div_ceil(spools[0].0.width), &spools[0].1.cases);
    for (case, count) in cases.iter().map(|case| case.paths).enumerate() {
        for first in (0..count).step_by(at_once as usize) {
            let (paths, mut bytes) = (first..count.min(first + at_once), Vec::new());
            spools.iter().try_for_each(|(spool, progress)| spool.read(progress, case, &paths, &mut bytes))?;
            convert(plan, case, paths, &bytes, &mut table)?;
        }
    }
    table.finish()
}
