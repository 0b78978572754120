//! The kinds of things that a formula's value depends on.

use std::ops::BitOr;

use super::declared::{Meaning, Names};
use crate::study::file::formula::{Expression, Form, Function};

/// A set of kinds of things.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Dependence(u16);

impl Dependence {
    pub const NOTHING: Self = Self(0);
    pub const TIME: Self = Self(1);
    pub const MOTION: Self = Self(1 << 1);
    pub const RANDOM: Self = Self(1 << 2);
    pub const STATE: Self = Self(1 << 3);
    pub const COMPONENT: Self = Self(1 << 4);
    pub const STEP_SIZE: Self = Self(1 << 5);
    pub const FUNCTIONAL: Self = Self(1 << 6);
    pub const JUMP: Self = Self(1 << 7);
    /// `i`, the number of a family's member.
    pub const MEMBER: Self = Self(1 << 8);
    /// t, W, the random names, x and u.
    pub const POINT: Self = Self(0b11111);

    const DESCRIPTIONS: [(Self, &str); 8] = [
        (Self::TIME, "t"),
        (Self::MOTION, "a Brownian motion"),
        (Self::RANDOM, "a random name"),
        (Self::STATE, "a state"),
        (Self::COMPONENT, "a VI component"),
        (Self::STEP_SIZE, "the step size"),
        (Self::FUNCTIONAL, "a functional of the path"),
        (Self::JUMP, "a jump's size"),
    ];

    /// Whether it shares a kind with `other`.
    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// Its kinds that are not among `other`.
    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// Its kinds in words, but for the member's number.
    pub fn describe(self) -> Vec<&'static str> {
        Self::DESCRIPTIONS.into_iter().filter(|&(kind, _)| self.has(kind)).map(|(_, words)| words).collect()
    }
}

impl BitOr for Dependence {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// What the name or the call at the top of `expression` depends on, given what each definition does.
pub fn of_top(expression: &Expression, names: &Names, definitions: &[Dependence]) -> Dependence {
    if let Form::Call(call) = &expression.form {
        let is_functional = matches!(Function::named(&call.name), Some(Function::Functional(_)));
        return if is_functional { Dependence::FUNCTIONAL } else { Dependence::NOTHING };
    }
    match expression.name().and_then(|name| names.meaning(name)) {
        None | Some(Meaning::Number(_)) => Dependence::NOTHING,
        Some(Meaning::Time) => Dependence::TIME,
        Some(Meaning::StepSize) => Dependence::STEP_SIZE,
        Some(Meaning::MemberNumber) => Dependence::MEMBER,
        Some(Meaning::Motion(_)) => Dependence::MOTION,
        Some(Meaning::Random(_)) => Dependence::RANDOM,
        Some(Meaning::State(_)) => Dependence::STATE,
        Some(Meaning::Component(_)) => Dependence::COMPONENT,
        Some(Meaning::Jump(_)) => Dependence::JUMP,
        Some(Meaning::Definition(index)) => definitions[index],
    }
}

/// What all of `expression` depends on. An index, or a sum over `i`, supplies the `i` of what it applies to.
pub fn of_all(expression: &Expression, names: &Names, definitions: &[Dependence]) -> Dependence {
    let of = |part| of_all(part, names, definitions);
    let mut dependence = of_top(expression, names, definitions);
    match &expression.form {
        Form::Series(series) if series.index == "i" => {
            return of(&series.term).without(Dependence::MEMBER) | of(&series.first) | of(&series.last);
        }
        Form::Indexed { .. } => dependence = dependence.without(Dependence::MEMBER),
        _ => {}
    }
    for part in expression.parts() {
        dependence = dependence | of(part);
    }
    dependence
}
