//! The report: one page that needs no other file and no network.

use super::printer::Format;
use super::prose::verdicts;
use super::tables::verdict_with_warnings;
use crate::engine::Norm;
use crate::error::Result;
use crate::output::plot::{Figure, ImageFormat, escape_xml};
use crate::output::results::Results;
use crate::output::store::Table;

const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;color:#1a1a1a;background:#fff;max-width:66rem;margin:2rem auto;padding:0 1rem}
h2{margin-top:2rem;border-bottom:1px solid #ddd}h3{margin-bottom:.3rem}p{margin:.4rem 0}
#verdict,#warnings{border-left:4px solid #0072b2;background:#f3f8fb;padding:.5rem 1rem;margin:1rem 0}
#warnings{border-color:#d55e00;background:#fdf5ef}
.figures{display:flex;flex-wrap:wrap;gap:1rem}figure{margin:0}figure svg{width:21rem;max-width:100%;height:auto}
figcaption{font-weight:600;text-align:center}summary{cursor:pointer}
table{border-collapse:collapse;margin:.6rem 0;display:block;overflow-x:auto;font-variant-numeric:tabular-nums}
th,td{padding:.15rem .7rem;text-align:left}th{border-block:1px solid #555}.number{text-align:right;white-space:nowrap}
pre{background:#f6f6f6;padding:.7rem 1rem;white-space:pre-wrap;overflow-wrap:anywhere}";

fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>\n", escape_xml(text))
}

fn table(table: &Table) -> String {
    if table.rows.is_empty() { String::new() } else { Format::Html.render(table) }
}

fn folded(summary: &str, content: &str) -> String {
    format!("<details>{}{content}</details>\n", element("summary", summary))
}

impl Results {
    /// The page. `study_file` is the name under which the study lies beside it.
    pub(super) fn html(&self, study_file: &str) -> Result<String> {
        let metadata = &self.metadata;
        let title = if metadata.title.is_empty() { "Convergence study" } else { &metadata.title };
        let (mut verdict, mut errors) = (String::new(), String::new());
        for group in self.groups() {
            let name = metadata.series_name(group[0].case, &group[0].scheme);
            let lead = if name.is_empty() { String::new() } else { element("strong", &format!("{name}:")) };
            verdict += &format!("<p>{lead}{}</p>\n", escape_xml(&verdicts(group).join(" ")));
            errors += &if name.is_empty() { String::new() } else { element("h3", &name) };
            errors += &table(&self.error_table(group, Norm::Integrated));
            errors.extend(
                [Norm::Final, Norm::Sup].map(|norm| {
                    folded(&format!("In the {norm} norm"), &table(&self.error_table(group, norm)))
                }),
            );
            errors.extend(self.weak_tables(&group[0]).iter().map(table));
        }
        let warnings: String = self.warnings().iter().map(|warning| element("p", warning)).collect();
        let warnings = if warnings.is_empty() {
            warnings
        } else {
            format!("<div id=\"warnings\"><strong>Warnings</strong>\n{warnings}</div>\n")
        };

        let others =
            [("Order over the sweep", self.sweep_figure()), ("Work and precision", self.work_figure())];
        let figures = (["Integrated norm (the theorem's)", "Final norm", "Sup norm"]
            .into_iter()
            .zip(Norm::ALL.map(|norm| self.figure(norm))))
        .chain(others.into_iter().filter_map(|(caption, figure)| Some((caption, figure?))));
        let embedded = |(index, (caption, figure)): (usize, (&str, Figure))| {
            // Each figure brings its own glyphs, whose names must not collide.
            let svg = String::from_utf8_lossy(&figure.render(ImageFormat::Svg)?)
                .replace("id=\"g", &format!("id=\"f{index}g"));
            Ok(format!(
                "<figure>{}{}</figure>\n",
                element("figcaption", caption),
                svg.replace("href=\"#g", &format!("href=\"#f{index}g"))
            ))
        };
        let figures: String = figures.enumerate().map(embedded).collect::<Result<_>>()?;

        let work: String = (0..metadata.cases.len() as u64)
            .map(|case| (metadata.case_name(case), table(&self.work_table(case))))
            .filter(|(_, table)| !table.is_empty())
            .map(|(name, table)| folded(format!("Work and precision {name}").trim_end(), &table))
            .collect();
        let (model, repeat) = match metadata.equations.is_empty() {
            true => (
                element("p", "The model is written in Rust."),
                element("p", "Run the model's program again, with these settings."),
            ),
            false => (
                element("pre", &metadata.equations.join("\n")),
                element("pre", &format!("sdvi run {study_file}")),
            ),
        };
        Ok(format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n{}<style>\n{STYLE}\n</style>\n</head>\n<body>\n{}{}\
             <div id=\"verdict\">\n{verdict}</div>\n{warnings}<h2>Plots</h2>\n<div class=\"figures\">\n{figures}</div>\n\
             <h2>Orders</h2>\n{}<h2>Errors</h2>\n<p>Means ± one standard error, in the integrated norm.</p>\n{errors}{work}\
             <h2>Model</h2>\n{model}<h2>Methods</h2>\n{}<h2>Repeat this run</h2>\n{repeat}{}</body>\n</html>\n",
            element("title", title),
            element("h1", title),
            element("p", &format!("{}, seed {}.", self.setting(), metadata.seed)),
            table(&self.order_table(&self.orders, true, verdict_with_warnings)),
            element("p", &self.methods()),
            folded(study_file, &element("pre", &metadata.study)),
        ))
    }
}
