//! One formula of a failed path, and what went wrong in it, in words.

use crate::study::file::evaluate::{Evaluator, Fault, short_number};
use crate::study::file::formula::{Expression, Form};
use crate::study::file::names::{Dependence, Meaning};

/// The most names whose values a message lists.
const LISTED: usize = 4;
/// The most bytes that a message quotes of a formula.
const QUOTED: usize = 80;

/// What went wrong in a formula.
pub struct Blame {
    /// The key, its line, the operation and the values.
    pub cause: String,
    /// What to write instead, as a sentence.
    pub remedy: &'static str,
    /// Whether a result was only too large, so that the scheme may be at fault and not the formula.
    pub is_overflow: bool,
}

/// A formula that a path evaluates.
pub struct Suspect<'a> {
    /// Its key and whose it is, as in "the drift of `x`".
    pub words: String,
    /// The formula.
    pub expression: &'a Expression,
    /// The member of a family that it is evaluated for.
    pub member: Option<i64>,
}

impl<'a> Suspect<'a> {
    /// What goes wrong when it is evaluated, if anything.
    pub fn fault_in(&self, evaluator: &mut Evaluator<'a>) -> Option<Blame> {
        evaluator.number(self.expression, self.member).ok()?;
        let fault = evaluator.arithmetic.fault.take()?;
        Some(self.blame(evaluator, &fault))
    }

    /// The words for a `fault` that `evaluator` has met in it.
    pub fn blame(&self, evaluator: &mut Evaluator<'a>, fault: &Fault) -> Blame {
        let source = &evaluator.instance.file.source;
        let line = source.line(self.expression.place.start).number;
        let mut cause = format!("{} (line {line}) {} {}", self.words, fault.verb(), fault.describe());

        let text = source.text.get(fault.place.clone()).unwrap_or_default();
        if text.len() <= QUOTED && !text.contains('\n') {
            cause += &format!(" in `{}`", balanced(text));
        }
        let fault_line = source.line(fault.place.start).number;
        if fault_line != line {
            cause += &format!(" (line {fault_line})");
        }
        let readings = self.readings(evaluator, fault);
        if !readings.is_empty() {
            cause += &format!(" at {}", readings.join(", "));
        }
        Blame { cause, remedy: fault.remedy(), is_overflow: fault.is_overflow() }
    }

    /// The names in the faulty operation that change along a path, with their values, as in `v = -40`.
    fn readings(&self, evaluator: &mut Evaluator<'a>, fault: &Fault) -> Vec<String> {
        let file = &evaluator.instance.file;
        let mut definitions = file.tables.defined.iter().flat_map(|definition| definition.value.formulas());
        let holder = definitions.find(|formula| formula.place.contains(&fault.place.start));
        let varies = |name: &str| match file.names.meaning(name) {
            Some(Meaning::Definition(index)) => file.dependences[index] != Dependence::NOTHING,
            Some(Meaning::Number(_) | Meaning::MemberNumber) => false,
            _ => true,
        };
        let mut readings = Vec::new();
        for part in holder.map_or(self.expression, |formula| &formula.tree).all_parts() {
            let is_wanted = fault.place.contains(&part.place.start) && part.name().is_some_and(varies);
            if readings.len() < LISTED && is_wanted {
                let reading = self.reading(evaluator, part);
                readings.extend(reading.filter(|reading| !readings.contains(reading)));
            }
        }
        readings
    }

    /// A name with its value, unless that is a vector, or hangs on the index of a sum.
    fn reading(&self, evaluator: &mut Evaluator<'a>, part: &'a Expression) -> Option<String> {
        let mut number =
            |expression| evaluator.constant(expression, self.member).ok().filter(|number| !number.is_nan());
        let mut name = part.name()?.to_string();
        if let Form::Indexed { indices, .. } = &part.form {
            let indices: Vec<String> =
                indices.iter().map(|index| number(index).map(short_number)).collect::<Option<_>>()?;
            name += &format!("[{}]", indices.join(", "));
        }
        Some(format!("{name} = {}", short_number(number(part)?)))
    }
}

/// `text` with the brackets that its place leaves out at either end.
fn balanced(text: &str) -> String {
    let mut unclosed = 0;
    let mut unopened = 0;
    for character in text.chars() {
        match character {
            '(' => unclosed += 1,
            ')' if unclosed == 0 => unopened += 1,
            ')' => unclosed -= 1,
            _ => {}
        }
    }
    format!("{}{text}{}", "(".repeat(unopened), ")".repeat(unclosed))
}
