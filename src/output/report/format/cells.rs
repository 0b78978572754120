//! The formats of a table, and a cell in each of them.

use super::escape;
use super::numbers::{self, ABSENT};
use crate::output::plot::escape_xml;
use crate::output::store::{Cell, Kind};

/// How to print a table.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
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

impl Format {
    /// A text, escaped so that it stays text.
    pub(super) fn text(self, text: &str) -> String {
        match self {
            Self::Table => escape::plain(text),
            Self::Csv => escape::csv(text),
            Self::Json => serde_json::Value::from(text).to_string(),
            Self::Markdown => escape::markdown(text),
            Self::Latex => escape::latex(text),
            Self::Html => escape_xml(text),
        }
    }

    /// A cell of a column of this `kind`. A number keeps the digits that its `uncertainty` supports.
    pub(super) fn cell(self, cell: &Cell, kind: Kind, uncertainty: Option<f64>) -> String {
        match cell {
            Cell::Null => self.null().into(),
            Cell::Integer(integer) => integer.to_string(),
            Cell::Float(float) => self.float(*float, uncertainty),
            Cell::Text(text) if kind == Kind::Text || text == ABSENT => self.text(text),
            // A text in a column of numbers is a number that has already been rounded.
            Cell::Text(number) => self.typeset(number),
        }
    }

    fn null(self) -> &'static str {
        match self {
            Self::Json => "null",
            Self::Table => ABSENT,
            _ => "",
        }
    }

    fn float(self, float: f64, uncertainty: Option<f64>) -> String {
        match self {
            Self::Json if !float.is_finite() => self.text(&float.to_string()),
            Self::Csv | Self::Json => format!("{float:?}"),
            _ => self.typeset(&numbers::short(float, numbers::digits_to_show(float, uncertainty))),
        }
    }

    fn typeset(self, number: &str) -> String {
        match (self, number.split_once('e')) {
            (Self::Latex, Some((mantissa, power))) => format!("${mantissa} \\cdot 10^{{{power}}}$"),
            (Self::Latex, None) => format!("${}$", number.replace("inf", "\\infty")),
            (Self::Html, _) => escape_xml(&numbers::typeset(number)),
            _ => number.into(),
        }
    }
}
