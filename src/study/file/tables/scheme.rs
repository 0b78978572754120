//! The `[scheme.NAME]` tables.

use super::entry::{Entry, plain_word};
use crate::error::Result;
use crate::model::Calculus;
use crate::scheme::built_in;
use crate::study::file::formula::{Assignment, Formula, Key};
use crate::study::file::text::{Place, is_blank};

const MAX_LINES: usize = 1000;
/// The signs at which a formula is usually broken over lines.
const OPERATORS: [char; 5] = ['+', '-', '*', '/', '\\'];

/// A scheme that the file defines.
#[derive(Clone)]
pub struct SchemeTable {
    /// Its name in `schemes`.
    pub name: Key,
    /// Its description in plots.
    pub label: Option<String>,
    /// The calculus whose drift its step expects.
    pub calculus: Option<Calculus>,
    /// The strong order that it should have.
    pub expected_strong_order: Option<Formula>,
    /// `step` as written, with its comments.
    pub text: String,
    /// The place of `step`.
    pub place: Place,
    /// The lines of `step`.
    pub lines: Vec<Assignment>,
}

/// The value of a `calculus` key.
pub(super) fn read_calculus(entry: &Entry) -> Result<Calculus> {
    entry.choice("calculus", &[("ito", Calculus::Ito), ("stratonovich", Calculus::Stratonovich)])
}

impl SchemeTable {
    pub(super) fn read(table: &Entry) -> Result<Self> {
        check_name(table)?;
        let fields = table.fields(&["step", "calculus", "expected_strong_order", "label"])?;
        let step = fields.required("step", "\"state = state + h*drift(state) + noise(state, dW)\"")?;
        let mut texts = Vec::new();
        let mut lines = Vec::new();
        for item in step.items() {
            let text = item.text()?;
            read_lines(&item, &text, &mut lines)?;
            texts.push(text);
        }
        Ok(Self {
            name: table.key.clone(),
            label: fields.read("label", Entry::text)?,
            calculus: fields.read("calculus", read_calculus)?,
            expected_strong_order: fields.read("expected_strong_order", Entry::formula)?,
            text: texts.join("\n"),
            place: step.place(),
            lines,
        })
    }
}

fn check_name(table: &Entry) -> Result<()> {
    let name = &table.key.text;
    let is_allowed = |character: char| character.is_alphanumeric() || "-_. ".contains(character);
    if !name.starts_with(char::is_alphanumeric) || !name.chars().all(is_allowed) || name.ends_with(' ') {
        let cause = format!("`{}` cannot be a scheme's name", name.escape_debug());
        return Err(table.key_error(cause, "use letters, digits and `-`, and put any other text in `label`"));
    }
    let word = plain_word(name);
    let clash = if word == "fine" || word == "exact" {
        "a kind of reference"
    } else if built_in().iter().any(|scheme| scheme.name() == word) {
        "a built-in scheme"
    } else {
        return Ok(());
    };
    let cause = format!("the scheme's name `{name}` clashes with {clash}");
    Err(table.key_error(cause, format!("rename it, for example to `my-{word}`")))
}

/// Appends the assignments in the `text` of `entry` to `lines`.
fn read_lines(entry: &Entry, text: &str, lines: &mut Vec<Assignment>) -> Result<()> {
    let source = entry.source;
    // Each line is looked for after the one before it, since two may be the same.
    let mut unread = entry.place();
    for line in text.lines() {
        let mut place = entry.place();
        match source.text[unread.clone()].find(line) {
            Some(offset) => {
                place = unread.start + offset..unread.start + offset + line.len();
                unread.start = place.end;
            }
            None => unread.start = unread.end,
        }
        let code = line.split('#').next().unwrap_or("").trim_matches(is_blank);
        if code.is_empty() {
            continue;
        }
        if code.starts_with(OPERATORS) || code.ends_with(OPERATORS) {
            let remedy = "keep each assignment on one line; a long sum can go on as `state = state + …`";
            return Err(source.error(&place, "this line of the step is only a part of a formula", remedy));
        }
        if lines.len() == MAX_LINES {
            let cause = format!("the step is above the limit of {MAX_LINES} lines");
            return Err(source.error(&place, cause, "assign the whole `state` at once"));
        }
        lines
            .push(Assignment::parse(code, &source.text, &place).map_err(|mistake| source.explain(&mistake))?);
    }
    Ok(())
}
