//! Builds a page from its parts. All text is escaped here.

use crate::output::plot::escape_xml;
use crate::output::report::figures::Captioned;
use crate::output::report::format::{Format, TextTable, escape};
use crate::output::report::text::warnings::WarningList;
use crate::output::results::Metadata;

const STYLE: &str = include_str!("style.css");
/// The page runs no script and fetches nothing, whatever a table's metadata may hold.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

/// A model of more formulas is folded away, so that the plots stay near the top.
const MOST_OPEN_FORMULAS: usize = 30;

/// A page that is being written.
pub struct Page {
    title: String,
    body: String,
}

impl Page {
    /// A page with the study's title, or else the `fallback`.
    pub fn new(metadata: &Metadata, fallback: &str) -> Self {
        let title = if metadata.title.is_empty() { fallback } else { &metadata.title };
        let mut page = Self { title: title.into(), body: String::new() };
        page.element("h1", title);
        page
    }

    pub fn element(&mut self, tag: &str, text: &str) {
        self.body += &format!("<{tag}>{}</{tag}>\n", escape_xml(text));
    }

    pub fn paragraph(&mut self, text: &str) {
        self.element("p", text);
    }

    /// A paragraph that starts with a bold `lead`, unless that is empty.
    pub fn led_paragraph(&mut self, lead: &str, text: &str) {
        let lead =
            if lead.is_empty() { String::new() } else { format!("<strong>{}:</strong> ", escape_xml(lead)) };
        self.body += &format!("<p>{lead}{}</p>\n", escape_xml(text));
    }

    pub fn tables(&mut self, tables: &[TextTable]) {
        self.body.extend(tables.iter().map(|table| table.render(Format::Html)));
    }

    /// A box with this `id` around what `fill` writes.
    pub fn boxed(&mut self, id: &str, fill: impl FnOnce(&mut Self)) {
        self.body += &format!("<div id=\"{id}\">\n");
        fill(self);
        self.body += "</div>\n";
    }

    /// What `fill` writes, folded away under a `summary`.
    pub fn folded(&mut self, summary: &str, fill: impl FnOnce(&mut Self)) {
        self.body += "<details>";
        self.element("summary", summary);
        fill(self);
        self.body += "</details>\n";
    }

    /// The warnings in brief, and all of them folded below if there are more.
    pub fn warnings(&mut self, warnings: &WarningList) {
        let brief = warnings.in_brief("below");
        let full = warnings.in_full();
        if full.is_empty() {
            return;
        }
        self.boxed("warnings", |page| {
            page.element("strong", "Warnings");
            brief.iter().for_each(|warning| page.paragraph(warning));
            if full != brief {
                let summary = format!("In full ({})", full.len());
                page.folded(&summary, |page| full.iter().for_each(|warning| page.paragraph(warning)));
            }
        });
    }

    /// The figures, each with a caption to paste, as text and for LaTeX.
    pub fn figures(&mut self, figures: &[Captioned]) {
        self.element("h2", "Plots");
        self.body += "<div class=\"figures\">\n";
        for (index, Captioned { heading, figure, caption }) in figures.iter().enumerate() {
            self.body += &format!("<figure style=\"--columns:{}\">", figure.columns());
            self.element("figcaption", heading);
            self.body += &figure.inline_svg(&format!("f{index}g"));
            self.body += &format!("<p class=\"caption\">{}</p>\n", escape_xml(caption));
            let latex = format!("\\caption{{{}}}", escape::latex(caption));
            self.folded("The caption for LaTeX", |page| page.element("pre", &latex));
            self.body += "</figure>\n";
        }
        self.body += "</div>\n";
    }

    /// The model, folded away if it is long.
    pub fn model(&mut self, metadata: &Metadata) {
        self.element("h2", "Model");
        match metadata.mathml.len().max(metadata.equations.len()) {
            0 => self.paragraph("The model is written in Rust."),
            1..=MOST_OPEN_FORMULAS => self.formulas(metadata),
            _ => self.folded("Its formulas", |page| page.formulas(metadata)),
        }
    }

    /// The model as mathematics, or as plain lines if an earlier release stored only those.
    fn formulas(&mut self, metadata: &Metadata) {
        if metadata.mathml.is_empty() {
            self.element("pre", &metadata.equations.join("\n"));
        }
        for formula in &metadata.mathml {
            self.body += &format!("<div class=\"formula\">{formula}</div>\n");
        }
    }

    /// The `command` that repeats the run, and its study, which lies beside the page as `study_file`.
    pub fn repetition(&mut self, metadata: &Metadata, command: &str, study_file: &str) {
        self.element("h2", "Repeat this run");
        if metadata.equations.is_empty() {
            self.paragraph("Run the model's program again, with these settings.");
        } else {
            self.element("pre", command);
        }
        self.folded(study_file, |page| page.element("pre", &metadata.study));
    }

    /// The whole document.
    pub fn finish(self) -> String {
        let title = escape_xml(&self.title);
        let body = self.body;
        format!(
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{STYLE}</style>
</head>
<body>
{body}</body>
</html>
"#
        )
    }
}
