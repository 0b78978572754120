//! Shards of different Rust code must not merge, and those of the same code must.

use sdvi::{
    Constraint, ConvexSet, Distribution, Euler, Job, Model, Point, Real, Scheme, Signature, Step, Study,
};

use crate::common::{Desk, SMALL, assert_has, assert_near, run, study};

/// A model with one of everything. The part that is named gets another number.
struct Everything {
    changed: &'static str,
}

impl Everything {
    fn number(&self, part: &str) -> f64 {
        if self.changed == part { 0.5001 } else { 0.5 }
    }
}

struct Interval(f64);

impl ConvexSet for Interval {
    fn project(&self, point: &mut [f64]) {
        point[0] = point[0].clamp(-self.0, self.0);
    }
}

impl Model for Everything {
    fn signature(&self) -> Signature {
        let rho = self.number("correlation");
        Signature::new(1.0, ["x", "y"])
            .motions(2)
            .correlation([[1.0, rho], [rho, 1.0]])
            .random("r", Distribution::Uniform(0.0, self.number("random")))
            .jump("j", self.number("rate"), Some(Distribution::Exponential(self.number("size"))))
            .component("u", f64::NEG_INFINITY, f64::INFINITY)
            .set(Interval(1e6 * self.number("set")))
            .observable("o")
            .measure("m")
    }

    fn initial(&self, random: &[Real]) -> Vec<Real> {
        vec![random[0], Real::ZERO]
    }

    fn drift(&self, at: &Point) -> Vec<Real> {
        vec![self.number("drift") * at.u[0], Real::ZERO]
    }

    fn diffusion(&self, _: &Point) -> Vec<Vec<Real>> {
        vec![vec![Real::ONE, Real::ZERO], vec![Real::ZERO, Real::ONE]]
    }

    fn effect(&self, _: usize, size: Real, _: &Point) -> Vec<Real> {
        vec![self.number("effect") * size, Real::ZERO]
    }

    fn map(&self, at: &Point) -> Vec<Real> {
        vec![at.u[0] + at.x[0]]
    }

    fn domain(&self, x: &[Real]) -> Vec<Constraint> {
        vec![Constraint::at_most(x[0] + x[1], 1.0 + self.number("domain"))]
    }

    fn observe(&self, at: &Point) -> Vec<Real> {
        vec![if self.changed == "functional" { at.minimum(at.x[0]) } else { at.maximum(at.x[0]) }]
    }

    fn measure(&self, at: &Point) -> Vec<Vec<Real>> {
        vec![vec![self.number("measure") * at.x[1]]]
    }
}

/// The theta method, under the name of a built-in scheme. Theta occurs only within its implicit stage.
struct Impostor {
    theta: f64,
}

impl Scheme for Impostor {
    fn name(&self) -> &str {
        "euler"
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        let noise = step.start().noise(step.dw)[0];
        let drift = step.start().drift()[0];
        step.solve("y", step.x, |y| {
            let mixed = (1.0 - self.theta) * drift + self.theta * step.end(y).drift()[0];
            vec![step.x[0] + step.h * mixed + noise]
        })
    }
}

/// Merges the first half of one study with the second half of another.
fn merge_halves(first: &Study, second: &Study) -> Result<sdvi::Results, String> {
    let desk = Desk::new("");
    Job::new(first, desk.path("a")).run_shard(0, 2).unwrap();
    Job::new(second, desk.path("b")).run_shard(1, 2).unwrap();
    Job::new(first, desk.path("o"))
        .merge(&[desk.path("a"), desk.path("b")])
        .map_err(|error| error.to_string())
}

#[test]
fn every_part_of_a_rust_model_counts() {
    let with = |changed| Study::new(&Everything { changed }).steps([2, 4]).reference_steps(8).paths(64);
    assert_eq!(merge_halves(&with(""), &with("")).unwrap().errors, run(with("")).errors);
    let parts = [
        "correlation",
        "random",
        "rate",
        "size",
        "set",
        "drift",
        "effect",
        "domain",
        "functional",
        "measure",
    ];
    for part in parts {
        assert_has(&merge_halves(&with(""), &with(part)).expect_err(part), &["its Rust model differs"]);
    }
}

#[test]
fn a_scheme_counts_whatever_its_name() {
    let with = |theta| study(SMALL).scheme(Impostor { theta });
    let as_reference = |theta| study(SMALL).reference_scheme(Impostor { theta });
    for [first, second] in
        [[with(0.5), with(0.6)], [study(SMALL), with(0.5)], [as_reference(0.5), as_reference(0.6)]]
    {
        assert_has(&merge_halves(&first, &second).unwrap_err(), &["its Rust scheme differs"]);
    }
    merge_halves(&with(0.5), &with(0.5)).unwrap();
    merge_halves(&study(SMALL), &study(SMALL).scheme(Euler)).unwrap();
}

/// The model of the shard in `tests/fixtures/v1-rust`, which has mu = 0.5.
struct Released {
    mu: f64,
}

impl Model for Released {
    fn signature(&self) -> Signature {
        Signature::new(1.0, ["x"]).component("u", 0.0, f64::INFINITY)
    }

    fn initial(&self, _: &[Real]) -> Vec<Real> {
        vec![Real::ONE]
    }

    fn drift(&self, at: &Point) -> Vec<Real> {
        vec![self.mu * at.x[0] - at.u[0]]
    }

    fn diffusion(&self, at: &Point) -> Vec<Vec<Real>> {
        vec![vec![0.4 * at.x[0]]]
    }

    fn map(&self, at: &Point) -> Vec<Real> {
        vec![2.0 * at.u[0] - at.x[0] + 1.0]
    }
}

#[test]
fn a_released_shard_of_a_rust_model_merges_with_that_model_alone() {
    let merge_with = |mu: f64| {
        let desk = Desk::new("");
        let study = Study::new(&Released { mu }).steps([8, 16, 32]).reference_steps(512).paths(300);
        Job::new(&study, desk.path("new")).run_shard(1, 2).unwrap();
        let folders =
            [concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v1-rust").into(), desk.path("new")];
        Job::new(&study, desk.path("o")).merge(&folders).map(|merged| (merged, run(study.clone())))
    };
    let (merged, whole) = merge_with(0.5).unwrap();
    for (merged, whole) in merged.errors.iter().zip(&whole.errors) {
        assert_near(merged.mse.unwrap() / whole.mse.unwrap(), 1.0, 1e-10);
    }
    assert_has(
        &merge_with(0.501).unwrap_err().to_string(),
        &["shard-0-of-2", "not those of this Rust model"],
    );
}
