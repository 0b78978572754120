//! The figures of a convergence study.

use super::numbers::{order_with_interval, typeset};
use super::prose::kinds;
use crate::engine::{Norm, Variable};
use crate::output::plot::{Figure, Panel, STYLES, Series};
use crate::output::results::{OrderRow, Results};
use crate::stats::Verdict;

/// At most as many of `all` as there are styles, evenly spread, with a note if some are left out.
pub fn selection<T: Clone>(all: &[T]) -> (Vec<T>, Option<String>) {
    let count = all.len().min(STYLES);
    let chosen = (0..count).map(|index| all[index * (all.len() - 1) / (count - 1).max(1)].clone()).collect();
    (
        chosen,
        (count < all.len())
            .then(|| format!("{count} of {} series are shown; the tables have them all.", all.len())),
    )
}

fn quantity(variable: Variable, norm: Norm) -> String {
    match norm {
        Norm::Integrated => format!("E ∫ ‖{variable}ₕ − {variable}‖² dt"),
        Norm::Final => format!("E ‖{variable}ₕ(T) − {variable}(T)‖²"),
        Norm::Sup => format!("E max ‖{variable}ₕ − {variable}‖²"),
    }
}

impl Results {
    /// The orders of each variable that the model has, in one norm.
    fn by_variable(&self, norm: Norm) -> impl Iterator<Item = (Variable, Vec<&OrderRow>)> {
        let rows = move |variable| {
            (
                variable,
                self.orders
                    .iter()
                    .filter(|row| (row.variable, row.norm) == (variable, norm))
                    .collect::<Vec<_>>(),
            )
        };
        Variable::ALL.into_iter().map(rows).filter(|(_, rows)| !rows.is_empty())
    }

    /// A variable in the problem's own words, where they are short.
    fn caption(&self, variable: Variable) -> String {
        let parts = &self.metadata.variables[variable as usize];
        let listed =
            |word: fn(&(String, String)) -> &str| parts.iter().map(word).collect::<Vec<_>>().join(", ");
        let (labels, names) =
            (listed(|(name, label)| if label.is_empty() { name } else { label }), listed(|(name, _)| name));
        match &parts[..] {
            _ if labels == variable.name() => String::new(),
            [(first, _), .., (last, _)] if names.chars().count() > 36 => {
                format!("{variable} = ({first}, …, {last})")
            }
            [_, _, ..] if labels.chars().count() > 40 || labels == names => format!("{variable} = ({names})"),
            _ => format!("{variable}: {labels}"),
        }
    }

    /// The errors against the step size in one norm, with their intervals, the fits and a guide of slope 1.
    pub fn figure(&self, norm: Norm) -> Figure {
        let (mut notes, mut shown) =
            (vec![format!("{}. Bars and brackets are 95% intervals.", self.setting())], Vec::new());
        let mut panels = Vec::new();
        for (variable, rows) in self.by_variable(norm) {
            let (rows, omission) = selection(&rows);
            notes.extend(omission.filter(|_| panels.is_empty()));
            panels.push(self.order_panel(variable, norm, &rows));
            shown.extend(rows);
        }
        let kinds = kinds(shown);
        notes.extend((!kinds.is_empty()).then(|| format!("† Warnings: {kinds}.")));
        notes.into_iter().fold(Figure::new(&self.metadata.title, 1, panels), Figure::note)
    }

    fn order_panel(&self, variable: Variable, norm: Norm, rows: &[&OrderRow]) -> Panel {
        let (mut all, mut points, mut failed) = (Vec::new(), Vec::new(), Vec::new());
        for (style, row) in rows.iter().enumerate() {
            let levels = || {
                self.levels(row)
                    .filter(|level| row.verdict != Verdict::Exact && level.mse.is_some_and(|mse| mse > 0.0))
            };
            let own: Vec<[f64; 2]> = levels().filter_map(|level| Some([level.h, level.mse?])).collect();
            let fitted = |&[h, _]: &[f64; 2]| Some([h, row.constant? * libm::pow(h, row.mse_order?)]);
            let finding = match row.interval() {
                Some(order) => format!("mse order {}", typeset(&order_with_interval(order))),
                None if row.verdict == Verdict::Exact => "round-off only".into(),
                None => "no fit".into(),
            };
            let name = Some(self.metadata.series_name(row.case, &row.scheme))
                .filter(|name| !name.is_empty())
                .unwrap_or(row.scheme.clone());
            let series = Series::new(
                format!("{name}: {finding}{}", if row.warnings.is_empty() { "" } else { " †" }),
                style,
            )
            .line(own.first().into_iter().chain(own.last()).filter_map(fitted))
            .bars(levels().filter_map(|level| Some([level.h, level.mse_lower?, level.mse_upper?])));
            all.push(series.markers(own.clone()));
            points.extend(own);
            failed.extend(self.levels(row).filter(|level| level.failed > 0).map(|level| level.h));
        }
        // The guide runs just below all points.
        let constant = 0.5 * points.iter().map(|[h, mse]| mse / h).fold(f64::INFINITY, f64::min);
        let ends = [f64::min, f64::max].map(|pick| points.iter().map(|[h, _]| *h).reduce(pick));
        all.extend(
            (points.len() > 1).then(|| {
                Series::guide("slope 1").line(ends.into_iter().flatten().map(|h| [h, constant * h]))
            }),
        );
        let placeholder = if failed.is_empty() {
            "exact: every error is round-off"
        } else {
            "paths failed, and no level has an error to show"
        };
        all.extend(
            (!failed.is_empty() && !points.is_empty())
                .then(|| Series::guide("level with failed paths").failures(failed)),
        );
        Panel::new(self.caption(variable), "step size h", quantity(variable, norm))
            .log(true, true)
            .with(all)
            .placeholder(placeholder)
    }

