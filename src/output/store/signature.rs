//! The mark by which a figure is known as ours.
//!
//! A run's tables list its files. But `sdvi report` may add figures that the release of that run did not have.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// What every figure says about itself, near the start of its file.
pub const FIGURE_SIGNATURE: &str = "Drawn by sdvi";
const SEARCHED_BYTES: u64 = 256;

/// Whether this file is a figure that sdvi drew.
pub fn is_our_figure(path: &Path) -> bool {
    if !path.is_file() {
        return false;
    }
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(SEARCHED_BYTES).read_to_end(&mut start));
    read.is_ok() && String::from_utf8_lossy(&start).contains(FIGURE_SIGNATURE)
}
