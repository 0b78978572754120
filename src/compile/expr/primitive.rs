//! What a node of a graph can compute, and its value on plain numbers.

use crate::compile::backend::Op;

/// A function of one number that is not a single machine operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Elementary {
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
    Expm1,
    Exprel,
    Log,
    Log1p,
    Cbrt,
    Erf,
    Abs,
    Sign,
    Floor,
}

impl Elementary {
    /// The value. `libm` gives the same bits on every system, which the system's library does not.
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Sin => libm::sin(x),
            Self::Cos => libm::cos(x),
            Self::Tan => libm::tan(x),
            Self::Asin => libm::asin(x),
            Self::Acos => libm::acos(x),
            Self::Atan => libm::atan(x),
            Self::Sinh => libm::sinh(x),
            Self::Cosh => libm::cosh(x),
            Self::Tanh => libm::tanh(x),
            Self::Exp => libm::exp(x),
            Self::Expm1 => libm::expm1(x),
            Self::Exprel => exprel(x),
            Self::Log => libm::log(x),
            Self::Log1p => libm::log1p(x),
            Self::Cbrt => libm::cbrt(x),
            Self::Erf => libm::erf(x),
            Self::Abs => x.abs(),
            Self::Sign if x == 0.0 => x,
            Self::Sign => x.signum(),
            Self::Floor => x.floor(),
        }
    }
}

/// (e^x - 1)/x, and 1 at 0.
fn exprel(x: f64) -> f64 {
    if x == 0.0 {
        return 1.0;
    }
    if x == f64::INFINITY {
        return x;
    }
    let numerator = libm::expm1(x);
    if numerator == f64::INFINITY {
        // The quotient overflows later than its numerator.
        let root = libm::exp(0.5 * x);
        return root / x * root;
    }
    numerator / x
}

/// What a node computes from its arguments `a, b, c, d`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    /// One machine operation. It may be merged with its neighbours, which changes the last bit.
    Lane(Op),
    /// A sum, difference, product or quotient that is rounded by itself, as it was written.
    /// With [`Op::Copy`], it marks the value of a function as one whose last bit may decide something.
    Written(Op),
    /// `a * b`, but 0 if either is 0, whatever the other.
    AbsorbingProduct,
    /// A function of `a`.
    Elementary(Elementary),
    /// `a` to the power `b`.
    Power,
    /// The angle of the point (`b`, `a`).
    Atan2,
}

impl Primitive {
    /// The machine operation that this amounts to for finite arguments, if there is one.
    pub fn op(self) -> Option<Op> {
        match self {
            Self::Lane(op) | Self::Written(op) => Some(op),
            Self::AbsorbingProduct => Some(Op::Mul),
            Self::Elementary(_) | Self::Power | Self::Atan2 => None,
        }
    }

    /// Whether the lanes may differ from [`apply`](Self::apply) in the last bits.
    pub fn is_approximate(self) -> bool {
        use Elementary::{Abs, Floor, Sign};
        self.op().is_none() && !matches!(self, Self::Elementary(Abs | Floor | Sign))
    }

    /// The number of arguments.
    pub fn arity(self) -> usize {
        match self {
            Self::Lane(op) | Self::Written(op) => op.arity(),
            Self::Elementary(_) => 1,
            Self::AbsorbingProduct | Self::Power | Self::Atan2 => 2,
        }
    }

    /// The value.
    pub fn apply(self, [a, b, c, d]: [f64; 4]) -> f64 {
        match self {
            Self::Lane(op) | Self::Written(op) => op.apply(a, b, c, d),
            Self::AbsorbingProduct if a == 0.0 || b == 0.0 => 0.0,
            Self::AbsorbingProduct => a * b,
            Self::Elementary(function) => function.apply(a),
            // C defines 1^NaN and NaN^0 as 1, which would hide a domain error.
            Self::Power if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Power => libm::pow(a, b),
            Self::Atan2 => libm::atan2(a, b),
        }
    }
}
