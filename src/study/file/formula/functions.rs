//! The built-in functions, and the arithmetic of every operation on numbers.

use std::ops::RangeInclusive;

use super::tree::Operator;
use crate::compile::Real;

/// A function that a formula can call.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Function {
    /// A function of numbers, which works on each component of a vector.
    Numeric(Operation),
    /// A function from the components of a vector to a number.
    Reduction(Reduction),
    /// A function of the path so far.
    Functional(Functional),
    /// A function that only a scheme's step can call.
    OfStep(StepFunction),
}

/// A function from numbers to a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    Operator(Operator),
    Negative,
    Power,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Exp,
    Log,
    Sqrt,
    Abs,
    Sign,
    Min,
    Max,
    Clamp,
    If,
    Expm1,
    Log1p,
    Exprel,
    Cbrt,
    Floor,
    Atan2,
    Erf,
    Norm,
}

/// A function from the components of a vector to a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reduction {
    Sum,
    Mean,
    Norm,
}

/// A function of a level's nodes up to the time at hand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Functional {
    Maximum,
    Minimum,
    Integral,
}

/// What a step can ask of the model and of the noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StepFunction {
    Drift,
    Noise,
    NoiseDerivative,
    Iterated,
}

/// The functions whose names a file cannot give to anything else.
const RESERVED: [(&str, Operation); 17] = [
    ("sin", Operation::Sin),
    ("cos", Operation::Cos),
    ("tan", Operation::Tan),
    ("asin", Operation::Asin),
    ("acos", Operation::Acos),
    ("atan", Operation::Atan),
    ("sinh", Operation::Sinh),
    ("cosh", Operation::Cosh),
    ("tanh", Operation::Tanh),
    ("exp", Operation::Exp),
    ("log", Operation::Log),
    ("sqrt", Operation::Sqrt),
    ("abs", Operation::Abs),
    ("sign", Operation::Sign),
    ("min", Operation::Min),
    ("max", Operation::Max),
    ("clamp", Operation::Clamp),
];

/// The functions that give way to a file's own names. Every new one belongs here, so that old files still run.
const UNRESERVED: [(&str, Function); 18] = [
    ("if", Function::Numeric(Operation::If)),
    ("expm1", Function::Numeric(Operation::Expm1)),
    ("log1p", Function::Numeric(Operation::Log1p)),
    ("exprel", Function::Numeric(Operation::Exprel)),
    ("cbrt", Function::Numeric(Operation::Cbrt)),
    ("floor", Function::Numeric(Operation::Floor)),
    ("atan2", Function::Numeric(Operation::Atan2)),
    ("erf", Function::Numeric(Operation::Erf)),
    ("norm", Function::Reduction(Reduction::Norm)),
    ("sum", Function::Reduction(Reduction::Sum)),
    ("mean", Function::Reduction(Reduction::Mean)),
    ("maximum", Function::Functional(Functional::Maximum)),
    ("minimum", Function::Functional(Functional::Minimum)),
    ("integral", Function::Functional(Functional::Integral)),
    ("drift", Function::OfStep(StepFunction::Drift)),
    ("noise", Function::OfStep(StepFunction::Noise)),
    ("noise_derivative", Function::OfStep(StepFunction::NoiseDerivative)),
    ("iterated", Function::OfStep(StepFunction::Iterated)),
];

impl Function {
    fn all() -> impl Iterator<Item = (&'static str, Self)> {
        RESERVED.into_iter().map(|(name, operation)| (name, Self::Numeric(operation))).chain(UNRESERVED)
    }

    /// The function with this name. `norm` may have capitals.
    pub fn named(name: &str) -> Option<Self> {
        let name = if name.eq_ignore_ascii_case("norm") { "norm" } else { name };
        Self::all().find(|&(known, _)| known == name).map(|(_, function)| function)
    }

