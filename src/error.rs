//! The one error type of the crate.

use std::fmt;
use std::path::Path;

/// The result of a call that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Whose problem an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A wrong file, model or argument. The command exits with 2.
    Input,
    /// The work could not be finished, as on a full disk. The command exits with 1.
    Unfinished,
}

/// What went wrong, where, and what to do about it.
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    cause: String,
    place: Option<String>,
    remedy: Option<String>,
}

impl Error {
    pub(crate) fn input(cause: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Input, cause: cause.into(), place: None, remedy: None }
    }

    pub(crate) fn unfinished(cause: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Unfinished, ..Self::input(cause) }
    }

    pub(crate) fn writing(path: &Path, cause: impl fmt::Display) -> Self {
        Self::unfinished(format!("cannot write {}: {cause}", path.display()))
            .remedy("check the folder's permissions and free space, then run the same command again")
    }

    pub(crate) fn reading(path: &Path, cause: impl fmt::Display) -> Self {
        Self::input(format!("cannot read {}: {cause}", path.display()))
    }

    pub(crate) fn remedy(self, remedy: impl Into<String>) -> Self {
        Self { remedy: Some(remedy.into()), ..self }
    }

    /// Adds the place, unless a more exact one is known.
    pub(crate) fn at(self, place: impl Into<String>) -> Self {
        Self { place: self.place.or(Some(place.into())), ..self }
    }

    pub(crate) fn context(self, context: impl fmt::Display) -> Self {
        Self { cause: format!("{context}: {}", self.cause), ..self }
    }

    /// Whether the input was wrong or the work was cut short.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause)?;
        if let Some(place) = &self.place {
            write!(f, "\n  --> {place}")?;
        }
        if let Some(remedy) = &self.remedy {
            write!(f, "\n  help: {remedy}")?;
        }
        Ok(())
    }
}

// `main` prints a returned error with `Debug`, so that form is the readable one too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

/// The remedy for an unknown `name`: the nearest of the `known` ones, and the choice.
pub(crate) fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const LISTED: usize = 16;
    let known: Vec<&str> = known.into_iter().collect();
    let typed: String = name.to_lowercase().chars().take(64).collect();
    let distance = |other: &str| strsim::osa_distance(&typed, &other.to_lowercase());
    let related = |other: &str| {
        let shares_start =
            other.len().min(typed.len()) >= 3 && (other.starts_with(&typed) || typed.starts_with(other));
        shares_start || distance(other) <= typed.chars().count().div_ceil(3)
    };
    let nearest = known.iter().filter(|other| related(other)).min_by_key(|other| distance(other));
    let more = if known.len() > LISTED { ", …" } else { "" };
    let choice = format!("{}{more}", known[..known.len().min(LISTED)].join(", "));
    match nearest {
        Some(nearest) => format!("did you mean `{nearest}`? Known: {choice}"),
        None if known.is_empty() => "none is defined; define it first".into(),
        None => format!("use one of: {choice}"),
    }
}
