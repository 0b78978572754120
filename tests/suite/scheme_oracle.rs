//! Each explicit scheme's step against its textbook formula in plain numbers.
//!
//! The oracle shares nothing with the engine: t and W are states like the others, the VI is solved by
//! bisection, and derivatives are differences.

use nalgebra::{Matrix2, Vector5};
use sdvi::{
    Euler, Heun, Milstein, MilsteinLevy, Real, Scheme, Sra1, Sriw1, Step, Study, TamedEuler, Taylor15,
};

use crate::common::study;

/// t, W1, W2, x and y.
type Point = Vector5<f64>;
type Field<'a> = &'a dyn Fn(Point) -> Point;

const RHO: f64 = -0.4;
const STEPS: u64 = 4;
const H: f64 = 0.25;
/// The error of the oracle's differences.
const TOLERANCE: f64 = 1e-8;

/// A diffusion matrix, as the rows of a study file and in plain numbers.
#[derive(Clone, Copy)]
struct Noise {
    rows: [&'static str; 2],
    matrix: fn(Point) -> Matrix2<f64>,
}

const GENERAL: Noise = Noise {
    rows: ["['0.5*cos(y) + 0.2*u', '0.3*sin(t + W1)']", "['0.2*x*y', '0.4 + 0.3*sin(x)']"],
    matrix: |z| {
        let first = [0.5 * z[4].cos() + 0.2 * u(z), 0.3 * (z[0] + z[1]).sin()];
        Matrix2::new(first[0], first[1], 0.2 * z[3] * z[4], 0.4 + 0.3 * z[3].sin())
    },
};

const SEPARATE: Noise = Noise {
    rows: ["['0.6*cos(u + t) + 0.2*sin(W1)', 0]", "[0, '0.5 + 0.3*sin(2*y - t)']"],
    matrix: |z| {
        let first = 0.6 * (u(z) + z[0]).cos() + 0.2 * z[1].sin();
        Matrix2::new(first, 0.0, 0.0, 0.5 + 0.3 * (2.0 * z[4] - z[0]).sin())
    },
};

const ADDITIVE: Noise = Noise {
    rows: ["['cos(2*t)', 0.3]", "['0.5*t', 'exp(-t)']"],
    matrix: |z| Matrix2::new((2.0 * z[0]).cos(), 0.3, 0.5 * z[0], (-z[0]).exp()),
};

/// The root of u + u³ = x + W1/2 + t.
fn u(z: Point) -> f64 {
    let mut lower = -9.0;
    let mut upper = 9.0;
    for _ in 0..60 {
        let middle: f64 = 0.5 * (lower + upper);
        if middle + middle.powi(3) < z[3] + 0.5 * z[1] + z[0] {
            lower = middle;
        } else {
            upper = middle;
        }
    }
    lower
}

#[derive(Clone, Copy)]
struct Problem {
    noise: Noise,
    is_stratonovich: bool,
}

impl Problem {
    fn study(self) -> Study {
        let calculus = if self.is_stratonovich { "stratonovich" } else { "ito" };
        let [first, second] = self.noise.rows;
        let text = format!(
            "horizon = 1\ncalculus = '{calculus}'\ncorrelation = [[1, {RHO}], [{RHO}, 1]]\n\
             [state.x]\ninitial = 0.5\ndrift = 'cos(2*t) - sin(x)*y + 0.3*u'\ndiffusion = {first}\n\
             [state.y]\ninitial = -0.8\ndrift = 'x/(2 + cos(y)) - 0.4*sin(W2)*u'\ndiffusion = {second}\n\
             [vi.u]\nmap = 'u + u^3 - x - W1/2 - t'\nbounds = [-9, 9]"
        );
        study(&text).steps([STEPS]).reference_steps(64).paths(3)
    }

    fn written_drift(z: Point) -> Point {
        let first = (2.0 * z[0]).cos() - z[3].sin() * z[4] + 0.3 * u(z);
        Point::new(1.0, 0.0, 0.0, first, z[3] / (2.0 + z[4].cos()) - 0.4 * z[2].sin() * u(z))
    }

    /// The column of the motion j.
    fn g(self, j: usize, z: Point) -> Point {
        let matrix = (self.noise.matrix)(z);
        Point::new(0.0, f64::from(j == 0), f64::from(j == 1), matrix[(0, j)], matrix[(1, j)])
    }

    /// Lʲ of a field.
    fn l(self, j: usize, field: Field, z: Point) -> Point {
        slope(field, z, self.g(j, z))
    }

    /// Lʲ g_k.
    fn l_g(self, j: usize, k: usize, z: Point) -> Point {
        self.l(j, &|z| self.g(k, z), z)
    }

