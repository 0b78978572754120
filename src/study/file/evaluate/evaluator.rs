//! The walk over a formula's tree.

use super::fault::Fault;
use super::index::{outside_family, position_within, whole_number, wrong_indices};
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

/// The most names, numbers and operations that families and sums may unroll to.
const MAX_UNROLLED: usize = 4_000_000;
/// The most terms of one range.
const MAX_TERMS: i64 = 100_000;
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
    /// The operation that made the last value infinite or NaN.
    pub fault: Option<Fault>,
    /// Whether an infinite slope counts as a fault, in place of a value that is not finite.
    pub seeks_steep_slopes: bool,
    file: &'a CheckedFile,
    scene: Scene<'a>,
    bindings: Vec<Binding<'a>>,
    memory: Memory,
    unrolled: usize,
    depth: usize,
}

impl<'a> Evaluator<'a> {
    /// An evaluator that has computed nothing yet.
    pub fn new(instance: &'a Instance, scene: Scene<'a>) -> Self {
        Self {
            instance,
            step: None,
            fault: None,
            seeks_steep_slopes: false,
            file: &instance.file,
            scene,
            bindings: Vec::new(),
            memory: Memory::default(),
            unrolled: 0,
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
        self.fault = None;
        self.apart(member, |this| this.scalar(expression))
    }

    /// The value of an expression that does not depend on the path.
    pub fn constant(&mut self, expression: &'a Expression, member: Option<i64>) -> Evaluated<f64> {
        Ok(self.number(expression, member)?.value().unwrap_or(f64::NAN))
    }

    /// The value of an expression.
    pub fn value(&mut self, expression: &'a Expression) -> Evaluated<Value> {
        let place = &expression.place;
        self.count(usize::from(!self.bindings.is_empty()), place)?;
        let had_fault = self.fault.is_some();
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
        // An overflow inside 1/(1 + exp(z)) does no harm.
        let is_finite =
            |value: &Value| value.entries().iter().all(|entry| entry.value().is_some_and(f64::is_finite));
        if !had_fault
            && self.fault.as_ref().is_some_and(|fault| !fault.is_steep())
            && outcome.as_ref().is_ok_and(is_finite)
        {
            self.fault = None;
        }
        outcome
    }

    /// The whole number that an index gives.
    pub fn index(&mut self, expression: &'a Expression) -> Evaluated<i64> {
        whole_number(&self.value(expression)?, &expression.place)
    }

    /// The value of a parameter or a defined name. A matrix gives its rows one after another.
    pub fn definition(&mut self, index: usize, member: Option<i64>) -> Evaluated<Value> {
        let file = self.file;
        let subject = |index| Subject::Definition { index, member: None };
        if member.is_none() && self.memory.get(&subject(index)).is_none() {
            // What it uses comes first, so that a long chain of definitions does not recurse.
            let fault = self.fault.take();
            for used in file.needed_for(index, |used| self.memory.get(&subject(used)).is_some()) {
                if !file.has_members(used) {
                    // A mistake is kept in the memory, and counts once the value is read.
                    drop(self.remembered(subject(used), |this| this.body(used, None)));
                }
            }
            self.fault = fault;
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
        let earlier_fault = self.fault.take();
        let known = self.memory.get(&subject).cloned().unwrap_or_else(|| {
            let outcome = evaluate(self);
            let known = Known { outcome, fault: self.fault.take() };
            self.memory.keep(subject, known.clone());
            known
        });
        self.fault = earlier_fault.or(known.fault);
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

    /// Counts so many unrolled parts against the limit.
    fn count(&mut self, parts: usize, place: &Place) -> Evaluated<()> {
        self.unrolled += parts;
        if self.unrolled <= MAX_UNROLLED {
            return Ok(());
        }
        let cause = format!(
            "written out, the families and sums are above the limit of {MAX_UNROLLED} names and operations"
        );
        Err(Mistake::at(place, cause, "use fewer members or terms; a sum without `i` is computed only once"))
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
        let value = self.value(expression)?;
        if let Value::Number(number) = value {
            return Ok(number);
        }
        let is_list =
            |name: &&str| self.file.names.own(name).is_some_and(|meaning| self.file.is_list(meaning));
        let parts = expression.all_parts();
        let mut bare =
            parts.iter().filter(|part| matches!(part.form, Form::Name(_))).filter_map(|part| part.name());
        let name = bare.find(is_list).unwrap_or("v");
        let remedy =
            format!("pick one entry, as in `{name}[i]` or `{name}[1]`, or take a `sum`, `mean` or `norm`");
        Err(Mistake::at(
            &expression.place,
            format!("{} stands where a number is needed", value.describe()),
            remedy,
        ))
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
        self.count(value.length().unwrap_or(0), place)?;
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
        let pick = |value: Value| match indices[..] {
            [index] => Ok(Value::Number(value.component(position_within(
                name,
                index,
                value.entries().len(),
                place,
            )?))),
            _ => Err(wrong_indices(name, 1, place)),
        };
        if let Some(value) = self.local(name, place)? {
            return pick(value);
        }
        match (self.file.names.meaning(name), &indices[..]) {
            (Some(Meaning::Motion(_)), _) if name == "W" => self.scene.motion(self.instance, &indices, place),
            (Some(Meaning::Definition(index)), &[member]) if self.file.has_members(index) => {
                self.definition(index, Some(member))
            }
            (Some(Meaning::Definition(index)), _) => {
                match (&self.file.tables.definition(index).value, &indices[..]) {
                    (Body::Matrix(matrix), &[row, column]) => {
                        let width = matrix.rows[0].len();
                        let row = position_within(name, row, matrix.rows.len(), place)?;
                        let column = position_within(name, column, width, place)?;
                        Ok(Value::Number(self.definition(index, None)?.component(row * width + column)))
                    }
                    (Body::Matrix(_), _) => Err(wrong_indices(name, 2, place)),
                    _ if self.file.has_members(index) => Err(wrong_indices(name, 1, place)),
                    _ => match self.definition(index, None)? {
                        Value::Number(_) => Err(wrong_indices(name, 0, place)),
                        vector => pick(vector),
                    },
                }
            }
            (meaning, _) => match (
                meaning.zip(meaning.and_then(|meaning| self.instance.family_size(meaning))),
                &indices[..],
            ) {
                (Some((family, size)), &[index]) => self.member(family, size, index, place),
                (family, _) => Err(wrong_indices(name, usize::from(family.is_some()), place)),
            },
        }
    }

    /// The member `index` of a `family` of this `size`, or what its `outside` gives.
    fn member(&mut self, family: Meaning, size: usize, index: i64, place: &Place) -> Evaluated<Value> {
        let Some(variable) = self.file.variable(family) else { return Ok(f64::NAN.into()) };
        let last = size as i64;
        let position = match &variable.outside {
            _ if (1..=last).contains(&index) => index - 1,
            Some(Outside::Periodic) => (index - 1).rem_euclid(last),
            Some(Outside::Nearest) => index.clamp(1, last) - 1,
            Some(Outside::Formula(formula)) => return self.elsewhere(formula, Some(index)),
            None => return Err(outside_family(&variable.name.text, index, size, place)),
        };
        Ok(Value::Number(self.scene.member(self.instance, family, position as usize)))
    }

    fn values(&mut self, expressions: impl IntoIterator<Item = &'a Expression>) -> Evaluated<Vec<Value>> {
        expressions.into_iter().map(|expression| self.value(expression)).collect()
    }

    /// An `operation` on the parts of `expression`.
    fn operation(&mut self, operation: Operation, expression: &'a Expression) -> Evaluated<Value> {
        let arguments = self.values(expression.parts())?;
        self.on_components(operation, &arguments, &expression.place)
    }

    fn on_components(
        &mut self,
        operation: Operation,
        arguments: &[Value],
        place: &Place,
    ) -> Evaluated<Value> {
        let length = Value::common_length(arguments, place)?;
        self.count(length.unwrap_or(0), place)?;
        let mut component = |index: usize| {
            let numbers: Vec<Real> = arguments.iter().map(|argument| argument.component(index)).collect();
            self.apply(operation, &numbers, place)
        };
        Ok(match length {
            Some(length) => Value::Vector((0..length).map(component).collect()),
            None => Value::Number(component(0)),
        })
    }

    fn apply(&mut self, operation: Operation, arguments: &[Real], place: &Place) -> Real {
        let result = operation.apply(arguments);
        if self.fault.is_none() {
            let find = if self.seeks_steep_slopes { Fault::of_slope } else { Fault::of };
            self.fault = find(operation, arguments, result, place);
        }
        result
    }

    fn chain(&mut self, first: &'a Expression, links: &'a [Link]) -> Evaluated<Value> {
        let mut result = self.value(first)?;
        for Link { operator, operand } in links {
            // In `i > 1 and v[i-1] > 0` the right side need not exist.
            if let (Operator::And, Some(FALSE)) | (Operator::Or, Some(TRUE)) = (operator, result.constant()) {
                break;
            }
            let operands = [result, self.value(operand)?];
            let place = first.place.start..operand.place.end;
            result = self.on_components(Operation::Operator(*operator), &operands, &place)?;
        }
        Ok(result)
    }

    fn call(&mut self, call: &'a Call, expression: &'a Expression) -> Evaluated<Value> {
        let place = &expression.place;
        match Function::named(&call.name) {
            Some(Function::Numeric(Operation::If)) => self.choice(&call.arguments, place),
            Some(Function::Numeric(Operation::Min | Operation::Max)) if call.arguments.len() == 1 => {
                self.shared(expression, |this| this.reduction(call, place))
            }
            Some(Function::Numeric(operation)) => self.operation(operation, expression),
            Some(Function::Reduction(_)) => self.shared(expression, |this| this.reduction(call, place)),
            Some(Function::Functional(functional)) => Ok(match self.value(&call.arguments[0])? {
                Value::Number(number) => Value::Number(self.scene.functional(functional, number)),
                Value::Vector(all) => {
                    Value::Vector(all.iter().map(|&one| self.scene.functional(functional, one)).collect())
                }
            }),
            Some(Function::OfStep(function)) => {
                let values = self.values(&call.arguments)?;
                self.count(self.instance.state_count() + self.instance.motions, place)?;
                self.step.as_ref().map_or(Ok(f64::NAN.into()), |step| step.call(function, call, &values))
            }
            None => Ok(f64::NAN.into()),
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
                self.on_components(Operation::If, &values, place)
            }
        }
    }

    /// `sum`, `mean`, `norm`, `min` or `max` of all components of the arguments.
    fn reduction(&mut self, call: &'a Call, place: &Place) -> Evaluated<Value> {
        let values = self.values(&call.arguments)?;
        let entries: Vec<Real> = values.iter().flat_map(Value::entries).copied().collect();
        let function = Function::named(&call.name);
        // In a step, `dW` is a number or a vector as the model has it, and one formula should serve both.
        let takes_numbers = self.step.is_some() || function == Some(Function::Reduction(Reduction::Norm));
        if values[0].length().is_none() && !takes_numbers {
            return Err(needs_vector(call));
        }
        let sum = || entries.iter().copied().sum::<Real>();
        Ok(Value::Number(match function {
            Some(Function::Reduction(Reduction::Sum)) => sum(),
            Some(Function::Reduction(Reduction::Mean)) => sum() / entries.len() as f64,
            _ if entries.is_empty() => Real::ZERO,
            Some(Function::Numeric(extreme)) => self.apply(extreme, &entries, place),
            _ => self.apply(Operation::Norm, &entries, place),
        }))
    }

    fn series(&mut self, series: &'a Series, place: &Place) -> Evaluated<Value> {
        let first = self.index(&series.first)?;
        let last = self.index(&series.last)?;
        let terms = (last - first + 1).max(0);
        if terms > MAX_TERMS {
            let cause = format!("this range has {terms} terms, above the limit of {MAX_TERMS}");
            return Err(Mistake::at(place, cause, "use fewer terms, or a closed form"));
        }
        if terms == 0 && series.is_mean {
            let cause = format!("the range {first}..{last} is empty, so it has no mean");
            return Err(Mistake::at(place, cause, "give the lower end first"));
        }
        let mut sum = Value::from(0.0);
        for value in first..=last {
            self.bindings.push(Binding { name: &series.index, value });
            let term = self.value(&series.term);
            self.bindings.pop();
            sum = self.on_components(Operation::Operator(Operator::Add), &[sum, term?], place)?;
        }
        let divisor = if series.is_mean { terms as f64 } else { return Ok(sum) };
        self.on_components(Operation::Operator(Operator::Divide), &[sum, divisor.into()], place)
    }
}

/// The mistake of reducing a single number.
fn needs_vector(call: &Call) -> Box<Mistake> {
    let name = &call.name;
    if name == "min" || name == "max" {
        let cause = format!("`{name}` takes 2 arguments or a family, not one number");
        return Mistake::at(
            &call.name_place,
            cause,
            format!("call it as in `{name}(x, 0)`; over time it is `{name}imum(x)`"),
        );
    }
    let cause = format!("`{name}` takes a family or a range, not one number");
    Mistake::at(&call.name_place, cause, format!("write `{name}(v)`, or `{name}(v[j]^2 for j in 1..n)`"))
}