    /// The names of all functions.
    pub fn names() -> impl Iterator<Item = &'static str> {
        Self::all().map(|(name, _)| name)
    }

    /// Whether a file cannot give this name to anything of its own.
    pub fn is_reserved(name: &str) -> bool {
        RESERVED.iter().any(|&(reserved, _)| reserved == name)
    }

    /// How many arguments it takes. `min` and `max` take a single one only if that is a vector.
    pub fn arity(self) -> RangeInclusive<usize> {
        match self {
            Self::Numeric(Operation::Min | Operation::Max) | Self::Reduction(Reduction::Norm) => {
                1..=usize::MAX
            }
            Self::Numeric(Operation::Clamp | Operation::If) => 3..=3,
            Self::Numeric(Operation::Atan2) | Self::OfStep(StepFunction::Iterated) => 2..=2,
            Self::OfStep(StepFunction::Drift) => 1..=2,
            Self::OfStep(StepFunction::Noise) => 2..=3,
            Self::OfStep(StepFunction::NoiseDerivative) => 3..=4,
            _ => 1..=1,
        }
    }

    /// A call that shows its arguments.
    pub fn example(self) -> &'static str {
        match self {
            Self::Numeric(Operation::If) => "if(x > 0, a, b)",
            Self::Numeric(Operation::Atan2) => "atan2(y, x)",
            Self::Numeric(_) => "clamp(x, 0, 1)",
            Self::Reduction(_) => "sum(v[j]^2 for j in 1..n)",
            Self::Functional(_) => "integral(x^2)",
            Self::OfStep(StepFunction::Drift) => "drift(state, t + h)",
            Self::OfStep(StepFunction::Noise) => "noise(state, dW)",
            Self::OfStep(StepFunction::NoiseDerivative) => "noise_derivative(state, dW, dW)",
            Self::OfStep(StepFunction::Iterated) => "iterated(1, 2)",
        }
    }
}

impl Operation {
    /// The name by which a formula calls it, unless it is written as a sign.
    pub fn name(self) -> Option<&'static str> {
        let function =
            if self == Self::Norm { Function::Reduction(Reduction::Norm) } else { Function::Numeric(self) };
        Function::all().find(|&(_, known)| known == function).map(|(name, _)| name)
    }

    /// The result, for a number of arguments that the operation takes.
    pub fn apply(self, arguments: &[Real]) -> Real {
        let first = arguments[0];
        match self {
            Self::Operator(operator) => operate(operator, first, arguments[1]),
            Self::Negative => -first,
            Self::Power => first.powf(arguments[1]),
            Self::Sin => first.sin(),
            Self::Cos => first.cos(),
            Self::Tan => first.tan(),
            Self::Asin => first.asin(),
            Self::Acos => first.acos(),
            Self::Atan => first.atan(),
            Self::Sinh => first.sinh(),
            Self::Cosh => first.cosh(),
            Self::Tanh => first.tanh(),
            Self::Exp => first.exp(),
            Self::Log => first.ln(),
            Self::Sqrt => first.sqrt(),
            Self::Abs => first.abs(),
            Self::Sign => first.sign(),
            Self::Min => arguments[1..].iter().fold(first, |least, &next| least.min(next)),
            Self::Max => arguments[1..].iter().fold(first, |most, &next| most.max(next)),
            Self::Clamp => first.clamp(arguments[1], arguments[2]),
            Self::If => first.if_equal(TRUE, arguments[1], first.if_equal(FALSE, arguments[2], f64::NAN)),
            Self::Expm1 => first.exp_m1(),
            Self::Log1p => first.ln_1p(),
            Self::Exprel => first.exprel(),
            Self::Cbrt => first.cbrt(),
            Self::Floor => first.floor(),
            Self::Atan2 => first.atan2(arguments[1]),
            Self::Erf => first.erf(),
            Self::Norm => Real::norm(arguments),
        }
    }
}

// A condition is a number too. It is NaN if a side is, so that `if` does not hide a domain error.
/// The value of a condition that holds.
pub const TRUE: f64 = 1.0;
/// The value of a condition that does not hold.
pub const FALSE: f64 = 0.0;

fn operate(operator: Operator, left: Real, right: Real) -> Real {
    let less = |a: Real, b: Real| a.if_less(b, TRUE, b.if_at_most(a, FALSE, f64::NAN));
    let at_most = |a: Real, b: Real| a.if_at_most(b, TRUE, b.if_less(a, FALSE, f64::NAN));
    match operator {
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Divide => left / right,
        Operator::Less => less(left, right),
        Operator::Greater => less(right, left),
        Operator::AtMost => at_most(left, right),
        Operator::AtLeast => at_most(right, left),
        Operator::Equal => left.if_less(right, FALSE, at_most(left, right)),
        // The right side counts only where the left leaves the answer open, so the left can guard it.
        Operator::And => left.if_equal(TRUE, right, left),
        Operator::Or => left.if_equal(FALSE, right, left),
    }
}
