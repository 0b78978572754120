//! A file's text under its name, and errors that point into it.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use super::encoding::decode;
use super::plain::plain_toml;
use crate::error::{Error, Result};

const MAX_BYTES: usize = 8 << 20;
/// How many characters of a line an error shows on each side of the place.
const SHOWN: usize = 60;

/// A range of bytes in a text.
pub type Place = Range<usize>;

/// An error whose place has not been looked up yet, which takes a pass over the file.
#[derive(Clone, Debug)]
pub struct Mistake {
    /// Where it is.
    pub place: Place,
    /// What is wrong.
    pub cause: String,
    /// What to do.
    pub remedy: String,
}

impl Mistake {
    /// A mistake at `place`. It is boxed to keep the frames of the recursive functions that return it small.
    pub fn at(place: &Place, cause: impl Into<String>, remedy: impl Into<String>) -> Box<Self> {
        Box::new(Self { place: place.clone(), cause: cause.into(), remedy: remedy.into() })
    }
}

/// One line of a file.
pub struct Line<'a> {
    /// Its number, from 1.
    pub number: usize,
    /// The place of its first byte.
    pub start: usize,
    /// Its text.
    pub text: &'a str,
}

/// A file as plain TOML. Its lines are those of the original.
#[derive(Clone)]
pub struct Source {
    /// The file's name in messages.
    pub name: String,
    /// The text.
    pub text: String,
    /// Whether the file is not Unicode, so that its code page is a guess.
    pub is_guessed: bool,
}

impl Source {
    /// Reads a file in UTF-8, UTF-16 or Windows-1252.
    pub fn open(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        let read = File::open(path).and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes));
        if let Err(cause) = read {
            let remedy = "give the path of a study file; `sdvi new NAME` writes one";
            return Err(Error::reading(path, cause).remedy(remedy));
        }
        let name = path.display().to_string();
        check_size(&name, bytes.len())?;
        let Some(decoded) = decode(&bytes) else {
            let error = Error::reading(path, "it is not text, or it is damaged");
            return Err(error.remedy("save the study file as UTF-8"));
        };
        Ok(Self { is_guessed: decoded.is_guessed, ..Self::new(&name, &decoded.text)? })
    }

    /// A source with this `name` in messages.
    pub fn new(name: &str, text: &str) -> Result<Self> {
        check_size(name, text.len())?;
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        Ok(Self { name: name.into(), text: plain_toml(&text), is_guessed: false })
    }

    /// The line that holds a byte.
    pub fn line(&self, at: usize) -> Line<'_> {
        let before = &self.text[..self.text.floor_char_boundary(at)];
        let start = before.rfind('\n').map_or(0, |end| end + 1);
        let text = self.text[start..].lines().next().unwrap_or("");
        Line { number: before.matches('\n').count() + 1, start, text }
    }

    /// The file, line and column of a place, and that line with the place marked.
    pub fn show(&self, place: &Place) -> String {
        let line = self.line(place.start);
        let (before, after) = line.text.split_at(line.text.floor_char_boundary(place.start - line.start));
        let column = before.chars().count();
        let skipped = column.saturating_sub(SHOWN);
        let shown: String = line.text.chars().skip(skipped).take(2 * SHOWN).collect();
        let shown = shown.replace(char::is_control, " ");

        let width = after[..after.ceil_char_boundary(place.len())].chars().count();
        let marks = " ".repeat(column - skipped) + &"^".repeat(width.clamp(1, SHOWN));
        let number = line.number;
        let gutter = " ".repeat(number.to_string().len());
        format!("{}:{number}:{}\n  {number} | {shown}\n  {gutter} | {marks}", self.name, column + 1)
    }

    /// An error at a place.
    pub fn error(&self, place: &Place, cause: impl Into<String>, remedy: impl Into<String>) -> Error {
        Error::input(cause).at(self.show(place)).remedy(remedy)
    }

    /// A mistake as an error that shows its line.
    pub fn explain(&self, mistake: &Mistake) -> Error {
        self.error(&mistake.place, &mistake.cause, &mistake.remedy)
    }
}

fn check_size(name: &str, bytes: usize) -> Result<()> {
    if bytes <= MAX_BYTES {
        return Ok(());
    }
    let cause = format!("{name} is larger than the limit of {} MiB for a study file", MAX_BYTES >> 20);
    Err(Error::input(cause)
        .remedy("check the path; a large model is better written with families, or in Rust"))
}
