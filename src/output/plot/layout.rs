//! Places a figure's panels, legends and text on a page.

use super::axis::Axis;
use super::figure::{Figure, Panel, Series};
use super::font::{width, wrap};
use super::scene::{Colour, Point, Scene, Shape, Text};
use super::style::{GREY, INK, cross, marker, pen, solid};

/// A journal's column, 86 mm.
const COLUMN: f32 = 244.0;
const MARGIN: f32 = 4.0;
/// The sizes of the title, of labels, and of ticks, legends and notes.
const LARGE: f32 = 9.0;
const NORMAL: f32 = 8.0;
const SMALL: f32 = 7.0;
const LEADING: f32 = 1.35;
/// The width of a legend's sample, with the gap after it.
const SAMPLE: f32 = 24.0;

struct Page(Vec<Shape>);

/// The rectangle of a panel's axes.
struct Frame {
    left: f32,
    top: f32,
    width: f32,
    height: f32,
    axes: [Axis; 2],
}

/// The page of a figure.
pub fn scene(figure: &Figure) -> Scene {
    let (mut page, full) = (Page(Vec::new()), COLUMN * figure.columns as f32);
    let mut y = page.paragraph(&figure.title, [full / 2.0, MARGIN], (LARGE, INK), 0.5, full - 2.0 * MARGIN);
    let labels = |panel: &Panel| {
        panel
            .series
            .iter()
            .map(|series| series.label.clone())
            .filter(|label| !label.is_empty())
            .collect::<Vec<_>>()
    };
    let labelled: Vec<&Panel> = figure.panels.iter().filter(|panel| !labels(panel).is_empty()).collect();
    let shares_legend =
        labelled.len() > 1 && labelled.iter().all(|panel| labels(panel) == labels(labelled[0]));
    let tick_room = figure
        .panels
        .iter()
        .filter_map(axes)
        .flat_map(|[_, y]| y.ticks)
        .map(|(_, label)| width(&label, SMALL))
        .fold(12.0, f32::max);
    let height = if figure.panels.len() > 2 * figure.columns { 84.0 } else { 122.0 };
    for row in figure.panels.chunks(figure.columns) {
        let top = y + 3.0;
        for (column, panel) in row.iter().enumerate() {
            let left = COLUMN * column as f32;
            let bottom = page.panel(panel, [left, top], tick_room, height);
            y = y.max(if shares_legend {
                bottom
            } else {
                page.legend(&panel.series, [left, bottom], COLUMN)
            });
        }
    }
    if shares_legend {
        y = page.legend(&labelled[0].series, [0.0, y], full);
    }
    for note in &figure.notes {
        y = page.paragraph(note, [MARGIN, y + 1.0], (SMALL, GREY), 0.0, full - 2.0 * MARGIN);
    }
    Scene { title: figure.title.clone(), width: full, height: (y + MARGIN).ceil(), shapes: page.0 }
}

fn axes(panel: &Panel) -> Option<[Axis; 2]> {
    let has_crosses = panel.series.iter().any(|series| !series.crosses.is_empty());
    let values = |axis: usize| panel.series.iter().flat_map(Series::points).map(move |point| point[axis]);
    Some([Axis::fit(values(0), panel.is_log[0], false)?, Axis::fit(values(1), panel.is_log[1], has_crosses)?])
}

impl Frame {
    fn x(&self, share: f32) -> f32 {
        self.left + share * self.width
    }

    fn y(&self, share: f32) -> f32 {
        self.top + (1.0 - share) * self.height
    }

    fn place(&self, [x, y]: [f64; 2]) -> Option<Point> {
        Some([self.x(self.axes[0].place(x)?), self.y(self.axes[1].place(y)?)])
    }

    fn ends(&self, &[x, lower, upper]: &[f64; 3]) -> Option<[Point; 2]> {
        Some([self.place([x, lower])?, self.place([x, upper])?])
    }
}

impl Page {
    /// One line. `anchor` is 0 for its start at the point, 0.5 for its middle and 1 for its end.
    fn text(
        &mut self,
        content: String,
        [x, y]: Point,
        (size, colour): (f32, Colour),
        anchor: f32,
        is_upright: bool,
    ) {
        let back = anchor * width(&content, size);
        let origin = if is_upright { [x, y + back] } else { [x - back, y] };
        self.0.push(Shape::Text(Text { content, origin, size, colour, is_upright }));
    }

    /// Up to four lines below a point. Returns their bottom.
    fn paragraph(
        &mut self,
        content: &str,
        [x, mut y]: Point,
        (size, colour): (f32, Colour),
        anchor: f32,
        room: f32,
    ) -> f32 {
        for line in wrap(content, size, room, 4) {
            self.text(line, [x, y + size], (size, colour), anchor, false);
            y += LEADING * size;
        }
        y
    }

