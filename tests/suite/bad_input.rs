//! Wrong study files: each is refused before any work, with its place, cause and remedy.

use sdvi::Study;

use crate::common::{Desk, SMALL, assert_has, run, scalar, study};

#[test]
fn a_wrong_file_exits_with_2_and_points_at_the_line() {
    let cases: &[(&str, &str, u32, &[&str])] = &[
        ("drift =", "drfit =", 9, &["unknown key `drfit`", "did you mean `drift`"]),
        ("[study]", "[stduy]", 16, &["did you mean `study`"]),
        ("sigma*x", "sigm*x", 10, &["unknown name", "did you mean `sigma`"]),
        ("sigma*x", "sinn(x)", 10, &["did you mean `sin"]),
        ("sigma*x", "sigma*(x", 10, &["("]),
        ("sigma*x", "clamp(x, 1)", 10, &["clamp", "3"]),
        ("sigma*x", "W2", 10, &["W2"]),
        ("horizon = 1", "horizon = = 1", 1, &[]),
        ("horizon = 1", "horizon = -1", 1, &["horizon"]),
        ("horizon = 1", "horizon = 'x'", 1, &["x"]),
        ("initial = 1", "initial = 'u'", 8, &["u"]),
        ("[vi.u]", "[define]\na = 'b'\nb = 'a'\n[vi.u]", 13, &["a cycle of definitions"]),
        ("mu = 0.5", "mu = 0.5\npi = 3", 5, &["clashes with"]),
        ("mu = 0.5", "mu = 0.5\nx = 3", 8, &["clashes with"]),
        ("mu = 0.5", "mu = nan", 4, &["mu"]),
        ("[vi.u]", "[state.path]\ninitial = 0\n[vi.u]", 12, &["clashes with"]),
        (
            "[vi.u]",
            "[state.y]\ninitial = 0\ndiffusion = [1, 2]\n[vi.u]",
            14,
            &["diffusions of unequal length"],
        ),
        ("[0, inf]", "[1, 0]", 14, &["are empty"]),
        ("[8, 16, 32]", "[8, 24]", 17, &["does not divide"]),
        ("[8, 16, 32]", "[8, 512]", 17, &["equals"]),
        ("[8, 16, 32]", "[8, 8]", 17, &["8"]),
        ("paths = 300", "paths = 2.5", 19, &["whole"]),
        (
            "paths = 300",
            "schemes = ['rk4']",
            19,
            &["rk4", "euler", "milstein", "heun", "implicit-euler", "tamed-euler"],
        ),
        ("paths = 300", "reference = 'exact'", 7, &["exact"]),
        ("paths = 300", "noise_version = 2", 19, &["newer"]),
        ("paths = 300", "[sweep]\nsigm = [1, 2]", 20, &["did you mean `sigma`"]),
        ("horizon = 1", "constraints = ['u^2 >= 1']\nhorizon = 1", 1, &["not one of the convex forms"]),
        ("horizon = 1", "constraints = ['u <= x']\nhorizon = 1", 1, &["x"]),
        ("horizon = 1", "constraints = ['u <= -1']\nhorizon = 1", 1, &["the set K is empty"]),
        ("mu = 0.5", "mu = 0,5", 4, &["decimal comma", "0.5"]),
        ("300", "10,000", 19, &["paths = 10000"]),
        ("300", "10.000", 19, &["write 10000 or 10"]),
        ("[8, 16, 32]", "[8, 1,000]", 17, &["separator for thousands"]),
        ("sigma*x", "0,4*x", 10, &["decimal comma", "0.4"]),
        ("sigma*x", "2x", 10, &["write `2*x`"]),
        ("\"sigma*x\"", "“sigma*x”", 10, &["curly quotes"]),
        ("\"sigma*x\"", "sigma*x", 10, &["needs quotes", "\"sigma*x\""]),
    ];
    let mut misses = Vec::new();
    for (right, wrong, line, parts) in cases {
        let desk = Desk::new(SMALL.replace(right, wrong));
        let ended = desk.sdvi("run s.toml");
        let is_explained = parts.iter().all(|part| ended.err.contains(part))
            && ended.err.contains(&format!("s.toml:{line}:"));
        if ended.code != Some(2) || !is_explained || desk.path("results").exists() {
            misses.push(format!("{wrong}\n{}", ended.err));
        }
    }
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}

#[test]
fn what_is_past_a_limit_is_refused() {
    let many = |count: usize, item: &dyn Fn(usize) -> String| (0..count).map(item).collect::<String>();
    let values = many(40, &|i| format!("{i},"));
    let files = [
        format!("{SMALL}#{}", "x".repeat(9 << 20)),
        SMALL.replace("sigma*x", &format!("{}x{}", "(".repeat(100_000), ")".repeat(100_000))),
        SMALL.replace("sigma*x", &format!("{}x", "-".repeat(100_000))),
        SMALL.replace("sigma*x", &format!("{}x", "x^".repeat(100_000))),
        format!("a = {}", "[".repeat(100_000)),
        format!("horizon = 1\n{}", many(2001, &|i| format!("[state.x{i}]\ninitial = 0\n"))),
        format!("horizon = 1\n{}", many(501, &|i| format!("[vi.u{i}]\nmap = 'u{i}'\n"))),
        SMALL.replace("512", "1099511627776"),
        SMALL.replace("300", "1e15"),
        format!("{SMALL}[sweep]\nmu = [{values}]\nsigma = [{values}]"),
    ];
    for file in files {
        let message = Study::from_toml(&file).and_then(|study| study.check()).unwrap_err().to_string();
        assert_has(&message, &["limit"]);
        assert!(message.len() < 1000, "{message}");
    }
}

#[test]
fn long_chains_of_definitions_and_terms_are_ordinary() {
    let expected = run(scalar(1.0, "-x", "x/2", "").paths(20)).errors;
    let doubling: String = (1..=200).map(|i| format!("d{i} = 'max(d{0}, d{0}/2 - 1e9)'\n", i - 1)).collect();
    let chain: String = (1..=20_000).rev().map(|i| format!("d{i} = 'd{}'\n", i - 1)).collect();
    for (last, definitions) in [("-d200", doubling), ("-d20000", chain)] {
        assert_eq!(
            run(scalar(1.0, last, "x/2", &format!("[define]\nd0 = 'x'\n{definitions}")).paths(20)).errors,
            expected
        );
    }
    let sum = format!("-x{}", " + 0".repeat(50_000));
    assert_eq!(run(scalar(1.0, &sum, "x/2", "").paths(20)).errors, expected);
}

#[test]
fn the_rust_api_refuses_wrong_settings() {
    let wrong = [
        study(SMALL).steps([7]),
        study(SMALL).steps([]),
        study(SMALL).steps([0]),
        study(SMALL).paths(0),
        study(SMALL).exact_reference(),
        study(SMALL).precision(f64::NAN),
    ];
    for study in wrong {
        assert_eq!(study.run().unwrap_err().kind(), sdvi::ErrorKind::Input);
    }
}
