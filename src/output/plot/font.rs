//! DejaVu Sans, which is built in, so that no figure depends on the system's fonts.

use std::ops::Range;
use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

/// The font.
pub static FACE: LazyLock<Face> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is valid"));

/// A character as it is set.
pub struct Glyph {
    pub id: GlyphId,
    /// Its bytes in the text.
    pub bytes: Range<usize>,
    /// Its distance from the start of the text, and its width, in units of the font's size.
    pub offset: f32,
    pub advance: f32,
}

/// The font's size in the units of its outlines.
pub fn units() -> f32 {
    FACE.units_per_em().into()
}

/// The glyphs of a text. A character that the font lacks becomes a box.
pub fn glyphs(text: &str) -> impl Iterator<Item = Glyph> {
    text.char_indices().scan(0.0, |pen, (at, character)| {
        let id = FACE.glyph_index(character).unwrap_or_default();
        let advance = f32::from(FACE.glyph_hor_advance(id).unwrap_or(0)) / units();
        *pen += advance;
        Some(Glyph { id, bytes: at..at + character.len_utf8(), offset: *pen - advance, advance })
    })
}

/// The width of a text of this `size`.
pub fn width(text: &str, size: f32) -> f32 {
    size * glyphs(text).map(|glyph| glyph.advance).sum::<f32>()
}

/// A text in at most so many `lines` of at most this `room`, with an ellipsis if it has to be cut.
pub fn wrap(text: &str, size: f32, room: f32, lines: usize) -> Vec<String> {
    let plain: String = text
        .chars()
        .take(1000)
        .map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c })
        .collect();
    let (mut rest, mut wrapped) = (plain.trim(), Vec::new());
    while !rest.is_empty() && wrapped.len() < lines {
        let fitting = |room: f32| {
            glyphs(rest)
                .find(|glyph| size * (glyph.offset + glyph.advance) > room)
                .map(|glyph| glyph.bytes.start)
        };
        let Some(end) = fitting(room) else {
            wrapped.push(rest.into());
            break;
        };
        if wrapped.len() + 1 == lines {
            wrapped.push(format!("{}…", rest[..fitting(room - size).unwrap_or(end)].trim_end()));
        } else {
            let end = rest[..end].rfind(' ').unwrap_or(end);
            wrapped.push(rest[..end].into());
            rest = rest[end..].trim_start();
        }
    }
    wrapped
}
