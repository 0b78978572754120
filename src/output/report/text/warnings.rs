//! Lists warnings, each with the results that it concerns.
//!
//! Only identical texts are merged, so no result is ever shown another's numbers.

use std::collections::HashMap;

use super::names::{abridged, distinct, joined};
use crate::output::results::{Estimates, Metadata, Remark, Results};
use crate::stats::WarningKind;

const LONGEST_SCOPE: usize = 100;
/// The most that are printed of the warnings that differ only in a number, for every norm, measure and moment.
const MOST_ALIKE: usize = 3;

/// A warning after the results that it concerns.
fn scoped(scope: &str, text: &str) -> String {
    if scope.is_empty() { text.into() } else { format!("[{scope}] {text}") }
}

/// The short names of some warnings, such as `heavy tails, too few paths`.
pub fn headings<'a>(warnings: impl IntoIterator<Item = &'a String>) -> String {
    let mut headings: Vec<&str> = warnings.into_iter().map(|text| WarningKind::heading(text)).collect();
    headings.sort_unstable();
    headings.dedup();
    headings.join(", ")
}

/// The warnings of a convergence study or of an estimate.
pub struct WarningList<'a> {
    metadata: &'a Metadata,
    /// The remarks, in groups with one text.
    by_text: Vec<Vec<Remark<'a>>>,
    /// What each case and scheme reports on. A warning about all of it needs no list.
    subjects: Vec<String>,
}

impl<'a> WarningList<'a> {
    pub fn of_results(results: &'a Results) -> Self {
        let subjects = distinct(results.orders.iter().map(|row| format!("{} {}", row.name, row.norm)));
        Self::new(&results.metadata, results.remarks(), subjects)
    }

    pub fn of_estimates(estimates: &'a Estimates) -> Self {
        let mut remarks = Vec::new();
        for row in &estimates.estimates {
            for text in &row.warnings {
                remarks.push(Remark {
                    case: row.case,
                    scheme: &row.scheme,
                    subject: row.observable.clone(),
                    text,
                });
            }
        }
        let subjects = distinct(estimates.estimates.iter().map(|row| row.observable.clone()));
        Self::new(&estimates.metadata, remarks, subjects)
    }

    fn new(metadata: &'a Metadata, remarks: Vec<Remark<'a>>, subjects: Vec<String>) -> Self {
        let mut by_text: Vec<Vec<Remark>> = Vec::new();
        let mut places = HashMap::new();
        for remark in remarks {
            let place = *places.entry(remark.text).or_insert(by_text.len());
            if place == by_text.len() {
                by_text.push(Vec::new());
            }
            by_text[place].push(remark);
        }
        Self { metadata, by_text, subjects }
    }

    /// Every text once, with those under one heading together.
    pub fn in_full(&self) -> Vec<String> {
        self.by_heading()
            .into_iter()
            .flatten()
            .map(|remarks| scoped(&self.scope(remarks), remarks[0].text))
            .collect()
    }

    /// The first texts under each heading, with the number of the others.
    pub fn in_brief(&self, place_of_all: &str) -> Vec<String> {
        let mut lines = Vec::new();
        for alike in self.by_heading() {
            let shown = alike.len().min(self.most_in_brief(alike[0][0].text));
            for remarks in &alike[..shown] {
                let scope = if self.is_sweep() { self.short_scope(remarks) } else { self.scope(remarks) };
                lines.push(scoped(&scope, remarks[0].text));
            }
            let Some(last) = lines.last_mut() else { continue };
            *last += &match alike.len() - shown {
                0 => String::new(),
                1 => format!(" Another of this kind, with its own details, is {place_of_all}."),
                others => {
                    format!(" {others} more of this kind, each with its own details, are {place_of_all}.")
                }
            };
        }
        lines
    }

    fn is_sweep(&self) -> bool {
        self.metadata.cases.len() > 1
    }

    /// How many warnings like this `text` a brief list has.
    fn most_in_brief(&self, text: &str) -> usize {
        match WarningKind::of(text) {
            _ if self.is_sweep() => 1,
            WarningKind::HeavyTails | WarningKind::NotAsymptotic => MOST_ALIKE,
            _ => usize::MAX,
        }
    }

    /// The groups of remarks, gathered by the heading of their text.
    fn by_heading(&self) -> Vec<Vec<&[Remark<'a>]>> {
        let heading = |remarks: &[Remark<'a>]| WarningKind::heading(remarks[0].text);
        let groups = self.by_text.iter().map(Vec::as_slice);
        let under = |wanted| groups.clone().filter(|remarks| heading(remarks) == wanted).collect();
        distinct(groups.clone().map(heading)).into_iter().map(under).collect()
    }

    /// The scope of some remarks, or if that is long, the first and the number of the others.
    fn short_scope(&self, remarks: &[Remark]) -> String {
        let scope = self.scope(remarks);
        if scope.len() <= LONGEST_SCOPE || remarks.len() == 1 {
            return scope;
        }
        format!("{}, and {} more", self.scope(&remarks[..1]), remarks.len() - 1)
    }

    /// The results that some remarks concern. Empty if that is all of them.
    fn scope(&self, remarks: &[Remark]) -> String {
        let mut subjects_of_trials: HashMap<(u64, &str), Vec<String>> = HashMap::new();
        for remark in remarks {
            subjects_of_trials.entry((remark.case, remark.scheme)).or_default().push(remark.subject.clone());
        }
        let subjects_of =
            |remark: &Remark| self.subject_names(&subjects_of_trials[&(remark.case, remark.scheme)]);
        let mut scopes = Vec::new();
        for subjects in distinct(remarks.iter().map(subjects_of)) {
            let alike: Vec<&Remark> =
                remarks.iter().filter(|remark| subjects_of(remark) == subjects).collect();
            scopes.push(joined(&[&self.trial_names(&alike), &subjects], ": "));
        }
        abridged(&scopes, " | ")
    }

    /// Empty if these are all the subjects.
    fn subject_names(&self, subjects: &[String]) -> String {
        let are_all = self.subjects.iter().all(|subject| subjects.contains(subject));
        if are_all { String::new() } else { abridged(subjects, ", ") }
    }

    /// The cases and schemes of some remarks, in the fewest words. Empty if they are all.
    fn trial_names(&self, remarks: &[&Remark]) -> String {
        let metadata = self.metadata;
        let trials = distinct(remarks.iter().map(|remark| (remark.case, remark.scheme)));
        let cases = distinct(remarks.iter().map(|remark| remark.case));
        let schemes = distinct(remarks.iter().map(|remark| remark.scheme));
        let names: Vec<String> = if trials.len() == metadata.cases.len() * metadata.schemes.len() {
            Vec::new()
        } else if trials.len() == metadata.cases.len() * schemes.len() {
            schemes.iter().map(ToString::to_string).collect()
        } else if trials.len() == cases.len() * metadata.schemes.len() {
            cases.iter().map(|&case| metadata.case_name(case)).collect()
        } else {
            trials.iter().map(|&(case, scheme)| metadata.series_name(case, scheme)).collect()
        };
        abridged(&names, "; ")
    }
}
