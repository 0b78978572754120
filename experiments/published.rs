//! Every study in `literature/`: the strong order that theory gives, beside the one measured.

mod common {
    pub mod options;
}

use common::options::{self, Options};
use sdvi::{Cell, Figure, Norm, OrderRow, Panel, Result, Results, Series, Table};

const COLUMNS: [&str; 11] = [
    "case",
    "study",
    "source",
    "scheme",
    "variable",
    "theory",
    "strong_order",
    "strong_order_lower",
    "strong_order_upper",
    "verdict",
    "warnings",
];

/// A published experiment.
struct Experiment {
    name: &'static str,
    text: &'static str,
    source: &'static str,
    /// The variable whose error at the final time is reported.
    variable: &'static str,
    /// The strong order that theory gives for each scheme, where it gives one.
    theory: &'static [(&'static str, f64)],
}

macro_rules! experiment {
    ($name:literal, $source:literal, $variable:literal, $theory:expr) => {
        Experiment {
            name: $name,
            text: include_str!(concat!("literature/", $name, ".toml")),
            source: $source,
            variable: $variable,
            theory: &$theory,
        }
    };
}

const EXPERIMENTS: [Experiment; 16] = [
    experiment!("strong_euler", "Higham (2001)", "x", [("euler", 0.5)]),
    experiment!("options", "Giles (2008)", "x", [("euler", 0.5), ("milstein", 1.0)]),
    experiment!(
        "levy_areas",
        "Clark and Cameron (1980)",
        "x",
        [("euler", 0.5), ("milstein", 0.5), ("milstein-levy", 1.0)]
    ),
    experiment!(
        "high_order",
        "Kloeden and Platen (1992), Rößler (2010)",
        "x",
        [("milstein", 1.0), ("taylor-1.5", 1.5), ("sriw1", 1.5)]
    ),
    experiment!("truncated", "Mao (2015)", "x", [("truncated", 0.5)]),
    experiment!("split_step", "Higham, Mao and Stuart (2002)", "x", [("split-step", 0.5)]),
    experiment!("square_root", "Alfonsi (2005)", "x", [("euler", 0.5), ("alfonsi", 1.0)]),
    experiment!("langevin", "Leimkuhler and Matthews (2013)", "x", [("euler", 1.0), ("baoab", 1.0)]),
    experiment!("reflected", "Asmussen, Glynn and Pitman (1995)", "x", [("euler", 0.5)]),
    experiment!("queues", "Harrison and Reiman (1981)", "x", [("moreau", 0.5)]),
    experiment!("elastoplastic", "Bensoussan and Turi (2008)", "x", []),
    experiment!("dry_friction", "Bernardin (2003)", "x", []),
    experiment!("allen_cahn", "Gyöngy (1999)", "field", [("implicit-euler", 0.25)]),
    experiment!("particles", "dos Reis, Engelhardt and Smith (2022)", "x", [("tamed", 0.5)]),
    experiment!("merton", "Merton (1976), Higham and Kloeden (2005)", "x", [("euler", 0.5)]),
    experiment!("heston", "Lord, Koekkoek and van Dijk (2010)", "x", []),
];

impl Experiment {
    /// The order of each scheme.
    fn orders<'a>(&self, results: &'a Results) -> impl Iterator<Item = &'a OrderRow> {
        results.orders.iter().filter(|order| order.name == self.variable && order.norm == Norm::Final)
    }

    fn theory(&self, order: &OrderRow) -> Option<f64> {
        self.theory.iter().find(|(scheme, _)| *scheme == order.scheme).map(|&(_, theory)| theory)
    }

    fn cells(&self, case: u64, order: &OrderRow) -> Vec<Cell> {
        vec![
            case.into(),
            self.name.into(),
            self.source.into(),
            order.scheme.as_str().into(),
            self.variable.into(),
            self.theory(order).into(),
            order.strong_order.into(),
            order.mse_order_lower.map(|lower| lower / 2.0).into(),
            order.mse_order_upper.map(|upper| upper / 2.0).into(),
            order.verdict.to_string().as_str().into(),
            warning_names(order).as_str().into(),
        ]
    }

    /// A row of the printed table.
    fn line(&self, order: &OrderRow) -> String {
        let theory = self.theory(order).map_or(String::new(), |theory| theory.to_string());
        let [measured, lower, upper] = [order.mse_order, order.mse_order_lower, order.mse_order_upper]
            .map(|mse_order| mse_order.unwrap_or(f64::NAN) / 2.0);
        format!(
            "| `{}` | {} | `{}` | {theory} | {measured:.3} [{lower:.3}, {upper:.3}] | {} |\n",
            self.name,
            self.source,
            order.scheme,
            warning_names(order)
        )
    }

    /// The measured errors, each with a line of theory's slope through its finest level.
    fn panel(&self, results: &Results) -> Panel {
        let mut series = Vec::new();
        for (style, order) in self.orders(results).enumerate() {
            let errors: Vec<[f64; 2]> =
                results.levels(order).filter_map(|level| Some([level.h, level.mse?.sqrt()])).collect();
            let mut label = format!("{}: {:.2}", order.scheme, order.strong_order.unwrap_or(f64::NAN));
            let mut line = Vec::new();
            if let (Some(theory), Some(&[finest_h, finest_error])) = (self.theory(order), errors.last()) {
                label += &format!(", theory {theory}");
                line.extend(errors.iter().map(|&[h, _]| [h, finest_error * (h / finest_h).powf(theory)]));
            }
            series.push(Series::new(label, style).line(line).markers(errors));
        }
        Panel::new(self.name.replace('_', " "), "step size h", "rms error at T").log(true, true).with(series)
    }
}

/// The kinds of an order's warnings, without their explanations.
fn warning_names(order: &OrderRow) -> String {
    let names: Vec<&str> = order.warnings.iter().filter_map(|warning| warning.split(':').next()).collect();
    names.join(", ")
}

fn reproduce(options: &Options) -> Result<String> {
    let mut findings = String::from("| Study | Source | Scheme | Theory | Measured | Warnings |\n");
    findings += "|---|---|---|---|---|---|\n";
    let mut rows = Vec::new();
    let mut panels = Vec::new();
    let mut studies = String::new();
    for (case, experiment) in (0..).zip(&EXPERIMENTS) {
        let results = options.study(experiment.text, None)?.run()?;
        for order in experiment.orders(&results) {
            findings += &experiment.line(order);
            rows.push(experiment.cells(case, order));
        }
        panels.push(experiment.panel(&results));
        studies += &format!("# {}\n{}\n", experiment.name, results.study());
    }
    Table::new(&COLUMNS, rows).study(studies).save(options.out.join("literature.parquet"))?;
    Figure::new("Strong orders of published experiments", 4, panels)
        .note("Markers are measured. Each line has the slope that theory gives, and meets the finest level.")
        .save(options.out.join("literature.png"))?;
    Ok(findings)
}

fn main() -> std::process::ExitCode {
    options::run("The strong orders of published experiments, beside theory", reproduce)
}
