//! From rows to tables, and back.

use std::path::Path;

use super::metadata::Metadata;
use super::row::Row;
use crate::error::{Error, Result};
use crate::output::store::{Cell, Table};

/// Rows as a table of this study.
pub fn table_of<R: Row>(metadata: &Metadata, rows: &[R]) -> Table {
    let cells = |row: &R| {
        let mut cells = metadata.case_cells(row.case());
        cells.extend(row.cells().into_iter().skip(1));
        cells
    };
    Table {
        columns: metadata.columns(R::COLUMNS[1..].iter().copied()),
        rows: rows.iter().map(cells).collect(),
        metadata: metadata.key_values(),
    }
}

/// The rows of the table that was read from `path`, by case.
pub fn rows_of<R: Row>(metadata: &Metadata, table: &Table, path: &Path) -> Result<Vec<R>> {
    let wrong = |cause: String| Error::reading(path, cause).remedy("repeat the run");
    let mut places = Vec::new();
    for &(name, _) in R::COLUMNS {
        let place = table.column(&metadata.column_name(name));
        if place.is_none() && !R::ADDED.contains(&name) {
            return Err(wrong(format!("it has no column `{name}`")));
        }
        places.push(place);
    }
    let mut rows = Vec::new();
    for (number, cells) in table.rows.iter().enumerate() {
        let row = R::parse(places.iter().map(|place| place.map_or(&Cell::Null, |place| &cells[place])));
        let row = row.filter(|row| row.case() < metadata.cases.len() as u64);
        rows.push(
            row.ok_or_else(|| wrong(format!("row {number} has a value that does not fit its column")))?,
        );
    }
    rows.sort_by_key(R::case);
    Ok(rows)
}

/// The rows of this study's table in a folder.
pub fn read_rows<R: Row>(metadata: &Metadata, folder: &Path) -> Result<Vec<R>> {
    let path = folder.join(R::FILE);
    let table = Table::open(&path)?;
    if Metadata::of(&table, &path)? != *metadata {
        return Err(Error::reading(&path, "it is from another run than the other tables")
            .remedy("put the right file back, or repeat the run"));
    }
    rows_of(metadata, &table, &path)
}
