//! A scene as SVG. Text is drawn as outlines, under an invisible copy that can be searched and selected.

use std::collections::BTreeSet;

use ttf_parser::{GlyphId, OutlineBuilder};

use super::font::{self, FACE};
use super::scene::{Colour, Point, Scene, Shape, Text};

/// A text that stays text in XML and HTML.
pub fn escape_xml(text: &str) -> String {
    let escape = |c: char| match c {
        '&' => "&amp;".into(),
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '"' => "&quot;".into(),
        '\0'..='\t' | '\u{b}'..='\u{1f}' | '\u{fffe}' | '\u{ffff}' => " ".into(),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

/// The SVG document.
pub fn draw(scene: &Scene) -> String {
    let mut used = BTreeSet::new();
    let element = |shape: &Shape| match shape {
        Shape::Line(points, pen) => {
            let lengths: Vec<String> = pen.dash.iter().map(f32::to_string).collect();
            let dash = if lengths.is_empty() {
                String::new()
            } else {
                format!(" stroke-dasharray=\"{}\"", lengths.join(" "))
            };
            format!(
                "<polyline points=\"{}\" fill=\"none\" stroke=\"{}\" stroke-width=\"{}\"{dash}/>\n",
                list(points),
                hex(pen.colour),
                pen.width
            )
        }
        Shape::Area(points, colour, opacity) => format!(
            "<polygon points=\"{}\" fill=\"{}\" fill-opacity=\"{opacity}\"/>\n",
            list(points),
            hex(*colour)
        ),
        Shape::Text(text) => lettering(text, &mut used),
    };
    let body: String = scene.shapes.iter().map(element).collect();
    let outline = |id: u16| {
        let mut path = Outline(String::new());
        FACE.outline_glyph(GlyphId(id), &mut path);
        format!("<path id=\"g{id}\" d=\"{}\"/>\n", path.0)
    };
    let (Scene { width, height, .. }, title, glyphs) =
        (scene, escape_xml(&scene.title), used.into_iter().map(outline).collect::<String>());
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" role=\"img\" \
         width=\"{width}pt\" height=\"{height}pt\" viewBox=\"0 0 {width} {height}\" stroke-linejoin=\"round\">\n\
         <title>{title}</title>\n<defs>\n{glyphs}</defs>\n<rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{body}</svg>\n"
    )
}

fn lettering(text: &Text, used: &mut BTreeSet<u16>) -> String {
    let place = |glyph: font::Glyph| {
        used.insert(glyph.id.0);
        format!("<use xlink:href=\"#g{}\" x=\"{:.0}\"/>", glyph.id.0, glyph.offset * font::units())
    };
    let letters: String = font::glyphs(&text.content)
        .filter(|glyph| &text.content[glyph.bytes.clone()] != " ")
        .map(place)
        .collect();
    let (matrix, scale) =
        (text.placement().map(|entry| format!("{entry:.2}")).join(" "), text.size / font::units());
    format!(
        "<g transform=\"matrix({matrix})\"><g transform=\"scale({scale} -{scale})\" fill=\"{}\">{letters}</g>\
         <text font-size=\"{}\" textLength=\"{:.1}\" fill-opacity=\"0\">{}</text></g>\n",
        hex(text.colour),
        text.size,
        font::width(&text.content, text.size),
        escape_xml(&text.content)
    )
}

fn list(points: &[Point]) -> String {
    points.iter().map(|[x, y]| format!("{x:.2},{y:.2}")).collect::<Vec<_>>().join(" ")
}

fn hex([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

struct Outline(String);

impl OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0 += &format!("M{x} {y}");
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0 += &format!("L{x} {y}");
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0 += &format!("Q{x1} {y1} {x} {y}");
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0 += &format!("C{x1} {y1} {x2} {y2} {x} {y}");
    }

    fn close(&mut self) {
        self.0.push('Z');
    }
}
