//! The results for a terminal, and for LaTeX.

use std::fmt;

use super::escape;
use super::printer::{Format, Printer};
use super::prose::{kinds, verdicts};
use super::tables::verdict_with_warnings;
use crate::engine::Norm;
use crate::output::results::{OrderRow, Results};
use crate::output::store::Table;

impl Results {
    /// The tables and verdicts, with the kinds of their warnings.
    pub(crate) fn summary(&self) -> String {
        let table = |table: &Table| {
            Format::Table.render(table).lines().map(|line| format!("  {line}\n")).collect::<String>()
        };
        let title = if self.metadata.title.is_empty() {
            String::new()
        } else {
            escape::plain(&self.metadata.title) + "\n"
        };
        let mut parts = vec![format!("{title}{}, seed {}\n", self.setting(), self.metadata.seed)];
        for group in self.groups() {
            let case = self.metadata.case_name(group[0].case);
            let heading = format!("{}{}{case}", group[0].scheme, if case.is_empty() { "" } else { ", " });
            parts.push(format!(
                "{heading}: errors in the integrated norm, ± one standard error\n{}",
                table(&self.error_table(group, Norm::Integrated))
            ));
            parts.push(table(&self.order_table(group, false, verdict_with_warnings)));
            parts.extend(self.weak_tables(&group[0]).iter().filter(|weak| !weak.rows.is_empty()).map(table));
            parts.push(verdicts(group).iter().map(|sentence| format!("  {sentence}\n")).collect());
            if self.metadata.schemes.len() > 1 && self.metadata.schemes.last() == Some(&group[0].scheme) {
                parts.push(format!(
                    "Work and precision, timed on one core\n{}",
                    table(&self.work_table(group[0].case))
                ));
            }
        }
        parts.join("\n")
    }

    /// A booktabs `tabular` of the orders.
    pub(super) fn latex(&self) -> String {
        let verdict =
            |row: &OrderRow| format!("{}{}", row.verdict, if row.warnings.is_empty() { "" } else { " †" });
        let (title, kinds) = (&self.metadata.title, kinds(&self.orders));
        let above = [format!("{title}{}{}.", if title.is_empty() { "" } else { ": " }, self.setting())];
        let below: Vec<String> =
            (!kinds.is_empty()).then(|| format!("† With warnings: {kinds}.")).into_iter().collect();
        let (columns, mut tabular) = (self.order_table(&[], false, verdict).columns, Vec::new());
        // Cases are headings, and the type is small, so that the table fits an article's width.
        let printed =
            Printer::start(Format::Latex, &columns, &above, &mut tabular).and_then(|mut printer| {
                for group in self.groups() {
                    if group.len() < self.orders.len() {
                        printer.heading(&self.metadata.series_name(group[0].case, &group[0].scheme))?;
                    }
                    self.order_table(group, false, verdict)
                        .rows
                        .iter()
                        .try_for_each(|row| printer.row(row))?;
                }
                printer.finish(&below)
            });
        let tabular = printed.map_or("".into(), |()| String::from_utf8_lossy(&tabular));
        format!(
            "% Needs \\usepackage{{booktabs}}.\n{{\\small\\setlength{{\\tabcolsep}}{{4pt}}%\n{}}}\n",
            tabular.trim_end()
        )
    }
}

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.summary())?;
        self.warnings().iter().try_for_each(|warning| write!(f, "\nwarning: {warning}"))
    }
}
