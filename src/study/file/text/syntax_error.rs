//! TOML's syntax errors, explained by the habit that probably caused them.

use super::characters::CURLY_QUOTES;
use super::source::Source;
use crate::error::Error;

const COMMA_IN_NUMBER: &str = "a number cannot have a decimal comma, or a separator for thousands";
/// A remedy quotes the line, so a longer one gets only general advice.
const LONGEST_QUOTED: usize = 200;

/// The error to show for a file that is not TOML.
pub fn explain_syntax_error(source: &Source, error: &toml::de::Error) -> Error {
    let place = error.span().unwrap_or(0..0);
    let line = source.line(place.start).text;
    let without_comment = line.split('#').next().unwrap_or("").trim();
    diagnose(without_comment, error.message()).at(source.show(&place))
}

fn diagnose(line: &str, message: &str) -> Error {
    let general = Error::input(format!("syntax error: {message}"));
    if message.contains("duplicate") {
        return general.remedy("give each key and table once");
    }
    if message.contains("recurs") {
        return Error::input("the file is nested beyond the limit of 80 levels").remedy("a study needs two");
    }
    let (key, value) = line.split_once('=').unwrap_or(("", line));
    let key = key.trim();
    let value = value.trim();
    let is_quotable = line.len() < LONGEST_QUOTED && !key.is_empty();

    if is_quotable && line.contains(CURLY_QUOTES) {
        let remedy = format!("use straight quotes: {}", line.replace(CURLY_QUOTES, "\""));
        return Error::input("curly quotes do not start or end a text").remedy(remedy);
    }
    if is_quotable && value.contains(',') && is_number(&value.replacen(',', ".", 1)) {
        return Error::input(COMMA_IN_NUMBER).remedy(without_comma(key, value));
    }
    if value.contains(',') && message.contains("leading zero") {
        return Error::input(COMMA_IN_NUMBER).remedy("write 1000 or 1.05");
    }
    if is_quotable && let Ok(number) = value.parse::<f64>() {
        return Error::input("this is not a number in TOML").remedy(format!("write {key} = {number:?}"));
    }
    if is_quotable && !value.is_empty() && !value.contains(['"', '\'', '{', '=']) {
        return general.remedy(format!("a formula or a word needs quotes: {key} = {}", with_quotes(value)));
    }
    general.remedy("write `key = 1.5`, `key = \"formula\"` or `[table]`")
}

fn is_number(text: &str) -> bool {
    text.parse::<f64>().is_ok()
}

/// How to write a number such as `0,5` or `10,000`.
fn without_comma(key: &str, value: &str) -> String {
    let fraction = value.replace(',', ".");
    let ends_in_three_digits = value.rsplit(',').next().is_some_and(|digits| digits.len() == 3);
    if ends_in_three_digits && !value.starts_with('0') {
        return format!(
            "write {key} = {} for thousands, or {fraction} for a fraction",
            value.replace(',', "")
        );
    }
    format!("use a decimal point: {key} = {fraction}")
}

/// A value, or a list of values, with quotes round all but its numbers.
fn with_quotes(value: &str) -> String {
    let quoted = |item: &str| {
        let item = item.trim();
        if is_number(item) { item.to_string() } else { format!("\"{item}\"") }
    };
    let Some(list) = value.strip_prefix('[') else {
        return quoted(value);
    };
    let items: Vec<String> = list.trim_end_matches(']').split(',').map(quoted).collect();
    format!("[{}]", items.join(", "))
}
