//! The kinds of warnings, and the way back from a stored text to its kind.

use std::fmt;

macro_rules! kinds {
    ($($kind:ident = $name:literal,)*) => {
        /// What a warning is about. Its text starts with the kind's name and a colon.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum WarningKind {
            $(#[doc = $name] $kind,)*
            /// A caveat in a scheme's own words.
            Other,
        }

        const NAMES: &[(WarningKind, &str)] = &[$((WarningKind::$kind, $name),)*];
    };
}

kinds! {
    FailedPaths = "failed paths",
    FailedMeasure = "failed measure",
    FailedObservable = "failed observable",
    UnstableLevels = "unstable levels",
    DistantReference = "distant reference",
    UncheckedReference = "unchecked reference",
    ReferencesDisagree = "references disagree",
    InexactReference = "inexact reference",
    CoarseReference = "coarse reference",
    NoConvergence = "no convergence",
    RoundOff = "round-off",
    BetweenNodes = "between the nodes",
    HeavyTails = "heavy tails",
    NotAsymptotic = "not asymptotic",
    TooFewPaths = "too few paths",
    TooFewLevels = "too few levels",
    ZeroErrors = "zero errors",
    PrecisionNotReached = "precision not reached",
    NotStronglyMonotone = "not strongly monotone",
    NotMonotone = "not monotone",
    IllDetermined = "ill-determined",
    LargeCondition = "large L/C",
    HardConstraint = "hard constraint",
    Chatter = "chatter",
    Impulse = "impulse",
    UnknownU = "unknown u",
    NameClash = "name clash",
    NoMachineCode = "no machine code",
}

impl WarningKind {
    /// The kind of a warning, from its text. Tables store only the text.
    pub fn of(text: &str) -> Self {
        let heading = Self::heading(text);
        NAMES.iter().find(|(_, name)| *name == heading).map_or(Self::Other, |&(kind, _)| kind)
    }

    /// The short name of a warning, for a list. Unlike its kind, this tells the schemes' caveats apart.
    pub fn heading(text: &str) -> &str {
        text.split_once(':').map_or(text, |(heading, _)| heading)
    }

    /// Whether an order with this warning says nothing about the scheme's convergence, however high it is.
    pub fn spoils_order(self) -> bool {
        matches!(
            self,
            Self::UnstableLevels
                | Self::DistantReference
                | Self::InexactReference
                | Self::NoConvergence
                | Self::RoundOff
                | Self::Impulse
        )
    }
}

impl fmt::Display for WarningKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES.iter().find(|(kind, _)| kind == self).map_or("caveat", |(_, name)| name))
    }
}
