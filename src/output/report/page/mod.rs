//! The report: one page that needs no other file and no network.

pub mod estimate;
mod html;
mod methods;
pub mod study;
