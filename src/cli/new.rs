//! `sdvi new`.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::terminal;
use crate::error::{Error, Result};

/// The name and text of each example.
pub const EXAMPLES: [(&str, &str); 6] = [
    ("starter", include_str!("../../experiments/starter.toml")),
    ("circuit", include_str!("../../experiments/circuit.toml")),
    ("bridge", include_str!("../../experiments/bridge.toml")),
    ("gbm", include_str!("../../experiments/gbm.toml")),
    ("market", include_str!("../../experiments/market.toml")),
    ("friction", include_str!("../../experiments/friction.toml")),
];

const GUIDE: &str = "\
# A study for sdvi. `sdvi check` validates it, and `sdvi run` measures its order of convergence.
#
#   dx = drift dt + diffusion dW                     a [state.NAME] table for each component of x
#   u in K, <map(u), v - u> >= 0 for all v in K      a [vi.NAME] table for each component of u
#
# Formulas go in quotes. They may use the states, the VI's components, the parameters, t and W.

";

/// Writes an example under a new name. An existing file is never replaced.
pub fn write(name: &Path, example: &str) -> Result<()> {
    let mut path = name.as_os_str().to_owned();
    if name.extension().is_none_or(|extension| extension != "toml") {
        path.push(".toml");
    }
    let (path, text) = (
        PathBuf::from(path),
        EXAMPLES.into_iter().find(|&(known, _)| known == example).map_or("", |(_, text)| text),
    );
    let mut file = File::create_new(&path).map_err(|cause| match cause.kind() {
        ErrorKind::AlreadyExists => Error::input(format!("{} already exists", path.display()))
            .remedy("choose another name, or remove it"),
        _ => Error::input(format!("cannot create {}: {cause}", path.display()))
            .remedy("choose a name in a folder that you can write to"),
    })?;
    file.write_all([GUIDE, text].concat().as_bytes())
        .inspect_err(|_| drop(fs::remove_file(&path)))
        .map_err(|cause| Error::writing(&path, cause))?;
    terminal::note(&format!("Wrote {path}. Edit it, and then: sdvi run {path}", path = path.display()));
    Ok(())
}
