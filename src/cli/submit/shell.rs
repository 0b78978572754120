//! Words as a POSIX shell must be given them.

use std::ffi::OsStr;

use crate::error::{Error, Result};

/// Words as a shell command.
pub fn command_line(words: &[impl AsRef<OsStr>]) -> Result<String> {
    let quoted: Vec<String> = words.iter().map(|word| quote(word.as_ref())).collect::<Result<_>>()?;
    Ok(quoted.join(" "))
}

fn quote(word: &OsStr) -> Result<String> {
    let Some(word) = word.to_str() else {
        let cause = format!("`{}` is not UTF-8, so it cannot go into a job script", word.display());
        return Err(Error::input(cause).remedy("rename it"));
    };
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_./=:,%+@".contains(&byte);
    if !word.is_empty() && word.bytes().all(is_plain) {
        return Ok(word.into());
    }
    Ok(format!("'{}'", word.replace('\'', r"'\''")))
}
