//! A study file's text, however it was saved, and the places in it.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::lexer::{CURLY_QUOTES, is_blank, is_minus};
use crate::error::{Error, Result};

const MAX_BYTES: usize = 8 << 20;
const COMMA_IN_NUMBER: &str = "a number cannot have a decimal comma, or a separator for thousands";

/// A range of bytes in a text.
pub type Span = Range<usize>;

/// A file as plain TOML. Its lines are those of the original.
#[derive(Clone)]
pub struct Source {
    name: String,
    /// The text.
    pub text: String,
    /// Whether the file is not Unicode, so that its code page is a guess.
    pub is_guessed: bool,
}

impl Source {
    /// Reads a file in UTF-8, UTF-16 or Windows-1252.
    pub fn open(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        File::open(path).and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)).map_err(
            |cause| {
                Error::reading(path, cause)
                    .remedy("give the path of a study file; `sdvi new NAME` writes one")
            },
        )?;
        let name = path.display().to_string();
        check_size(&name, bytes.len())?;
        let encoding = match (Encoding::for_bom(&bytes), &bytes[..]) {
            (Some((encoding, _)), _) => encoding,
            (None, [0, 1..=127, ..]) => UTF_16BE,
            (None, [1..=127, 0, ..]) => UTF_16LE,
            _ if str::from_utf8(&bytes).is_ok() => UTF_8,
            _ => WINDOWS_1252,
        };
        match encoding.decode(&bytes) {
            (text, _, false) if !text.contains('\0') => {
                Ok(Self { is_guessed: encoding == WINDOWS_1252, ..Self::new(&name, &text)? })
            }
            _ => Err(Error::reading(path, "it is not text, or it is damaged")
                .remedy("save the study file as UTF-8")),
        }
    }

    /// A source with this `name` in messages.
    pub fn new(name: &str, text: &str) -> Result<Self> {
        check_size(name, text.len())?;
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        Ok(Self { name: name.into(), text: plain_toml(&text), is_guessed: false })
    }

    /// The file, line and column of a span, and that line with the span marked.
    pub fn place(&self, span: &Span) -> String {
        const SHOWN: usize = 60;
        let (number, line, offset) = self.line_of(span.start);
        let column = line[..offset].chars().count();
        let skipped = column.saturating_sub(SHOWN);
        let shown: String = line
            .chars()
            .skip(skipped)
            .take(2 * SHOWN)
            .map(|c| if c.is_control() { ' ' } else { c })
            .collect();
        let width =
            line[offset..].char_indices().take_while(|&(at, _)| at < span.len()).count().clamp(1, SHOWN);
        let (gutter, marks) =
            (" ".repeat(number.to_string().len()), " ".repeat(column - skipped) + &"^".repeat(width));
        format!("{}:{number}:{}\n  {number} | {shown}\n  {gutter} | {marks}", self.name, column + 1)
    }

    /// An error at a span.
    pub fn error(&self, span: &Span, cause: impl Into<String>, remedy: impl Into<String>) -> Error {
        Error::input(cause).at(self.place(span)).remedy(remedy)
    }

    /// The file's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number and text of the line that holds a byte, and the byte's offset in it.
    fn line_of(&self, at: usize) -> (usize, &str, usize) {
        let at = self.text.floor_char_boundary(at);
        let start = self.text[..at].rfind('\n').map_or(0, |end| end + 1);
        (
            self.text[..at].matches('\n').count() + 1,
            self.text[start..].lines().next().unwrap_or(""),
            at - start,
        )
    }

    /// Explains a TOML syntax error by the habit that probably caused it.
    pub fn syntax_error(&self, error: &toml::de::Error) -> Error {
        let span = error.span().unwrap_or(0..0);
        let line = self.line_of(span.start).1.split('#').next().unwrap_or("").trim();
        let (key, value) = line.split_once('=').map_or(("", line), |(key, value)| (key.trim(), value.trim()));
        let is_short = line.len() < 200 && !key.is_empty();
        let is_number = |text: &str| text.parse::<f64>().is_ok();
        let (cause, remedy) = if error.message().contains("duplicate") {
            (format!("syntax error: {}", error.message()), "give each key and table once".into())
        } else if error.message().contains("recurs") {
            ("the file is nested beyond the limit of 80 levels".into(), "a study needs two".into())
        } else if is_short && line.contains(CURLY_QUOTES) {
            (
                "curly quotes do not start or end a text".into(),
                format!("use straight quotes: {}", line.replace(CURLY_QUOTES, "\"")),
            )
        } else if is_short && value.contains(',') && is_number(&value.replacen(',', ".", 1)) {
            let (fraction, whole) = (value.replace(',', "."), value.replace(',', ""));
            let fix = match value.rsplit(',').next().map(str::len) {
                Some(3) if !value.starts_with('0') => {
                    format!("write {key} = {whole} for thousands, or {fraction} for a fraction")
                }
                _ => format!("use a decimal point: {key} = {fraction}"),
            };
            (COMMA_IN_NUMBER.into(), fix)
        } else if value.contains(',') && error.message().contains("leading zero") {
            (COMMA_IN_NUMBER.into(), "write 1000 or 1.05".into())
        } else if is_short && let Ok(number) = value.parse::<f64>() {
            ("this is not a number in TOML".into(), format!("write {key} = {number:?}"))
        } else if is_short && !value.is_empty() && !value.contains(['"', '\'', '{', '=']) {
            let quoted = |text: &str| {
                if is_number(text.trim()) { text.trim().into() } else { format!("\"{}\"", text.trim()) }
            };
            let fix = match value.strip_prefix('[') {
                Some(list) => format!(
                    "[{}]",
                    list.trim_end_matches(']').split(',').map(quoted).collect::<Vec<_>>().join(", ")
                ),
                None => quoted(value),
            };
            (
                format!("syntax error: {}", error.message()),
                format!("a formula or a word needs quotes: {key} = {fix}"),
            )
        } else {
            (
                format!("syntax error: {}", error.message()),
                "write `key = 1.5`, `key = \"formula\"` or `[table]`".into(),
            )
        };
        self.error(&span, cause, remedy)
    }
}

