//! Models and schemes written in Rust, right and wrong.

use sdvi::{ErrorKind, Job, Model, Point, Real, Results, Scheme, Signature, Step, Study};

use crate::common::{Desk, SMALL, assert_has, run, study};

/// The model of [`SMALL`], whose drift has so many entries.
struct Small {
    mu: f64,
    drifts: usize,
}

impl Model for Small {
    fn signature(&self) -> Signature {
        Signature::new(1.0, ["x"]).component("u", 0.0, f64::INFINITY)
    }

    fn initial(&self, _: &[Real]) -> Vec<Real> {
        vec![Real::ONE]
    }

    fn drift(&self, at: &Point) -> Vec<Real> {
        vec![self.mu * at.x[0] - at.u[0]; self.drifts]
    }

    fn diffusion(&self, at: &Point) -> Vec<Vec<Real>> {
        vec![vec![0.4 * at.x[0]]]
    }

    fn map(&self, at: &Point) -> Vec<Real> {
        vec![2.0 * at.u[0] - at.x[0] + 1.0]
    }
}

fn sized(study: Study) -> Study {
    study.steps([8, 16, 32]).reference_steps(512).paths(300)
}

#[test]
fn a_rust_sweep_equals_the_study_file_and_can_be_stored() {
    let rust = run(sized(Study::sweep("mu", &[0.1, 0.5], |mu| Small { mu, drifts: 1 })));
    assert_eq!(rust.errors, run(study(SMALL).vary("mu", &[0.1, 0.5]).unwrap()).errors);
    let desk = Desk::new("");
    rust.save(desk.path("o")).unwrap();
    desk.ok("report o");
    assert_eq!(Results::open(desk.path("o")).unwrap(), rust);
}

#[test]
fn shards_of_different_code_do_not_merge() {
    let desk = Desk::new("");
    let studies = [0.1, 0.5].map(|mu| sized(Study::new(&Small { mu, drifts: 1 })));
    (0..)
        .zip(&studies)
        .for_each(|(index, study)| Job::new(study, desk.path("o")).run_shard(index, 2).unwrap());
    let error = Job::new(&studies[0], desk.path("m")).merge(&[desk.path("o")]).unwrap_err();
    assert_has(&error.to_string(), &["its Rust model differs"]);
}

struct Forgetful;

impl Scheme for Forgetful {
    fn name(&self) -> &str {
        "forgetful"
    }

    fn step(&self, _: &Step) -> Vec<Real> {
        Vec::new()
    }
}

#[test]
fn wrong_lengths_are_errors() {
    for (study, culprit) in
        [(Study::new(&Small { mu: 0.5, drifts: 2 }), "drift"), (study(SMALL).scheme(Forgetful), "forgetful")]
    {
        let error = study.run().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        assert_has(&error.to_string(), &[culprit]);
    }
}
