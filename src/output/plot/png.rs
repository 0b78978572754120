//! A scene as PNG.

use miniz_oxide::deflate::compress_to_vec_zlib;
use tiny_skia::{
    BYTES_PER_PIXEL, FillRule, IntSize, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash,
    Transform,
};
use ttf_parser::OutlineBuilder;

use super::font::{self, FACE};
use super::scene::{Colour, Pen, Point, SHADE_OPACITY, Scene, Shape, Text};
use crate::output::store::FIGURE_SIGNATURE;

const POINTS_PER_INCH: f32 = 72.0;
const METRES_PER_INCH: f32 = 0.0254;
/// A figure of very many panels gets a lower resolution, so that it stays within about 200 MB of memory.
const MOST_PIXELS: f32 = 24e6;
/// Better compression would dominate a short run.
const COMPRESSION_LEVEL: u8 = 1;

/// The PNG file, unless the scene has no area.
pub fn draw(scene: &Scene) -> Option<Vec<u8>> {
    let zoom = pixels_per_point(scene);
    let pixels = white_page(IntSize::from_wh((scene.width * zoom) as u32, (scene.height * zoom) as u32)?)?;
    let mut canvas = Canvas { pixels, page: Transform::from_scale(zoom, zoom) };
    for shape in &scene.shapes {
        match shape {
            Shape::Line(points, pen) => canvas.stroke(points, *pen),
            Shape::Area(points, colour) => canvas.fill(points, *colour, 1.0),
            Shape::Shade(points, colour) => canvas.fill(points, *colour, SHADE_OPACITY),
            Shape::Text(text) => canvas.write(text),
        }
    }
    Some(encode(canvas.pixels, zoom))
}

/// It has room for the byte that the file puts before each row, since fresh memory costs more than the drawing.
fn white_page(size: IntSize) -> Option<Pixmap> {
    let rows = size.height() as usize;
    let bytes = rows * size.width() as usize * BYTES_PER_PIXEL;
    let mut data = Vec::with_capacity(bytes + rows);
    data.resize(bytes, u8::MAX);
    Pixmap::from_vec(data, size)
}

/// 300 pixels to the inch for one column, and 200 for wider figures.
fn pixels_per_point(scene: &Scene) -> f32 {
    let per_inch = if scene.width < 300.0 { 300.0 } else { 200.0 };
    (per_inch / POINTS_PER_INCH).min((MOST_PIXELS / (scene.width * scene.height)).sqrt())
}

struct Canvas {
    pixels: Pixmap,
    /// From points to pixels.
    page: Transform,
}

impl Canvas {
    fn stroke(&mut self, points: &[Point], pen: Pen) {
        let Some(path) = polyline(points) else { return };
        let dash = StrokeDash::new(pen.dash.to_vec(), 0.0);
        let stroke = Stroke { width: pen.width, line_join: LineJoin::Round, dash, ..Stroke::default() };
        self.pixels.stroke_path(&path, &paint(pen.colour, 1.0), &stroke, self.page, None);
    }

    fn fill(&mut self, points: &[Point], colour: Colour, opacity: f32) {
        let Some(path) = polyline(points) else { return };
        self.pixels.fill_path(&path, &paint(colour, opacity), FillRule::Winding, self.page, None);
    }

    fn write(&mut self, text: &Text) {
        let size = text.lettering.size;
        let scale = size / font::units_per_em();
        let paint = paint(text.lettering.colour, 1.0);
        let [a, b, c, d, e, f] = text.placement();
        let baseline = self.page.pre_concat(Transform::from_row(a, b, c, d, e, f));
        for glyph in font::glyphs(&text.content) {
            let mut outline = Outline { path: PathBuilder::new() };
            FACE.outline_glyph(glyph.id, &mut outline);
            let Some(path) = outline.path.finish() else { continue };
            let placement = baseline.pre_translate(glyph.offset * size, 0.0).pre_scale(scale, -scale);
            self.pixels.fill_path(&path, &paint, FillRule::Winding, placement, None);
        }
    }
}

fn paint([red, green, blue]: Colour, opacity: f32) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, (255.0 * opacity) as u8);
    paint
}

fn polyline(points: &[Point]) -> Option<Path> {
    let (&[x, y], rest) = points.split_first()?;
    let mut path = PathBuilder::new();
    path.move_to(x, y);
    for &[x, y] in rest {
        path.line_to(x, y);
    }
    path.finish()
}

/// The file: a signature, and chunks for the size, the resolution, a comment and the compressed rows.
fn encode(pixels: Pixmap, zoom: f32) -> Vec<u8> {
    /// 8 bits for each of red, green, blue and alpha; deflate; filters by row; not interlaced.
    const PIXEL_FORMAT: [u8; 5] = [8, 6, 0, 0, 0];
    const PER_METRE: u8 = 1;

    let size = [pixels.width().to_be_bytes(), pixels.height().to_be_bytes()].concat();
    let resolution = ((zoom * POINTS_PER_INCH / METRES_PER_INCH).round() as u32).to_be_bytes();

    let mut file = b"\x89PNG\r\n\x1a\n".to_vec();
    push_chunk(&mut file, b"IHDR", &[&size[..], &PIXEL_FORMAT].concat());
    push_chunk(&mut file, b"pHYs", &[&resolution[..], &resolution, &[PER_METRE]].concat());
    push_chunk(&mut file, b"tEXt", format!("Comment\0{FIGURE_SIGNATURE}").as_bytes());
    push_chunk(&mut file, b"IDAT", &compress_to_vec_zlib(&rows(pixels), COMPRESSION_LEVEL));
    push_chunk(&mut file, b"IEND", &[]);
    file
}

/// The rows, each behind the number of its filter. The page is opaque, so premultiplied pixels need no change.
fn rows(pixels: Pixmap) -> Vec<u8> {
    const UNFILTERED: u8 = 0;
    let count = pixels.height() as usize;
    let length = pixels.width() as usize * BYTES_PER_PIXEL;
    let mut data = pixels.take();
    data.resize(count * (length + 1), 0);
    for row in (0..count).rev() {
        let start = row * (length + 1);
        data.copy_within(row * length..(row + 1) * length, start + 1);
        data[start] = UNFILTERED;
    }
    data
}

fn push_chunk(file: &mut Vec<u8>, kind: &[u8; 4], data: &[u8]) {
    file.extend((data.len() as u32).to_be_bytes());
    let start = file.len();
    file.extend(kind);
    file.extend(data);
    let checksum = crc32fast::hash(&file[start..]);
    file.extend(checksum.to_be_bytes());
}

/// Receives the outline of a glyph.
struct Outline {
    path: PathBuilder,
}

impl OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
