//! Families, lists and the other large forms of a file, against the same models written out.

use sdvi::Study;

use crate::common::{Desk, assert_has, assert_near, run, study};
use crate::file_formulas::{assert_same_paths, nodes};

const FAMILY: &str = r#"horizon = 1
constraints = ["sum(q) <= 1", "q <= c"]
[parameters]
n = 3
c = [0.5, "n/2", 2]
M = [[2, 1, 0], [1, 2, 1], [0, 1, 2]]
[define]
gap = "v[i] - mean(v)"
[state.v]
size = "n"
outside = "OUTSIDE"
initial = "i/n"
drift = "v[i-1] - 2*v[i] + v[i+1] - gap - q[i]"
diffusion = "0.1*c[i]"
diagonal = "0.3*v[i]"
bounds = ["0.2*i", inf]
[state.y]
initial = 0
drift = "sum(gap[j]^2 for j in 1..n) + max(v) + norm(v)"
diagonal = 1
[vi.q]
size = "n"
map = "sum(M[i, j]*q[j] for j in 1..n) - if(i > 1, v[i-1], 1)"
bounds = [0, "i"]
[jump.kick]
rate = 2
size = "exponential(0.1)"
effect.v = "kick*i"
[measure]
field = "v/2"
gaps = ["gap", "y"]
[study]
steps = [4, 8, 16]
reference_steps = 64
paths = 40
schemes = ["SCHEME"]
"#;

const WRITTEN_OUT: &str = r#"horizon = 1
constraints = ["q1 + q2 + q3 <= 1", "q1 <= 0.5", "q2 <= 1.5", "q3 <= 2"]
[define]
m = "(v1 + v2 + v3)/3"
[state.v1]
initial = "1/3"
drift = "LEFT - 2*v1 + v2 - (v1 - m) - q1"
diffusion = ["0.1*0.5", "0.3*v1", 0, 0, 0]
bounds = [0.2, inf]
[state.v2]
initial = "2/3"
drift = "v1 - 2*v2 + v3 - (v2 - m) - q2"
diffusion = ["0.1*1.5", 0, "0.3*v2", 0, 0]
bounds = [0.4, inf]
[state.v3]
initial = 1
drift = "v2 - 2*v3 + RIGHT - (v3 - m) - q3"
diffusion = ["0.1*2", 0, 0, "0.3*v3", 0]
bounds = [0.6, inf]
[state.y]
initial = 0
drift = "(v1 - m)^2 + (v2 - m)^2 + (v3 - m)^2 + max(v1, v2, v3) + sqrt(v1^2 + v2^2 + v3^2)"
diffusion = [0, 0, 0, 0, 1]
[vi.q1]
map = "2*q1 + q2 - 1"
bounds = [0, 1]
[vi.q2]
map = "q1 + 2*q2 + q3 - v1"
bounds = [0, 2]
[vi.q3]
map = "q2 + 2*q3 - v2"
bounds = [0, 3]
[jump.kick]
rate = 2
size = "exponential(0.1)"
effect = { v1 = "kick", v2 = "2*kick", v3 = "3*kick" }
[measure]
field = ["v1/2", "v2/2", "v3/2"]
gaps = ["v1 - m", "v2 - m", "v3 - m", "y"]
[study]
steps = [4, 8, 16]
reference_steps = 64
paths = 40
schemes = ["SCHEME"]
"#;

fn family(outside: &str, scheme: &str) -> Study {
    study(&FAMILY.replace("OUTSIDE", outside).replace("SCHEME", scheme))
}

fn written_out([left, right]: [&str; 2], scheme: &str) -> Study {
    study(&WRITTEN_OUT.replace("LEFT", left).replace("RIGHT", right).replace("SCHEME", scheme))
}

#[test]
fn a_family_follows_the_paths_of_the_model_written_out() {
    let cases = [
        ("periodic", ["v3", "v1"], "euler"),
        ("nearest", ["v1", "v3"], "milstein"),
        ("i*sin(t) + v[2]", ["v2", "(4*sin(t) + v2)"], "implicit-euler"),
    ];
    for (outside, ends, scheme) in cases {
        assert_same_paths(&nodes(family(outside, scheme), 16), &nodes(written_out(ends, scheme), 16), 1e-9);
    }
}

