//! A scene as SVG. Text is drawn as outlines, under an invisible copy that can be searched and selected.

use std::collections::BTreeSet;

use ttf_parser::{GlyphId, OutlineBuilder};

use super::font::{self, FACE};
use super::scene::{Colour, Pen, Point, SHADE_OPACITY, Scene, Shape, Text};
use crate::output::store::FIGURE_SIGNATURE;

/// A text that stays text in XML and HTML.
pub fn escape_xml(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\0'..='\t' | '\u{b}'..='\u{1f}' | '\u{fffe}' | '\u{ffff}' => escaped.push(' '),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// The SVG document. The ids of its glyphs start with `id_prefix`.
pub fn draw(scene: &Scene, id_prefix: &str) -> String {
    let mut glyphs = Glyphs { id_prefix, used: BTreeSet::new() };
    let mut body = String::new();
    for shape in &scene.shapes {
        body += &match shape {
            Shape::Line(points, pen) => polyline(points, *pen),
            Shape::Area(points, colour) => polygon(points, *colour, 1.0),
            Shape::Shade(points, colour) => polygon(points, *colour, SHADE_OPACITY),
            Shape::Text(text) => glyphs.set(text),
        };
    }
    let Scene { width, height, .. } = scene;
    let title = escape_xml(&scene.title);
    let definitions = glyphs.definitions();
    format!(
        r##"<svg data-source="{FIGURE_SIGNATURE}" xmlns="http://www.w3.org/2000/svg"
 xmlns:xlink="http://www.w3.org/1999/xlink" role="img" width="{width}pt" height="{height}pt"
 viewBox="0 0 {width} {height}" stroke-linejoin="round">
<title>{title}</title>
<defs>
{definitions}</defs>
<rect width="{width}" height="{height}" fill="#fff"/>
{body}</svg>
"##
    )
}

fn polyline(points: &[Point], pen: Pen) -> String {
    let points = point_list(points);
    let mut stroke = format!(r#"stroke="{}" stroke-width="{}""#, hex(pen.colour), pen.width);
    if !pen.dash.is_empty() {
        let lengths: Vec<String> = pen.dash.iter().map(f32::to_string).collect();
        stroke += &format!(r#" stroke-dasharray="{}""#, lengths.join(" "));
    }
    format!("<polyline points=\"{points}\" fill=\"none\" {stroke}/>\n")
}

fn polygon(points: &[Point], colour: Colour, opacity: f32) -> String {
    format!(
        "<polygon points=\"{}\" fill=\"{}\" fill-opacity=\"{opacity}\"/>\n",
        point_list(points),
        hex(colour)
    )
}

fn point_list(points: &[Point]) -> String {
    points.iter().map(|[x, y]| format!("{x:.2},{y:.2}")).collect::<Vec<_>>().join(" ")
}

fn hex([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// The glyphs of a document. Each is defined once, and used by its id.
struct Glyphs<'a> {
    id_prefix: &'a str,
    used: BTreeSet<GlyphId>,
}

impl Glyphs<'_> {
    /// The element that shows a text.
    fn set(&mut self, text: &Text) -> String {
        let mut letters = String::new();
        for glyph in font::glyphs(&text.content).filter(|glyph| glyph.character != ' ') {
            self.used.insert(glyph.id);
            let x = glyph.offset * font::units_per_em();
            letters += &format!(r##"<use xlink:href="#{}{}" x="{x:.0}"/>"##, self.id_prefix, glyph.id.0);
        }
        let size = text.lettering.size;
        let scale = size / font::units_per_em();
        let colour = hex(text.lettering.colour);
        let matrix = text.placement().map(|entry| format!("{entry:.2}")).join(" ");
        let width = font::width(&text.content, size);
        let content = escape_xml(&text.content);
        format!(
            "<g transform=\"matrix({matrix})\">\
             <g transform=\"scale({scale} -{scale})\" fill=\"{colour}\">{letters}</g>\
             <text font-size=\"{size}\" textLength=\"{width:.1}\" fill-opacity=\"0\">{content}</text></g>\n"
        )
    }

    fn definitions(&self) -> String {
        let define = |&id: &GlyphId| {
            let mut outline = Outline { path: String::new() };
            FACE.outline_glyph(id, &mut outline);
            format!("<path id=\"{}{}\" d=\"{}\"/>\n", self.id_prefix, id.0, outline.path)
        };
        self.used.iter().map(define).collect()
    }
}

/// Receives the outline of a glyph.
struct Outline {
    path: String,
}

impl OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path += &format!("M{x} {y}");
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path += &format!("L{x} {y}");
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path += &format!("Q{x1} {y1} {x} {y}");
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path += &format!("C{x1} {y1} {x2} {y2} {x} {y}");
    }

    fn close(&mut self) {
        self.path.push('Z');
    }
}
