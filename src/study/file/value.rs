//! TOML values with their places, read as the things that a study file holds.

use toml::Spanned;
use toml::de::DeValue;

use super::formula::{self, Code};
use super::source::{Source, Span};
use crate::error::{Error, Result, suggest};

/// A formula and its place.
#[derive(Clone, Debug)]
pub struct Formula {
    /// As written.
    pub text: String,
    /// As parsed.
    pub code: Vec<Code>,
    /// The place of the whole value.
    pub span: Span,
    /// Where the text starts in the file, unless escapes make the two differ.
    start: Option<usize>,
}

impl Formula {
    /// A plain number.
    pub fn number(value: f64, span: Span) -> Self {
        let text = if value.fract() == 0.0 && value.abs() < 1e15 && value != 0.0 {
            format!("{value}")
        } else {
            format!("{value:?}")
        };
        Self {
            text: if value.to_bits() == 0 { "0".into() } else { text },
            code: vec![Code::Number(value)],
            span,
            start: None,
        }
    }

    /// The place in the file of a part of the text.
    pub fn locate(&self, part: &Span) -> Span {
        self.start.map_or(self.span.clone(), |start| start + part.start..start + part.end)
    }

    /// The names that it uses, with their spans in the text.
    pub fn names(&self) -> impl Iterator<Item = (&str, &Span)> {
        self.code.iter().filter_map(|code| {
            if let Code::Name(span) = code { Some((&self.text[span.clone()], span)) } else { None }
        })
    }
}

/// A key and its place.
#[derive(Clone, Debug)]
pub struct Key {
    /// The key.
    pub text: String,
    /// Its place.
    pub span: Span,
}

/// A value under its key.
#[derive(Clone)]
pub struct Value<'a> {
    /// The file.
    pub source: &'a Source,
    /// The key.
    pub key: Key,
    /// The value.
    pub raw: &'a Spanned<DeValue<'a>>,
}

/// The entries of a table whose keys are all known.
pub struct Fields<'a> {
    owner: Value<'a>,
    entries: Vec<Value<'a>>,
}

impl<'a> Value<'a> {
    /// An error at this value.
    pub fn error(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Error {
        self.source.error(&self.raw.span(), cause, remedy)
    }

    fn mismatch(&self, wanted: &str, example: &str) -> Error {
        let (key, found) = (&self.key.text, self.raw.get_ref().type_str());
        self.error(
            format!("`{key}` must be {wanted}, but its type is {found}"),
            format!("write it as {}", example.replace("KEY", key)),
        )
    }

    /// The entries of a table, in the file's order.
    pub fn entries(&self) -> Result<Vec<Self>> {
        let table = self
            .raw
            .get_ref()
            .as_table()
            .ok_or_else(|| self.mismatch("a table", "`[state.x]` or `[KEY]`, with its keys below"))?;
        let mut entries: Vec<Self> = table
            .iter()
            .map(|(key, raw)| Self {
                source: self.source,
                key: Key { text: key.get_ref().to_string(), span: key.span() },
                raw,
            })
            .collect();
        entries.sort_by_key(|entry| entry.key.span.start);
        Ok(entries)
    }

    /// A table that may have only the `known` keys.
    pub fn fields(&self, known: &[&str]) -> Result<Fields<'a>> {
        let entries = self.entries()?;
        if let Some(Self { key, .. }) = entries.iter().find(|entry| !known.contains(&entry.key.text.as_str()))
        {
            let remedy = misplaced(&key.text).unwrap_or_else(|| suggest(&key.text, known.iter().copied()));
            return Err(self.source.error(&key.span, format!("unknown key `{}`", key.text), remedy));
        }
        Ok(Fields { owner: self.clone(), entries })
    }

    /// The items of a list. Anything else is a list of one.
    pub fn items(&self) -> Vec<Self> {
        match self.raw.get_ref().as_array() {
            Some(items) => items.iter().map(|raw| Self { raw, ..self.clone() }).collect(),
            None => vec![self.clone()],
        }
    }

