//! The commands, and the files that they write.

use std::process::Stdio;

use sdvi::{Cell, Results};

use crate::common::{Desk, SMALL, assert_has, column};

fn assert_columns(desk: &Desk, file: &str, names: &str, rows: usize) {
    let table = desk.table(file);
    names.split(' ').for_each(|name| assert_eq!(column(&table, name).len(), rows, "{file}"));
}

#[test]
fn run_writes_every_table_and_plot() {
    let desk = Desk::new(format!("{SMALL}[sweep]\nsigma = [0.2, 0.4]\n[observe]\nend = 'x'"));
    let ended = desk.ok("run s.toml --path-errors --paths 120");
    assert_has(&ended.out, &["mse order", "integrated", "Theorem 4.1"]);
    assert!(!(ended.out + &ended.err).contains(['\x1b', '\r']), "a pipe gets no colours or progress bar");
    let tables = [
        (
            "errors",
            "scheme variable norm steps h paths failed mse mse_stderr mse_lower mse_upper local_order",
            36,
        ),
        (
            "orders",
            "scheme variable norm mse_order mse_order_lower mse_order_upper strong_order constant verdict warnings",
            12,
        ),
        ("weak", "scheme observable steps h bias bias_stderr", 6),
        ("path_errors", "scheme variable norm path steps squared_error", 36 * 120),
    ];
    for (name, columns, rows) in tables {
        assert_columns(&desk, &format!("results/s/{name}.parquet"), &format!("case sigma {columns}"), rows);
    }
    let starts: [(&str, &[u8]); 4] =
        [("order.png", b"\x89PNG"), ("order.pdf", b"%PDF"), ("order.svg", b"<"), ("sweep.pdf", b"%PDF")];
    starts
        .iter()
        .for_each(|(name, start)| assert!(desk.bytes(&format!("results/s/{name}")).starts_with(start)));
    assert_has(&desk.text("results/s/report.html"), &["id=\"verdict\"", "<svg", "sdvi run"]);
    assert_has(&desk.text("results/s/orders.tex"), &["\\toprule"]);
    assert_eq!(desk.ok("run s.toml --quiet --paths 120").out, "");
    assert!(!desk.path("results/s/path_errors.parquet").exists(), "it belonged to the earlier run");
}

#[test]
fn the_stored_study_repeats_the_run_and_report_redraws_it() {
    let desk = Desk::new(SMALL);
    desk.ok("run s.toml --out a --set mu=0.1 --seed 9 --paths 150");
    desk.ok("run a/study.toml --out b --threads 3");
    desk.assert_same_files("a", "b");
    for name in ["order.svg", "order.png", "order.pdf", "report.html", "orders.tex", "study.toml"] {
        std::fs::remove_file(desk.path("b").join(name)).unwrap();
    }
    desk.ok("report b");
    desk.assert_same_files("a", "b");
}

#[test]
fn simulate_writes_paths_with_nulls_after_a_failure() {
    let desk = Desk::new(
        "horizon = 1\n[random]\nr = 'uniform(1, 2)'\n[state.x]\ninitial = 'r'\ndrift = '-8*sqrt(x)'\ndiffusion = [0, 0.1]",
    );
    desk.sdvi("simulate s.toml --steps 4 --paths 3 --out o").expect(1, &["path 0", "step"]);
    assert_columns(&desk, "o/paths.parquet", "case path step t W1 W2 r x", 15);
    let table = desk.table("o/paths.parquet");
    let is_null: Vec<bool> = column(&table, "x")[..5].iter().map(|cell| *cell == Cell::Null).collect();
    assert_eq!(is_null, [false, false, true, true, true]);
    assert!(!column(&table, "W2").contains(&Cell::Null));
}

