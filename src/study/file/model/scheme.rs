//! A `[scheme.NAME]` table as a [`Scheme`].

use std::sync::Arc;

use super::step::take_step;
use crate::compile::Real;
use crate::model::Calculus;
use crate::scheme::{Scheme, Step};
use crate::study::file::evaluate::Instance;
use crate::study::file::formula::{Expression, Form, Function, Link, Operator, StepFunction};
use crate::study::file::names::Dependence;
use crate::study::file::tables::SchemeTable;

/// A file's scheme, for all cases of a sweep. A step's model says which case it is.
pub struct FileScheme {
    /// The cases, of which there is at least one.
    pub cases: Arc<[Instance]>,
    /// The index of its table.
    pub index: usize,
    /// The value of that key in its table.
    pub expected_strong_order: Option<f64>,
}

impl FileScheme {
    fn table(&self) -> &SchemeTable {
        &self.cases[0].file.tables.schemes[self.index]
    }
}

impl Scheme for FileScheme {
    fn name(&self) -> &str {
        &self.table().name.text
    }

    fn label(&self) -> &str {
        self.table().label.as_deref().unwrap_or(self.name())
    }

    fn calculus(&self) -> Calculus {
        self.table().calculus.unwrap_or_default()
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        let case = &self.cases[step.system().equations.case];
        // The lines were tried when the case was read. An empty result would be refused by the stepper.
        take_step(case, self.table(), Some(step)).unwrap_or_default()
    }

    fn is_rounded_as_written(&self) -> bool {
        let file = &self.cases[0].file;
        let mut parts: Vec<&Expression> =
            self.table().lines.iter().flat_map(|line| line.value.all_parts()).collect();
        for used in file.definitions_in(&parts) {
            let formulas = file.tables.definition(used).value.formulas();
            if file.dependences[used] != Dependence::NOTHING {
                parts.extend(formulas.into_iter().flat_map(|formula| formula.tree.all_parts()));
            }
        }
        parts.into_iter().any(may_hang_on_last_bit)
    }

    fn has_first_order_drift(&self) -> bool {
        let is_drift = |part: &&Expression| {
            let Form::Call(call) = &part.form else { return false };
            matches!(Function::named(&call.name), Some(Function::OfStep(StepFunction::Drift)))
        };
        let parts = self.table().lines.iter().flat_map(|line| line.value.all_parts());
        parts.filter(is_drift).count() == 1
    }

    fn expected_strong_order(&self) -> Option<f64> {
        self.expected_strong_order
    }
}

/// Whether the operation at the top of `expression` may have an edge of its domain, a pole, a kink or a jump.
fn may_hang_on_last_bit(expression: &Expression) -> bool {
    let is_whole = |part: &Expression| matches!(part.form, Form::Number(number) if number.fract() == 0.0);
    let divides = |link: &Link| link.operator == Operator::Divide && !is_whole(&link.operand);
    match &expression.form {
        Form::Call(call) => !matches!(Function::named(&call.name), Some(Function::OfStep(_))),
        Form::Power { exponent, .. } => !is_whole(exponent),
        Form::Chain { links, .. } => links.iter().any(divides),
        _ => false,
    }
}
