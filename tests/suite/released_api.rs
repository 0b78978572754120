//! A program written against the first release. **Never edit it:** it must go on compiling and passing.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use sdvi::{
    BandRow, Bands, Calculus, Cell, Coefficients, Constraint, ConvexSet, Distribution, Error, ErrorKind,
    ErrorRow, Euler, Figure, Heun, ImplicitEuler, Isa, Job, Milstein, Model, Norm, OrderRow, Panel,
    PicardRow, Point, Real, Results, Sample, Scheme, Series, Signature, Solver, Step, Study, Table,
    TamedEuler, Variable, Verdict, WeakOrderRow, WeakRow, WorkRow,
};

/// What the release gave on the coarsest level of [`wall`].
const RELEASED_MSE: f64 = 0.0005313043745478268;

const FILE: &str = "horizon = 1
[parameters]
mu = 0.5
[state.x]
initial = 1
drift = 'mu*x'
diffusion = '0.4*x'
exact = 'exp((mu - 0.08)*t + 0.4*W)'
";

struct Wall {
    stiffness: f64,
}

impl Model for Wall {
    fn signature(&self) -> Signature {
        Signature::new(1.0, ["x"])
            .title("A soft wall")
            .calculus(Calculus::Ito)
            .motions(1)
            .random("start", Distribution::Uniform(0.4, 0.6))
            .component("push", 0.0, f64::INFINITY)
            .guess("push", 0.1)
            .label("x", "height")
            .observable("square")
    }

    fn initial(&self, random: &[Real]) -> Vec<Real> {
        vec![random[0]]
    }

    fn drift(&self, &Point { t, w, random, x, u, .. }: &Point) -> Vec<Real> {
        let small = (t.cos() + w[0].tanh() + random[0].exp().ln() + x[0].abs().min(1.0).powi(2)) / 100.0;
        vec![u[0] - 1.0 + small]
    }

    fn diffusion(&self, at: &Point) -> Vec<Vec<Real>> {
        vec![vec![0.6 + 0.3 * at.x[0].sin()]]
    }

    fn map(&self, at: &Point) -> Vec<Real> {
        vec![at.u[0] + self.stiffness * at.x[0]]
    }

    fn constraints(&self, _u: &[Real]) -> Vec<Constraint> {
        Vec::new()
    }

    fn exact(&self, _at: &Point) -> Vec<Real> {
        Vec::new()
    }

    fn observe(&self, at: &Point) -> Vec<Real> {
        vec![at.x[0] * at.x[0]]
    }
}

struct Interval;

impl ConvexSet for Interval {
    fn project(&self, point: &mut [f64]) {
        point[0] = point[0].clamp(-0.25, 0.25);
    }
}

struct Steered;

impl Model for Steered {
    fn signature(&self) -> Signature {
        Signature::new(1.0, ["x"]).component("u", f64::NEG_INFINITY, f64::INFINITY).set(Interval)
    }

    fn initial(&self, _random: &[Real]) -> Vec<Real> {
        vec![Real::ONE]
    }

    fn drift(&self, at: &Point) -> Vec<Real> {
        at.u.to_vec()
    }

    fn map(&self, at: &Point) -> Vec<Real> {
        vec![at.u[0] + at.x[0]]
    }
}

struct Own;

impl Scheme for Own {
    fn name(&self) -> &str {
        "own"
    }

    fn calculus(&self) -> Calculus {
        Calculus::Ito
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        let start: Coefficients = step.start();
        let correction = start.noise_derivative(&[Real::ONE], &[Real::ONE])[0];
        let unused = step.end(step.x).u()[0] + step.stage(step.h / 2.0, step.dw, step.x).drift()[0] + step.t;
        let euler = step.x[0] + start.drift()[0] * step.h + start.noise(step.dw)[0];
        vec![euler + 0.5 * correction * (step.dw[0] * step.dw[0] - step.h) + Real::ZERO * unused]
    }

    fn caveat(&self, step: &Step) -> Option<String> {
        (step.dw.len() > 1).then(|| "several motions: it takes one.".into())
    }
}

fn wall() -> Study {
    Study::new(&Wall { stiffness: 3.0 }).steps([16, 32, 64]).reference_steps(1024).paths(512).seed(7)
}

fn is_near(value: f64, expected: f64) -> bool {
    (value / expected - 1.0).abs() < 1e-9
}

