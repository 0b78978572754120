//! Prints rows in one of several formats, as they come.

use std::io::{self, Write};

use super::{escape, numbers};
use crate::output::plot::escape_xml;
use crate::output::store::{Cell, Kind, Table};

/// The rows that are held back to find the widths of an aligned table.
const MEASURED_ROWS: usize = 10_000;

/// How to print a table.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub enum Format {
    /// Aligned columns
    Table,
    /// Comma-separated values, with every digit
    Csv,
    /// A list of objects, with every digit
    Json,
    /// A Markdown table
    Markdown,
    /// A booktabs tabular
    Latex,
    /// An HTML table
    Html,
}

/// A table that is being printed.
pub struct Printer<'a> {
    format: Format,
    columns: &'a [(String, Kind)],
    out: &'a mut dyn Write,
    widths: Vec<usize>,
    held: Vec<Vec<String>>,
    rows: usize,
}

impl Format {
    /// A whole table as text.
    pub(super) fn render(self, table: &Table) -> String {
        let mut bytes = Vec::new();
        let printed = Printer::start(self, &table.columns, &[], &mut bytes).and_then(|mut printer| {
            table.rows.iter().try_for_each(|row| printer.row(row))?;
            printer.finish(&[])
        });
        printed.map_or(String::new(), |()| String::from_utf8_lossy(&bytes).into())
    }

    fn text(self, text: &str) -> String {
        match self {
            Self::Table => escape::plain(text),
            Self::Csv => escape::csv(text),
            Self::Json => serde_json::Value::from(text).to_string(),
            Self::Markdown => escape::markdown(text),
            Self::Latex => escape::latex(text),
            Self::Html => escape_xml(text),
        }
    }

    /// A text in a column of numbers is a number that has already been rounded.
    fn cell(self, cell: &Cell, kind: Kind) -> String {
        let number = match (cell, self) {
            (Cell::Null, Self::Json) => return "null".into(),
            (Cell::Null, Self::Table) => return numbers::ABSENT.into(),
            (Cell::Null, _) => return String::new(),
            (Cell::Integer(integer), _) => return integer.to_string(),
            (Cell::Text(text), _) if kind == Kind::Text || text == numbers::ABSENT => return self.text(text),
            (Cell::Float(float), Self::Json) if !float.is_finite() => return self.text(&float.to_string()),
            (Cell::Float(float), Self::Csv | Self::Json) => return format!("{float:?}"),
            (Cell::Float(float), _) => numbers::short(*float, 6),
            (Cell::Text(text), _) => text.clone(),
        };
        match (self, number.split_once('e')) {
            (Self::Latex, Some((mantissa, power))) => format!("${mantissa} \\cdot 10^{{{power}}}$"),
            (Self::Latex, None) => format!("${}$", number.replace("inf", "\\infty")),
            (Self::Html, _) => escape_xml(&numbers::typeset(&number)),
            _ => number,
        }
    }
}

impl<'a> Printer<'a> {
    /// Prints the head of a table. `above` has lines that span a LaTeX table's columns.
    pub fn start(
        format: Format,
        columns: &'a [(String, Kind)],
        above: &[String],
        out: &'a mut dyn Write,
    ) -> io::Result<Self> {
        let mut printer =
            Self { format, columns, out, widths: vec![0; columns.len()], held: Vec::new(), rows: 0 };
        let names: Vec<String> = columns.iter().map(|(name, _)| format.text(name)).collect();
        let aligned = |left, right| {
            columns
                .iter()
                .map(|(_, kind)| if *kind == Kind::Text { left } else { right })
                .collect::<Vec<&str>>()
        };
        match format {
            Format::Table | Format::Csv => printer.line(names)?,
            Format::Json => write!(printer.out, "[")?,
            Format::Markdown => {
                writeln!(printer.out, "| {} |\n|{}|", names.join(" | "), aligned(":--", "--:").join("|"))?
            }
            Format::Latex => {
                writeln!(printer.out, "\\begin{{tabular}}{{{}}}", aligned("l", "r").concat())?;
                printer.spanning(above)?;
                writeln!(printer.out, "\\toprule\n{} \\\\\n\\midrule", names.join(" & "))?;
            }
            Format::Html => writeln!(printer.out, "<table>\n{}", printer.html_row("th", &names))?,
        }
        Ok(printer)
    }

