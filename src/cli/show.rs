//! `sdvi show`.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use clap::Args;

use super::terminal;
use crate::error::{Error, Result};
use crate::output::report::{Format, Printer};
use crate::output::results::{ErrorRow, EstimateRow, Estimates, OrderRow, Results, Row};
use crate::output::store::{Folder, Reader};
use crate::study::job::{PATHS, refuse_unfinished};

#[derive(Args)]
pub struct Show {
    /// A folder or a table. With a --format, a folder stands for its orders.parquet or estimates.parquet
    path: PathBuf,
    /// How to print it
    #[arg(long, default_value = "table", ignore_case = true)]
    format: Format,
}

/// Prints a folder or a table.
pub fn show(&Show { ref path, format }: &Show) -> Result<()> {
    if !path.is_dir() {
        return show_table(path, format);
    }
    Folder::settle(path)?;
    let has = |name: &str| path.join(name).exists();
    if has(ErrorRow::FILE) {
        show_run(path, format)
    } else if has(EstimateRow::FILE) {
        show_estimate(path, format)
    } else if has(PATHS) {
        show_table(&path.join(PATHS), format)
    } else {
        refuse_unfinished(path)?;
        // This names the table that is missing.
        show_run(path, format)
    }
}

fn show_run(folder: &Path, format: Format) -> Result<()> {
    let results = Results::open(folder)?;
    if format != Format::Table {
        return show_table(&folder.join(OrderRow::FILE), format);
    }
    terminal::print(&results.summary())?;
    terminal::warn(&results.warnings());
    Ok(())
}

fn show_estimate(folder: &Path, format: Format) -> Result<()> {
    let estimates = Estimates::open(folder)?;
    if format != Format::Table {
        return show_table(&folder.join(EstimateRow::FILE), format);
    }
    terminal::print(&estimates.summary())?;
    terminal::warn(&estimates.warnings());
    Ok(())
}

/// Prints the rows as they are read, since a table of paths may not fit into memory.
fn show_table(path: &Path, format: Format) -> Result<()> {
    let reader = Reader::open(path)?;
    let mut out = BufWriter::new(io::stdout().lock());
    let mut failed_output = None;
    let mut stop = |cause: io::Error| {
        failed_output = Some(cause);
        Error::unfinished("the output has failed")
    };
    let mut print = || {
        let mut printer = Printer::start(format, &reader.columns, &[], &mut out).map_err(&mut stop)?;
        reader.for_each(|row| printer.row(&row).map_err(&mut stop))?;
        printer.finish(&[]).map_err(&mut stop)?;
        out.flush().map_err(&mut stop)
    };
    let outcome = print();
    failed_output.map_or(outcome, terminal::after_failed_output)
}
