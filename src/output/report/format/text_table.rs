//! A table for people to read, whose numbers are already rounded.

use std::io;

use super::cells::Format;
use super::printer::Printer;
use crate::output::store::{Cell, Kind};

/// A table that is built a column at a time, from the items that its rows describe.
pub struct TextTable {
    columns: Vec<(String, Kind)>,
    rows: Vec<Vec<Cell>>,
}

impl TextTable {
    /// A table without columns.
    pub fn new() -> Self {
        Self { columns: Vec::new(), rows: Vec::new() }
    }

    /// Adds a column that is aligned to the left.
    pub fn texts(&mut self, name: &str, texts: impl IntoIterator<Item = impl ToString>) {
        self.add(name, Kind::Text, texts.into_iter().map(|text| text.to_string()).collect());
    }

    /// Adds a column that is aligned to the right, and typeset where the format can.
    pub fn numbers(&mut self, name: &str, numbers: impl IntoIterator<Item = impl ToString>) {
        self.add(name, Kind::Float, numbers.into_iter().map(|number| number.to_string()).collect());
    }

    fn add(&mut self, name: &str, kind: Kind, texts: Vec<String>) {
        if self.columns.is_empty() {
            self.rows = vec![Vec::new(); texts.len()];
        }
        self.columns.push((name.into(), kind));
        let mut cells = texts.into_iter().map(Cell::Text);
        for row in &mut self.rows {
            row.push(cells.next().unwrap_or(Cell::Null));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn columns(&self) -> &[(String, Kind)] {
        &self.columns
    }

    pub fn print_rows(&self, printer: &mut Printer) -> io::Result<()> {
        self.rows.iter().try_for_each(|row| printer.row(row))
    }

    /// The whole table, or nothing if it has no rows.
    pub fn render(&self, format: Format) -> String {
        if self.is_empty() {
            return String::new();
        }
        Self::capture(|out| {
            let mut printer = Printer::start(format, &self.columns, &[], out)?;
            self.print_rows(&mut printer)?;
            printer.finish(&[])
        })
    }

    /// The aligned table, indented below its heading.
    pub fn indented(&self) -> String {
        self.render(Format::Table).lines().map(|line| format!("  {line}\n")).collect()
    }

    /// What `print` writes.
    pub fn capture(print: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> String {
        let mut bytes = Vec::new();
        print(&mut bytes).expect("writing to memory does not fail");
        String::from_utf8_lossy(&bytes).into_owned()
    }
}
