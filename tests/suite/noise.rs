//! The laws of the time integrals, Lévy areas, correlated motions and jumps, and their coupling across levels.
//!
//! Each statistical bound is 4.5 standard errors.

use sdvi::{Distribution, Job, Model, Norm, Point, Real, Scheme, Signature, Step, Study, Variable};

use crate::common::{Desk, assert_has, assert_near, levels, run};

const HORIZON: f64 = 2.0;

/// States for [`Integrals`] to fill, on two motions, with or without jumps.
#[derive(Clone, Copy)]
struct Ledger {
    correlation: f64,
    rate: Option<f64>,
}

const PLAIN: Ledger = Ledger { correlation: 0.0, rate: None };

impl Model for Ledger {
    fn signature(&self) -> Signature {
        let signature = Signature::new(HORIZON, ["z1", "z2", "i12", "i21", "sizes", "squares"])
            .motions(2)
            .correlation([[1.0, self.correlation], [self.correlation, 1.0]]);
        match self.rate {
            Some(rate) => {
                signature.jump("shock", rate, Some(Distribution::Exponential(0.5))).jump("tick", 1.0, None)
            }
            None => signature,
        }
    }

    fn initial(&self, _: &[Real]) -> Vec<Real> {
        vec![Real::ZERO; 6]
    }

    fn drift(&self, at: &Point) -> Vec<Real> {
        vec![at.w[0], at.w[1], Real::ZERO, Real::ZERO, Real::ZERO, Real::ZERO]
    }

    fn diffusion(&self, at: &Point) -> Vec<Vec<Real>> {
        let mut rows = vec![vec![Real::ZERO; 2]; 6];
        (rows[2][1], rows[3][0]) = (at.w[0], at.w[1]);
        rows
    }

    fn effect(&self, jump: usize, size: Real, _: &Point) -> Vec<Real> {
        let size = if jump == 0 { size } else { Real::ZERO };
        vec![Real::ZERO, Real::ZERO, Real::ZERO, Real::ZERO, size, size * size]
    }
}

/// Makes the states ∫ W1 ds, ∫ W2 ds, ∫ W1 dW2 and ∫ W2 dW1, from the integrals over each step.
struct Integrals;

impl Scheme for Integrals {
    fn name(&self) -> &str {
        "integrals"
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        let (f, g) = (step.start().drift(), step.start().noise(step.dw));
        let within =
            [step.dz()[0], step.dz()[1], step.iterated(0, 1), step.iterated(1, 0), Real::ZERO, Real::ZERO];
        (0..6).map(|i| step.x[i] + f[i] * step.h + g[i] + within[i]).collect()
    }
}

#[derive(Clone, PartialEq, Debug)]
struct Node {
    w: Vec<f64>,
    x: Vec<f64>,
    jumps: Vec<f64>,
}

fn paths_of(study: &Study, steps: u64) -> Vec<Vec<Node>> {
    let mut paths: Vec<Vec<Node>> = Vec::new();
    let record = |at: &sdvi::Sample| {
        paths.resize(at.path as usize + 1, Vec::new());
        paths[at.path as usize].push(Node { w: at.w.to_vec(), x: at.x.to_vec(), jumps: at.jumps.to_vec() });
    };
    study.simulate(steps, record).unwrap();
    paths
}

fn ends(model: Ledger, reference_steps: u64) -> Vec<Node> {
    let study =
        Study::new(&model).scheme(Integrals).steps([1]).reference_steps(reference_steps).paths(30_000);
    paths_of(&study, 1).into_iter().map(|path| path[1].clone()).collect()
}

#[track_caller]
fn assert_mean(sample: &[Node], expected: f64, value: impl Fn(&Node) -> f64) {
    let n = sample.len() as f64;
    let mean = sample.iter().map(&value).sum::<f64>() / n;
    let variance = sample.iter().map(|node| (value(node) - mean).powi(2)).sum::<f64>() / n;
    assert_near(mean, expected, 4.5 * (variance / n).sqrt());
}

#[test]
fn time_integrals_are_jointly_normal_with_the_motions() {
    let t = HORIZON;
    for correlation in [0.0, -0.6] {
        // With two fine steps, a quarter of the variance that ΔW leaves open is drawn, and the rest appended.
        let sample = ends(Ledger { correlation, rate: None }, 2);
        assert_mean(&sample, correlation * t, |at| at.w[0] * at.w[1]);
        assert_mean(&sample, t, |at| at.w[1] * at.w[1]);
        assert_mean(&sample, t * t / 2.0, |at| at.x[0] * at.w[0]);
        assert_mean(&sample, correlation * t * t / 2.0, |at| at.x[0] * at.w[1]);
        let open = |at: &Node, j: usize| at.x[j] - t / 2.0 * at.w[j];
        let variance = t.powi(3) / 12.0;
        assert_mean(&sample, 0.0, |at| open(at, 0) * at.w[0]);
        assert_mean(&sample, variance, |at| open(at, 1).powi(2));
        assert_mean(&sample, correlation * variance, |at| open(at, 0) * open(at, 1));
        assert_mean(&sample, 3.0 * variance * variance, |at| open(at, 0).powi(4));
    }
}

