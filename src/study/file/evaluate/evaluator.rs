//! The walk over a formula's tree.

use super::arithmetic::{Arithmetic, needs_vector};
use super::index::{self, wrong_indices};
use super::instance::Instance;
use super::memory::{Known, Memory, Subject};
use super::scene::Scene;
use super::step_scope::StepScope;
use super::value::{Evaluated, Value};
use crate::compile::Real;
use crate::study::file::formula::{
    Call, Expression, FALSE, Form, Formula, Function, Link, Operation, Operator, Reduction, Series, TRUE,
};
use crate::study::file::names::{CheckedFile, Meaning};
use crate::study::file::tables::{Body, Outside};
use crate::study::file::text::{Mistake, Place};

/// The depth of the walk at which it no longer enters an `outside` formula or a definition with `i`.
const MAX_DEPTH: usize = 300;

/// `i`, or the index of a sum, with its present value.
#[derive(Clone, Copy)]
struct Binding<'a> {
    name: &'a str,
    value: i64,
}

/// Evaluates the formulas of one case in one scene.
pub struct Evaluator<'a> {
    /// The case.
    pub instance: &'a Instance,
    /// The step whose lines are being carried out. A definition cannot see it.
    pub step: Option<StepScope<'a>>,
    /// What carries out the operations.
    pub arithmetic: Arithmetic,
    file: &'a CheckedFile,
    scene: Scene<'a>,
    bindings: Vec<Binding<'a>>,
    memory: Memory,
    depth: usize,
}

impl<'a> Evaluator<'a> {
    /// An evaluator that has computed nothing yet.
    pub fn new(instance: &'a Instance, scene: Scene<'a>) -> Self {
        Self {
            instance,
            step: None,
            arithmetic: Arithmetic::default(),
            file: &instance.file,
            scene,
            bindings: Vec::new(),
            memory: Memory::default(),
            depth: 0,
        }
    }

