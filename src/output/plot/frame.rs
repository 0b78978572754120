//! Draws the rectangle of a panel: its ticks, its data, and above them a row of marks for each series that failed.

use super::axis::Axis;
use super::font;
use super::panel::Panel;
use super::scene::{Anchor, Pen, Point, Scene, Shape};
use super::series::Series;
use super::style::{INK, NOTE, SMALL};

const BORDER: Pen = Pen::solid(INK, 0.5);
const TICK: Pen = Pen::solid(INK, 0.4);
const GRID: Pen = Pen::solid([228; 3], 0.4);
const MAJOR_TICK_LENGTH: f32 = 3.0;
const MINOR_TICK_LENGTH: f32 = 1.6;
/// Half the width of the caps of an error bar.
const CAP: f32 = 2.8;
const FAILURE_ROW_HEIGHT: f32 = 8.0;
/// More bands than this would blend into one colour, and are only outlined.
const MOST_SHADED_BANDS: usize = 3;

/// A rectangle on the page.
#[derive(Clone, Copy)]
pub struct Frame {
    pub left: f32,
    pub right: f32,
    pub top: f32,
    pub bottom: f32,
}

/// The height that a panel's failure marks take.
pub fn failure_height(panel: &Panel) -> f32 {
    match panel.failed_series().count() {
        0 => 0.0,
        rows => FAILURE_ROW_HEIGHT * (rows as f32 + 0.5),
    }
}

impl Frame {
    pub fn width(self) -> f32 {
        self.right - self.left
    }

    pub fn height(self) -> f32 {
        self.bottom - self.top
    }

    pub fn centre(self) -> Point {
        [(self.left + self.right) / 2.0, (self.top + self.bottom) / 2.0]
    }

    /// Draws a panel in this frame, with the labels of its ticks outside, and `headroom` for failure marks.
    pub fn draw(self, scene: &mut Scene, panel: &Panel, headroom: f32) {
        let below_failures = Self { top: self.top + headroom, ..self };
        if headroom > 0.0 {
            scene.line([[self.left, below_failures.top], [self.right, below_failures.top]], GRID);
        }
        match (panel.x_axis(), panel.y_axis()) {
            (Some(x_axis), Some(y_axis)) => {
                below_failures.draw_x_ticks(scene, &x_axis);
                below_failures.draw_y_ticks(scene, &y_axis);
                self.draw_failures(scene, panel, &x_axis);
                Plot { frame: below_failures, x_axis, y_axis }.draw(scene, &panel.series);
            }
            (Some(x_axis), None) if panel.has_failures() => {
                below_failures.draw_x_ticks(scene, &x_axis);
                self.draw_failures(scene, panel, &x_axis);
                below_failures.draw_placeholder(scene, &panel.placeholder);
            }
            _ => self.draw_placeholder(scene, &panel.placeholder),
        }
        self.draw_border(scene);
    }

    fn x(self, place: f32) -> f32 {
        self.left + place * self.width()
    }

    fn y(self, place: f32) -> f32 {
        self.bottom - place * self.height()
    }

    /// The line starts in the middle of a side, so that all four corners are joined alike.
    fn draw_border(self, scene: &mut Scene) {
        let Self { left, right, top, bottom } = self;
        let start = [self.x(0.5), top];
        scene.line([start, [right, top], [right, bottom], [left, bottom], [left, top], start], BORDER);
    }

    fn draw_placeholder(self, scene: &mut Scene, text: &str) {
        let [x, y] = self.centre();
        let lines = font::wrap(text, NOTE.size, self.width() - 8.0, 4);
        scene.paragraph(&lines, [x, y - NOTE.size], NOTE, Anchor::Middle);
    }

    fn draw_x_ticks(self, scene: &mut Scene, axis: &Axis) {
        let mut end_of_last_label = f32::NEG_INFINITY;
        for tick in axis.ticks() {
            let x = self.x(tick.place);
            if tick.label.is_empty() {
                scene.line([[x, self.bottom], [x, self.bottom - MINOR_TICK_LENGTH]], TICK);
                continue;
            }
            scene.line([[x, self.bottom], [x, self.top]], GRID);
            scene.line([[x, self.bottom], [x, self.bottom - MAJOR_TICK_LENGTH]], TICK);
            let half_width = font::width(&tick.label, SMALL.size) / 2.0;
            let is_clear = x - half_width > end_of_last_label + 3.0 && x + half_width < self.right + 8.0;
            if is_clear {
                scene.text(&tick.label, [x, self.bottom + 10.0], SMALL, Anchor::Middle);
                end_of_last_label = x + half_width;
            }
        }
    }

