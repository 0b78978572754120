//! DejaVu Sans, which is built in, so that no figure depends on the system's fonts.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

/// The most characters of a text that are set.
const LONGEST_TEXT: usize = 2000;

/// The font.
pub static FACE: LazyLock<Face> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is valid"));

/// A character as it is set. Lengths are in units of the font's size.
pub struct Glyph {
    pub id: GlyphId,
    pub character: char,
    /// Where the character starts in the text's bytes.
    pub index: usize,
    /// Its distance from the start of the text.
    pub offset: f32,
    pub width: f32,
}

/// The font's size in the units of its outlines.
pub fn units_per_em() -> f32 {
    FACE.units_per_em().into()
}

/// The glyphs of a text. A character that the font lacks becomes a box.
pub fn glyphs(text: &str) -> impl Iterator<Item = Glyph> {
    let mut offset = 0.0;
    text.char_indices().map(move |(index, character)| {
        let id = FACE.glyph_index(character).unwrap_or_default();
        let width = f32::from(FACE.glyph_hor_advance(id).unwrap_or(0)) / units_per_em();
        let glyph = Glyph { id, character, index, offset, width };
        offset += width;
        glyph
    })
}

/// The width of a text of this `size`.
pub fn width(text: &str, size: f32) -> f32 {
    size * glyphs(text).map(|glyph| glyph.width).sum::<f32>()
}

/// A text in at most `most_lines` no wider than `room`, with an ellipsis if it has to be cut.
///
/// A no-break space keeps two words on one line, and then becomes a plain one that a search can find.
pub fn wrap(text: &str, size: f32, room: f32, most_lines: usize) -> Vec<String> {
    let is_unprintable =
        |character: char| character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}');
    let printable = text.chars().take(LONGEST_TEXT).collect::<String>().replace(is_unprintable, " ");
    let mut rest = printable.trim();
    let mut lines: Vec<String> = Vec::new();
    while !rest.is_empty() {
        let Some(overflow) = first_overflow(rest, size, room) else {
            lines.push(rest.into());
            break;
        };
        if lines.len() + 1 >= most_lines {
            let end = first_overflow(rest, size, room - width("…", size)).unwrap_or(overflow);
            lines.push(format!("{}…", rest[..end].trim_end()));
            break;
        }
        let fitting = &rest[..overflow];
        let end = fitting.rfind(' ').or(fitting.rfind(['_', '-']).map(|joint| joint + 1)).unwrap_or(overflow);
        lines.push(rest[..end].into());
        rest = rest[end..].trim_start();
    }
    lines.iter().map(|line| line.replace('\u{a0}', " ")).collect()
}

/// The index of the first character that does not fit the `room`.
fn first_overflow(text: &str, size: f32, room: f32) -> Option<usize> {
    glyphs(text).find(|glyph| size * (glyph.offset + glyph.width) > room).map(|glyph| glyph.index)
}
