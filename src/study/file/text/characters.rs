//! The characters that word processors put in place of plain ones.

/// Typographic quotes.
pub const CURLY_QUOTES: [char; 7] = ['“', '”', '„', '‘', '’', '«', '»'];

/// Any space, the non-breaking and invisible ones included.
pub fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200b}' | '\u{2060}' | '\u{feff}')
}

/// Any sign that stands for a minus.
pub fn is_minus(character: char) -> bool {
    matches!(character, '-' | '−' | '–' | '‐' | '‑')
}
