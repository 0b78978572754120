//! A scene as a vector PDF, with the glyphs that it uses embedded.

use std::collections::BTreeMap;

use miniz_oxide::deflate::compress_to_vec_zlib;
use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, TextStr};
use subsetter::GlyphRemapper;

use super::font::{self, FACE, Glyph};
use super::scene::{Colour, Point, SHADE_OPACITY, Scene, Shape, Text};
use crate::output::store::FIGURE_SIGNATURE;

// The file's objects.
const CATALOG: Ref = Ref::new(1);
const PAGE_TREE: Ref = Ref::new(2);
const PAGE: Ref = Ref::new(3);
const CONTENT: Ref = Ref::new(4);
const SHADE_STATE: Ref = Ref::new(5);
const FONT: Ref = Ref::new(6);
const CID_FONT: Ref = Ref::new(7);
const FONT_DESCRIPTOR: Ref = Ref::new(8);
const FONT_FILE: Ref = Ref::new(9);
const UNICODE_MAP: Ref = Ref::new(10);
const INFORMATION: Ref = Ref::new(11);

// The names by which the page knows its resources.
const FONT_NAME: Name = Name(b"F");
const SHADE_NAME: Name = Name(b"S");

const IDENTITY: SystemInfo =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };
/// A PDF measures glyphs in thousandths of the font's size.
const GLYPH_UNITS: f32 = 1000.0;
const COMPRESSION_LEVEL: u8 = 4;

/// The PDF file.
pub fn draw(scene: &Scene) -> Option<Vec<u8>> {
    let mut subset = Subset::default();
    let content = page_content(scene, &mut subset);

    let mut pdf = Pdf::new();
    // pdfLaTeX warns about figures of a later version.
    pdf.set_version(1, 5);
    pdf.document_info(INFORMATION).creator(TextStr(FIGURE_SIGNATURE));
    pdf.catalog(CATALOG).pages(PAGE_TREE);
    pdf.pages(PAGE_TREE).kids([PAGE]).count(1);
    let mut page = pdf.page(PAGE);
    page.parent(PAGE_TREE).media_box(Rect::new(0.0, 0.0, scene.width, scene.height)).contents(CONTENT);
    let mut resources = page.resources();
    resources.fonts().pair(FONT_NAME, FONT);
    resources.ext_g_states().pair(SHADE_NAME, SHADE_STATE);
    resources.finish();
    page.finish();
    pdf.ext_graphics(SHADE_STATE).non_stroking_alpha(SHADE_OPACITY);
    write_stream(&mut pdf, CONTENT, &content);
    subset.embed(&mut pdf)?;
    Some(pdf.finish())
}

fn write_stream(pdf: &mut Pdf, id: Ref, bytes: &[u8]) {
    pdf.stream(id, &compress_to_vec_zlib(bytes, COMPRESSION_LEVEL)).filter(Filter::FlateDecode);
}

fn page_content(scene: &Scene, subset: &mut Subset) -> Vec<u8> {
    let mut content = Content::new();
    // A PDF's y runs upwards.
    content.transform([1.0, 0.0, 0.0, -1.0, 0.0, scene.height]);
    content.set_line_join(LineJoinStyle::RoundJoin);
    for shape in &scene.shapes {
        match shape {
            Shape::Line(points, pen) => {
                let [red, green, blue] = intensities(pen.colour);
                content.set_stroke_rgb(red, green, blue);
                content.set_line_width(pen.width);
                content.set_dash_pattern(pen.dash.iter().copied(), 0.0);
                trace(&mut content, points);
                content.stroke();
            }
            Shape::Area(points, colour) => fill(&mut content, points, *colour),
            Shape::Shade(points, colour) => {
                content.save_state();
                content.set_parameters(SHADE_NAME);
                fill(&mut content, points, *colour);
                content.restore_state();
            }
            Shape::Text(text) => show_text(&mut content, text, subset),
        }
    }
    content.finish().into_vec()
}

fn intensities(colour: Colour) -> [f32; 3] {
    colour.map(|channel| f32::from(channel) / 255.0)
}