    /// The scene.
    pub fn scene(&self) -> &Scene<'a> {
        &self.scene
    }

    /// Goes on in another scene, or after a stage has changed.
    pub fn move_to(&mut self, scene: Scene<'a>) {
        self.scene = scene;
        self.memory.keep_only_constants(self.file);
    }

    /// The value of an expression that must be one number, for the `member` of a family if there is one.
    pub fn number(&mut self, expression: &'a Expression, member: Option<i64>) -> Evaluated<Real> {
        self.arithmetic.fault = None;
        self.apart(member, |this| this.scalar(expression))
    }

    /// The value of an expression that does not depend on the path.
    pub fn constant(&mut self, expression: &'a Expression, member: Option<i64>) -> Evaluated<f64> {
        Ok(self.number(expression, member)?.value().unwrap_or(f64::NAN))
    }

    /// The value of an expression.
    pub fn value(&mut self, expression: &'a Expression) -> Evaluated<Value> {
        let place = &expression.place;
        self.arithmetic.count(usize::from(!self.bindings.is_empty()), place)?;
        let had_fault = self.arithmetic.fault.is_some();
        self.depth += 1;
        let outcome = match &expression.form {
            Form::Number(number) => Ok(Value::from(*number)),
            Form::Name(name) => self.name(name, place),
            Form::Indexed { name, indices } => self.indexed(name, indices, place),
            Form::Negative(_) => self.operation(Operation::Negative, expression),
            Form::Power { .. } => self.operation(Operation::Power, expression),
            Form::Chain { first, links } => self.chain(first, links),
            Form::Call(call) => self.call(call, expression),
            Form::Series(series) => self.shared(expression, |this| this.series(series, place)),
        };
        self.depth -= 1;
        if let Some(value) = outcome.as_ref().ok().filter(|_| !had_fault) {
            self.arithmetic.forgive(value);
        }
        outcome
    }

    /// The whole number that an index gives.
    pub fn index(&mut self, expression: &'a Expression) -> Evaluated<i64> {
        index::whole_number(&self.value(expression)?, &expression.place)
    }

    /// The value of a parameter or a defined name. A matrix gives its rows one after another.
    pub fn definition(&mut self, index: usize, member: Option<i64>) -> Evaluated<Value> {
        let file = self.file;
        let subject = |index| Subject::Definition { index, member: None };
        if member.is_none() && self.memory.get(&subject(index)).is_none() {
            // What it uses comes first, so that a long chain of definitions does not recurse.
            let fault = self.arithmetic.fault.take();
            for used in file.needed_for(index, |used| self.memory.get(&subject(used)).is_some()) {
                if !file.has_members(used) {
                    // A mistake is kept in the memory, and counts once the value is read.
                    drop(self.remembered(subject(used), |this| this.body(used, None)));
                }
            }
            self.arithmetic.fault = fault;
        }
        self.remembered(Subject::Definition { index, member }, |this| this.body(index, member))
    }

    fn body(&mut self, index: usize, member: Option<i64>) -> Evaluated<Value> {
        if let Some(swept) = self.instance.swept.iter().find(|swept| swept.definition == index) {
            return Ok(swept.value.into());
        }
        match &self.file.tables.definition(index).value {
            Body::Formula(formula) => self.elsewhere(formula, member),
            list => {
                let formulas = list.formulas();
                let entries: Evaluated<_> =
                    self.apart(None, |this| formulas.iter().map(|entry| this.scalar(&entry.tree)).collect());
                entries.map(Value::Vector)
            }
        }
    }

    /// The value of a formula that stands elsewhere in the file, and so sees no stage and no index of a sum.
    fn elsewhere(&mut self, formula: &'a Formula, member: Option<i64>) -> Evaluated<Value> {
        if member.is_some() && self.depth > MAX_DEPTH {
            let cause =
                format!("formulas with `i` lead from one to the next beyond the limit of {MAX_DEPTH} levels");
            return Err(Mistake::at(
                &formula.place,
                cause,
                "let `outside` use only members between the ends",
            ));
        }
        let step = self.step.take();
        let outcome = self.apart(member, |this| this.value(&formula.tree));
        self.step = step;
        outcome
    }

    /// Runs `evaluate` with no index bound but `i`, if there is a `member`.
    fn apart<T>(&mut self, member: Option<i64>, evaluate: impl FnOnce(&mut Self) -> T) -> T {
        let own = member.map(|value| Binding { name: "i", value });
        let outer = std::mem::replace(&mut self.bindings, own.into_iter().collect());
        let outcome = evaluate(self);
        self.bindings = outer;
        outcome
    }

    fn remembered(
        &mut self,
        subject: Subject,
        evaluate: impl FnOnce(&mut Self) -> Evaluated<Value>,
    ) -> Evaluated<Value> {
        let earlier_fault = self.arithmetic.fault.take();
        let known = self.memory.get(&subject).cloned().unwrap_or_else(|| {
            let outcome = evaluate(self);
            let known = Known { outcome, fault: self.arithmetic.fault.take() };
            self.memory.keep(subject, known.clone());
            known
        });
        self.arithmetic.fault = earlier_fault.or(known.fault);
        known.outcome
    }

    /// Evaluates a reduction once for all members and terms that give it the same indices.
    fn shared(
        &mut self,
        expression: &'a Expression,
        evaluate: impl FnOnce(&mut Self) -> Evaluated<Value>,
    ) -> Evaluated<Value> {
        let read = self.bindings.iter().filter(|binding| self.file.reads_index(expression, binding.name));
        let indices = read.map(|binding| binding.value).collect();
        self.remembered(Subject::Reduction { expression, indices }, evaluate)
    }

    fn bound(&self, name: &str) -> Option<i64> {
        self.bindings.iter().rfind(|binding| binding.name == name).map(|binding| binding.value)
    }

    /// The value of a name that is not the file's: an index, a stage, or one of a step's own.
    fn local(&self, name: &str, place: &Place) -> Evaluated<Option<Value>> {
        match (self.bound(name), &self.step) {
            (Some(index), _) => Ok(Some(Value::from(index as f64))),
            (None, Some(step)) => step.read(name, &self.scene, place),
            (None, None) => Ok(None),
        }
    }

    fn scalar(&mut self, expression: &'a Expression) -> Evaluated<Real> {
        match self.value(expression)? {
            Value::Number(number) => Ok(number),
            vector => Err(index::missing_index(self.file, expression, &vector)),
        }
    }

    fn name(&mut self, name: &str, place: &Place) -> Evaluated<Value> {
        if let Some(value) = self.local(name, place)? {
            return Ok(value);
        }
        let value = match self.file.names.meaning(name) {
            Some(Meaning::Definition(index)) if self.file.has_members(index) => {
                self.members(index, name, place)?
            }
            Some(Meaning::Definition(index)) => match self.file.tables.definition(index).value {
                Body::Matrix(_) => return Err(wrong_indices(name, 2, place)),
                _ => self.definition(index, None)?,
            },
            Some(Meaning::MemberNumber) | None => {
                let remedy = "`i` is a member's number, so use it in a family's formula and not in a list";
                return Err(Mistake::at(place, format!("`{name}` has no value here"), remedy));
            }
            Some(meaning) => self.scene.read(self.instance, meaning, place)?,
        };
        self.arithmetic.count(value.length().unwrap_or(0), place)?;
        Ok(value)
    }

    /// A definition with `i` that has no index: its value for the member at hand, or else for all members.
    fn members(&mut self, index: usize, name: &str, place: &Place) -> Evaluated<Value> {
        if let Some(member) = self.bound("i") {
            return self.definition(index, Some(member));
        }
        let Some(size) = self.instance.members_of(index) else {
            let cause = format!("`{name}` uses `i`, and here it is not clear which members are meant");
            return Err(Mistake::at(place, cause, format!("give it an index, as in `{name}[1]`")));
        };
        let mut entries = Vec::new();
        for member in 1..=size as i64 {
            entries.extend(self.definition(index, Some(member))?.entries());
        }
        Ok(entries.into())
    }

    fn indexed(&mut self, name: &str, indices: &'a [Expression], place: &Place) -> Evaluated<Value> {
        let indices: Vec<i64> = indices.iter().map(|index| self.index(index)).collect::<Evaluated<_>>()?;
        if let Some(value) = self.local(name, place)? {
            return index::entry(name, &value, &indices, place);
        }
        match self.file.names.meaning(name) {
            Some(Meaning::Motion(_)) if name == "W" => self.scene.motion(self.instance, &indices, place),
            Some(Meaning::Definition(definition)) => self.entry_of(definition, name, &indices, place),
            Some(variable) => self.member(variable, name, &indices, place),
            None => Err(wrong_indices(name, 0, place)),
        }
    }

    /// An entry of a vector or a matrix, or one member's value of a definition with `i`.
    fn entry_of(
        &mut self,
        definition: usize,
        name: &str,
        indices: &[i64],
        place: &Place,
    ) -> Evaluated<Value> {
        if self.file.has_members(definition) {
            let &[member] = indices else { return Err(wrong_indices(name, 1, place)) };
            return self.definition(definition, Some(member));
        }
        let whole = self.definition(definition, None)?;
        match &self.file.tables.definition(definition).value {
            Body::Matrix(matrix) => {
                Ok(Value::Number(whole.component(index::position_in_matrix(name, matrix, indices, place)?)))
            }
            _ if whole.length().is_none() => Err(wrong_indices(name, 0, place)),
            _ => index::entry(name, &whole, indices, place),
        }
    }

    /// A member of a `family`, or what its `outside` gives.
    fn member(&mut self, family: Meaning, name: &str, indices: &[i64], place: &Place) -> Evaluated<Value> {
        let Some(size) = self.instance.family_size(family) else { return Err(wrong_indices(name, 0, place)) };
        let &[index] = indices else { return Err(wrong_indices(name, 1, place)) };
        let last = size as i64;
        let position = match self.file.variable(family).and_then(|variable| variable.outside.as_ref()) {
            _ if (1..=last).contains(&index) => index - 1,
            Some(Outside::Periodic) => (index - 1).rem_euclid(last),
            Some(Outside::Nearest) => index.clamp(1, last) - 1,
            Some(Outside::Formula(formula)) => return self.elsewhere(formula, Some(index)),
            None => return Err(index::outside_family(name, index, size, place)),
        };
        Ok(Value::Number(self.scene.member(self.instance, family, position as usize)))
    }

    fn values(&mut self, expressions: impl IntoIterator<Item = &'a Expression>) -> Evaluated<Vec<Value>> {
        expressions.into_iter().map(|expression| self.value(expression)).collect()
    }

    /// An `operation` on the parts of `expression`.
    fn operation(&mut self, operation: Operation, expression: &'a Expression) -> Evaluated<Value> {
        let arguments = self.values(expression.parts())?;
        self.arithmetic.apply(operation, &arguments, &expression.place)
    }

    fn chain(&mut self, first: &'a Expression, links: &'a [Link]) -> Evaluated<Value> {
        let mut result = self.value(first)?;
        for Link { operator, operand } in links {
            // In `i > 1 and v[i-1] > 0` the right side need not exist.
            if let (Operator::And, Some(FALSE)) | (Operator::Or, Some(TRUE)) = (operator, result.constant()) {
                break;
            }
            let right = self.value(operand)?;
            result =
                self.arithmetic.combine(result, *operator, right, &(first.place.start..operand.place.end))?;
        }
        Ok(result)
    }

    fn call(&mut self, call: &'a Call, expression: &'a Expression) -> Evaluated<Value> {
        let place = &expression.place;
        let Some(function) = Function::named(&call.name) else { return Ok(f64::NAN.into()) };
        match function {
            Function::Numeric(Operation::If) => self.choice(&call.arguments, place),
            Function::Numeric(Operation::Min | Operation::Max) if call.arguments.len() == 1 => {
                self.shared(expression, |this| this.reduction(function, call, place))
            }
            Function::Numeric(operation) => self.operation(operation, expression),
            Function::Reduction(_) => self.shared(expression, |this| this.reduction(function, call, place)),
            Function::Functional(functional) => {
                let argument = self.value(&call.arguments[0])?;
                Ok(argument.map(|entry| self.scene.functional(functional, entry)))
            }
            Function::OfStep(function) => {
                let values = self.values(&call.arguments)?;
                self.arithmetic.count(self.instance.state_count() + self.instance.motions, place)?;
                self.step.as_ref().map_or(Ok(f64::NAN.into()), |step| step.call(function, call, &values))
            }
        }
    }

    /// `if`. Where the condition is settled, the other branch need not exist.
    fn choice(&mut self, arguments: &'a [Expression], place: &Place) -> Evaluated<Value> {
        let condition = self.value(&arguments[0])?;
        match condition.constant() {
            Some(TRUE) => self.value(&arguments[1]),
            Some(FALSE) => self.value(&arguments[2]),
            _ => {
                let values = [condition, self.value(&arguments[1])?, self.value(&arguments[2])?];
                self.arithmetic.apply(Operation::If, &values, place)
            }
        }
    }

    fn reduction(&mut self, function: Function, call: &'a Call, place: &Place) -> Evaluated<Value> {
        let values = self.values(&call.arguments)?;
        // In a step, `dW` is a number or a vector as the model has it, and one formula should serve both.
        let takes_numbers = self.step.is_some() || function == Function::Reduction(Reduction::Norm);
        if values[0].length().is_none() && !takes_numbers {
            return Err(needs_vector(call));
        }
        Ok(self.arithmetic.reduce(function, &values, place))
    }

    fn series(&mut self, series: &'a Series, place: &Place) -> Evaluated<Value> {
        let first = self.index(&series.first)?;
        let last = self.index(&series.last)?;
        let terms = index::term_count(series, first, last, place)?;
        let mut sum = Value::from(0.0);
        for value in first..=last {
            self.bindings.push(Binding { name: &series.index, value });
            let term = self.value(&series.term);
            self.bindings.pop();
            sum = self.arithmetic.combine(sum, Operator::Add, term?, place)?;
        }
        if !series.is_mean {
            return Ok(sum);
        }
        self.arithmetic.combine(sum, Operator::Divide, Value::from(terms as f64), place)
    }
}
