//! A scene as a vector PDF with its font embedded.

use krilla::color::rgb;
use krilla::configure::{ConfigurationBuilder, PdfVersion};
use krilla::geom::{Path, PathBuilder, Transform};
use krilla::num::NormalizedF32;
use krilla::page::PageSettings;
use krilla::paint::{Fill, LineJoin, Paint, Stroke, StrokeDash};
use krilla::text::{Font, GlyphId, KrillaGlyph};
use krilla::{Document, SerializeSettings};

use super::font;
use super::scene::{Colour, Point, Scene, Shape};

/// The PDF file.
pub fn draw(scene: &Scene) -> Option<Vec<u8>> {
    let face = Font::new(dejavu::sans::regular().into(), 0)?;
    // pdfLaTeX warns about figures of a later version.
    let configuration = ConfigurationBuilder::new().with_version(PdfVersion::Pdf15).finish().ok()?;
    let mut document =
        Document::new_with(SerializeSettings { configuration, ..SerializeSettings::default() });
    let mut page = document.start_page_with(PageSettings::from_wh(scene.width, scene.height)?);
    let mut surface = page.surface();
    for shape in &scene.shapes {
        surface.set_fill(None);
        surface.set_stroke(None);
        match shape {
            Shape::Line(points, pen) => {
                let dash =
                    (!pen.dash.is_empty()).then(|| StrokeDash { array: pen.dash.to_vec(), offset: 0.0 });
                surface.set_stroke(Some(Stroke {
                    paint: paint(pen.colour),
                    width: pen.width,
                    line_join: LineJoin::Round,
                    dash,
                    ..Stroke::default()
                }));
                polyline(points).inspect(|path| surface.draw_path(path));
            }
            Shape::Area(points, colour, opacity) => {
                surface.set_fill(Some(Fill {
                    paint: paint(*colour),
                    opacity: NormalizedF32::new(*opacity)?,
                    ..Fill::default()
                }));
                polyline(points).inspect(|path| surface.draw_path(path));
            }
            Shape::Text(text) => {
                let set = |glyph: font::Glyph| {
                    KrillaGlyph::new(
                        GlyphId::new(glyph.id.0.into()),
                        glyph.advance,
                        0.0,
                        0.0,
                        0.0,
                        glyph.bytes,
                        None,
                    )
                };
                let (glyphs, [a, b, c, d, e, f]): (Vec<_>, _) =
                    (font::glyphs(&text.content).map(set).collect(), text.placement());
                surface.set_fill(Some(Fill { paint: paint(text.colour), ..Fill::default() }));
                surface.push_transform(&Transform::from_row(a, b, c, d, e, f));
                surface.draw_glyphs(
                    krilla::geom::Point::from_xy(0.0, 0.0),
                    &glyphs,
                    face.clone(),
                    &text.content,
                    text.size,
                    false,
                );
                surface.pop();
            }
        }
    }
    surface.finish();
    page.finish();
    document.finish().ok()
}

fn paint([red, green, blue]: Colour) -> Paint {
    rgb::Color::new(red, green, blue).into()
}

fn polyline(points: &[Point]) -> Option<Path> {
    let mut path = PathBuilder::new();
    for (index, &[x, y]) in points.iter().enumerate() {
        if index == 0 { path.move_to(x, y) } else { path.line_to(x, y) }
    }
    path.finish()
}
