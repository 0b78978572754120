//! Prints rows in one of several formats, as they come.

use std::io::{self, Write};

use super::cells::Format;
use super::escape;
use crate::output::store::{Cell, Kind};

/// The rows that are held back to find the widths of an aligned table.
const MEASURED_ROWS: usize = 10_000;
/// A longer text overflows its column in an aligned table.
const WIDEST_COLUMN: usize = 60;

/// A table that is being printed.
pub struct Printer<'a> {
    format: Format,
    columns: &'a [(String, Kind)],
    /// For each column, the place of the one that has its uncertainty.
    uncertainties: Vec<Option<usize>>,
    out: &'a mut dyn Write,
    printed_rows: usize,
    /// The widths of an aligned table so far, and its lines that wait for them.
    widths: Vec<usize>,
    held: Vec<Vec<String>>,
}

impl<'a> Printer<'a> {
    /// Prints the head of a table. `above` has lines that span a LaTeX table's columns.
    pub fn start(
        format: Format,
        columns: &'a [(String, Kind)],
        above: &[String],
        out: &'a mut dyn Write,
    ) -> io::Result<Self> {
        let widths = vec![0; columns.len()];
        let uncertainties = columns.iter().map(|(name, _)| place_of_uncertainty(columns, name)).collect();
        let mut printer =
            Self { format, columns, uncertainties, out, printed_rows: 0, widths, held: Vec::new() };
        printer.head(above)?;
        Ok(printer)
    }

    /// Prints a row.
    pub fn row(&mut self, cells: &[Cell]) -> io::Result<()> {
        let uncertainty = |place: usize| match cells.get(self.uncertainties[place]?)? {
            Cell::Float(uncertainty) => Some(*uncertainty),
            _ => None,
        };
        let text = |(place, (cell, kind))| self.format.cell(cell, kind, uncertainty(place));
        let texts = cells.iter().zip(self.kinds()).enumerate().map(text).collect();
        self.line(texts)?;
        self.printed_rows += 1;
        Ok(())
    }

    /// Prints the name of the next rows of a LaTeX table.
    pub(in crate::output::report) fn heading(&mut self, name: &str) -> io::Result<()> {
        if self.printed_rows > 0 {
            writeln!(self.out, "\\addlinespace")?;
        }
        let count = self.columns.len();
        writeln!(self.out, "\\multicolumn{{{count}}}{{l}}{{\\emph{{{}}}}} \\\\", escape::latex(name))
    }

    /// Prints the end of the table, and under a LaTeX one the lines `below`.
    pub fn finish(mut self, below: &[String]) -> io::Result<()> {
        match self.format {
            Format::Table => self.print_held_lines(),
            Format::Csv | Format::Markdown => Ok(()),
            Format::Json => writeln!(self.out, "\n]"),
            Format::Latex => {
                writeln!(self.out, "\\bottomrule")?;
                self.spanning_lines(below)?;
                writeln!(self.out, "\\end{{tabular}}")
            }
            Format::Html => writeln!(self.out, "</table>"),
        }
    }

    fn kinds(&self) -> impl Iterator<Item = Kind> + use<'a> {
        self.columns.iter().map(|&(_, kind)| kind)
    }

    /// For each column, `left` if it holds text and `right` if it holds numbers.
    fn alignments(&self, left: &'static str, right: &'static str) -> Vec<&'static str> {
        self.kinds().map(|kind| if kind == Kind::Text { left } else { right }).collect()
    }

    fn head(&mut self, above: &[String]) -> io::Result<()> {
        let names: Vec<String> = self.columns.iter().map(|(name, _)| self.format.text(name)).collect();
        match self.format {
            Format::Table | Format::Csv => self.line(names),
            Format::Json => write!(self.out, "["),
            Format::Markdown => {
                self.line(names)?;
                writeln!(self.out, "|{}|", self.alignments(":--", "--:").join("|"))
            }
            Format::Latex => {
                writeln!(self.out, "\\begin{{tabular}}{{{}}}", self.alignments("l", "r").concat())?;
                self.spanning_lines(above)?;
                writeln!(self.out, "\\toprule")?;
                self.line(names)?;
                writeln!(self.out, "\\midrule")
            }
            Format::Html => {
                writeln!(self.out, "<table>")?;
                self.html_line("th", &names)
            }
        }
    }

    fn line(&mut self, texts: Vec<String>) -> io::Result<()> {
        match self.format {
            Format::Table => self.hold_line(texts),
            Format::Csv => writeln!(self.out, "{}", texts.join(",")),
            Format::Json => self.json_line(&texts),
            Format::Markdown => writeln!(self.out, "| {} |", texts.join(" | ")),
            Format::Latex => writeln!(self.out, "{} \\\\", texts.join(" & ")),
            Format::Html => self.html_line("td", &texts),
        }
    }

    fn hold_line(&mut self, texts: Vec<String>) -> io::Result<()> {
        for (width, text) in self.widths.iter_mut().zip(&texts) {
            *width = text.chars().count().clamp(*width, WIDEST_COLUMN);
        }
        self.held.push(texts);
        if self.printed_rows >= MEASURED_ROWS { self.print_held_lines() } else { Ok(()) }
    }

    fn print_held_lines(&mut self) -> io::Result<()> {
        for texts in std::mem::take(&mut self.held) {
            let mut line = String::new();
            for ((text, &width), kind) in texts.iter().zip(&self.widths).zip(self.kinds()) {
                line += &if kind == Kind::Text {
                    format!("{text:<width$}  ")
                } else {
                    format!("{text:>width$}  ")
                };
            }
            writeln!(self.out, "{}", line.trim_end())?;
        }
        Ok(())
    }

    fn json_line(&mut self, texts: &[String]) -> io::Result<()> {
        let names = self.columns.iter().map(|(name, _)| self.format.text(name));
        let members: Vec<String> = names.zip(texts).map(|(name, text)| format!("{name}: {text}")).collect();
        let separator = if self.printed_rows == 0 { "" } else { "," };
        write!(self.out, "{separator}\n{{{}}}", members.join(", "))
    }

    fn html_line(&mut self, tag: &str, texts: &[String]) -> io::Result<()> {
        write!(self.out, "<tr>")?;
        for (text, class) in texts.iter().zip(self.alignments("", " class=\"number\"")) {
            write!(self.out, "<{tag}{class}>{text}</{tag}>")?;
        }
        writeln!(self.out, "</tr>")
    }

    fn spanning_lines(&mut self, lines: &[String]) -> io::Result<()> {
        let count = self.columns.len();
        for line in lines {
            let text = escape::latex(line);
            writeln!(self.out, "\\multicolumn{{{count}}}{{p{{10cm}}}}{{\\footnotesize {text}}} \\\\")?;
        }
        Ok(())
    }
}

/// The place of the column that has the uncertainty of the one with this `name`.
fn place_of_uncertainty(columns: &[(String, Kind)], name: &str) -> Option<usize> {
    let wanted = if name == "estimate" { "rmse".into() } else { format!("{name}_stderr") };
    columns.iter().position(|(other, _)| *other == wanted)
}
