//! Shapes and text on a page, in points from its top left corner.

use super::font;

/// The distance between lines, in units of the font's size.
const LEADING: f32 = 1.35;
/// The opacity of a [`Shape::Shade`].
pub const SHADE_OPACITY: f32 = 0.13;

/// Red, green and blue.
pub type Colour = [u8; 3];

/// A place on the page.
pub type Point = [f32; 2];

/// How a line is drawn.
#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: Colour,
    pub width: f32,
    /// Lengths of dashes and gaps. Empty for a solid line.
    pub dash: &'static [f32],
}

impl Pen {
    pub const fn solid(colour: Colour, width: f32) -> Self {
        Self { colour, width, dash: &[] }
    }
}

/// How a text is set.
#[derive(Clone, Copy)]
pub struct Lettering {
    pub size: f32,
    pub colour: Colour,
}

impl Lettering {
    pub fn line_height(self) -> f32 {
        LEADING * self.size
    }
}

/// Which part of a text lies at the point that it is given.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

/// One line of text.
pub struct Text {
    pub content: String,
    pub lettering: Lettering,
    /// The start of its baseline.
    origin: Point,
    reads_upwards: bool,
}

impl Text {
    /// The matrix [a, b, c, d, e, f] from the text's own coordinates to the page's.
    pub fn placement(&self) -> [f32; 6] {
        let [x, y] = self.origin;
        if self.reads_upwards { [0.0, -1.0, 1.0, 0.0, x, y] } else { [1.0, 0.0, 0.0, 1.0, x, y] }
    }
}

/// Something to draw.
pub enum Shape {
    /// A line through points.
    Line(Vec<Point>, Pen),
    /// An opaque polygon.
    Area(Vec<Point>, Colour),
    /// A translucent polygon.
    Shade(Vec<Point>, Colour),
    Text(Text),
}

/// A white page with shapes, the last on top.
#[derive(Default)]
pub struct Scene {
    pub title: String,
    pub width: f32,
    pub height: f32,
    pub shapes: Vec<Shape>,
}

impl Scene {
    pub fn line(&mut self, points: impl Into<Vec<Point>>, pen: Pen) {
        self.shapes.push(Shape::Line(points.into(), pen));
    }

    /// One line of text, with its baseline through the point.
    pub fn text(&mut self, content: &str, [x, y]: Point, lettering: Lettering, anchor: Anchor) {
        let width = font::width(content, lettering.size);
        let start = match anchor {
            Anchor::Start => x,
            Anchor::Middle => x - width / 2.0,
            Anchor::End => x - width,
        };
        let text = Text { content: content.into(), lettering, origin: [start, y], reads_upwards: false };
        self.shapes.push(Shape::Text(text));
    }

    /// One line of text that reads from the bottom up, with the middle of its baseline at the point.
    pub fn upward_text(&mut self, content: &str, [x, y]: Point, lettering: Lettering) {
        let origin = [x, y + font::width(content, lettering.size) / 2.0];
        let text = Text { content: content.into(), lettering, origin, reads_upwards: true };
        self.shapes.push(Shape::Text(text));
    }

    /// Lines of text below a point. Returns their bottom.
    pub fn paragraph(
        &mut self,
        lines: &[String],
        [x, top]: Point,
        lettering: Lettering,
        anchor: Anchor,
    ) -> f32 {
        let mut y = top;
        for line in lines {
            self.text(line, [x, y + lettering.size], lettering, anchor);
            y += lettering.line_height();
        }
        y
    }
}