    /// Prints a row.
    pub fn row(&mut self, cells: &[Cell]) -> io::Result<()> {
        let texts =
            cells.iter().zip(self.columns).map(|(cell, (_, kind))| self.format.cell(cell, *kind)).collect();
        self.line(texts)?;
        self.rows += 1;
        Ok(())
    }

    /// Prints the name of the next rows of a LaTeX table.
    pub(super) fn heading(&mut self, name: &str) -> io::Result<()> {
        let (space, count) = (if self.rows == 0 { "" } else { "\\addlinespace\n" }, self.columns.len());
        writeln!(self.out, "{space}\\multicolumn{{{count}}}{{l}}{{\\emph{{{}}}}} \\\\", escape::latex(name))
    }

    /// Prints the end of the table, and under a LaTeX one the lines `below`.
    pub fn finish(mut self, below: &[String]) -> io::Result<()> {
        match self.format {
            Format::Table => self.release(),
            Format::Csv | Format::Markdown => Ok(()),
            Format::Json => writeln!(self.out, "\n]"),
            Format::Latex => {
                writeln!(self.out, "\\bottomrule")?;
                self.spanning(below)?;
                writeln!(self.out, "\\end{{tabular}}")
            }
            Format::Html => writeln!(self.out, "</table>"),
        }
    }

    fn line(&mut self, texts: Vec<String>) -> io::Result<()> {
        match self.format {
            Format::Table => {
                self.widths
                    .iter_mut()
                    .zip(&texts)
                    .for_each(|(width, text)| *width = text.chars().count().clamp(*width, 60.max(*width)));
                self.held.push(texts);
                if self.rows >= MEASURED_ROWS { self.release() } else { Ok(()) }
            }
            Format::Csv => writeln!(self.out, "{}", texts.join(",")),
            Format::Json => {
                let pairs: Vec<String> = self
                    .columns
                    .iter()
                    .zip(texts)
                    .map(|((name, _), text)| format!("{}: {text}", self.format.text(name)))
                    .collect();
                write!(self.out, "{}\n{{{}}}", if self.rows == 0 { "" } else { "," }, pairs.join(", "))
            }
            Format::Markdown => writeln!(self.out, "| {} |", texts.join(" | ")),
            Format::Latex => writeln!(self.out, "{} \\\\", texts.join(" & ")),
            Format::Html => writeln!(self.out, "{}", self.html_row("td", &texts)),
        }
    }

    fn release(&mut self) -> io::Result<()> {
        for texts in self.held.drain(..) {
            let pad = |((text, &width), (_, kind)): ((String, &usize), &(String, Kind))| match kind {
                Kind::Text => format!("{text:<width$}"),
                _ => format!("{text:>width$}"),
            };
            writeln!(
                self.out,
                "{}",
                texts
                    .into_iter()
                    .zip(&self.widths)
                    .zip(self.columns)
                    .map(pad)
                    .collect::<Vec<_>>()
                    .join("  ")
                    .trim_end()
            )?;
        }
        Ok(())
    }

    fn spanning(&mut self, lines: &[String]) -> io::Result<()> {
        let count = self.columns.len();
        lines.iter().try_for_each(|line| {
            writeln!(
                self.out,
                "\\multicolumn{{{count}}}{{p{{10cm}}}}{{\\footnotesize {}}} \\\\",
                escape::latex(line)
            )
        })
    }

    fn html_row(&self, tag: &str, texts: &[String]) -> String {
        let cell = |(text, (_, kind)): (&String, &(String, Kind))| {
            format!("<{tag}{}>{text}</{tag}>", if *kind == Kind::Text { "" } else { " class=\"number\"" })
        };
        format!("<tr>{}</tr>", texts.iter().zip(self.columns).map(cell).collect::<String>())
    }
}
