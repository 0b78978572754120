//! `sdvi show`.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::terminal;
use crate::error::{Error, Result};
use crate::output::report::{Format, Printer};
use crate::output::results::{ErrorRow, OrderRow, Results, Row};
use crate::output::store::{Folder, Reader};

/// Prints a folder or a table.
pub fn show(path: &Path, format: Format) -> Result<()> {
    if !path.is_dir() {
        return show_table(path, format);
    }
    Folder::settle(path)?;
    let paths = path.join("paths.parquet");
    if paths.exists() && !path.join(ErrorRow::FILE).exists() {
        return show_table(&paths, format);
    }
    let results = Results::open(path)?;
    if format != Format::Table {
        return show_table(&path.join(OrderRow::FILE), format);
    }
    terminal::print(&results.summary())?;
    terminal::warn(&results.warnings());
    Ok(())
}

fn show_table(path: &Path, format: Format) -> Result<()> {
    let (reader, mut out) = (Reader::open(path)?, BufWriter::new(io::stdout().lock()));
    let mut is_closed = false;
    let mut failure = |cause| {
        terminal::output_failure(cause).unwrap_or_else(|| {
            is_closed = true;
            Error::unfinished("the pipe is closed")
        })
    };
    let mut print = || {
        let mut printer = Printer::start(format, &reader.columns, &[], &mut out).map_err(&mut failure)?;
        reader.for_each(|row| printer.row(&row).map_err(&mut failure))?;
        printer.finish(&[]).and_then(|()| out.flush()).map_err(&mut failure)
    };
    print().or_else(|error| if is_closed { Ok(()) } else { Err(error) })
}
