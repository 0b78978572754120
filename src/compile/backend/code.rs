//! The instructions of a kernel, and what each one means.

/// A test on two numbers. It is false when either is NaN.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    /// `a < b`
    Less,
    /// `a <= b`
    AtMost,
    /// `a == b`
    Equal,
}

impl Comparison {
    /// The outcome for two numbers.
    #[inline(always)]
    pub fn holds(self, a: f64, b: f64) -> bool {
        match self {
            Self::Less => a < b,
            Self::AtMost => a <= b,
            Self::Equal => a == b,
        }
    }
}

/// An operation on the arguments `a, b, c, d`. Bit operations read a number as its 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// `a`
    Copy,
    /// `a + b`
    Add,
    /// `a - b`
    Sub,
    /// `a * b`
    Mul,
    /// `a / b`
    Div,
    /// The square root of `a`.
    Sqrt,
    /// `a` if `a < b`, else `b`. Only a NaN in `b` comes through.
    Min,
    /// `a` if `a > b`, else `b`. Only a NaN in `b` comes through.
    Max,
    /// `a * b + c`, rounded once.
    MulAdd,
    /// `a * b - c`, rounded once.
    MulSub,
    /// `c - a * b`, rounded once.
    NegMulAdd,
    /// `c` if the comparison of `a` with `b` holds, else `d`.
    Select(Comparison),
    /// All ones if the comparison of `a` with `b` holds, else all zeros.
    Mask(Comparison),
    /// `b` where the mask `a` has ones, else `c`.
    Blend,
    /// `a & b`
    And,
    /// `!a & b`
    AndNot,
    /// `a | b`
    Or,
    /// `a ^ b`
    Xor,
    /// `a + b` as wrapping integers.
    IntAdd,
    /// `a << n`
    ShiftLeft(u8),
    /// `a >> n`, filling with zeros.
    ShiftRight(u8),
    /// `a` rotated left by `n` bits.
    RotateLeft(u8),
}

impl Op {
    /// The number of arguments.
    pub fn arity(self) -> usize {
        match self {
            Self::Copy | Self::Sqrt | Self::ShiftLeft(_) | Self::ShiftRight(_) | Self::RotateLeft(_) => 1,
            Self::MulAdd | Self::MulSub | Self::NegMulAdd | Self::Blend => 3,
            Self::Select(_) => 4,
            _ => 2,
        }
    }

    /// Whether `a` and `b` may be exchanged.
    pub fn commutes(self) -> bool {
        use Op::*;
        matches!(self, Add | Mul | And | Or | Xor | IntAdd | MulAdd | MulSub | NegMulAdd)
    }

    /// The result on one lane: the definition that every back end must match.
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64, c: f64, d: f64) -> f64 {
        let choose = |holds: bool, yes: f64, no: f64| if holds { yes } else { no };
        let i = a.to_bits();
        let j = b.to_bits();
        match self {
            Self::Copy => a,
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Sqrt => a.sqrt(),
            Self::Min => choose(a < b, a, b),
            Self::Max => choose(a > b, a, b),
            Self::MulAdd => a.mul_add(b, c),
            Self::MulSub => a.mul_add(b, -c),
            Self::NegMulAdd => (-a).mul_add(b, c),
            Self::Select(comparison) => choose(comparison.holds(a, b), c, d),
            Self::Mask(comparison) => choose(comparison.holds(a, b), f64::from_bits(u64::MAX), 0.0),
            Self::Blend => choose(a.is_sign_negative(), b, c),
            Self::AndNot => f64::from_bits(!i & j),
            Self::And => f64::from_bits(i & j),
            Self::Or => f64::from_bits(i | j),
            Self::Xor => f64::from_bits(i ^ j),
            Self::IntAdd => f64::from_bits(i.wrapping_add(j)),
            Self::ShiftLeft(n) => f64::from_bits(i << n),
            Self::ShiftRight(n) => f64::from_bits(i >> n),
            Self::RotateLeft(n) => f64::from_bits(i.rotate_left(n.into())),
        }
    }
}

/// A slot of the frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    /// This very slot.
    Fixed(usize),
    /// This slot, moved on by the cursor's window.
    Window(usize),
}

/// The parts of a kernel's addresses that change from call to call.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cursor<'a> {
    /// Added to the slot of every [`Place::Window`].
    pub window: usize,
    /// The numbers that an [`Operand::Broadcast`] can read.
    pub broadcasts: &'a [f64],
}

/// Where an argument comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// The result of the instruction with this index.
    Value(usize),
    /// A number, by its bits.
    Constant(u64),
    /// The content of a slot. No instruction may read a slot that an earlier one has stored to.
    Load(Place),
    /// This one of the cursor's broadcasts, on every lane.
    Broadcast(usize),
}

/// One step of a kernel.
#[derive(Clone, Debug)]
pub enum Instruction {
    /// Computes a value. Arguments beyond the operation's arity are ignored.
    Compute(Op, [Operand; 4]),
    /// Writes the result of the instruction with this index.
    Store(Place, usize),
}

impl Instruction {
    /// The operands that are read.
    pub fn operands(&self) -> impl Iterator<Item = Operand> + use<> {
        match *self {
            Self::Compute(op, operands) => operands.into_iter().take(op.arity()),
            Self::Store(_, value) => [Operand::Value(value); 4].into_iter().take(1),
        }
    }

    /// The earlier instructions whose results are read.
    pub fn values(&self) -> impl Iterator<Item = usize> + use<> {
        self.operands().filter_map(|operand| match operand {
            Operand::Value(value) => Some(value),
            _ => None,
        })
    }

    /// The places that are read.
    pub fn loads(&self) -> impl Iterator<Item = Place> + use<> {
        self.operands().filter_map(|operand| match operand {
            Operand::Load(place) => Some(place),
            _ => None,
        })
    }

    /// The same instruction, after the earlier ones have moved to these `positions`.
    pub fn renumbered(&self, positions: &[usize]) -> Self {
        let moved = |operand| match operand {
            Operand::Value(value) => Operand::Value(positions[value]),
            _ => operand,
        };
        match *self {
            Self::Compute(op, operands) => Self::Compute(op, operands.map(moved)),
            Self::Store(place, value) => Self::Store(place, positions[value]),
        }
    }
}
