//! Checks that a formula uses only names and functions that exist, each in the way that it is meant.

use super::declared::{Meaning, Names, clash, reserved_meaning};
use super::roles::Context;
use crate::error::suggest;
use crate::study::file::formula::{
    Call, Expression, Form, Function, Functional, Key, Operation, Precedence, Reduction, Series,
};
use crate::study::file::tables::Tables;
use crate::study::file::text::Mistake;

type Checked = Result<(), Box<Mistake>>;

/// A walk over one formula.
pub struct Usage<'a> {
    tables: &'a Tables,
    names: &'a Names,
    context: Context,
    /// The names that exist only here: those of a step, and the indices of the enclosing sums.
    locals: Vec<&'a str>,
    is_in_index: bool,
}

impl<'a> Usage<'a> {
    /// A walk in which the `locals` are known beside the file's names.
    pub fn new(tables: &'a Tables, names: &'a Names, context: Context, locals: Vec<&'a str>) -> Self {
        Self { tables, names, context, locals, is_in_index: false }
    }

    /// Checks an expression that should give a number or a vector.
    pub fn value(&mut self, expression: &'a Expression) -> Checked {
        if expression.is_condition() {
            let remedy =
                "a comparison belongs in `if(condition, a, b)`; `if(x > 0, 1, 0)` counts it as 1 or 0";
            return Err(Mistake::at(
                &expression.place,
                "a condition stands where a number should be",
                remedy,
            ));
        }
        match &expression.form {
            Form::Name(name) => self.name(expression, name),
            Form::Indexed { name, indices } => {
                self.name(expression, name)?;
                let was_in_index = std::mem::replace(&mut self.is_in_index, true);
                self.values(indices)?;
                self.is_in_index = was_in_index;
                Ok(())
            }
            Form::Call(call) => self.call(call),
            Form::Series(series) => self.series(series),
            _ => self.values(expression.parts()),
        }
    }

    /// Checks each of some expressions.
    pub fn values(&mut self, expressions: impl IntoIterator<Item = &'a Expression>) -> Checked {
        for expression in expressions {
            self.value(expression)?;
        }
        Ok(())
    }

    fn condition(&mut self, expression: &'a Expression) -> Checked {
        let parts = expression.parts();
        match expression.precedence() {
            Some(Precedence::Or | Precedence::And) => {
                parts.into_iter().try_for_each(|part| self.condition(part))
            }
            Some(Precedence::Comparison) if parts.len() == 2 => self.values(parts),
            Some(Precedence::Comparison) => Err(Mistake::at(
                &expression.place,
                "a comparison has two sides, and this one has more",
                "join comparisons with `and`, as in `0 < x and x < 1`",
            )),
            _ => Err(Mistake::at(
                &expression.place,
                "a number stands where a condition should be",
                "compare it, as in `if(x > 0, a, b)`",
            )),
        }
    }

    fn name(&self, expression: &Expression, name: &str) -> Checked {
        if self.locals.contains(&name) {
            return Ok(());
        }
        let refuse = |cause: &str, remedy: &str| Err(Mistake::at(&expression.place, cause, remedy));
        let could_be_member =
            self.context == Context::Family || self.context == Context::Definition && self.is_in_index;
        match self.names.meaning(name) {
            None => refuse(&format!("unknown name `{name}`"), &self.remedy_for(name)),
            Some(Meaning::MemberNumber) if matches!(self.context, Context::Family | Context::Definition) => {
                Ok(())
            }
            Some(Meaning::MemberNumber) => refuse(
                "unknown name `i`: it is a member's number only in the formulas of a family",
                "give the table a `size`, or sum over it, as in `sum(v[i] for i in 1..n)`",
            ),
            Some(_) if name == "i" && could_be_member => refuse(
                "here `i` could be the member's number or your own name",
                "rename your `i`, since a family needs that name",
            ),
            Some(_) => Ok(()),
        }
    }

    fn remedy_for(&self, name: &str) -> String {
        if Function::is_reserved(name) {
            return format!("give the function an argument: `{name}(…)`");
        }
        if let Some(remedy) = self.remedy_for_coefficient(name) {
            return remedy;
        }
        let family = name.rsplit_once('_').filter(|(_, number)| number.parse::<usize>().is_ok());
        if let Some((family, number)) = family
            && self.tables.variables().any(|variable| variable.size.is_some() && variable.name.text == family)
        {
            return format!("in a formula, that member is `{family}[{number}]`");
        }
        let observables = self.tables.observables.iter().map(|observable| &observable.name);
        let mut results = observables.chain(self.tables.measures.iter().map(|measure| &measure.name));
        if results.any(|result| result.text == name) {
            return "a formula cannot read an observable or a measure; name its formula under [define]"
                .into();
        }
        if name == "T" {
            return "the time is `t`; for the final time, make `T` a parameter and write `horizon = \"T\"`"
                .into();
        }
        let mut known = self.locals.clone();
        known.extend(self.tables.variables().map(|variable| variable.name.text.as_str()));
        known.extend(self.tables.definitions().map(|definition| definition.name.text.as_str()));
        known.extend(self.tables.random.iter().map(|random| random.name.text.as_str()));
        known.extend(self.tables.jumps.iter().map(|jump| jump.name.text.as_str()));
        known.extend(["t", "W", "pi", "inf"]);
        suggest(name, known)
    }