    /// Draws a panel below its top left corner. Returns its bottom.
    fn panel(&mut self, panel: &Panel, [x, y]: Point, tick_room: f32, height: f32) -> f32 {
        let left = x + MARGIN + LEADING * NORMAL + tick_room + 6.0;
        let (right, mut top) = (x + COLUMN - 2.0 * MARGIN, y + 2.0);
        for title in wrap(&panel.title, NORMAL, right - left, 1) {
            self.text(title, [left, y + NORMAL], (NORMAL, INK), 0.0, false);
            top += LEADING * NORMAL;
        }
        let (bottom, centre) = (top + height, (left + right) / 2.0);
        match axes(panel) {
            Some(axes) => {
                let frame = Frame { left, top, width: right - left, height, axes };
                self.ticks(&frame);
                panel.series.iter().for_each(|series| self.band(series, &frame));
                panel.series.iter().for_each(|series| self.series(series, &frame));
            }
            None => drop(self.paragraph(
                &panel.placeholder,
                [centre, top + height / 2.0 - NORMAL],
                (NORMAL, GREY),
                0.5,
                right - left - 8.0,
            )),
        }
        self.0.push(Shape::Line(
            vec![[centre, top], [right, top], [right, bottom], [left, bottom], [left, top], [centre, top]],
            solid(INK, 0.5),
        ));
        for label in wrap(&panel.labels[0], NORMAL, right - left, 1) {
            self.text(label, [centre, bottom + 21.0], (NORMAL, INK), 0.5, false);
        }
        for label in wrap(&panel.labels[1], NORMAL, height + 24.0, 1) {
            self.text(label, [x + MARGIN + NORMAL, top + height / 2.0], (NORMAL, INK), 0.5, true);
        }
        bottom + 25.0
    }

    fn ticks(&mut self, frame: &Frame) {
        for (axis, (share, label)) in frame
            .axes
            .iter()
            .enumerate()
            .flat_map(|(index, axis)| axis.ticks.iter().map(move |tick| (index, tick)))
        {
            // A point on the tick's line, so far into the frame.
            let inside = |depth: f32| {
                if axis == 0 {
                    [frame.x(*share), frame.y(0.0) - depth]
                } else {
                    [frame.left + depth, frame.y(*share)]
                }
            };
            if !label.is_empty() {
                self.0.push(Shape::Line(
                    vec![inside(0.0), inside([frame.height, frame.width][axis])],
                    solid([228; 3], 0.4),
                ));
                let ([x, y], anchor) = [(inside(-10.0), 0.5), (inside(-3.0), 1.0)][axis];
                self.text(label.clone(), [x, y + 2.5 * axis as f32], (SMALL, INK), anchor, false);
            }
            self.0.push(Shape::Line(
                vec![inside(0.0), inside(if label.is_empty() { 1.6 } else { 3.0 })],
                solid(INK, 0.4),
            ));
        }
    }

    fn band(&mut self, series: &Series, frame: &Frame) {
        let ends: Vec<Option<[Point; 2]>> = series.band.iter().map(|ends| frame.ends(ends)).collect();
        for run in ends.split(Option::is_none).filter(|run| run.len() > 1) {
            let outline = run
                .iter()
                .flatten()
                .map(|ends| ends[0])
                .chain(run.iter().flatten().rev().map(|ends| ends[1]));
            self.0.push(Shape::Area(outline.collect(), pen(series.style).colour, 0.13));
        }
    }

    fn series(&mut self, series: &Series, frame: &Frame) {
        let (pen, points): (_, Vec<Option<Point>>) =
            (pen(series.style), series.line.iter().map(|&point| frame.place(point)).collect());
        for run in points.split(Option::is_none).filter(|run| run.len() > 1) {
            self.0.push(Shape::Line(run.iter().flatten().copied().collect(), pen));
        }
        for [[x, lower], [_, upper]] in series.bars.iter().filter_map(|ends| frame.ends(ends)) {
            let strokes = [
                [[x, lower], [x, upper]],
                [[x - 2.8, lower], [x + 2.8, lower]],
                [[x - 2.8, upper], [x + 2.8, upper]],
            ];
            self.0.extend(strokes.map(|stroke| Shape::Line(stroke.into(), solid(pen.colour, 0.5))));
        }
        self.0.extend(
            series
                .markers
                .iter()
                .filter_map(|&point| frame.place(point))
                .flat_map(|point| marker(series.style, point)),
        );
        let crosses = series.crosses.iter().filter_map(|&x| frame.axes[0].place(x));
        self.0.extend(crosses.flat_map(|share| cross(series.style, [frame.x(share), frame.top + 6.0])));
    }

    /// Draws a legend in as many columns as fit the `room`. Returns its bottom.
    fn legend(&mut self, series: &[Series], [left, top]: Point, room: f32) -> f32 {
        let room = room - 4.0 * MARGIN;
        let entries: Vec<(&Series, String)> =
            series.iter().filter_map(|s| Some((s, wrap(&s.label, SMALL, room - SAMPLE, 1).pop()?))).collect();
        let pitch = entries.iter().map(|(_, label)| width(label, SMALL)).fold(0.0, f32::max) + SAMPLE + 10.0;
        let rows = entries.len().div_ceil((((room + 10.0) / pitch) as usize).max(1)).max(1);
        let start = left + 2.0 * MARGIN + (room + 10.0 - pitch * entries.len().div_ceil(rows) as f32) / 2.0;
        let bottom = top + 1.0 + LEADING * SMALL * rows.min(entries.len()) as f32;
        for (index, (series, label)) in entries.into_iter().enumerate() {
            let [x, y] = [
                start + pitch * (index / rows) as f32,
                top + 1.0 + LEADING * SMALL * ((index % rows) as f32 + 0.5),
            ];
            if !series.line.is_empty() {
                self.0.push(Shape::Line(vec![[x, y], [x + 20.0, y]], pen(series.style)));
            }
            if !series.markers.is_empty() {
                self.0.extend(marker(series.style, [x + 10.0, y]));
            } else if !series.crosses.is_empty() {
                self.0.extend(cross(series.style, [x + 10.0, y]));
            }
            self.text(label, [x + SAMPLE, y + 2.5], (SMALL, INK), 0.0, false);
        }
        bottom
    }
}