    fn draw_y_ticks(self, scene: &mut Scene, axis: &Axis) {
        for tick in axis.ticks() {
            let y = self.y(tick.place);
            if tick.label.is_empty() {
                scene.line([[self.left, y], [self.left + MINOR_TICK_LENGTH, y]], TICK);
                continue;
            }
            scene.line([[self.left, y], [self.right, y]], GRID);
            scene.line([[self.left, y], [self.left + MAJOR_TICK_LENGTH, y]], TICK);
            scene.text(&tick.label, [self.left - 3.0, y + 2.5], SMALL, Anchor::End);
        }
    }

    fn draw_failures(self, scene: &mut Scene, panel: &Panel, x_axis: &Axis) {
        let mut y = self.top + 0.75 * FAILURE_ROW_HEIGHT;
        for series in panel.failed_series() {
            for place in series.failures.iter().filter_map(|&abscissa| x_axis.place(abscissa)) {
                series.style.draw_failure(scene, [self.x(place), y]);
            }
            y += FAILURE_ROW_HEIGHT;
        }
    }
}

/// A frame with its axes, which turn data into points on the page.
struct Plot {
    frame: Frame,
    x_axis: Axis,
    y_axis: Axis,
}

impl Plot {
    fn draw(&self, scene: &mut Scene, all_series: &[Series]) {
        let bands = all_series.iter().filter(|series| !series.band.is_empty()).count();
        for series in all_series {
            self.draw_band(scene, series, bands);
        }
        for series in all_series {
            self.draw_line(scene, series);
            self.draw_bars(scene, series);
            for centre in series.markers.iter().filter_map(|&point| self.locate(point)) {
                series.style.draw_marker(scene, centre);
            }
        }
    }

    fn locate(&self, [x, y]: [f64; 2]) -> Option<Point> {
        Some([self.frame.x(self.x_axis.place(x)?), self.frame.y(self.y_axis.place(y)?)])
    }

    fn locate_interval(&self, [x, lower, upper]: [f64; 3]) -> Option<[Point; 2]> {
        Some([self.locate([x, lower])?, self.locate([x, upper])?])
    }

    /// Draws one of the panel's `bands`. Where there are several, their edges tell them apart.
    fn draw_band(&self, scene: &mut Scene, series: &Series, bands: usize) {
        let pen = Pen { width: 0.4, ..series.style.pen() };
        for stretch in unbroken(series.band.iter().map(|&interval| self.locate_interval(interval))) {
            let lower_edge: Vec<Point> = stretch.iter().map(|&[lower, _]| lower).collect();
            let upper_edge: Vec<Point> = stretch.iter().rev().map(|&[_, upper]| upper).collect();
            if bands <= MOST_SHADED_BANDS {
                scene.shapes.push(Shape::Shade([&lower_edge[..], &upper_edge].concat(), pen.colour));
            }
            if bands > 1 {
                scene.line(lower_edge, pen);
                scene.line(upper_edge, pen);
            }
        }
    }

    fn draw_line(&self, scene: &mut Scene, series: &Series) {
        for stretch in unbroken(series.line.iter().map(|&point| self.locate(point))) {
            scene.line(stretch, series.style.pen());
        }
    }

    /// A bar that reaches zero on a logarithmic axis runs down to the frame, and has no cap there.
    fn draw_bars(&self, scene: &mut Scene, series: &Series) {
        let pen = Pen::solid(series.style.pen().colour, 0.5);
        for &[abscissa, lower, upper] in &series.bars {
            let Some([x, top]) = self.locate([abscissa, upper]) else { continue };
            let bottom = match self.locate([abscissa, lower]) {
                Some([_, bottom]) => {
                    scene.line([[x - CAP, bottom], [x + CAP, bottom]], pen);
                    bottom
                }
                None if lower <= 0.0 => self.frame.bottom,
                None => continue,
            };
            scene.line([[x - CAP, top], [x + CAP, top]], pen);
            scene.line([[x, bottom], [x, top]], pen);
        }
    }
}

/// The stretches of two or more items between the gaps.
fn unbroken<T: Copy>(items: impl Iterator<Item = Option<T>>) -> Vec<Vec<T>> {
    let items: Vec<Option<T>> = items.collect();
    let stretches = items.split(Option::is_none).filter(|stretch| stretch.len() > 1);
    stretches.map(|stretch| stretch.iter().flatten().copied().collect()).collect()
}
