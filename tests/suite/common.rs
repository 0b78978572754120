//! Helpers for running studies and reading their results.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use proptest::test_runner::{Config, RngSeed};
use sdvi::{Cell, ErrorRow, Norm, OrderRow, Results, Study, Table, Variable};
use tempfile::TempDir;

/// A light-tailed study with a VI that runs in milliseconds.
pub const SMALL: &str = r#"horizon = 1

[parameters]
mu = 0.5
sigma = 0.4

[state.x]
initial = 1
drift = "mu*x - u"
diffusion = "sigma*x"

[vi.u]
map = "2*u - x + 1"
bounds = [0, inf]

[study]
steps = [8, 16, 32]
reference_steps = 512
paths = 300
"#;

pub fn study(text: &str) -> Study {
    Study::from_toml(text).unwrap_or_else(|error| panic!("{error}"))
}

pub fn run(study: Study) -> Results {
    study.run().unwrap_or_else(|error| panic!("{error}"))
}

pub fn example(name: &str) -> Study {
    Study::from_file(format!("{}/experiments/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// dx = drift dt + diffusion dW on [0, 1]. `rest` follows the state's keys.
pub fn scalar(initial: f64, drift: &str, diffusion: &str, rest: &str) -> Study {
    study(&format!(
        "horizon = 1\n[state.x]\ninitial = {initial}\ndrift = '{drift}'\ndiffusion = '{diffusion}'\n{rest}"
    ))
}

/// Geometric Brownian motion against its exact solution.
pub fn gbm(mu: f64, sigma: f64) -> Study {
    let gbm = example("gbm").set("mu", mu).unwrap().set("sigma", sigma).unwrap();
    gbm.steps([4, 8, 16, 32]).reference_steps(64)
}

/// The closed form of Euler's final mse on geometric Brownian motion.
pub fn gbm_mse(mu: f64, sigma: f64, steps: u64) -> f64 {
    let (h, n, variance) = (1.0 / steps as f64, steps as i32, sigma * sigma);
    (2.0 * mu + variance).exp() + ((1.0 + mu * h).powi(2) + variance * h).powi(n)
        - 2.0 * mu.exp() * (1.0 + (mu + variance) * h).powi(n)
}

pub fn order<'a>(results: &'a Results, scheme: &str, variable: Variable, norm: Norm) -> &'a OrderRow {
    let is_wanted =
        |row: &&OrderRow| (row.scheme.as_str(), row.variable, row.norm) == (scheme, variable, norm);
    results.orders.iter().find(is_wanted).unwrap()
}

pub fn levels(results: &Results, variable: Variable, norm: Norm) -> Vec<&ErrorRow> {
    results.levels(results.order(variable, norm).unwrap()).collect()
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not within {tolerance} of {expected}");
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is missing from:\n{text}");
    }
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn column(table: &Table, name: &str) -> Vec<Cell> {
    let index = table.column(name).unwrap_or_else(|| panic!("no column {name}"));
    table.rows().iter().map(|row| row[index].clone()).collect()
}

/// How the command ended.
pub struct Ended {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ended {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
    }

    /// Asserts the exit status, and what standard error says.
    #[track_caller]
    pub fn expect(self, code: i32, parts: &[&str]) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.out, self.err);
        assert_has(&self.err, parts);
        self
    }
}

/// A temporary folder in which the command runs, with a study in `s.toml`.
pub struct Desk(TempDir);

impl Desk {
    pub fn new(study: impl AsRef<[u8]>) -> Self {
        let desk = Self(TempDir::new().unwrap());
        desk.write("s.toml", study);
        desk
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    pub fn table(&self, name: &str) -> Table {
        Table::open(self.path(name)).unwrap()
    }

    /// The files of a folder, by name.
    pub fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let entries = std::fs::read_dir(self.path(folder)).unwrap().map(|entry| entry.unwrap());
        (entries.filter(|entry| entry.path().is_file()))
            .map(|entry| (entry.file_name().into_string().unwrap(), std::fs::read(entry.path()).unwrap()))
            .collect()
    }

    #[track_caller]
    pub fn assert_same_files(&self, first: &str, second: &str) {
        let (first, second) = (self.files(first), self.files(second));
        assert!(first.len() > 2);
        assert_eq!(first.keys().collect::<Vec<_>>(), second.keys().collect::<Vec<_>>());
        for (name, bytes) in &first {
            assert!(*bytes == second[name], "{name} differs");
        }
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_sdvi"));
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command
    }

    pub fn sdvi(&self, arguments: &str) -> Ended {
        Ended::of(&mut self.command(arguments))
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Ended {
        self.sdvi(arguments).expect(0, &[])
    }
}
