//! The words of a formula, as typed or as pasted from a document.

use super::tree::Operator;
use crate::study::file::text::{Place, is_blank, is_minus};

/// The kind of a word.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// A number without a sign.
    Number(f64),
    /// A name, or one of `and`, `or`, `for` and `in`, which only their position tells from names.
    Name,
    /// An operator that is written as a sign.
    Operator(Operator),
    /// One of `^ ( ) [ ] , =`.
    Symbol(char),
    /// The `..` of a range.
    Through,
    /// A raised 2 or 3.
    Exponent(f64),
    /// Anything else.
    Unknown,
    /// The end of the text.
    End,
}

/// A word of a formula.
#[derive(Clone, Debug)]
pub struct Token {
    /// What it is.
    pub kind: Kind,
    /// Where it is in the formula's text.
    pub place: Place,
}

impl Token {
    fn new(kind: Kind, start: usize, length: usize) -> Self {
        Self { kind, place: start..start + length }
    }
}

fn starts_name(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

fn continues_name(character: char) -> bool {
    starts_name(character) || character.is_ascii_digit() || ('₀'..='₉').contains(&character)
}

/// Whether a formula can refer to `text`.
pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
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

/// The first token at or after `from`.
pub fn next_token(text: &str, from: usize) -> Token {
    let rest = text[from..].trim_start_matches(is_blank);
    let start = text.len() - rest.len();
    let mut characters = rest.chars();
    let Some(first) = characters.next() else {
        return Token::new(Kind::End, start, 0);
    };
    match (first, characters.next()) {
        ('0'..='9', _) | ('.', Some('0'..='9')) => {
            let length = number_length(rest);
            let number = rest[..length].replace(is_minus, "-").parse();
            Token::new(number.map_or(Kind::Unknown, Kind::Number), start, length)
        }
        ('*', Some('*')) => Token::new(Kind::Symbol('^'), start, 2),
        ('.', Some('.')) => Token::new(Kind::Through, start, 2),
        ('<', Some('=')) => Token::new(Kind::Operator(Operator::AtMost), start, 2),
        ('>', Some('=')) => Token::new(Kind::Operator(Operator::AtLeast), start, 2),
        ('=', Some('=')) => Token::new(Kind::Operator(Operator::Equal), start, 2),
        _ if starts_name(first) => {
            let length = rest.find(|character| !continues_name(character)).unwrap_or(rest.len());
            Token::new(Kind::Name, start, length)
        }
        _ => Token::new(kind_of_sign(first), start, first.len_utf8()),
    }
}

fn kind_of_sign(sign: char) -> Kind {
    match sign {
        '^' | '(' | ')' | '[' | ']' | ',' | '=' => Kind::Symbol(sign),
        '+' => Kind::Operator(Operator::Add),
        '*' | '·' | '×' | '⋅' | '∗' | '∙' => Kind::Operator(Operator::Multiply),
        '/' | '÷' | '∕' => Kind::Operator(Operator::Divide),
        '<' => Kind::Operator(Operator::Less),
        '>' => Kind::Operator(Operator::Greater),
        '≤' => Kind::Operator(Operator::AtMost),
        '≥' => Kind::Operator(Operator::AtLeast),
        '²' => Kind::Exponent(2.0),
        '³' => Kind::Exponent(3.0),
        '∞' => Kind::Name,
        _ if is_minus(sign) => Kind::Operator(Operator::Subtract),
        _ => Kind::Unknown,
    }
}

/// The length of the number that `text` starts with.
fn number_length(text: &str) -> usize {
    let after_digits = |at: usize| at + text[at..].bytes().take_while(u8::is_ascii_digit).count();
    let mut end = after_digits(0);
    // In `1..n` the point belongs to the range.
    if text[end..].starts_with('.') && !text[end..].starts_with("..") {
        end = after_digits(end + 1);
    }
    if let Some(exponent) = text[end..].strip_prefix(['e', 'E']) {
        let unsigned = exponent.strip_prefix(|sign| sign == '+' || is_minus(sign)).unwrap_or(exponent);
        if unsigned.starts_with(|digit: char| digit.is_ascii_digit()) {
            end = after_digits(text.len() - unsigned.len());
        }
    }
    end
}
