//! The words of a formula, as typed or as pasted from a document.

use super::source::Span;

/// The quotes that word processors put in.
pub const CURLY_QUOTES: [char; 7] = ['“', '”', '„', '‘', '’', '«', '»'];

/// Any space, the non-breaking and invisible ones included.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}')
}

/// Any sign that stands for a minus.
pub fn is_minus(c: char) -> bool {
    matches!(c, '-' | '−' | '–' | '‐' | '‑')
}

fn continues_name(c: char) -> bool {
    c.is_alphabetic() || c.is_ascii_digit() || c == '_' || ('₀'..='₉').contains(&c)
}

/// Whether a formula can refer to `text`.
pub fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_') && text.chars().all(continues_name)
}

/// The one spelling of a name that has several.
pub fn canonical(name: &str) -> String {
    match name {
        "π" => "pi".into(),
        "∞" => "inf".into(),
        "ln" => "log".into(),
        // The micro sign and the letter mu look the same.
        _ => name.replace('\u{b5}', "\u{3bc}"),
    }
}

/// A word of a formula.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token {
    /// A number without a sign.
    Number(f64),
    /// A name.
    Name,
    /// One of `+ - * / ^ ( ) ,`, or `<`, `>` and `=` for `<=`, `>=` and `==`.
    Symbol(char),
    /// A raised 2 or 3.
    Exponent(f64),
    /// Anything else.
    Unknown,
    /// The end of the text.
    End,
}

/// The first token at or after `from`.
pub fn next_token(text: &str, from: usize) -> (Token, Span) {
    let rest = text[from..].trim_start_matches(is_blank);
    let start = text.len() - rest.len();
    let mut chars = rest.chars();
    let Some(first) = chars.next() else { return (Token::End, start..start) };
    let (token, length) = match (first, chars.next()) {
        ('0'..='9', _) | ('.', Some('0'..='9')) => number(rest),
        ('*', Some('*')) => (Token::Symbol('^'), 2),
        ('<' | '>' | '=', Some('=')) => (Token::Symbol(first), 2),
        _ if first.is_alphabetic() || first == '_' => {
            (Token::Name, rest.find(|c| !continues_name(c)).unwrap_or(rest.len()))
        }
        _ => {
            let token = match first {
                '+' | '*' | '/' | '^' | '(' | ')' | ',' => Token::Symbol(first),
                '·' | '×' | '⋅' | '∗' | '∙' => Token::Symbol('*'),
                '÷' | '∕' => Token::Symbol('/'),
                '≤' => Token::Symbol('<'),
                '≥' => Token::Symbol('>'),
                '²' => Token::Exponent(2.0),
                '³' => Token::Exponent(3.0),
                '∞' => Token::Name,
                _ if is_minus(first) => Token::Symbol('-'),
                _ => Token::Unknown,
            };
            (token, first.len_utf8())
        }
    };
    (token, start..start + length)
}

fn number(text: &str) -> (Token, usize) {
    let digits_from = |at: usize| at + text[at..].bytes().take_while(u8::is_ascii_digit).count();
    let mut end = digits_from(0);
    if text[end..].starts_with('.') {
        end = digits_from(end + 1);
    }
    if let Some(exponent) = text[end..].strip_prefix(['e', 'E']) {
        let digits =
            text.len() - exponent.strip_prefix(|c| c == '+' || is_minus(c)).unwrap_or(exponent).len();
        if digits_from(digits) > digits {
            end = digits_from(digits);
        }
    }
    (text[..end].replace(is_minus, "-").parse().map_or(Token::Unknown, Token::Number), end)
}