    fn conversion(self, z: Point) -> Point {
        0.5 * over_pairs(|j, k| correlation(j, k) * self.l_g(j, k, z))
    }

    /// Itô's drift.
    fn f(self, z: Point) -> Point {
        Self::written_drift(z) + if self.is_stratonovich { self.conversion(z) } else { Point::zeros() }
    }

    /// L⁰ of a field.
    fn l0(self, field: Field, z: Point) -> Point {
        let second = |j, k| slope(&|at| slope(field, at, self.g(j, z)), z, self.g(k, z));
        slope(field, z, self.f(z)) + 0.5 * over_pairs(|j, k| correlation(j, k) * second(j, k))
    }

    /// Σ_j g_j·weight(j).
    fn noise(self, z: Point, weight: impl Fn(usize) -> f64) -> Point {
        over_motions(|j| self.g(j, z) * weight(j))
    }
}

fn correlation(j: usize, k: usize) -> f64 {
    if j == k { 1.0 } else { RHO }
}

fn over_motions(term: impl Fn(usize) -> Point) -> Point {
    term(0) + term(1)
}

fn over_pairs(term: impl Fn(usize, usize) -> Point) -> Point {
    over_motions(|j| over_motions(|k| term(j, k)))
}

/// A central difference of sixth order.
fn slope(field: Field, z: Point, direction: Point) -> Point {
    let width = 0.005;
    let across = |k: f64| field(z + k * width * direction) - field(z - k * width * direction);
    (45.0 * across(1.0) - 9.0 * across(2.0) + across(3.0)) / (60.0 * width)
}

/// The integrals of the noise over one step.
struct Integrals {
    dw: [f64; 2],
    dz: [f64; 2],
    /// I_12 and I_21.
    mixed: [f64; 2],
}

impl Integrals {
    fn double(&self, j: usize, k: usize) -> f64 {
        if j == k { 0.5 * (self.dw[j].powi(2) - H) } else { self.mixed[j] }
    }

    fn triple(&self, j: usize) -> f64 {
        (self.dw[j].powi(3) - 3.0 * H * self.dw[j]) / 6.0
    }
}

/// The terms that a step adds to the point.
type Formula = fn(Problem, Point, &Integrals) -> Vec<Point>;

fn euler(p: Problem, z: Point, i: &Integrals) -> Vec<Point> {
    vec![p.f(z) * H, p.noise(z, |j| i.dw[j])]
}

fn tamed(p: Problem, z: Point, i: &Integrals) -> Vec<Point> {
    let f = p.f(z);
    vec![f * H / (1.0 + H * f[3].hypot(f[4])), p.noise(z, |j| i.dw[j])]
}

fn milstein(p: Problem, z: Point, i: &Integrals) -> Vec<Point> {
    let correction = over_pairs(|j, k| 0.5 * p.l_g(j, k, z) * (i.dw[j] * i.dw[k] - correlation(j, k) * H));
    [euler(p, z, i), vec![correction]].concat()
}

fn milstein_levy(p: Problem, z: Point, i: &Integrals) -> Vec<Point> {
    let terms = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(j, k)| p.l_g(j, k, z) * i.double(j, k));
    [euler(p, z, i), terms.to_vec()].concat()
}

fn heun(p: Problem, z: Point, i: &Integrals) -> Vec<Point> {
    let increment = |z| (p.f(z) - p.conversion(z)) * H + p.noise(z, |j| i.dw[j]);
    vec![0.5 * increment(z), 0.5 * increment(z + increment(z))]
}

fn taylor(p: Problem, z: Point, i: &Integrals) -> Vec<Point> {
    let higher = vec![
        over_motions(|j| p.l(j, &|z| p.f(z), z) * i.dz[j]),
        0.5 * H * H * p.l0(&|z| p.f(z), z),
        over_motions(|j| p.l0(&|z| p.g(j, z), z) * (i.dw[j] * H - i.dz[j])),
        over_motions(|j| p.l_g(j, j, z) * i.double(j, j)),
        over_motions(|j| p.l(j, &|z| p.l_g(j, j, z), z) * i.triple(j)),
    ];
    [euler(p, z, i), higher].concat()
}

