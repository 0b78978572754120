//! The `[study]` table of a file.

use super::instance::Instance;
use super::value::{Formula, Value};
use crate::error::Result;
use crate::noise::NOISE_VERSION;
use crate::scheme;
use crate::study::settings::{Reference, Request};
use crate::vi::Solver;

const KEYS: [&str; 10] = [
    "steps",
    "reference_steps",
    "paths",
    "seed",
    "reference",
    "schemes",
    "solver",
    "precision",
    "max_paths",
    "noise_version",
];
const COUNTS: [&str; 5] = ["steps", "reference_steps", "paths", "seed", "max_paths"];

/// What to write in place of a count such as `10.000`, which is ten or ten thousand.
pub fn grouped_count(text: &str) -> Option<String> {
    let whole: u64 = text.trim_matches(['"', '\'', ' ']).strip_suffix(".000")?.parse().ok()?;
    Some(format!("write {whole}000 or {whole}"))
}

/// The table, with its numbers still as formulas.
#[derive(Clone, Default)]
pub struct StudyTable {
    request: Request,
    /// The key of each count, its formula, and its exact value if it is written out.
    counts: Vec<(&'static str, Formula, Option<i128>)>,
    precision: Option<Formula>,
}

impl StudyTable {
    /// Reads the table.
    pub fn read(table: &Value) -> Result<Self> {
        let fields = table.fields(&KEYS)?;
        if let Some(version) =
            fields.get("noise_version").filter(|version| version.integer() != Some(NOISE_VERSION.into()))
        {
            let cause = format!(
                "this release has noise version {NOISE_VERSION} only, so the file is from a newer version of sdvi"
            );
            return Err(
                version.error(cause, "upgrade sdvi, or remove the line to run on other Brownian paths")
            );
        }
        let known = scheme::built_in();
        let names: Vec<&str> = known.iter().map(|scheme| scheme.name()).collect();
        let scheme = |item: &Value| Ok(known[item.choice("scheme", &names)?].clone());
        let solver = fields.read("solver", |value| value.choice("solver", &["auto", "projection"]))?;
        let request = Request {
            steps: fields.get("steps").map(|_| Vec::new()),
            reference: match fields
                .read("reference", |value| value.choice("reference", &["fine", "exact"]))?
            {
                Some(1) => Reference::Exact,
                _ => Reference::Fine,
            },
            schemes: fields.read("schemes", |list| list.items().iter().map(scheme).collect())?,
            solver: if solver == Some(1) { Solver::Projection } else { Solver::Auto },
            places: KEYS
                .into_iter()
                .filter_map(|key| Some((key, table.source.place(&fields.get(key)?.raw.span()))))
                .collect(),
            ..Request::default()
        };
        let mut counts = Vec::new();
        for (key, value) in COUNTS.into_iter().filter_map(|key| Some((key, fields.get(key)?))) {
            for item in if key == "steps" { value.items() } else { vec![value.clone()] } {
                if let Some(remedy) = grouped_count(&table.source.text[item.raw.span()]) {
                    return Err(item.error(format!("the point in `{key}` may separate thousands"), remedy));
                }
                counts.push((key, item.formula()?, item.integer()));
            }
        }
        Ok(Self { request, counts, precision: fields.read("precision", Value::formula)? })
    }

    /// Its formulas.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.counts.iter().map(|(_, formula, _)| formula).chain(&self.precision)
    }

    /// What it asks for, with the parameters of one case.
    pub fn request(&self, case: &Instance) -> Result<Request> {
        let mut request = self.request.clone();
        request.precision = self.precision.as_ref().map(|formula| case.number(formula));
        for (key, formula, written) in &self.counts {
            // Above 2^53, a float may not be the integer that was meant.
            let computed =
                Some(case.number(formula)).filter(|x| x.fract() == 0.0 && x.abs() <= 2f64.powi(53));
            let count = written
                .or(computed.map(|x| x as i128))
                .and_then(|count| u64::try_from(count).ok())
                .ok_or_else(|| {
                let cause = format!(
                    "`{key}` must be a whole number, not negative and within the limit, but it is {:?}",
                    case.number(formula)
                );
                case.document.source.error(&formula.span, cause, "write it like 1000 or 1e5")
            })?;
            match *key {
                "steps" => request.steps.get_or_insert_default().push(count),
                "reference_steps" => request.reference_steps = Some(count),
                "paths" => request.paths = Some(count),
                "seed" => request.seed = Some(count),
                _ => request.max_paths = Some(count),
            }
        }
        Ok(request)
    }
}