    /// How a step reads f or g, if `name` is a usual word for one of them.
    fn remedy_for_coefficient(&self, name: &str) -> Option<String> {
        let remedy = match name {
            "f" | "drift" => "in a step, the drift f is `drift(state)`",
            "g" | "noise" | "diffusion" | "diagonal" => "in a step, the noise g·ΔW is `noise(state, dW)`",
            _ => return None,
        };
        (self.context == Context::Step).then(|| remedy.into())
    }

    fn call(&mut self, call: &'a Call) -> Checked {
        let function = self.function(call)?;
        check_arity(call, function)?;
        if function == Function::Numeric(Operation::If) {
            self.condition(&call.arguments[0])?;
            return self.values(&call.arguments[1..]);
        }
        self.values(&call.arguments)
    }

    fn function(&self, call: &Call) -> Result<Function, Box<Mistake>> {
        let name = &call.name;
        let refuse = |cause: String, remedy: String| Err(Mistake::at(&call.name_place, cause, remedy));
        let Some(function) = Function::named(name) else {
            if self.tables.variables().any(|variable| variable.size.is_some() && variable.name.text == *name)
            {
                return refuse(format!("unknown function `{name}`"), format!("a member is `{name}[…]`"));
            }
            let remedy = self.remedy_for_coefficient(name).unwrap_or_else(|| {
                format!(
                    "for a product write `{name}*(…)`; for a function, {}",
                    suggest(name, Function::names())
                )
            });
            return refuse(format!("unknown function `{name}`"), remedy);
        };
        let is_of_step = matches!(function, Function::OfStep(_));
        let is_ball = self.context == Context::Set && function == Function::Reduction(Reduction::Norm);
        let could_be_product = call.arguments.len() == 1 && !is_ball;
        if self.names.own(name).is_some() && (could_be_product || is_of_step) {
            let cause = format!(
                "`{name}` is both your own name and a built-in function, and here it could be either"
            );
            return refuse(
                cause,
                format!("rename your `{name}` to call the function, or write `{name}*(…)` for a product"),
            );
        }
        if is_of_step && self.context != Context::Step {
            let cause = format!("`{name}` can be called only in the `step` of a scheme");
            return refuse(cause, "name the formula under [define], and use that name in both places".into());
        }
        Ok(function)
    }

    fn series(&mut self, series: &'a Series) -> Checked {
        let index = series.index.as_str();
        let is_taken = self.locals.contains(&index) || self.names.own(index).is_some();
        if is_taken || index == "h" || reserved_meaning(index).is_some() {
            let key = Key { text: index.into(), place: series.index_place.clone() };
            return Err(clash(&key, "a name that is in use here"));
        }
        self.values([&series.first, &series.last])?;
        self.locals.push(index);
        self.value(&series.term)?;
        self.locals.pop();
        Ok(())
    }
}

fn check_arity(call: &Call, function: Function) -> Checked {
    let count = call.arguments.len();
    let arity = function.arity();
    let usual =
        if let Function::Numeric(Operation::Min | Operation::Max) = function { 2 } else { *arity.end() };
    let has_limits = function == Function::Functional(Functional::Integral) && count == 3;
    if let Some(mistake) = call.decimal_comma.as_ref().filter(|_| count > usual && !has_limits) {
        return Err(mistake.clone());
    }
    if arity.contains(&count) {
        return Ok(());
    }
    let wanted = match (*arity.start(), *arity.end()) {
        (1, 1) => "1 argument".into(),
        (least, most) if least == most => format!("{least} arguments"),
        (least, most) => format!("{least} or {most} arguments"),
    };
    let cause = format!("`{}` takes {wanted}, not {count}", call.name);
    Err(Mistake::at(&call.name_place, cause, how_to_call(&call.name, function)))
}

fn how_to_call(name: &str, function: Function) -> String {
    match function {
        Function::Functional(Functional::Integral) => {
            "it runs from the start and takes no limits; for a part, write `integral(if(t < 1, x, 0))`".into()
        }
        Function::Functional(_) => {
            let of_numbers = name.trim_end_matches("imum");
            format!("`{name}(x)` is over time; of two numbers it is `{of_numbers}(a, b)`")
        }
        Function::Numeric(_) if function.arity() == (1..=1) => format!("call it as in `{name}(x)`"),
        _ => format!("call it as in `{}`", function.example()),
    }
}
