//! The model and the file's schemes as lines of mathematics, with each family as it was written.

use super::typeset::{
    THIN, element, factor, fenced, formula, is_negative, listed, name, number, row, sign, subscript, table,
    words,
};
use crate::model::Calculus;
use crate::study::file::formula::{Formula, canonical};
use crate::study::file::names::{CheckedFile, Meaning};
use crate::study::file::tables::{
    Body, Component, Jump, Matrix, Outside, SchemeTable, StateTable, Tables, Variable,
};

/// The most lines of one kind, and the most terms or entries of one line.
const MOST_LINES: usize = 60;
const MOST_ENTRIES: usize = 12;
/// How many short statements share a line.
const IN_A_LINE: usize = 5;

/// A `<math>` element for each line.
pub fn mathml(file: &CheckedFile) -> Vec<String> {
    let tables = &file.tables;
    let condition = |lead: &str, condition: &Formula| words(lead) + &formula(&condition.tree);
    let states: Vec<String> = tables.states.iter().flat_map(|table| state(table, tables)).collect();
    let mut lines = capped(states.into_iter());
    lines.extend(capped(tables.domain.iter().map(|inner| condition("reflected to keep ", inner))));
    lines.extend(capped(tables.components.iter().map(component)));
    lines.extend(capped(tables.constraints.iter().map(|inner| condition("subject to ", inner))));
    lines.extend(tables.correlation.iter().map(|rows| equation(&words("correlation of W"), &matrix(rows))));
    lines.extend(capped(tables.jumps.iter().map(jump)));
    let laws = tables
        .random
        .iter()
        .map(|random| name(&random.name.text) + &sign("∼") + &formula(&random.value.formula.tree));
    lines.extend(capped(laws));
    let first_defined = tables.parameters.len();
    lines.extend(capped(
        (first_defined..first_defined + tables.defined.len()).map(|index| definition(file, index)),
    ));

    let mut constants: Vec<String> = (0..first_defined).map(|index| definition(file, index)).collect();
    constants.push([number(0.0), name("t"), formula(&tables.horizon.tree)].join(&sign("≤")));
    lines.extend(capped(constants.chunks(IN_A_LINE).map(|statements| statements.join(&gap()))));
    let observables =
        tables.observables.iter().map(|entry| equation(&name(&entry.name.text), &formula(&entry.value.tree)));
    lines.extend(capped(observables.map(|observable| words("observed: ") + &observable)));
    let measures =
        tables.measures.iter().map(|entry| equation(&name(&entry.name.text), &tuple(&entry.value)));
    lines.extend(capped(measures.map(|measure| words("measured: ") + &measure)));
    for table in &tables.schemes {
        lines.extend(scheme(table));
    }
    lines.iter().map(|line| format!(r#"<math display="block">{}</math>"#, row(line))).collect()
}

/// The first of some `lines`, and how many are left out.
fn capped(lines: impl ExactSizeIterator<Item = String>) -> Vec<String> {
    let left_out = lines.len().saturating_sub(MOST_LINES);
    let mut shown: Vec<String> = lines.take(MOST_LINES).collect();
    if left_out > 0 {
        shown.push(words(&format!("… and {left_out} more lines; see study.toml")));
    }
    shown
}

/// What separates two statements in a line.
fn gap() -> String {
    sign(",") + r#"<mspace width="1.2em"/>"#
}

fn equation(left: &str, right: &str) -> String {
    format!("{left}{}{right}", sign("="))
}

fn differential(of: &str) -> String {
    row(&format!(r#"<mi mathvariant="normal">d</mi>{of}"#))
}

/// A variable, or the member i of a family.
fn symbol(variable: &Variable) -> String {
    let plain = name(&variable.name.text);
    if variable.size.is_some() { subscript(&plain, &name("i")) } else { plain }
}

/// The statements about a variable's bounds and members. The bounds are led by these words.
fn about(variable: &Variable, lead: &str) -> String {
    let mut text = String::new();
    if let Some(bounds) = &variable.bounds {
        let ends = [formula(&bounds.lower.tree), formula(&bounds.upper.tree)];
        let is_open = |end: &Formula| end.literal().is_some_and(f64::is_infinite);
        let open = if is_open(&bounds.lower) { "(" } else { "[" };
        let close = if is_open(&bounds.upper) { ")" } else { "]" };
        text +=
            &(gap() + &words(lead) + &symbol(variable) + &sign("∈") + &fenced(open, &listed(ends), close));
    }
    if let Some(size) = &variable.size {
        text += &(gap() + &equation(&name("i"), &listed([number(1.0), name("…"), formula(&size.tree)])));
    }
    match &variable.outside {
        Some(Outside::Formula(outside)) => {
            text + &gap() + &equation(&symbol(variable), &formula(&outside.tree)) + &words(" past the ends")
        }
        Some(Outside::Periodic) => text + &gap() + &words("periodic"),
        Some(Outside::Nearest) => text + &gap() + &words("the nearest member past the ends"),
        None => text,
    }
}

/// A state's equation. Its start shares that line, unless there is more to say.
fn state(state: &StateTable, tables: &Tables) -> Vec<String> {
    let variable = &state.variable;
    let own = symbol(variable);
    let circle = if tables.calculus == Calculus::Ito { THIN.into() } else { sign("∘") };
    let mut terms = Terms::default();
    if let Some(drift) = &state.drift {
        terms.add(drift, THIN, &name("t"));
    }
    for (motion, entry) in (1..).zip(&state.diffusion) {
        let symbol = if state.diffusion.len() == 1 { name("W") } else { name(&format!("W{motion}")) };
        terms.add(entry, &circle, &symbol);
    }
    if let Some(entry) = &state.diagonal {
        terms.add(entry, &circle, &element("msup", &(name("W") + &own)));
    }
    for jump in &tables.jumps {
        for effect in jump
            .effects
            .iter()
            .filter(|effect| canonical(&effect.name.text) == canonical(&variable.name.text))
        {
            terms.add(&effect.value, THIN, &counting_process(jump));
        }
    }
    // A word after the d would read as one longer word.
    let is_word = variable.name.text.trim_end_matches(char::is_numeric).chars().count() > 1;
    let left = differential(&if is_word { fenced("(", &own, ")") } else { own.clone() });
    let start = equation(&(own + &fenced("(", &number(0.0), ")")), &formula(&state.initial.tree));
    let change = equation(&left, &terms.finish());
    match about(variable, "reflected so that ") {
        more if more.is_empty() => vec![change + &gap() + &start],
        more => vec![change + &sign(","), format!(r#"<mspace width="2em"/>{start}{more}"#)],
    }
}

/// The right side of a differential equation.
#[derive(Default)]
struct Terms {
    text: String,
    count: usize,
}

impl Terms {
    /// Adds `coefficient` times the differential of `driver`, with `between` in between.
    fn add(&mut self, coefficient: &Formula, between: &str, driver: &str) {
        if coefficient.literal() == Some(0.0) {
            return;
        }
        self.count += 1;
        if self.count > MOST_ENTRIES {
            return;
        }
        let mut shown = factor(&coefficient.tree);
        if self.count > 1 {
            self.text += &sign("+");
            if is_negative(&coefficient.tree) && shown == formula(&coefficient.tree) {
                shown = fenced("(", &shown, ")");
            }
        }
        if coefficient.literal() != Some(1.0) {
            self.text += &(shown + between);
        }
        self.text += &differential(driver);
    }

    fn finish(self) -> String {
        match self.count {
            0 => number(0.0),
            1..=MOST_ENTRIES => self.text,
            _ => self.text + &sign("+") + &name("…"),
        }
    }
}

fn component(component: &Component) -> String {
    let variable = &component.variable;
    equation(&subscript(&name("F"), &symbol(variable)), &formula(&component.map.tree)) + &about(variable, "")
}

fn counting_process(jump: &Jump) -> String {
    subscript(&name("N"), &name(&jump.name.text))
}

fn jump(jump: &Jump) -> String {
    let rate = counting_process(jump) + &words(" is a Poisson process of rate ") + &formula(&jump.rate.tree);
    match &jump.size {
        Some(law) => rate + &gap() + &name(&jump.name.text) + &sign("∼") + &formula(&law.formula.tree),
        None => rate,
    }
}

fn definition(file: &CheckedFile, index: usize) -> String {
    let definition = file.tables.definition(index);
    let mut left = name(&definition.name.text);
    if file.has_members(index) {
        left = subscript(&left, &name("i"));
    }
    let is_this = |text: &str| file.names.own(&canonical(text)) == Some(Meaning::Definition(index));
    if let Some(swept) = file.tables.sweep.iter().find(|swept| is_this(&swept.name.text)) {
        return left + &sign("∈") + &fenced("{", &listed(entries(&swept.value)), "}");
    }
    match &definition.value {
        Body::Formula(only) => equation(&left, &formula(&only.tree)),
        Body::Vector(all) => equation(&left, &fenced("(", &listed(entries(all)), ")")),
        Body::Matrix(rows) => equation(&left, &matrix(rows)),
    }
}

/// The first of some `formulas`, and dots for the rest.
fn entries(formulas: &[Formula]) -> Vec<String> {
    let mut shown: Vec<String> =
        formulas.iter().take(MOST_ENTRIES).map(|entry| formula(&entry.tree)).collect();
    if formulas.len() > MOST_ENTRIES {
        shown.push(name("…"));
    }
    shown
}

fn tuple(formulas: &[Formula]) -> String {
    if let [only] = formulas { formula(&only.tree) } else { fenced("(", &listed(entries(formulas)), ")") }
}

fn matrix(matrix: &Matrix) -> String {
    let rows = &matrix.rows;
    if rows.len() > MOST_ENTRIES {
        return words(&format!("a matrix of {} rows and {} columns", rows.len(), rows[0].len()));
    }
    fenced("(", &table(rows.iter().map(|row| entries(row))), ")")
}

fn scheme(scheme: &SchemeTable) -> Vec<String> {
    let lines = scheme.lines.iter().map(|line| {
        let target = formula(&line.target);
        let value = formula(&line.value);
        match line.is_implicit {
            true => words("solve ") + &equation(&target, &value),
            false => target + &sign("←") + &value,
        }
    });
    let heading = words(&format!("A step of the scheme {}:", scheme.name.text));
    [vec![heading], capped(lines)].concat()
}
