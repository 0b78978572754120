//! Operations on values, with a count of how many there were and a note of the first that failed.

use super::fault::Fault;
use super::value::{Evaluated, Value};
use crate::compile::Real;
use crate::study::file::formula::{Call, Function, Operation, Operator, Reduction};
use crate::study::file::text::{Mistake, Place};

/// The most names, numbers and operations that families and sums may unroll to.
const MAX_UNROLLED: usize = 4_000_000;

/// Carries out the operations of formulas.
#[derive(Default)]
pub struct Arithmetic {
    /// The operation that made the last value infinite or NaN.
    pub fault: Option<Fault>,
    /// The derivative that must be finite, or 0 for the value itself.
    pub watched_derivative: u8,
    unrolled: usize,
}

impl Arithmetic {
    /// Counts so many unrolled parts against the limit.
    pub fn count(&mut self, parts: usize, place: &Place) -> Evaluated<()> {
        self.unrolled += parts;
        if self.unrolled <= MAX_UNROLLED {
            return Ok(());
        }
        let cause =
            format!("written out, the model is above the limit of {MAX_UNROLLED} names and operations");
        Err(Mistake::at(place, cause, "use fewer members or terms; a sum without `i` is computed only once"))
    }

    /// Forgets a fault that arose within a `value` which is finite all the same, such as 1/(1 + exp(1000)).
    pub fn forgive(&mut self, value: &Value) {
        let is_finite = |entry: &Real| entry.value().is_some_and(f64::is_finite);
        self.fault.take_if(|fault| !fault.is_steep() && value.entries().iter().all(is_finite));
    }

    /// An `operation` on numbers, or on each component of vectors.
    pub fn apply(&mut self, operation: Operation, arguments: &[Value], place: &Place) -> Evaluated<Value> {
        let length = Value::common_length(arguments, place)?;
        self.count(length.unwrap_or(0), place)?;
        let mut component = |index: usize| {
            let numbers: Vec<Real> = arguments.iter().map(|argument| argument.component(index)).collect();
            self.on_numbers(operation, &numbers, place)
        };
        Ok(match length {
            Some(length) => Value::Vector((0..length).map(component).collect()),
            None => Value::Number(component(0)),
        })
    }

    /// An `operator` between two values.
    pub fn combine(
        &mut self,
        left: Value,
        operator: Operator,
        right: Value,
        place: &Place,
    ) -> Evaluated<Value> {
        self.apply(Operation::Operator(operator), &[left, right], place)
    }

    /// The `sum`, `mean`, `norm`, `min` or `max` of all components of the `values`.
    pub fn reduce(&mut self, function: Function, values: &[Value], place: &Place) -> Value {
        let entries: Vec<Real> = values.iter().flat_map(Value::entries).copied().collect();
        let sum = || entries.iter().copied().sum::<Real>();
        Value::Number(match function {
            _ if entries.is_empty() => Real::ZERO,
            Function::Reduction(Reduction::Sum) => sum(),
            Function::Reduction(Reduction::Mean) => sum() / entries.len() as f64,
            Function::Numeric(extreme) => self.on_numbers(extreme, &entries, place),
            _ => self.on_numbers(Operation::Norm, &entries, place),
        })
    }

    fn on_numbers(&mut self, operation: Operation, arguments: &[Real], place: &Place) -> Real {
        let result = operation.apply(arguments);
        if self.fault.is_none() {
            self.fault = match self.watched_derivative {
                0 => Fault::of(operation, arguments, result, place),
                order => Fault::of_derivative(order, operation, arguments, result, place),
            };
        }
        result
    }
}

/// The mistake of a `call` that reduces a single number.
pub fn needs_vector(call: &Call) -> Box<Mistake> {
    let name = &call.name;
    if name == "min" || name == "max" {
        let cause = format!("`{name}` takes 2 arguments or a family, not one number");
        let remedy = format!("call it as in `{name}(x, 0)`; over time it is `{name}imum(x)`");
        return Mistake::at(&call.name_place, cause, remedy);
    }
    let cause = format!("`{name}` takes a family or a range, not one number");
    let mut remedy = format!("write `{name}(v)`, or `{name}(v[j]^2 for j in 1..n)`");
    if name == "mean" {
        remedy += "; over time it is `integral(x)/t`, and over the paths an observable is averaged anyway";
    }
    Mistake::at(&call.name_place, cause, remedy)
}