    /// The formulas of a list of real numbers, in which `0,5, 1,5` might be two numbers or four.
    pub fn formulas(&self) -> Result<Vec<Formula>> {
        let items = self.items();
        let is_tight = |pair: &[Self]| {
            pair[0].raw.span().end + 1 == pair[1].raw.span().start
                && pair.iter().all(|item| item.raw.get_ref().is_integer())
        };
        let is_spaced = |pair: &[Self]| pair[0].raw.span().end + 1 < pair[1].raw.span().start;
        if let Some(pair) =
            items.windows(2).find(|pair| is_tight(pair)).filter(|_| items.windows(2).any(is_spaced))
        {
            let [a, b] = [0, 1].map(|i| &self.source.text[pair[i].raw.span()]);
            let remedy = format!("write `{a}.{b}` for one number, or `{a}, {b}` for two");
            return Err(pair[0].error(format!("`{a},{b}` may be a number with a decimal comma"), remedy));
        }
        items.iter().map(Self::formula).collect()
    }

    /// A text.
    pub fn text(&self) -> Result<String> {
        self.raw.get_ref().as_str().map(Into::into).ok_or_else(|| self.mismatch("a text", "`KEY = \"…\"`"))
    }

    /// Which of the `choices` a word is, whatever its case, accents and hyphens.
    pub fn choice(&self, what: &str, choices: &[&str]) -> Result<usize> {
        let text = self.text()?;
        let word = text
            .trim()
            .to_lowercase()
            .replace(['ô', 'ō'], "o")
            .replace(['\u{302}', '\u{304}'], "")
            .replace([' ', '_', '–'], "-");
        let unknown =
            || self.error(format!("unknown {what} `{text}`"), suggest(&word, choices.iter().copied()));
        choices.iter().position(|choice| *choice == word).ok_or_else(unknown)
    }

    /// An integer that is written out, exactly.
    pub fn integer(&self) -> Option<i128> {
        match self.raw.get_ref() {
            DeValue::Integer(integer) => i128::from_str_radix(integer.as_str(), integer.radix()).ok(),
            other => other.as_str()?.trim().parse().ok(),
        }
    }

    /// A number or a formula.
    pub fn formula(&self) -> Result<Formula> {
        self.formula_with(&[], false)
    }

    /// A formula that may call the `forms`, and may be a relation if `relates`.
    pub fn formula_with(&self, forms: &[&str], relates: bool) -> Result<Formula> {
        let span = self.raw.span();
        let number = match self.raw.get_ref() {
            DeValue::String(text) => {
                let start = self.source.text[span.clone()].find(&**text).map(|offset| span.start + offset);
                let blank = Formula { text: text.to_string(), code: Vec::new(), span, start };
                return match formula::parse(text, forms, relates) {
                    Ok(code) => Ok(Formula { code, ..blank }),
                    Err(mistake) => {
                        Err(self.source.error(&blank.locate(&mistake.span), mistake.cause, mistake.remedy))
                    }
                };
            }
            DeValue::Integer(_) => self.integer().map(|integer| integer as f64),
            DeValue::Float(float) => {
                float.as_str().parse().ok().filter(|x: &f64| x.is_finite() || float.as_str().contains("inf"))
            }
            _ => return Err(self.mismatch("a number or a formula", "`KEY = 1.5` or `KEY = \"2*pi\"`")),
        };
        let unusable =
            || self.error("this number is NaN or too large", "give a number below 1e308, or `inf`");
        number.map(|number| Formula::number(number, span)).ok_or_else(unusable)
    }
}

/// TOML puts a key into the table above it, which often surprises.
fn misplaced(key: &str) -> Option<String> {
    match key {
        "title" | "horizon" | "calculus" | "constraints" => {
            Some(format!("move `{key}` to the top of the file, above the first table"))
        }
        "steps" | "reference_steps" | "paths" | "seed" | "schemes" | "solver" => {
            Some(format!("move `{key}` under [study]"))
        }
        _ => None,
    }
}

impl<'a> Fields<'a> {
    /// The value of a key, if it is given.
    pub fn get(&self, key: &str) -> Option<&Value<'a>> {
        self.entries.iter().find(|entry| entry.key.text == key)
    }

    /// The value of a key, read by `read`, if it is given.
    pub fn read<T>(&self, key: &str, read: impl FnOnce(&Value<'a>) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// A formula that must be given.
    pub fn required(&self, key: &str, example: &str) -> Result<Formula> {
        let Value { source, key: owner, .. } = &self.owner;
        let missing = || {
            source.error(
                &owner.span,
                format!("`{}` has no `{key}`", owner.text),
                format!("add a line such as `{key} = {example}`"),
            )
        };
        self.get(key).ok_or_else(missing)?.formula()
    }

    /// The entries of an optional table.
    pub fn entries(&self, key: &str) -> Result<Vec<Value<'a>>> {
        Ok(self.read(key, Value::entries)?.unwrap_or_default())
    }
}
