//! Figures for print: laid out once as a scene, and drawn as SVG, PNG or PDF with a built-in font.

mod axis;
mod figure;
mod font;
mod layout;
mod pdf;
mod png;
mod scene;
mod style;
mod svg;

pub use axis::superscript;
pub use figure::{Figure, Image, Panel, Series};
pub use style::STYLES;
pub use svg::escape_xml;
