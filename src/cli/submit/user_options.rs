//! The user's options for sbatch, read as sbatch reads them: abbreviated, and with short ones run together.

use std::ffi::OsString;

use crate::error::{Error, Result};

/// An option that would undo what sdvi relies on.
struct Reserved {
    long: &'static str,
    short: Option<char>,
    reason: &'static str,
}

const SET_BY_SDVI: &str = "sdvi sets it itself";
const RESERVED: [Reserved; 5] = [
    Reserved { long: "array", short: Some('a'), reason: SET_BY_SDVI },
    Reserved { long: "dependency", short: Some('d'), reason: SET_BY_SDVI },
    Reserved { long: "wrap", short: None, reason: SET_BY_SDVI },
    Reserved {
        long: "quiet",
        short: Some('Q'),
        reason: "it hides the job's number, which sdvi must record; sdvi's own --quiet goes before the `--`",
    },
    Reserved { long: "test-only", short: None, reason: "it submits nothing; sdvi's own --dry-run does that" },
];

/// The short options that take no value, so that another may follow in the same word.
const SHORT_FLAGS: &str = "hHOQsvVW";
/// The short option whose value, if it has one, is in the same word.
const SHORT_WITH_OPTIONAL_VALUE: char = 'k';

/// The name of an option as it was given.
#[derive(Clone, Copy)]
enum Name<'a> {
    Long(&'a str),
    Short(char),
}

struct Given<'a> {
    word: &'a str,
    name: Name<'a>,
    /// What would be its value, if it takes one.
    value: Option<&'a str>,
}

/// Refuses an option that is reserved.
pub fn check(words: &[OsString]) -> Result<()> {
    for given in read(words) {
        let is_meant = |reserved: &&Reserved| match given.name {
            Name::Long(start) => reserved.long.starts_with(start),
            Name::Short(letter) => reserved.short == Some(letter),
        };
        if let Some(Reserved { long, reason, .. }) = RESERVED.iter().find(is_meant) {
            let cause = format!("`{}` gives sbatch the option --{long}, but {reason}", given.word);
            return Err(Error::input(cause).remedy("leave it out"));
        }
    }
    Ok(())
}

/// The clusters that sbatch may submit to, with commas between them. `None` stands for the local one.
pub fn clusters(words: &[OsString]) -> Option<String> {
    let names_clusters =
        |given: &Given| matches!(given.name, Name::Long("cluster" | "clusters") | Name::Short('M'));
    if let Some(given) = read(words).into_iter().rfind(names_clusters) {
        return given.value.map(String::from);
    }
    let from_environment = |name: &str| std::env::var(name).ok().filter(|value| !value.is_empty());
    from_environment("SLURM_CLUSTERS").or_else(|| from_environment("SBATCH_CLUSTERS"))
}

fn read(words: &[OsString]) -> Vec<Given<'_>> {
    let mut words = words.iter().map(|word| word.to_str().unwrap_or_default()).peekable();
    let mut options = Vec::new();
    while let Some(word) = words.next() {
        if let Some(long) = word.strip_prefix("--") {
            let (name, value) = match long.split_once('=') {
                Some((name, value)) => (name, Some(value)),
                None => (long, words.peek().copied()),
            };
            if !name.is_empty() {
                options.push(Given { word, name: Name::Long(name), value });
            }
            continue;
        }
        let Some(letters) = word.strip_prefix('-') else { continue };
        for (place, letter) in letters.char_indices() {
            let name = Name::Short(letter);
            if SHORT_FLAGS.contains(letter) {
                options.push(Given { word, name, value: None });
                continue;
            }
            let rest = &letters[place + letter.len_utf8()..];
            let takes_next_word = rest.is_empty() && letter != SHORT_WITH_OPTIONAL_VALUE;
            let value = if takes_next_word { words.next() } else { Some(rest) };
            options.push(Given { word, name, value });
            break;
        }
    }
    options
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(line: &str) -> Vec<OsString> {
        line.split(' ').map(OsString::from).collect()
    }

    #[test]
    fn reserved_options_are_found_in_every_spelling() {
        for line in
            ["--depend=afterok:1", "--dep afterok:1", "-Hd1", "--arr=1", "-a 1", "--qui", "-vQ", "--wr=x"]
        {
            assert!(check(&words(line)).is_err(), "{line}");
        }
        for line in
            ["--deadline=now", "-Jdata", "-J -a", "--account=a", "--qos=q", "--wait", "-pQ", "--time=1"]
        {
            assert!(check(&words(line)).is_ok(), "{line}");
        }
    }

    #[test]
    fn the_last_list_of_clusters_counts() {
        for line in ["-M b", "-HMb", "--cluster b", "-Ma --clusters=b", "-Mb --cluster-constraint=c"] {
            assert_eq!(clusters(&words(line)).as_deref(), Some("b"), "{line}");
        }
    }
}