fn check_size(name: &str, bytes: usize) -> Result<()> {
    if bytes <= MAX_BYTES {
        return Ok(());
    }
    Err(Error::input(format!("{name} is larger than the limit of {} MiB for a study file", MAX_BYTES >> 20))
        .remedy("check the path; a model of that size is better written in Rust"))
}

/// Outside strings and comments, quotes keys such as `σ`, and replaces typographic blanks and minus signs.
fn plain_toml(text: &str) -> String {
    let (mut plain, mut rest, mut in_value, mut depth) =
        (String::with_capacity(text.len()), text, false, 0usize);
    let is_bare = |c: char| c.is_alphanumeric() || c == '_' || c == '-';
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '#' => rest.find('\n').unwrap_or(rest.len()),
            '"' | '\'' => string_length(rest),
            _ if is_bare(first) => rest.find(|c| !is_bare(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let (piece, after) = rest.split_at(length);
        match first {
            '=' => in_value = true,
            '\n' => in_value = depth > 0,
            '[' | '{' => depth += 1,
            ']' | '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        match first {
            _ if piece.is_ascii() => plain += piece,
            _ if is_bare(first) && (!in_value || after.trim_start_matches(is_blank).starts_with('=')) => {
                plain.extend(["\"", piece, "\""])
            }
            _ if is_blank(first) => plain.push(' '),
            _ if is_minus(first) => plain.push('-'),
            _ => plain += piece,
        }
        rest = after;
    }
    plain
}

/// The length of the TOML string that `text` starts with. An unclosed one-line string ends with its line.
fn string_length(text: &str) -> usize {
    let (bytes, quote) = (text.as_bytes(), text.as_bytes()[0]);
    let fence = if bytes.starts_with(&[quote; 3]) { 3 } else { 1 };
    let mut at = fence;
    while at < bytes.len() && (fence == 3 || bytes[at] != b'\n') {
        if bytes[at..].starts_with(&bytes[..fence]) {
            return at
                + if fence == 3 {
                    bytes[at..].iter().take(5).take_while(|&&byte| byte == quote).count()
                } else {
                    1
                };
        }
        at += if bytes[at] == b'\\' && quote == b'"' { 2 } else { 1 };
    }
    text.ceil_char_boundary(at)
}