    /// The order in the integrated norm against the first swept parameter that has several values.
    pub fn sweep_figure(&self) -> Option<Figure> {
        let metadata = &self.metadata;
        let varies = |&parameter: &usize| {
            metadata.cases.iter().any(|case| case[parameter] != metadata.cases[0][parameter])
        };
        let along = (0..metadata.swept.len()).find(varies).or((!metadata.swept.is_empty()).then_some(0))?;
        let values: Vec<f64> = (0..metadata.cases.len() as u64)
            .map(|case| metadata.value(case, along))
            .filter(|value| value.is_finite())
            .collect();
        let [least, most] =
            [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap_or(0.0));
        let name = |row: &OrderRow| {
            let others = metadata
                .swept
                .iter()
                .zip(&metadata.cases[row.case as usize])
                .enumerate()
                .filter(|&(index, _)| index != along);
            let settings = others.map(|(_, (name, value))| format!("{name} = {value}"));
            let scheme =
                (metadata.schemes.len() > 1 || metadata.swept.len() == 1).then(|| row.scheme.clone());
            scheme.into_iter().chain(settings).collect::<Vec<_>>().join(", ")
        };
        let (mut panels, mut omission) = (Vec::new(), None);
        for (variable, mut rows) in self.by_variable(Norm::Integrated) {
            let mut seen = std::collections::HashSet::new();
            let mut names: Vec<String> =
                rows.iter().map(|row| name(row)).filter(|name| seen.insert(name.clone())).collect();
            rows.sort_by(|a, b| metadata.value(a.case, along).total_cmp(&metadata.value(b.case, along)));
            (names, omission) = selection(&names);
            let series = names.iter().enumerate().map(|(style, label)| {
                let own = || {
                    rows.iter()
                        .filter(|row| name(row) == *label)
                        .map(|row| (metadata.value(row.case, along), row.interval().unwrap_or([f64::NAN; 3])))
                };
                let points = || own().map(|(value, [order, ..])| [value, order]);
                Series::new(label, style)
                    .line(points())
                    .markers(points())
                    .bars(own().map(|(value, [_, lower, upper])| [value, lower, upper]))
            });
            let panel = Panel::new(
                self.caption(variable),
                &metadata.swept[along],
                format!("mse order of {variable}"),
            )
            .log(least > 0.0 && most > 30.0 * least, false);
            panels.push(
                panel.with(series).with([Series::guide("Theorem 4.1").line([[least, 1.0], [most, 1.0]])]),
            );
        }
        let kinds = kinds(self.orders.iter().filter(|row| row.norm == Norm::Integrated));
        let warned = (!kinds.is_empty()).then(|| format!("Warnings on some cases: {kinds}."));
        let notes = [format!("Integrated norm; {}. Bars are 95% intervals.", self.setting())]
            .into_iter()
            .chain(omission)
            .chain(warned);
        Some(notes.fold(Figure::new(&metadata.title, 1, panels), Figure::note))
    }

    /// The final error of x against its measured cost, if several schemes were run.
    pub fn work_figure(&self) -> Option<Figure> {
        let all: Vec<_> = self.work.chunk_by(|a, b| (a.case, &a.scheme) == (b.case, &b.scheme)).collect();
        let (shown, omission) = selection(&all);
        let series = shown.iter().enumerate().map(|(style, rows)| {
            let points = || rows.iter().filter_map(|row| Some([row.seconds_per_path, row.mse?]));
            Series::new(self.metadata.series_name(rows[0].case, &rows[0].scheme), style)
                .line(points())
                .markers(points())
        });
        let panel = Panel::new(
            self.caption(Variable::X),
            "seconds for one path on one core",
            quantity(Variable::X, Norm::Final),
        );
        let figure = Figure::new(&self.metadata.title, 1, [panel.log(true, true).with(series)]);
        (!all.is_empty()).then(|| omission.into_iter().fold(figure, Figure::note))
    }
}
