//! The operation at which finite numbers turn into an infinite one or NaN.

use crate::compile::Real;
use crate::study::file::formula::{Operation, Operator};
use crate::study::file::text::Place;

/// An operation that has no finite result.
#[derive(Clone)]
pub struct Fault {
    /// Where it stands.
    pub place: Place,
    operation: Operation,
    arguments: Vec<f64>,
    result: f64,
}

/// A number with six digits, which is enough to recognise it.
pub fn short_number(number: f64) -> String {
    let rounded: f64 = format!("{number:.5e}").parse().unwrap_or(number);
    format!("{:?}", rounded + 0.0).trim_end_matches(".0").into()
}

impl Fault {
    /// The fault, if `operation` took finite `arguments` to a `result` that is not.
    pub fn of(operation: Operation, arguments: &[Real], result: Real, place: &Place) -> Option<Self> {
        let result = result.value().filter(|result| !result.is_finite())?;
        let finite = |argument: &Real| argument.value().filter(|number| number.is_finite());
        let arguments = arguments.iter().map(finite).collect::<Option<_>>()?;
        Some(Self { place: place.clone(), operation, arguments, result })
    }

    /// The fault, if `operation` has a finite value at these `arguments`, but its derivative of this
    /// `order` is the first that has none.
    pub fn of_derivative(
        order: u8,
        operation: Operation,
        arguments: &[Real],
        result: Real,
        place: &Place,
    ) -> Option<Self> {
        let arguments: Vec<f64> = arguments.iter().map(|argument| argument.value()).collect::<Option<_>>()?;
        let is_steep = match (operation, &arguments[..]) {
            (Operation::Sqrt | Operation::Cbrt, [0.0]) => order == 1,
            (Operation::Power, &[0.0, exponent]) => {
                exponent.fract() > 0.0 && exponent.ceil() == f64::from(order)
            }
            (Operation::Asin | Operation::Acos, [1.0 | -1.0]) => order == 1,
            _ => false,
        };
        let result = result.value().filter(|_| is_steep)?;
        Some(Self { place: place.clone(), operation, arguments, result })
    }

    /// Whether only a derivative is not finite.
    pub fn is_steep(&self) -> bool {
        self.result.is_finite()
    }

    /// What a formula does with it, such as "takes".
    pub fn verb(&self) -> &'static str {
        match (self.operation, &self.arguments[..]) {
            _ if !self.is_steep() => "takes",
            (Operation::Power, &[_, exponent]) if exponent > 2.0 => "has an infinite third derivative at",
            (Operation::Power, &[_, exponent]) if exponent > 1.0 => "has an infinite second derivative at",
            _ => "has an infinite slope at",
        }
    }

    /// The operation on its numbers, such as `0/0` or `sqrt(-0.2)`.
    pub fn describe(&self) -> String {
        // Rounding must not take an argument such as 1.0000001 back into its function's domain.
        let is_near_one = |number: f64| (number.abs() - 1.0).abs() < 1e-5 && number.abs() != 1.0;
        let show =
            |&number: &f64| if is_near_one(number) { number.to_string() } else { short_number(number) };
        let shown: Vec<String> = self.arguments.iter().take(4).map(show).collect();
        let operand = |index: usize| match self.arguments[index] < 0.0 {
            true => format!("({})", shown[index]),
            false => shown[index].clone(),
        };
        match self.operation {
            Operation::Operator(operator) => format!("{}{}{}", operand(0), operator.text(), operand(1)),
            Operation::Power => format!("{}^{}", operand(0), operand(1)),
            operation => format!("{}({})", operation.name().unwrap_or_default(), shown.join(", ")),
        }
    }

    /// Whether the result exists, but is too large for a double.
    pub fn is_overflow(&self) -> bool {
        match self.operation {
            Operation::Operator(Operator::Divide) => self.arguments[1] != 0.0,
            Operation::Power => self.result.is_infinite() && self.arguments[0] != 0.0,
            Operation::Log | Operation::Log1p => false,
            _ => self.result.is_infinite(),
        }
    }

    /// What to write instead, as a sentence.
    pub fn remedy(&self) -> &'static str {
        match self.operation {
            _ if self.is_steep() => {
                "The scheme, or the change of calculus, takes that derivative. Use euler, start away from that \
                 point, or smooth the formula, as in sqrt(x + 1e-12)."
            }
            _ if self.is_overflow() => {
                "If the path blew up, use finer steps, or the scheme tamed-euler or implicit-euler. If not, cap \
                 the argument with min."
            }
            Operation::Operator(Operator::Divide) if self.arguments[0] == 0.0 => {
                "Give the quotient its limit there: z/(exp(z) - 1) is 1/exprel(z), and any other is \
                 if(b == 0, limit, a/b)."
            }
            Operation::Operator(Operator::Divide) => {
                "Start where the divisor is not 0, or keep it from 0, as in a/max(b, 1e-12)."
            }
            Operation::Sqrt => "Guard the root, as in sqrt(max(x, 0)).",
            Operation::Power if self.arguments[0] < 0.0 => {
                "Guard the base, as in max(x, 0)^p or sign(x)*abs(x)^p; cbrt(x) takes any sign."
            }
            Operation::Power => "Keep the base from 0, as in max(x, 1e-12)^p.",
            Operation::Asin | Operation::Acos => "Guard the argument, as in asin(clamp(x, -1, 1)).",
            _ => "Guard the logarithm, as in log(max(x, 1e-300)) or if(x > 0, x*log(x), 0).",
        }
    }
}
