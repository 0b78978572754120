//! Figures for print, drawn with a built-in font.
//!
//! A [`Figure`] of [`Panel`]s of [`Series`] is laid out once, as a scene of shapes. `svg`, `png` and `pdf`
//! each draw that scene, so the three formats show the same picture.

mod axis;
mod figure;
mod font;
mod frame;
mod layout;
mod legend;
mod panel;
mod pdf;
mod png;
mod scene;
mod series;
mod style;
mod svg;

pub use axis::superscript;
pub use figure::{Figure, ImageFormat};
pub use panel::Panel;
pub use series::Series;
pub use style::STYLES;
pub use svg::escape_xml;
