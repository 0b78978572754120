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

/// A file with most of the newer keys.
const LARGE: &str = r#"horizon = 1
correlation = [[1, 0.5], [0.5, 1]]
domain = ["y <= 5"]
[parameters]
n = 3
c = [1, 2, 3]
M = [[2, 1], [1, 2]]
[state.v]
size = "n"
initial = "c[i]"
drift = "mean(v) - v[i]"
diffusion = [1, 0]
[state.y]
initial = 0
drift = "M[1, 2]"
bounds = [-1, inf]
[vi.u]
map = "u - y"
[jump.kick]
rate = 2
size = "normal(0, 1)"
effect.y = "kick"
[scheme.mine]
step = """
push = h*drift(state)
state = state + push + noise(state, dW)
"""
expected_strong_order = 0.5
[measure]
field = "v"
[study]
schemes = ["mine"]
norm = "final"
moments = [1, 4]
reference = "fine"
"#;

#[test]
fn a_wrong_family_noise_scheme_or_measure_is_refused_at_its_line() {
    study(LARGE).check().unwrap();
    let cases: &[(&str, &str, u32, &[&str])] = &[
        ("- v[i]", "- v[i+1]", 11, &["index 4 is outside the family `v`", "outside = "]),
        ("- v[i]", "- v[i/2]", 11, &["whole number", "0.5"]),
        ("- v[i]", "- v[floor(y)]", 11, &["whole number", "along the path"]),
        ("- v[i]", "- v", 11, &["vector of length 3", "`v[i]`"]),
        ("- v[i]", "- v_2", 11, &["`v[2]`"]),
        ("- v[i]", "- v(i)", 11, &["`v[…]`"]),
        ("- v[i]", "- y[i]", 11, &["takes no index"]),
        ("- v[i]", "- (v[i] > 0)", 11, &["condition", "if("]),
        ("- v[i]", "- if(y, 1, 2)", 11, &["compare it"]),
        ("- v[i]", "- if(0 < y < 1, 1, 2)", 11, &["`and`"]),
        ("- v[i]", "- integral(y)", 11, &["functional", "[observe] or [measure]"]),
        ("- v[i]", "- h", 11, &["step size"]),
        ("- v[i]", "- kick", 11, &["jump's size"]),
        ("- v[i]", "- drift(v)", 11, &["only in the `step`"]),
        ("mean(v)", "mean(y)", 11, &["a family or a range"]),
        ("mean(v)", "mean(v[j] for j in 2..1)", 11, &["empty"]),
        ("mean(v)", "sum(v[n] for n in 1..2)", 11, &["clashes"]),
        ("c[i]", "c[i-1]", 10, &["index 0 is outside `c`"]),
        ("M[1, 2]", "M[1]", 15, &["two indices"]),
        ("M[1, 2]", "M[1, 3]", 15, &["index 3 is outside `M`"]),
        ("M[1, 2]", "i", 15, &["only in the formulas of a family"]),
        ("[1, 2]]", "[1]]", 7, &["ragged"]),
        ("n = 3", "n = 2.5", 9, &["whole number", "2.5"]),
        ("n = 3", "n = 0", 9, &["at least 1"]),
        ("n = 3", "n = 3\ni = 1", 11, &["member's number or your own name"]),
        ("n = 3", "n = 3\nmean = 1", 12, &["both your own name and a built-in"]),
        ("[vi.u]", "[state.v_2]\ninitial = 0\n[vi.u]", 17, &["clashes", "`v[2]`"]),
        ("[0.5, 1]]", "[0.4, 1]]", 2, &["not symmetric"]),
        ("[[1, 0.5], [0.5, 1]]", "[[1, 1.5], [1.5, 1]]", 2, &["from -1 to 1"]),
        ("[[1, 0.5], [0.5, 1]]", "[[1]]", 2, &["2 rows"]),
        ("rate = 2", "rate = -2", 20, &["negative"]),
        ("normal(0, 1)", "exponential(-1)", 21, &["must not be negative"]),
        ("effect.y", "effect.z", 22, &["unknown state `z`"]),
        ("y <= 5", "y <= u", 3, &["the domain cannot depend on a VI component"]),
        ("y <= 5", "norm(y, v) >= 1", 3, &["convex"]),
        ("y <= 5", "y < 5", 3, &["include its boundary"]),
        ("y <= 5", "0 <= y <= 5", 3, &["compares once"]),
        ("y <= 5", "y <= 5 or y >= 6", 3, &["convex"]),
        ("y <= 5", "y <= -2", 3, &["empty"]),
        ("y <= 5", "y + v[1] <= 0", 3, &["outside"]),
        ("[-1, inf]", "[1, inf]", 14, &["outside its bounds"]),
        ("[-1, inf]", "[1, -1]", 16, &["are empty"]),
        ("h*drift(state)", "h*drift(push)", 25, &["`push` is used before it is assigned", "solve push"]),
        ("h*drift(state)", "h*drift(y)", 25, &["whole state of length 4"]),
        ("h*drift(state)", "h*dW3", 25, &["`dW3`", "end at W2"]),
        ("h*drift(state)", "iterated(1, 3)", 25, &["index 3 is outside"]),
        ("noise(state, dW)", "dW", 26, &["length 4 meets one of length 2"]),
        ("noise(state, dW)", "noise(state, state)", 26, &["each of 2 motions"]),
        ("state = state", "y = state", 26, &["vector of length 4 stands where a number is needed"]),
        ("state = state", "next = state", 26, &["never changes the state"]),
        ("state = state", "u = state", 26, &["cannot assign to `u`"]),
        ("state = state", "state += state", 26, &["not an assignment"]),
        ("h*drift(state)", "h*f(state)", 25, &["unknown function `f`", "`drift(state)`"]),
        ("h*drift(state)", "h*drift", 25, &["unknown name `drift`", "`drift(state)`"]),
        ("h*drift(state)", "h*drift(t, state)", 25, &["a time comes last"]),
        ("h*drift(state)", "h*drift(state) +\n0", 25, &["only a part of a formula", "one line"]),
        ("h*drift(state)", "h*drift(state)\n+ 0", 26, &["only a part of a formula"]),
        ("h*drift(state)", "h*c[1][1]", 25, &["`M[i, j]`"]),
        ("noise(state, dW)", "noise(state, dW)\nsolve y = y - h*y", 27, &["cancels", "`y = next`"]),
        ("noise(state, dW)", "diffusion(state)*dW", 26, &["`noise(state, dW)`"]),
        ("\"normal(0, 1)\"", "0.5", 21, &["not a number", "leave `size` out"]),
        ("\"fine\"", "\"fine\"\n[sweep]\nc = [[1, 2]]", 37, &["a list cannot be swept"]),
        ("n = 3", "n = 3\nh = 1", 26, &["both your own name and a built-in", "`dt`"]),
        ("scheme.mine", "scheme.Euler", 23, &["clashes with a built-in scheme"]),
        ("order = 0.5", "order = -1", 28, &["positive"]),
        ("field =", "mse =", 30, &["clashes with a column"]),
        ("field =", "y =", 30, &["clashes with a variable"]),
        ("[\"mine\"]", "[\"mien\"]", 32, &["did you mean `mine`"]),
        ("\"final\"", "\"l2\"", 33, &["unknown norm", "integrated"]),
        ("[1, 4]", "[0.5]", 34, &["0.5"]),
        ("\"fine\"", "\"milstien\"", 35, &["did you mean `milstein`"]),
        ("\"fine\"", "\"fine\"\n[sweep]\nc = [1, 2]", 37, &["cannot be set or swept"]),
    ];
    let mut misses = Vec::new();
    for (right, wrong, line, parts) in cases {
        let checked = Study::from_toml(&LARGE.replacen(right, wrong, 1)).and_then(|study| study.check());
        let message = checked.unwrap_or_else(|error| error.to_string());
        let has_place_and_remedy = message.contains(&format!("study:{line}:")) && message.contains("help: ");
        if !has_place_and_remedy || !parts.iter().all(|part| message.contains(part)) {
            misses.push(format!("{wrong}\n{message}"));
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
        format!("horizon = 1\n{}", many(2001, &|i| format!("[vi.u{i}]\nmap = 'u{i}'\n"))),
        SMALL.replace("512", "1099511627776"),
        SMALL.replace("300", "1e15"),
        LARGE.replace("n = 3", "n = 1e12"),
        LARGE.replace("rate = 2", "rate = 1e12"),
        LARGE.replace("mean(v)", "sum(sum(y for k in 1..1e6) for j in 1..1e6)"),
        LARGE.replace("mean(v)", "sum(sum(sum(j*k*l*y for l in 1..1e3) for k in 1..1e3) for j in 1..1e3)"),
        LARGE.replace("- v[i]\"", "- v[i+1]\"\noutside = 'v[i+1]'"),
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
    let deep = format!("-{}x{}", "(0 + 1*".repeat(250), ")".repeat(250));
    assert_eq!(run(scalar(1.0, &deep, "x/2", "").paths(20)).errors, expected);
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
