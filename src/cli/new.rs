//! `sdvi new`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::PossibleValuesParser;

use super::terminal;
use crate::error::{Error, Result};

/// A study file that is built into the command.
struct Example {
    name: &'static str,
    text: &'static str,
}

macro_rules! example {
    ($name:literal) => {
        example!("", $name)
    };
    ($folder:literal, $name:literal) => {
        Example { name: $name, text: include_str!(concat!("../../experiments/", $folder, $name, ".toml")) }
    };
}

const EXAMPLES: &[Example] = &[
    example!("starter"),
    example!("circuit"),
    example!("bridge"),
    example!("gbm"),
    example!("market"),
    example!("friction"),
    example!("obstacle"),
    example!("traffic"),
    example!("steep_diodes"),
    example!("literature/", "allen_cahn"),
    example!("literature/", "dry_friction"),
    example!("literature/", "elastoplastic"),
    example!("literature/", "heston"),
    example!("literature/", "high_order"),
    example!("literature/", "langevin"),
    example!("literature/", "levy_areas"),
    example!("literature/", "merton"),
    example!("literature/", "options"),
    example!("literature/", "particles"),
    example!("literature/", "queues"),
    example!("literature/", "reflected"),
    example!("literature/", "split_step"),
    example!("literature/", "square_root"),
    example!("literature/", "strong_euler"),
    example!("literature/", "truncated"),
];

const GUIDE: &str = "\
# A study for sdvi. `sdvi check` validates it, and `sdvi run` measures its order of convergence.
#
#   dx = drift dt + diffusion dW                     a [state.NAME] table for each component of x
#   u in K, <map(u), v - u> >= 0 for all v in K      a [vi.NAME] table for each component of u
#
# Formulas go in quotes. They may use the states, the VI's components, the parameters, t and W.

";

#[derive(Args)]
pub struct New {
    /// The file's name, with or without .toml
    name: PathBuf,
    /// The example to copy
    #[arg(long, value_name = "EXAMPLE", default_value = "starter", value_parser = example_names())]
    from: String,
}

fn example_names() -> PossibleValuesParser {
    PossibleValuesParser::new(EXAMPLES.iter().map(|example| example.name))
}

/// Writes an example under a new name. An existing file is never replaced.
pub fn new(arguments: &New) -> Result<()> {
    let path = with_extension(&arguments.name);
    let example = EXAMPLES.iter().find(|example| example.name == arguments.from);
    let text = [GUIDE, example.map_or("", |example| example.text)].concat();
    let mut file = File::create_new(&path).map_err(|cause| not_created(&path, &cause))?;
    if let Err(cause) = file.write_all(text.as_bytes()) {
        let _ = fs::remove_file(&path);
        return Err(Error::writing(&path, cause));
    }
    terminal::note(&format!("Wrote {path}. Edit it, and then: sdvi run {path}", path = path.display()));
    Ok(())
}

fn with_extension(name: &Path) -> PathBuf {
    let mut path = name.as_os_str().to_owned();
    if name.extension().is_none_or(|extension| extension != "toml") {
        path.push(".toml");
    }
    path.into()
}

fn not_created(path: &Path, cause: &io::Error) -> Error {
    if cause.kind() == io::ErrorKind::AlreadyExists {
        return Error::input(format!("{} already exists", path.display()))
            .remedy("choose another name, or remove it");
    }
    Error::input(format!("cannot create {}: {cause}", path.display()))
        .remedy("choose a name in a folder that you can write to")
}
