//! From text as people type it to text that a TOML parser accepts.

use super::characters::{is_blank, is_minus};

/// Outside strings and comments, quotes keys such as `σ`, and replaces typographic blanks and minus signs.
pub fn plain_toml(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut rest = text;
    let mut is_in_value = false;
    let mut open_brackets = 0usize;
    while let Some(first) = rest.chars().next() {
        let (piece, after) = rest.split_at(piece_length(rest, first));
        match first {
            '=' => is_in_value = true,
            '\n' => is_in_value = open_brackets > 0,
            '[' | '{' => open_brackets += 1,
            ']' | '}' => open_brackets = open_brackets.saturating_sub(1),
            _ => {}
        }
        let is_key = || !is_in_value || after.trim_start_matches(is_blank).starts_with('=');
        match first {
            _ if piece.is_ascii() => plain += piece,
            _ if is_in_word(first) && is_key() => plain.extend(["\"", piece, "\""]),
            _ if is_blank(first) => plain.push(' '),
            _ if is_minus(first) => plain.push('-'),
            _ => plain += piece,
        }
        rest = after;
    }
    plain
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_' || character == '-'
}

/// The length of the comment, string, word or single character that `text` starts with.
fn piece_length(text: &str, first: char) -> usize {
    match first {
        '#' => text.find('\n').unwrap_or(text.len()),
        '"' | '\'' => string_length(text),
        _ if is_in_word(first) => text.find(|character| !is_in_word(character)).unwrap_or(text.len()),
        _ => first.len_utf8(),
    }
}

/// The length of the TOML string that `text` starts with. An unclosed one-line string ends with its line.
fn string_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let quote = bytes[0];
    let is_multiline = bytes.starts_with(&[quote; 3]);
    let delimiter = if is_multiline { &bytes[..3] } else { &bytes[..1] };
    let mut at = delimiter.len();
    while at < bytes.len() && (is_multiline || bytes[at] != b'\n') {
        if bytes[at..].starts_with(delimiter) {
            // A multi-line string may end in two quotes of its own, before the three that close it.
            let most = if is_multiline { 5 } else { 1 };
            return at + bytes[at..].iter().take(most).take_while(|&&byte| byte == quote).count();
        }
        let is_escape = bytes[at] == b'\\' && quote == b'"';
        at += if is_escape { 2 } else { 1 };
    }
    text.ceil_char_boundary(at)
}