#[test]
fn areas_have_levys_law() {
    let (t, steps) = (HORIZON, 128);
    let sample = ends(PLAIN, steps);
    let area = |at: &Node| (at.x[2] - at.x[3]) / 2.0;
    // The fine steps' own areas, with a share of 1/steps of the variance, are left out.
    assert_mean(&sample, t * t / 4.0 * (1.0 - 1.0 / steps as f64), |at| area(at).powi(2));
    assert_mean(&sample, 0.0, |at| area(at) * at.w[0] * at.w[1]);
    assert_mean(&sample, 1.0 / (t / 2.0).cosh(), |at| area(at).cos());
    // Given the rest, the area has the mean (Z1·W2 - Z2·W1)/t, whose square has the mean t²/6.
    assert_mean(&sample, t * t / 6.0, |at| area(at) * (at.x[0] * at.w[1] - at.x[1] * at.w[0]) / t);

    let correlated = ends(Ledger { correlation: 0.8, rate: None }, steps);
    assert_mean(&correlated, 0.0, |at| at.x[2]);
    assert_mean(&correlated, 0.36 * t * t / 4.0 * (1.0 - 1.0 / steps as f64), |at| area(at).powi(2));
}

#[test]
fn a_singular_correlation_ties_the_motions() {
    for correlation in [1.0, -1.0] {
        let study = Study::new(&Ledger { correlation, rate: None }).paths(3);
        assert!(paths_of(&study, 10).concat().iter().all(|at| at.w[1] == correlation * at.w[0]));
    }
}

#[test]
fn every_level_has_the_sums_over_the_references_steps() {
    let study = Study::new(&Ledger { correlation: 0.5, rate: Some(20.0) }).scheme(Integrals);
    let study = study.steps([3, 4, 10, 20]).reference_steps(180).paths(40);
    let fine = paths_of(&study, 180);
    for path in &fine {
        let step = |pair: &[Node]| {
            let dw = [0, 1].map(|j| pair[1].w[j] - pair[0].w[j]);
            pair[0].w[0] * dw[1] + 0.5 * (dw[0] * dw[1] - 0.5 * HORIZON / 180.0)
        };
        assert_near(path[180].x[2], path.windows(2).map(step).sum(), 1e-12 * HORIZON);
    }
    for (coarse, fine) in paths_of(&study, 5).iter().zip(&fine) {
        for (own, other) in coarse.iter().zip(fine.iter().step_by(36)) {
            assert_eq!((&own.w, &own.jumps), (&other.w, &other.jumps));
            (0..6).for_each(|i| assert_near(own.x[i], other.x[i], 1e-12 * other.x[i].abs().max(HORIZON)));
        }
    }
    let results = run(study);
    let integrated = levels(&results, Variable::X, Norm::Integrated)[3].mse.unwrap();
    assert!(
        levels(&results, Variable::X, Norm::Sup).iter().all(|level| level.mse.unwrap() < 1e-22 * integrated)
    );
}

#[test]
fn extra_noise_leaves_the_motions_their_bits() {
    let motions = |study: Study| -> Vec<Vec<f64>> {
        paths_of(&study.steps([4]).reference_steps(16).paths(35), 8)
            .concat()
            .into_iter()
            .map(|at| at.w)
            .collect()
    };
    let with_all = Study::new(&Ledger { correlation: 0.0, rate: Some(3.0) }).scheme(Integrals);
    assert_eq!(motions(with_all), motions(Study::new(&PLAIN)));
}

#[test]
fn jumps_are_compound_poisson() {
    let expected = 1.5 * HORIZON;
    let sample = ends(Ledger { correlation: 0.0, rate: Some(1.5) }, 2);
    let mut probability = (-expected).exp();
    for count in 0..9 {
        assert_mean(&sample, probability, |at| f64::from(at.jumps[0] == count as f64));
        probability *= expected / (count + 1) as f64;
    }
    assert_mean(&sample, expected * HORIZON, |at| at.jumps[0] * at.jumps[1]);
    assert_mean(&sample, 0.0, |at| at.jumps[0] * at.w[0]);
    assert_mean(&sample, expected * 0.5, |at| at.x[4]);
    assert_mean(&sample, expected * 0.5, |at| at.x[5]);
    let single: Vec<Node> = sample.into_iter().filter(|at| at.jumps[0] == 1.0).collect();
    for size in [0.1f64, 0.5, 1.5] {
        assert_mean(&single, (-size / 0.5).exp(), |at| f64::from(at.x[4] > size));
    }
}

#[test]
fn threads_and_shards_give_the_same_bits_with_all_kinds_of_noise() {
    let study =
        Study::new(&Ledger { correlation: 0.3, rate: Some(4.0) }).scheme(Integrals).scheme(sdvi::Euler);
    let study = study.steps([3, 4]).reference_steps(48).paths(500);
    let whole = run(study.clone().threads(1));
    assert_eq!(run(study.clone().threads(3)).errors, whole.errors);
    let desk = Desk::new("");
    (0..3).for_each(|index| Job::new(&study, desk.path("parts")).run_shard(index, 3).unwrap());
    assert_eq!(Job::new(&study, desk.path("all")).merge(&[desk.path("parts")]).unwrap().errors, whole.errors);
}

#[test]
fn bad_noise_is_refused() {
    for (model, parts) in [
        (Ledger { correlation: 1.2, rate: None }, ["row 1, column 2", "from -1 to 1"]),
        (Ledger { correlation: 0.0, rate: Some(-1.0) }, ["`shock`", "negative"]),
        (Ledger { correlation: 0.0, rate: Some(1e12) }, ["`shock`", "limit"]),
        (Ledger { correlation: 0.0, rate: Some(1e5) }, ["in a step", "more steps"]),
    ] {
        let error = Study::new(&model).steps([2, 4]).reference_steps(16).run().unwrap_err();
        assert_has(&error.to_string(), &parts);
    }
}