#[test]
fn a_study_gives_its_rows() -> sdvi::Result<()> {
    let study = wall().scheme(Euler).scheme(Milstein).scheme(Own).solver(Solver::Auto).threads(2);
    let results: Results = study.isa(Isa::best()).run()?;
    let order: &OrderRow = results.order(Variable::X, Norm::Integrated).unwrap();
    let OrderRow { case, scheme, variable, norm, mse_order, strong_order, verdict, .. } = order.clone();
    assert_eq!((case, scheme.as_str(), variable, norm), (0, "euler", Variable::X, Norm::Integrated));
    assert_eq!((verdict, strong_order), (Verdict::Consistent, mse_order.map(|order| order / 2.0)));
    assert!(order.mse_order_lower < order.mse_order_upper && order.constant.is_some());
    let _: (&Vec<String>, &String, Vec<String>) = (&order.warnings, &order.reason, results.warnings());

    let levels: Vec<&ErrorRow> = results.levels(order).collect();
    let ErrorRow { steps, h, paths, failed, mse, mse_stderr, local_order, .. } = *levels[0];
    assert_eq!((steps, h, paths, failed, local_order), (16, 0.0625, 512, 0, None));
    assert!(is_near(mse.unwrap(), RELEASED_MSE), "{mse:?}");
    assert!(mse_stderr < mse && levels[0].mse_lower < levels[0].mse_upper);

    let last = |scheme: &str| results.errors.iter().rfind(|row| row.scheme == scheme).unwrap().mse.unwrap();
    assert!(is_near(last("own"), last("milstein")));
    let WeakRow { observable, bias, bias_stderr, .. } = &results.weak[0];
    assert!(observable == "square" && bias.is_some() && bias_stderr.is_some());
    let WeakOrderRow { weak_order: _, weak_order_lower: _, weak_order_upper: _, .. } = results.weak_orders[0];
    let WorkRow { seconds_per_path, .. } = results.work[0];
    assert!(seconds_per_path > 0.0 && results.work_figure().is_some() && results.sweep_figure().is_none());
    assert!(results.to_string().contains("euler") && results.study().contains("seed = 7"));
    Ok(())
}

#[test]
fn files_sweeps_and_sets_run() -> sdvi::Result<()> {
    let file = Study::from_toml(FILE)?.set("mu", 0.2)?.vary("mu", &[0.1, 0.3])?.exact_reference();
    let schemes = file.steps([4, 8]).paths(64).scheme(Heun).scheme(ImplicitEuler).scheme(TamedEuler);
    assert_eq!(schemes.run()?.orders.len(), 2 * 3 * 3);
    let swept =
        Study::sweep("stiffness", &[1.0, 2.0], |stiffness| Wall { stiffness }).steps([4, 8]).paths(64);
    assert!(swept.precision(0.5).max_paths(128).run()?.sweep_figure().is_some());
    assert!(!wall().check()?.is_empty());

    let mut end = 0.0;
    let bands: Bands = Study::new(&Steered).paths(1).simulate(4, |at: &Sample| end = at.x[0])?;
    assert!(is_near(end, 0.75));
    let _: (&Vec<BandRow>, &Vec<String>, Table, Figure) =
        (&bands.rows, &bands.warnings, bands.table(), bands.figure());

    let rows: Vec<PicardRow> = wall().paths(32).picard(8, 9)?;
    assert!(
        rows[0].distance > Some(0.0) && rows[8].distance_to_euler < Some(1e-25) && rows[8].iteration == 9
    );

    let error: Error = Study::from_file("no such file.toml").err().unwrap();
    assert_eq!(error.kind(), ErrorKind::Input);
    Ok(())
}

#[test]
fn jobs_tables_and_figures_are_stored() -> sdvi::Result<()> {
    let folder = std::env::temp_dir().join(format!("sdvi-released-{}", std::process::id()));
    let study = wall().paths(64);
    let mut done = 0;
    let job = Job::new(&study, folder.join("whole")).path_errors(true).force(true);
    let job = job.interrupt(Arc::new(AtomicBool::new(false))).on_progress(|now: u64, _total: u64| done = now);
    let whole = job.run()?;
    assert_eq!(done, 64);
    for index in 0..2 {
        Job::new(&study, folder.join("parts")).run_shard(index, 2)?;
    }
    assert_eq!(Job::new(&study, folder.join("merged")).merge(&[folder.join("parts")])?.errors, whole.errors);
    whole.save(folder.join("saved"))?;
    assert_eq!(Results::open(folder.join("saved"))?, whole);
    Job::new(&study, folder.join("paths")).simulate(4)?;

    let rows = vec![vec![Cell::from(1u64), Cell::from(0.5), Cell::from("a"), Cell::from(None::<f64>)]];
    Table::new(&["n", "x", "name", "none"], rows).study(whole.study()).save(folder.join("own.parquet"))?;
    let table = Table::open(folder.join("own.parquet"))?;
    assert_eq!(table.rows()[0][table.column("x").unwrap()].number(), Some(0.5));

    let points = [[1.0, 2.0], [2.0, 3.0]];
    let ranges = [[1.0, 1.0, 3.0], [2.0, 2.0, 4.0]];
    let series = Series::new("a", 0).line(points).markers(points).bars(ranges).band(ranges);
    let panel = Panel::new("t", "x", "y").log(true, true).with([series, Series::guide("b").line(points)]);
    Figure::new("title", 1, [panel]).note("note").save(folder.join("own.svg"))?;
    whole.figure(Norm::Sup).save(folder.join("sup.pdf"))?;
    assert!(Isa::available().iter().any(|isa| isa.name() == Isa::Portable.name()));
    std::fs::remove_dir_all(folder).unwrap();
    Ok(())
}
