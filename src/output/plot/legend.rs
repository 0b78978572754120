//! The legend below a panel, or below all panels if theirs are the same.

use super::font;
use super::panel::Panel;
use super::scene::{Anchor, Point, Scene};
use super::style::{SMALL, Style};

const SAMPLE_WIDTH: f32 = 20.0;
/// From the start of a sample to the start of its label.
const INDENT: f32 = 24.0;
const COLUMN_GAP: f32 = 10.0;
const MOST_LINES: usize = 4;

/// What a panel's lines and marks stand for.
#[derive(PartialEq)]
pub struct Legend {
    entries: Vec<Entry>,
}

#[derive(Default, PartialEq)]
struct Entry {
    label: String,
    style: Style,
    has_line: bool,
    has_marker: bool,
    is_failure: bool,
}

impl Legend {
    pub fn of(panel: &Panel) -> Self {
        let mut entries = Vec::new();
        for series in panel.series.iter().filter(|series| !series.label.is_empty()) {
            entries.push(Entry {
                label: series.label.clone(),
                style: series.style,
                has_line: !series.line.is_empty(),
                has_marker: !series.markers.is_empty() || !series.failures.is_empty(),
                is_failure: false,
            });
        }
        if panel.has_failures() {
            let label = "paths failed".into();
            entries.push(Entry { label, is_failure: true, ..Entry::default() });
        }
        Self { entries }
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Draws the entries in as many columns as fit the `room`, centred below a point. Returns their bottom.
    pub fn draw(&self, scene: &mut Scene, [centre, top]: Point, room: f32) -> f32 {
        if self.is_empty() {
            return top;
        }
        let wrap = |entry: &Entry| font::wrap(&entry.label, SMALL.size, room - INDENT, MOST_LINES);
        let labels: Vec<Vec<String>> = self.entries.iter().map(wrap).collect();
        let widest = labels.iter().flatten().map(|line| font::width(line, SMALL.size)).fold(0.0, f32::max);
        let pitch = INDENT + widest + COLUMN_GAP;
        let most_columns = (((room + COLUMN_GAP) / pitch) as usize).max(1);
        let rows = labels.len().div_ceil(most_columns);
        let columns = labels.len().div_ceil(rows);

        let mut left = centre - (pitch * columns as f32 - COLUMN_GAP) / 2.0;
        let mut bottom = top;
        for (entries, labels) in self.entries.chunks(rows).zip(labels.chunks(rows)) {
            let mut y = top + 1.0;
            for (entry, lines) in entries.iter().zip(labels) {
                entry.draw_sample(scene, [left, y + 0.65 * SMALL.size]);
                y = scene.paragraph(lines, [left + INDENT, y], SMALL, Anchor::Start);
            }
            bottom = bottom.max(y);
            left += pitch;
        }
        bottom
    }
}

impl Entry {
    fn draw_sample(&self, scene: &mut Scene, [left, y]: Point) {
        let middle = [left + SAMPLE_WIDTH / 2.0, y];
        if self.has_line {
            scene.line([[left, y], [left + SAMPLE_WIDTH, y]], self.style.pen());
        }
        if self.has_marker {
            self.style.draw_marker(scene, middle);
        }
        if self.is_failure {
            self.style.draw_failure(scene, middle);
        }
    }
}
