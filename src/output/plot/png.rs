//! A scene as PNG.

use tiny_skia::{Color, FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash, Transform};
use ttf_parser::OutlineBuilder;

use super::font::{self, FACE};
use super::scene::{Colour, Point, Scene, Shape};

/// 300 pixels to the inch for one column, and 200 for wider figures.
fn pixels_per_point(scene: &Scene) -> f32 {
    (if scene.width < 300.0 { 300.0 } else { 200.0 }) / 72.0
}

/// The PNG file, unless the scene is too large.
pub fn draw(scene: &Scene) -> Option<Vec<u8>> {
    let zoom = pixels_per_point(scene);
    let mut pixels = Pixmap::new((scene.width * zoom) as u32, (scene.height * zoom) as u32)?;
    pixels.fill(Color::WHITE);
    let page = Transform::from_scale(zoom, zoom);
    for shape in &scene.shapes {
        match shape {
            Shape::Line(points, pen) => {
                let dash = StrokeDash::new(pen.dash.to_vec(), 0.0);
                let stroke =
                    Stroke { width: pen.width, line_join: LineJoin::Round, dash, ..Stroke::default() };
                polyline(points)
                    .inspect(|path| pixels.stroke_path(path, &paint(pen.colour, 1.0), &stroke, page, None));
            }
            Shape::Area(points, colour, opacity) => {
                polyline(points).inspect(|path| {
                    pixels.fill_path(path, &paint(*colour, *opacity), FillRule::Winding, page, None)
                });
            }
            Shape::Text(text) => {
                let ([a, b, c, d, e, f], scale) = (text.placement(), text.size / font::units());
                let line = page.pre_concat(Transform::from_row(a, b, c, d, e, f));
                for glyph in font::glyphs(&text.content) {
                    let (mut outline, at) = (
                        Outline(PathBuilder::new()),
                        line.pre_translate(glyph.offset * text.size, 0.0).pre_scale(scale, -scale),
                    );
                    FACE.outline_glyph(glyph.id, &mut outline);
                    outline.0.finish().inspect(|path| {
                        pixels.fill_path(path, &paint(text.colour, 1.0), FillRule::Winding, at, None)
                    });
                }
            }
        }
    }
    encode(&pixels, zoom).ok()
}

/// The page is opaque, so its pixels need no conversion. Better compression would dominate a short run.
fn encode(pixels: &Pixmap, zoom: f32) -> Result<Vec<u8>, png::EncodingError> {
    let (mut bytes, per_metre) = (Vec::new(), (zoom * 72.0 / 0.0254).round() as u32);
    let mut encoder = png::Encoder::new(&mut bytes, pixels.width(), pixels.height());
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_deflate_compression(png::DeflateCompression::Level(1));
    encoder.set_filter(png::Filter::NoFilter);
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: per_metre,
        yppu: per_metre,
        unit: png::Unit::Meter,
    }));
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels.data())?;
    writer.finish()?;
    Ok(bytes)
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
    rest.iter().for_each(|&[x, y]| path.line_to(x, y));
    path.finish()
}

struct Outline(PathBuilder);

impl OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