#[test]
fn a_family_has_the_errors_of_the_model_written_out_and_repeats_from_its_stored_text() {
    let results = run(family("periodic", "euler"));
    let expected = run(written_out(["v3", "v1"], "euler"));
    assert_eq!(results.errors.len(), 3 * (3 + 3 + 2 + 2));
    for (row, expected) in results.errors.iter().zip(&expected.errors) {
        assert_eq!(row.name, expected.name);
        assert_near(row.mse.unwrap(), expected.mse.unwrap(), 1e-9 * expected.mse.unwrap());
    }
    assert!(results.study().contains("[state.v]\nsize = \"n\"\noutside = \"periodic\""));
    assert_eq!(run(study(results.study())).errors, results.errors);
}

const PARTICLES: &str = "horizon = 1\nparameters.n = 2\n[state.x]\nsize = 'n'\ninitial = 'i'\n\
    drift = 'mean(x) - x[i]'\ndiagonal = 0.5\n[study]\nsteps = [2, 4]\nreference_steps = 8\npaths = 20\n";

#[test]
fn a_size_is_set_and_swept() {
    let swept = run(study(PARTICLES).vary("n", &[3.0, 5.0]).unwrap());
    for (case, size) in [3.0, 5.0].into_iter().enumerate() {
        let alone = run(study(PARTICLES).set("n", size).unwrap());
        let of_case = swept.errors.iter().filter(|row| row.case == case as u64);
        assert!(of_case.map(|row| row.mse).eq(alone.errors.iter().map(|row| row.mse)));
    }
    let desk = Desk::new(format!("{PARTICLES}[sweep]\nn = [2, 3]"));
    desk.ok("simulate s.toml --steps 2 --out out");
    assert!(desk.table("out/paths.parquet").column("x_3").is_some());
}

#[test]
fn a_mean_is_shared_by_the_members() {
    // Computed anew for each of 2,000 members, either mean alone would be above the limit on unrolled parts.
    let large =
        PARTICLES.replace("mean(x)", "mean(x^2) - mean(x[j]^2 for j in 1..n) + mean(x)").replace("0.5", "0");
    let after_one_step = &nodes(study(&large).set("n", 2000.0).unwrap().steps([1]).reference_steps(2), 1)[1];
    for x in &after_one_step.x {
        assert_near(*x, 1000.5, 1e-6);
    }
}

#[test]
fn a_member_reads_its_own_motion() {
    let text = "horizon = 1\n[state.x]\nsize = 3\ninitial = 0\ndiagonal = 'i'\ndrift = 'W[i] - x[i]/i'";
    for node in nodes(study(text), 8) {
        for member in 0..3 {
            assert_near(node.x[member], (member + 1) as f64 * node.w[member], 1e-12);
        }
    }
}

#[test]
fn a_correlation_of_one_gives_one_motion_and_a_domain_holds() {
    let text = "horizon = 1\ncorrelation = [[1, 'rho'], ['rho', 1]]\ndomain = ['norm(x) <= 0.5']\n\
        parameters.rho = -1\n[state.x]\nsize = 2\ninitial = 0\ndiffusion = ['2 - i', 'i - 1']";
    let all = nodes(study(text), 16);
    for node in &all {
        assert_near(node.x[0], -node.x[1], 1e-12);
    }
    let farthest = all.iter().map(|node| node.x[0].hypot(node.x[1])).fold(0.0, f64::max);
    assert_near(farthest, 0.5, 1e-12);
}

#[test]
fn the_examples_with_families_are_short_and_offered() {
    for name in ["obstacle", "traffic"] {
        let desk = Desk::new("");
        desk.ok(&format!("new mine --from {name}"));
        assert!(!desk.ok("check mine.toml").err.contains("warning"));
        let shipped =
            std::fs::read_to_string(format!("{}/experiments/{name}.toml", env!("CARGO_MANIFEST_DIR")));
        assert!(shipped.unwrap().lines().count() < 30);
    }
}

#[test]
fn the_page_typesets_a_family_once() {
    let desk = Desk::new(PARTICLES.replace("mean(x) - x[i]", "-x[i]^2/2 + if(x[i] < 1, sqrt(pi), 0)"));
    desk.ok("run s.toml --set n=40 --out out");
    let page = desk.text("out/report.html").replace("<mrow>", "").replace("</mrow>", "");
    let square = "<mo>−</mo><mfrac><msubsup><mi>x</mi><mi>i</mi><mn>2</mn></msubsup><mn>2</mn></mfrac>";
    assert_eq!(page.matches(square).count(), 1);
    assert_has(&page, &["<msqrt><mi>π</mi></msqrt>", "<mo>&lt;</mo>", "<mi>n</mi><mo>=</mo><mn>40</mn>"]);
    assert!(!page.contains("x_39"));
}