/// In the form of Rößler's paper, where each motion has stages of its own.
fn sriw1(p: Problem, z: Point, i: &Integrals) -> Vec<Point> {
    let root = H.sqrt();
    let f = p.f(z);
    let drift_stage = z + 0.75 * H * f + p.noise(z, |j| 1.5 * i.dz[j] / H);
    let mut terms = vec![f * H / 3.0, p.f(drift_stage) * 2.0 * H / 3.0];
    for j in 0..2 {
        let g1 = p.g(j, z);
        let g2 = p.g(j, z + 0.25 * H * f + 0.5 * root * g1);
        let g3 = p.g(j, z + H * f - root * g1);
        let g4 = p.g(j, z + 0.25 * H * f + root * (-5.0 * g1 + 3.0 * g2 + 0.5 * g3));
        terms.push((-g1 + (4.0 * g2 + 2.0 * g3) / 3.0) * i.dw[j]);
        terms.push((-g1 + (4.0 * g2 - g3) / 3.0) * i.double(j, j) / root);
        terms.push((2.0 * g1 - (4.0 * g2 + 2.0 * g3) / 3.0) * i.dz[j] / H);
        terms.push((-2.0 * g1 + (5.0 * g2 - 2.0 * g3) / 3.0 + g4) * i.triple(j) / H);
    }
    terms
}

fn sra1(p: Problem, z: Point, i: &Integrals) -> Vec<Point> {
    let end = z + Point::x() * H;
    let stage = z + 0.75 * H * p.f(z) + p.noise(end, |j| 1.5 * i.dz[j] / H);
    let late = p.noise(end, |j| i.dw[j] - i.dz[j] / H);
    vec![p.f(z) * H / 3.0, p.f(stage) * 2.0 * H / 3.0, late, p.noise(z, |j| i.dz[j] / H)]
}

/// A scheme whose state is whatever it reads from the step.
struct Spy(fn(&Step) -> Vec<Real>);

impl Scheme for Spy {
    fn name(&self) -> &str {
        "spy"
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        let Self(read) = self;
        read(step)
    }
}

/// The nodes of all paths in a row.
fn nodes(study: Study) -> Vec<Point> {
    let mut nodes = Vec::new();
    study.simulate(STEPS, |at| nodes.push(Point::new(at.t, at.w[0], at.w[1], at.x[0], at.x[1]))).unwrap();
    nodes
}

/// Compares every step, and returns the least size that any one term reaches.
fn compare(scheme: impl Scheme + Copy + 'static, formula: Formula, noise: Noise) -> f64 {
    let mut least_term = f64::INFINITY;
    for is_stratonovich in [false, true] {
        let problem = Problem { noise, is_stratonovich };
        let path = nodes(problem.study().scheme(scheme));
        let dz = nodes(problem.study().scheme(Spy(|step| step.dz().to_vec())));
        let mixed = nodes(problem.study().scheme(Spy(|step| vec![step.iterated(0, 1), step.iterated(1, 0)])));
        assert_eq!(path.len(), 15);

        let mut sizes = Vec::new();
        for end in (0..path.len()).filter(|&node| path[node][0] > 0.0) {
            let moved = path[end] - path[end - 1];
            let integrals = Integrals {
                dw: [moved[1], moved[2]],
                dz: [dz[end][3], dz[end][4]],
                mixed: [mixed[end][3], mixed[end][4]],
            };
            let terms = formula(problem, path[end - 1], &integrals);
            let gap = (terms.iter().sum::<Point>() - moved).rows(3, 2).norm();
            assert!(gap < TOLERANCE, "{} is off by {gap:e}", scheme.name());
            sizes.resize(terms.len(), 0.0);
            for (size, term) in sizes.iter_mut().zip(terms) {
                *size = term.rows(3, 2).norm().max(*size);
            }
        }
        least_term = sizes.into_iter().fold(least_term, f64::min);
    }
    least_term
}

/// A scheme that lacked any one term would miss the tolerance a thousand times over.
fn assert_every_term(scheme: impl Scheme + Copy + 'static, formula: Formula, noise: Noise) {
    let least_term = compare(scheme, formula, noise);
    assert!(least_term > 1000.0 * TOLERANCE, "a term of {} is only {least_term:e}", scheme.name());
}

#[test]
fn the_schemes_of_order_one_half_take_their_formulas_step() {
    assert_every_term(Euler, euler, GENERAL);
    assert_every_term(TamedEuler, tamed, GENERAL);
}

#[test]
fn the_schemes_of_order_one_take_their_formulas_step() {
    assert_every_term(Milstein, milstein, GENERAL);
    assert_every_term(MilsteinLevy, milstein_levy, GENERAL);
    assert_every_term(Heun, heun, GENERAL);
}

#[test]
fn taylors_scheme_has_every_term() {
    assert_every_term(Taylor15, taylor, SEPARATE);
    compare(Taylor15, taylor, ADDITIVE);
}

#[test]
fn roesslers_schemes_have_every_term() {
    assert_every_term(Sriw1, sriw1, SEPARATE);
    compare(Sriw1, sriw1, ADDITIVE);
    assert_every_term(Sra1, sra1, ADDITIVE);
}
