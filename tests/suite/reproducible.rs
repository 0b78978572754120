//! What must not change a result.

use sdvi::{Euler, Heun, Isa, Milstein, Norm, Results, Study, Variable};

use crate::common::{SMALL, assert_has, assert_near, example, levels, run, study};

fn short(name: &str) -> Study {
    example(name).steps([6, 10, 15]).reference_steps(120)
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    for name in ["circuit", "market", "friction"] {
        let [one, two, seven] = [1, 2, 7].map(|threads| run(short(name).paths(1001).threads(threads)));
        assert!(one == two && one == seven, "{name}");
    }
}

#[test]
fn every_instruction_set_gives_the_bits_of_the_portable_one() {
    for name in ["circuit", "market", "friction", "gbm"] {
        let study = short(name).paths(101).scheme(Euler).scheme(Milstein);
        let portable = run(study.clone().isa(Isa::Portable));
        for isa in Isa::available() {
            assert_eq!(run(study.clone().isa(isa)).errors, portable.errors, "{name} on {}", isa.name());
        }
    }
}

#[test]
fn a_paths_noise_depends_on_the_seed_and_its_number_alone() {
    let ends = |paths, seed, steps| {
        let mut ends = Vec::new();
        let visit = |at: &sdvi::Sample| ends.extend((at.step == steps).then_some(at.w[0]));
        study(SMALL).paths(paths).seed(seed).simulate(steps, visit).unwrap();
        ends
    };
    let many = ends(200, 42, 512);
    assert_eq!(ends(3, 42, 512), many[..3]);
    assert!(ends(200, 43, 512).iter().all(|end| !many.contains(end)));
    for (coarse, fine) in ends(200, 42, 8).into_iter().zip(many) {
        assert_near(coarse, fine, 1e-13);
    }
}

#[test]
fn a_new_level_leaves_the_others_alone() {
    let [few, more] =
        [vec![6, 15], vec![6, 8, 15, 40]].map(|steps| run(short("circuit").paths(200).steps(steps)));
    for row in &few.errors {
        let key = (row.variable, row.norm, row.steps);
        let same = more.errors.iter().find(|it| (it.variable, it.norm, it.steps) == key).unwrap();
        assert_near(same.mse.unwrap(), row.mse.unwrap(), 1e-11 * row.mse.unwrap());
    }
}

fn mse_of(results: &Results, case: u64, scheme: &str) -> Vec<Option<f64>> {
    results.errors.iter().filter(|row| row.case == case && row.scheme == scheme).map(|row| row.mse).collect()
}

#[test]
fn each_case_of_a_sweep_equals_its_own_run() {
    let swept = run(study(&format!("{SMALL}[sweep]\nmu = [0, 1]\nsigma = [0, 0.2, 0.5]")));
    for (case, (mu, sigma)) in
        [0.0, 1.0].into_iter().flat_map(|mu| [0.0, 0.2, 0.5].map(|s| (mu, s))).enumerate()
    {
        let single = run(study(SMALL).set("mu", mu).unwrap().set("sigma", sigma).unwrap());
        assert_eq!(mse_of(&swept, case as u64, "euler"), mse_of(&single, 0, "euler"));
    }
}

#[test]
fn each_scheme_of_a_study_equals_its_own_run() {
    let both = run(study(SMALL).scheme(Euler).scheme(Heun));
    assert_eq!(mse_of(&both, 0, "euler"), mse_of(&run(study(SMALL)), 0, "euler"));
    assert_eq!(mse_of(&both, 0, "heun"), mse_of(&run(study(SMALL).scheme(Heun)), 0, "heun"));
    assert_eq!(both.work.len(), 6);
    assert!(both.work.iter().all(|row| row.seconds_per_path > 0.0));
}

#[test]
fn precision_adds_paths_until_it_is_met() {
    let [one, two] = [1, 2].map(|threads| run(study(SMALL).precision(0.01).threads(threads)));
    assert_eq!(one, two);
    for order in one.orders.iter().filter(|row| row.norm == Norm::Integrated) {
        assert!(order.mse_order_upper.unwrap() - order.mse_order.unwrap() <= 0.01);
    }
    let paths = levels(&one, Variable::X, Norm::Integrated)[0].paths;
    assert!(paths > 300);
    assert_eq!(run(study(SMALL).paths(paths)).errors, one.errors);
    assert_eq!(run(study(one.study())).errors, one.errors);
    assert!(!one.to_string().contains("precision not reached"));

    let capped = run(study(SMALL).precision(1e-4).max_paths(1000));
    assert_eq!(capped.errors[0].paths, 1000);
    assert_has(&capped.to_string(), &["precision not reached"]);
}
