//! TOML values with their places, read as the things that a study file holds.

use toml::Spanned;
use toml::de::DeValue;

use crate::error::{Error, Result, suggest};
use crate::study::file::formula::{Formula, Key};
use crate::study::file::text::{Place, Source};

/// A value under its key.
#[derive(Clone)]
pub struct Entry<'a> {
    /// The file.
    pub source: &'a Source,
    /// The key.
    pub key: Key,
    /// The value.
    pub raw: &'a Spanned<DeValue<'a>>,
}

/// The entries of a table whose keys are all known.
pub struct Fields<'a> {
    owner: Entry<'a>,
    entries: Vec<Entry<'a>>,
}

/// A word in the one spelling that ignores its case, accents and hyphens.
pub fn plain_word(text: &str) -> String {
    let lower = text.trim().to_lowercase();
    let without_accents = lower.replace(['ô', 'ō'], "o").replace('é', "e");
    let without_marks = without_accents.replace(['\u{301}', '\u{302}', '\u{304}'], "");
    without_marks.replace([' ', '_', '–'], "-")
}

impl<'a> Entry<'a> {
    /// The place of the value.
    pub fn place(&self) -> Place {
        self.raw.span()
    }

    /// The value as it stands in the file.
    pub fn written(&self) -> &'a str {
        &self.source.text[self.place()]
    }

    /// An error at the value.
    pub fn error(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Error {
        self.source.error(&self.place(), cause, remedy)
    }

    /// An error at the key.
    pub fn key_error(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Error {
        self.source.error(&self.key.place, cause, remedy)
    }

    /// The error for a value of the wrong type. `KEY` in the `example` stands for the key.
    fn mismatch(&self, wanted: &str, example: &str) -> Error {
        let key = &self.key.text;
        let cause = format!("`{key}` must be {wanted}, but its type is {}", self.raw.get_ref().type_str());
        self.error(cause, format!("write it as {}", example.replace("KEY", key)))
    }

    /// The entries of a table, in the file's order.
    pub fn entries(&self) -> Result<Vec<Self>> {
        let Some(table) = self.raw.get_ref().as_table() else {
            return Err(self.mismatch("a table", "`[state.x]` or `[KEY]`, with its keys below"));
        };
        let mut entries = Vec::new();
        for (key, raw) in table {
            let key = Key { text: key.get_ref().to_string(), place: key.span() };
            entries.push(Self { source: self.source, key, raw });
        }
        entries.sort_by_key(|entry| entry.key.place.start);
        Ok(entries)
    }

    /// A table that may have only the `known` keys.
    pub fn fields(&self, known: &[&str]) -> Result<Fields<'a>> {
        let entries = self.entries()?;
        for entry in &entries {
            let key = entry.key.text.as_str();
            if !known.contains(&key) {
                let remedy = misplaced(key).unwrap_or_else(|| suggest(key, known.iter().copied()));
                return Err(entry.key_error(format!("unknown key `{key}`"), remedy));
            }
        }
        Ok(Fields { owner: self.clone(), entries })
    }

    /// Whether it is a list.
    pub fn is_list(&self) -> bool {
        self.raw.get_ref().is_array()
    }

    /// The items of a list. Anything else is a list of one.
    pub fn items(&self) -> Vec<Self> {
        match self.raw.get_ref().as_array() {
            Some(items) => items.iter().map(|raw| Self { raw, ..self.clone() }).collect(),
            None => vec![self.clone()],
        }
    }

    /// The formulas of a list of real numbers.
    pub fn formulas(&self) -> Result<Vec<Formula>> {
        let items = self.items();
        check_commas(&items)?;
        items.iter().map(Self::formula).collect()
    }

    /// A text.
    pub fn text(&self) -> Result<String> {
        match self.raw.get_ref().as_str() {
            Some(text) => Ok(text.into()),
            None => Err(self.mismatch("a text", "`KEY = \"…\"`")),
        }
    }

    /// The value that a word stands for, among the `choices`.
    pub fn choice<T: Clone>(&self, what: &str, choices: &[(&str, T)]) -> Result<T> {
        let text = self.text()?;
        let word = plain_word(&text);
        if let Some((_, value)) = choices.iter().find(|(name, _)| *name == word) {
            return Ok(value.clone());
        }
        let remedy = suggest(&word, choices.iter().map(|&(name, _)| name));
        Err(self.error(format!("unknown {what} `{text}`"), remedy))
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
        let number = match self.raw.get_ref() {
            DeValue::String(text) => {
                let parsed = Formula::parse(text, &self.source.text, self.place());
                return parsed.map_err(|mistake| self.source.explain(&mistake));
            }
            DeValue::Integer(_) => self.integer().map(|integer| integer as f64),
            DeValue::Float(float) => {
                let is_meant = |number: &f64| number.is_finite() || float.as_str().contains("inf");
                float.as_str().parse().ok().filter(is_meant)
            }
            DeValue::Array(_) => {
                let example = "`KEY = 1.5` or `KEY = \"2*pi\"`; a list goes under [parameters], and a family reads \
                               it as `c[i]`";
                return Err(self.mismatch("a number or a formula", example));
            }
            _ => return Err(self.mismatch("a number or a formula", "`KEY = 1.5` or `KEY = \"2*pi\"`")),
        };
        match number {
            Some(number) => Ok(Formula::number(number, self.place())),
            None => Err(self.error("this number is NaN or too large", "give a number below 1e308, or `inf`")),
        }
    }

    /// A formula for a whole number, in which `10.000` could be ten or ten thousand.
    pub fn count(&self) -> Result<Formula> {
        match grouped_count(self.written()) {
            Some(remedy) => {
                Err(self.error(format!("the point in `{}` may separate thousands", self.key.text), remedy))
            }
            None => self.formula(),
        }
    }
}

