//! Places a figure's title, panels, legends and notes on a page, from the top down.

use super::font;
use super::frame::{Frame, failure_height};
use super::legend::Legend;
use super::panel::Panel;
use super::scene::{Anchor, Scene};
use super::style::{LABEL, NOTE, SMALL, TITLE};

/// A journal's column, 86 mm.
const COLUMN_WIDTH: f32 = 244.0;
const MARGIN: f32 = 4.0;
const ROW_GAP: f32 = 5.0;
/// The height of a panel's data, and that in a figure of more than two rows.
const PLOT_HEIGHT: f32 = 122.0;
const LOW_PLOT_HEIGHT: f32 = 92.0;
/// From the bottom of a frame to that of the labels of its ticks.
const TICK_LABEL_HEIGHT: f32 = 13.0;

/// The page of a figure whose `panels` stand in so many `columns`.
pub fn arrange(title: &str, panels: &[Panel], columns: usize, notes: &[String]) -> Scene {
    let width = COLUMN_WIDTH * columns as f32;
    let text_width = width - 2.0 * MARGIN;
    let mut scene = Scene { title: title.into(), width, ..Scene::default() };
    let title_lines = font::wrap(title, TITLE.size, text_width, 4);
    let mut y = scene.paragraph(&title_lines, [width / 2.0, MARGIN], TITLE, Anchor::Middle);

    let grid = Grid::of(panels, columns);
    let common_legend = shared_legend(panels);
    for row in panels.chunks(columns) {
        let row_legend = shared_legend(row).filter(|_| common_legend.is_none());
        let has_own_legends = common_legend.is_none() && row_legend.is_none();
        y = grid.draw_row(&mut scene, row, y + ROW_GAP, has_own_legends);
        if let Some(legend) = row_legend {
            y = legend.draw(&mut scene, [width / 2.0, y], text_width);
        }
    }
    if let Some(legend) = common_legend {
        y = legend.draw(&mut scene, [width / 2.0, y], text_width);
    }

    for note in notes {
        let lines = font::wrap(note, NOTE.size, text_width, 8);
        y = scene.paragraph(&lines, [MARGIN, y + 2.0], NOTE, Anchor::Start);
    }
    scene.height = (y + MARGIN).ceil();
    scene
}

/// The legend of several panels, if all that have one have the same.
fn shared_legend(panels: &[Panel]) -> Option<Legend> {
    let mut legends: Vec<Legend> =
        panels.iter().map(Legend::of).filter(|legend| !legend.is_empty()).collect();
    let last = legends.pop()?;
    (!legends.is_empty() && legends.iter().all(|legend| *legend == last)).then_some(last)
}

/// The measures that all panels share, so that their frames line up.
struct Grid {
    /// From the left of a column to that of its frame.
    indent: f32,
    plot_height: f32,
}

impl Grid {
    fn of(panels: &[Panel], columns: usize) -> Self {
        let plot_height = if panels.len() > 2 * columns { LOW_PLOT_HEIGHT } else { PLOT_HEIGHT };
        let ticks = panels.iter().filter_map(Panel::y_axis).flat_map(|axis| axis.ticks());
        let tick_width = ticks.map(|tick| font::width(&tick.label, SMALL.size)).fold(12.0, f32::max);
        let label_lines = panels.iter().map(|panel| y_label(panel, plot_height).len()).fold(1, usize::max);
        let indent = MARGIN + LABEL.line_height() * label_lines as f32 + tick_width + 6.0;
        Self { indent, plot_height }
    }

    fn frame_width(&self) -> f32 {
        COLUMN_WIDTH - self.indent - 2.0 * MARGIN
    }

    /// Draws panels side by side below `top`. Returns their bottom.
    fn draw_row(&self, scene: &mut Scene, row: &[Panel], top: f32, with_legends: bool) -> f32 {
        let title = |panel: &Panel| font::wrap(&panel.title, LABEL.size, self.frame_width(), 3);
        let titles: Vec<Vec<String>> = row.iter().map(title).collect();
        let title_lines = titles.iter().map(Vec::len).max().unwrap_or(0);
        let frame_top = top + LABEL.line_height() * title_lines as f32 + 2.0;
        let headroom = row.iter().map(failure_height).fold(0.0, f32::max);
        let frame_bottom = frame_top + headroom + self.plot_height;

        let mut row_bottom = frame_bottom;
        for (column, (panel, title)) in row.iter().zip(titles).enumerate() {
            let column_left = COLUMN_WIDTH * column as f32;
            let left = column_left + self.indent;
            let frame =
                Frame { left, right: left + self.frame_width(), top: frame_top, bottom: frame_bottom };
            scene.paragraph(&title, [left, top], LABEL, Anchor::Start);
            frame.draw(scene, panel, headroom);
            let mut bottom = self.draw_axis_labels(scene, panel, frame);
            if with_legends {
                let below = [column_left + COLUMN_WIDTH / 2.0, bottom];
                bottom = Legend::of(panel).draw(scene, below, COLUMN_WIDTH - 2.0 * MARGIN);
            }
            row_bottom = row_bottom.max(bottom);
        }
        row_bottom
    }

    /// Returns the bottom of the label of the x axis.
    fn draw_axis_labels(&self, scene: &mut Scene, panel: &Panel, frame: Frame) -> f32 {
        let [centre_x, centre_y] = frame.centre();
        let mut x = frame.left - self.indent + MARGIN + LABEL.size;
        for line in y_label(panel, self.plot_height) {
            scene.upward_text(&line, [x, centre_y], LABEL);
            x += LABEL.line_height();
        }
        let x_label = font::wrap(&panel.x_label, LABEL.size, frame.width(), 2);
        scene.paragraph(&x_label, [centre_x, frame.bottom + TICK_LABEL_HEIGHT], LABEL, Anchor::Middle) + 1.0
    }
}

/// The lines of the label of the y axis, which may reach a little beyond the frame.
fn y_label(panel: &Panel, plot_height: f32) -> Vec<String> {
    font::wrap(&panel.y_label, LABEL.size, plot_height + 16.0, 4)
}