fn trace(content: &mut Content, points: &[Point]) {
    for (index, &[x, y]) in points.iter().enumerate() {
        if index == 0 {
            content.move_to(x, y);
        } else {
            content.line_to(x, y);
        }
    }
}

fn fill(content: &mut Content, points: &[Point], colour: Colour) {
    let [red, green, blue] = intensities(colour);
    content.set_fill_rgb(red, green, blue);
    trace(content, points);
    content.fill_nonzero();
}

fn show_text(content: &mut Content, text: &Text, subset: &mut Subset) {
    let codes: Vec<u8> =
        font::glyphs(&text.content).flat_map(|glyph| subset.code(glyph).to_be_bytes()).collect();
    let [red, green, blue] = intensities(text.lettering.colour);
    let [a, b, c, d, e, f] = text.placement();
    content.set_fill_rgb(red, green, blue);
    content.begin_text();
    content.set_font(FONT_NAME, text.lettering.size);
    // The page is flipped, so the glyphs are flipped back.
    content.set_text_matrix([a, b, -c, -d, e, f]);
    content.show(Str(&codes));
    content.end_text();
}

/// The part of the font that the page uses.
#[derive(Default)]
struct Subset {
    remapper: GlyphRemapper,
    /// The glyphs by their numbers in the subset.
    glyphs: BTreeMap<u16, Glyph>,
}

impl Subset {
    /// A glyph's number in the subset, to which it is added if it is new.
    fn code(&mut self, glyph: Glyph) -> u16 {
        let code = self.remapper.remap(glyph.id.0);
        self.glyphs.insert(code, glyph);
        code
    }

    fn embed(&self, pdf: &mut Pdf) -> Option<()> {
        let file = subsetter::subset(dejavu::sans::regular(), 0, &self.remapper).ok()?;
        let name = subset_name(&file);
        let name = Name(name.as_bytes());
        pdf.type0_font(FONT)
            .base_font(name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(CID_FONT)
            .to_unicode(UNICODE_MAP);

        let mut cid_font = pdf.cid_font(CID_FONT);
        cid_font.subtype(CidFontType::Type2).base_font(name).system_info(IDENTITY);
        cid_font.font_descriptor(FONT_DESCRIPTOR).cid_to_gid_map_predefined(Name(b"Identity"));
        let mut widths = cid_font.widths();
        let mut characters = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
        for (&code, glyph) in &self.glyphs {
            widths.consecutive(code, [GLYPH_UNITS * glyph.width]);
            characters.pair(code, glyph.character);
        }
        widths.finish();
        cid_font.finish();

        describe_font(pdf, name);
        write_stream(pdf, UNICODE_MAP, &characters.finish());
        write_stream(pdf, FONT_FILE, &file);
        Some(())
    }
}

/// Six capitals tell a subset from those of other figures in one document.
fn subset_name(file: &[u8]) -> String {
    let checksum = crc32fast::hash(file);
    let letter = |place: u32| char::from(b'A' + (checksum / 26u32.pow(place) % 26) as u8);
    format!("{}+DejaVuSans", (0..6).map(letter).collect::<String>())
}

fn describe_font(pdf: &mut Pdf, name: Name) {
    let scaled = |length: i16| GLYPH_UNITS * f32::from(length) / font::units_per_em();
    let bounds = FACE.global_bounding_box();
    pdf.font_descriptor(FONT_DESCRIPTOR)
        .name(name)
        .flags(FontFlags::SYMBOLIC)
        .bbox(Rect::new(
            scaled(bounds.x_min),
            scaled(bounds.y_min),
            scaled(bounds.x_max),
            scaled(bounds.y_max),
        ))
        .italic_angle(0.0)
        .ascent(scaled(FACE.ascender()))
        .descent(scaled(FACE.descender()))
        .cap_height(scaled(FACE.capital_height().unwrap_or(FACE.ascender())))
        .stem_v(95.0)
        .font_file2(FONT_FILE);
}