/// What to write in place of a count such as `10.000`.
pub fn grouped_count(text: &str) -> Option<String> {
    let whole: u64 = text.trim_matches(['"', '\'', ' ']).strip_suffix(".000")?.parse().ok()?;
    Some(format!("write {whole}000 or {whole}"))
}

/// Refuses a list such as `0,5, 1,5`, which might be two numbers or four.
fn check_commas(items: &[Entry]) -> Result<()> {
    let gap = |pair: &[Entry]| pair[1].place().start - pair[0].place().end;
    if !items.windows(2).any(|pair| gap(pair) > 1) {
        return Ok(());
    }
    for pair in items.windows(2) {
        if gap(pair) == 1 && pair.iter().all(|item| item.raw.get_ref().is_integer()) {
            let before = pair[0].written();
            let after = pair[1].written();
            let cause = format!("`{before},{after}` may be a number with a decimal comma");
            let remedy = format!("write `{before}.{after}` for one number, or `{before}, {after}` for two");
            return Err(pair[0].error(cause, remedy));
        }
    }
    Ok(())
}

/// Where a key belongs. TOML puts a key into the table above it, which often surprises.
pub fn misplaced(key: &str) -> Option<String> {
    match key {
        "title" | "horizon" | "calculus" | "constraints" | "domain" | "correlation" => {
            Some(format!("move `{key}` to the top of the file, above the first table"))
        }
        "steps"
        | "reference_steps"
        | "paths"
        | "seed"
        | "schemes"
        | "solver"
        | "reference"
        | "norm"
        | "moments"
        | "expected_strong_order" => Some(format!("move `{key}` under [study]")),
        "estimate" | "tolerance" | "max_cost" => {
            Some("an estimate is set up by its command: `sdvi estimate STUDY --tolerance 0.01`".into())
        }
        _ => None,
    }
}

impl<'a> Fields<'a> {
    /// The entry of a key, if it is given.
    pub fn get(&self, key: &str) -> Option<&Entry<'a>> {
        self.entries.iter().find(|entry| entry.key.text == key)
    }

    /// The value of a key, read by `read`, if it is given.
    pub fn read<T>(&self, key: &str, read: impl FnOnce(&Entry<'a>) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// The entry of a key that must be given.
    pub fn required(&self, key: &str, example: &str) -> Result<&Entry<'a>> {
        self.get(key).ok_or_else(|| {
            let cause = format!("`{}` has no `{key}`", self.owner.key.text);
            self.owner.key_error(cause, format!("add a line such as `{key} = {example}`"))
        })
    }

    /// Each entry of an optional table, read by `read`. There may be at most `limit` of them.
    pub fn table<T>(
        &self,
        key: &str,
        limit: usize,
        read: impl Fn(&Entry<'a>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let entries = self.read(key, Entry::entries)?.unwrap_or_default();
        if let Some(excess) = entries.get(limit) {
            let cause = format!("[{key}] has {} entries, above the limit of {limit}", entries.len());
            return Err(excess.key_error(cause, "use a smaller model"));
        }
        entries.iter().map(read).collect()
    }

    /// Each item of an optional list, read by `read`.
    pub fn list<T>(&self, key: &str, read: impl Fn(&Entry<'a>) -> Result<T>) -> Result<Vec<T>> {
        let items = self.get(key).map_or(Vec::new(), Entry::items);
        items.iter().map(read).collect()
    }
}