#[test]
fn the_exit_status_tells_what_happened() {
    let desk = Desk::new(SMALL);
    desk.ok("run s.toml --paths 3000 --expect-order 1");
    desk.sdvi("run s.toml --expect-order 2").expect(3, &["is not shown to reach"]);
    desk.write("lost.toml", SMALL.replace("mu*x - u", "log(-x)"));
    desk.sdvi("run lost.toml").expect(1, &["failed paths"]);
    desk.sdvi("run missing.toml").expect(2, &["missing.toml"]);
    desk.sdvi("run s.toml --set sigm=1").expect(2, &["sigm", "did you mean `sigma`"]);
    desk.sdvi("run s.toml --out s.toml/inside").expect(2, &["s.toml/inside"]);
    for wrong in [
        "--paths 0",
        "--paths 1.5",
        "--paths 10.000",
        "--threads 0",
        "--set mu",
        "--set mu=nan",
        "--shard 3/3",
        "--precision 0",
        "--seed=-1",
    ] {
        desk.sdvi(&format!("run s.toml {wrong}")).expect(2, &["error"]);
    }
}

#[test]
fn new_writes_examples_that_check_accepts() {
    let desk = Desk::new(SMALL);
    for example in ["starter", "circuit", "bridge", "gbm", "market", "friction"] {
        desk.ok(&format!("new {example} --from {example}"));
        assert_has(&desk.ok(&format!("check {example}.toml")).out, &["Assumption 4.1"]);
    }
    desk.sdvi("new s").expect(2, &["s.toml"]);
    assert_eq!(desk.text("s.toml"), SMALL);
    desk.sdvi("new other --from circut").expect(2, &["circuit"]);
    assert_has(&desk.ok("completions bash").out, &["--expect-order"]);
    assert_has(&desk.ok("run --help").out, &["Examples"]);
}

#[test]
fn show_prints_every_format() {
    let desk = Desk::new(SMALL);
    let printed = desk.ok("run s.toml --out o").out;
    assert_eq!(desk.ok("show o").out, printed);
    let json: serde_json::Value =
        serde_json::from_str(&desk.ok("show o/errors.parquet --format json").out).unwrap();
    assert_eq!(json[0]["mse"].as_f64(), Results::open(desk.path("o")).unwrap().errors[0].mse);
    assert!(json[0]["local_order"].is_null());
    assert_eq!(desk.ok("show o/errors.parquet --format csv").out.lines().count(), 19);
    assert_has(&desk.ok("show o --format markdown").out, &["| case"]);
    assert_has(&desk.ok("show o --format latex").out, &["\\bottomrule"]);
}

#[test]
fn show_and_report_name_a_bad_file() {
    let desk = Desk::new(SMALL);
    desk.ok("run s.toml --out o");
    desk.sdvi("show nothing").expect(2, &["nothing"]);
    desk.sdvi("report nothing").expect(2, &["nothing"]);
    desk.sdvi("show s.toml").expect(2, &["s.toml", "Parquet"]);
    desk.ok("run s.toml --out other --seed 2");
    let whole = desk.bytes("o/orders.parquet");
    for wrong in
        [&whole[..whole.len() / 2], b"", &desk.bytes("o/errors.parquet"), &desk.bytes("other/orders.parquet")]
    {
        desk.write("o/orders.parquet", wrong);
        desk.sdvi("show o").expect(2, &["orders.parquet"]);
        desk.sdvi("report o").expect(2, &["orders.parquet"]);
    }
}

#[test]
fn special_characters_stay_text() {
    let text = r"=<b>&%_\|";
    let desk = Desk::new(format!(
        "title = '{text}'\n{}",
        SMALL.replace("initial", &format!("label = '{text}'\ninitial"))
    ));
    desk.ok("run s.toml --out o");
    desk.ok("simulate s.toml --steps 8 --out p");
    for file in ["o/report.html", "o/order.svg", "p/paths.svg"] {
        assert!(desk.text(file).contains("=&lt;b&gt;&amp;%_") && !desk.text(file).contains("=<b>"), "{file}");
    }
    let table = sdvi::Table::new(&["label"], vec![vec![text.into()]]);
    table.save(desk.path("t.parquet")).unwrap();
    assert_has(&desk.ok("show t.parquet --format csv").out, &[&format!("'{text}")]);
    assert_has(&desk.ok("show t.parquet --format markdown").out, &[r"\_\\\|"]);
    assert_has(&desk.ok("show t.parquet --format latex").out, &[r"\&\%\_\textbackslash{}"]);
}

#[test]
fn a_closed_pipe_is_quiet() {
    let desk = Desk::new(SMALL);
    desk.ok("run s.toml --out o --path-errors");
    for arguments in ["show o/path_errors.parquet", "run s.toml --out p", "completions bash"] {
        let mut child =
            desk.command(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert!(
            output.status.success() && !String::from_utf8_lossy(&output.stderr).contains("error"),
            "{arguments}"
        );
    }
    assert!(desk.path("p/errors.parquet").exists());
}

#[test]
fn new_offers_every_shipped_study() {
    let desk = Desk::new("");
    for folder in ["experiments", "experiments/literature"] {
        let studies = desk.files(&format!("{}/{folder}", env!("CARGO_MANIFEST_DIR")));
        for (file, text) in studies {
            let Some(name) = file.strip_suffix(".toml") else { continue };
            desk.ok(&format!("new {name} --from {name}"));
            assert!(desk.bytes(&file).ends_with(&text), "{name}");
        }
    }
}

#[test]
fn plain_and_rms_figures_come_from_run_and_from_report_alike() {
    let desk = Desk::new(format!("title = 'Heading'\n{SMALL}"));
    desk.ok("run s.toml --out full");
    desk.ok("run s.toml --out plain --plain --rms");
    assert!(desk.text("full/order.svg").contains("Heading"));
    assert!(!desk.text("plain/order.svg").contains("Heading"));
    desk.ok("report full --plain");
    assert_ne!(desk.bytes("full/order.svg"), desk.bytes("plain/order.svg"));
    desk.ok("report full --plain --rms");
    desk.assert_same_files("full", "plain");
}

#[test]
fn an_expected_order_is_that_of_the_studys_norm() {
    let milstein = format!("{SMALL}schemes = ['milstein']\n").replace("- u", "");
    let desk = Desk::new(&milstein);
    let order_in = |norm: &str| {
        desk.write("s.toml", format!("{milstein}norm = '{norm}'"));
        let said = desk.sdvi("run s.toml --paths 2000 --expect-order 3").expect(3, &[]).err;
        let results = Results::open(desk.path("results/s")).unwrap();
        let row = results.orders.iter().find(|row| format!("{:?}", row.norm).to_lowercase() == norm).unwrap();
        assert_has(&said, &[&format!("starts at {:.3}", row.mse_order_lower.unwrap())]);
        row.mse_order_lower
    };
    assert_ne!(order_in("sup"), order_in("final"));
}

#[test]
fn a_swept_size_gives_the_paths_the_columns_of_all_cases() {
    let desk = Desk::new(
        "horizon = 1\n[parameters]\nn = 1\n[state.v]\nsize = 'n'\ninitial = 'i'\ndiagonal = 1\n\
         [state.z]\ninitial = 7\ndrift = 0\n[sweep]\nn = [1, 2]",
    );
    desk.ok("simulate s.toml --steps 1 --paths 1 --out o");
    let table = desk.table("o/paths.parquet");
    assert_eq!(column(&table, "v_2")[..3], [Cell::Null, Cell::Null, Cell::Float(2.0)]);
    assert_eq!(column(&table, "z"), vec![Cell::Float(7.0); 4]);
}

#[test]
fn a_folder_without_results_is_refused_for_what_it_holds() {
    let desk = Desk::new(SMALL);
    desk.ok("run s.toml --shard 0/2 --out out");
    desk.ok("run s.toml --shard 1/2 --out out");
    desk.write("checkpoint.sdvi", "");
    for command in ["show", "report"] {
        desk.sdvi(&format!("{command} out")).expect(2, &["only shards", "sdvi merge out --out out"]);
        desk.sdvi(&format!("{command} .")).expect(2, &["unfinished work"]);
    }
    desk.ok("merge out --out out");
    desk.ok("show out");
}
