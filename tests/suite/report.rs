//! The plots, the page and the printed tables.

use sdvi::{Estimates, Figure, Norm, PlotOptions, Results, Variable};

use crate::common::{Desk, SMALL, assert_has, assert_near, gbm, run, scalar, study};

/// A figure as it is drawn, read back from its SVG.
struct Picture {
    svg: String,
}

impl Picture {
    fn of(figure: &Figure) -> Self {
        let desk = Desk::new("");
        figure.save(desk.path("figure.svg")).unwrap();
        Self { svg: desk.text("figure.svg") }
    }

    /// Every line of text, in the order of drawing.
    fn texts(&self) -> Vec<&str> {
        self.svg.split("</text>").filter_map(|before| Some(before.rsplit_once("opacity=\"0\">")?.1)).collect()
    }

    fn text(&self) -> String {
        self.texts().join(" ")
    }

    fn count(&self, text: &str) -> usize {
        self.texts().iter().filter(|&&line| line == text).count()
    }

    /// The slope on the page of the first line whose element has this part.
    fn slope(&self, part: &str) -> f64 {
        let line =
            self.svg.lines().find(|line| line.starts_with("<polyline") && line.contains(part)).unwrap();
        let points = line.split('"').nth(1).unwrap();
        let numbers: Vec<f64> = points.split([' ', ',']).map(|number| number.parse().unwrap()).collect();
        let [left, bottom, right, top] = numbers[..] else { panic!("{line}") };
        (bottom - top) / (right - left)
    }

    /// The slope of the first guide over that of the first fit. The axes' scales cancel.
    fn guide_over_fit(&self) -> f64 {
        self.slope("stroke=\"#696969\"") / self.slope("stroke=\"#0072b2\" stroke-width=\"0.9\"")
    }
}

/// `SMALL` with more keys in its `[study]`, and more tables.
fn small(more: &str) -> Results {
    run(study(&format!("title = 'The title'\n{SMALL}{more}")))
}

fn final_order(results: &Results) -> f64 {
    results.order(Variable::X, Norm::Final).unwrap().mse_order.unwrap()
}

#[test]
fn a_guide_has_the_expected_slope_or_the_nearest_half() {
    let milstein = gbm(0.1, 0.5).paths(500).scheme(sdvi::Milstein);
    for (study, slope) in [(milstein.clone(), 2.0), (milstein.expected_strong_order(0.75), 1.5)] {
        let results = run(study);
        let picture = Picture::of(&results.figure(Norm::Final));
        assert_eq!(picture.count(&format!("slope {slope}")), 1, "{}", picture.text());
        assert_near(picture.guide_over_fit(), slope / final_order(&results), 1e-3);
    }
}

#[test]
fn rms_halves_the_slopes_and_plain_drops_the_title_and_footer() {
    let results = small("expected_strong_order = 0.5");
    let usual = Picture::of(&results.figure(Norm::Final));
    assert_has(&usual.text(), &["The title", "300 paths", "mse order", ", strong 0.", "slope 1"]);

    let picture =
        Picture::of(&results.figure_with(Norm::Final, PlotOptions::default().plain(true).rms(true)));
    let text = picture.text();
    assert_has(&text, &["√(E ‖xₕ(T) − x(T)‖²)", "slope 0.5"]);
    for absent in ["The title", "300 paths", "mse order"] {
        assert!(!text.contains(absent), "{text}");
    }
    let shown: f64 = text.split("strong order ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    assert_near(shown, final_order(&results) / 2.0, 0.05);
    assert_near(picture.guide_over_fit(), 1.0 / final_order(&results), 1e-3);
}

#[test]
fn no_series_is_dropped_from_a_crowded_figure() {
    let values: Vec<f64> = (1..=19).map(|index| f64::from(index) / 20.0).collect();
    let sweep = study(SMALL).paths(32).reference_steps(64).vary("sigma", &values).unwrap();
    let errors = Picture::of(&run(sweep.clone()).figure(Norm::Integrated));
    let paths = Picture::of(&sweep.simulate(8, |_| {}).unwrap().figure());
    for value in values {
        let label = format!("sigma = {value}");
        assert_eq!(errors.text().matches(&format!("{label}: ")).count(), 2, "{label}, for x and for u");
        assert_eq!(paths.count(&label), 2, "{label}, for x and for u");
    }
    assert_eq!(errors.count("step size h"), 6);
}

#[test]
fn a_failure_mark_is_the_marker_of_the_series_that_failed() {
    let rest = "[parameters]\ns = 0\n[sweep]\ns = [0.01, 3]\n[study]\nsteps = [4, 8, 16]\npaths = 200";
    let results = run(scalar(0.3, "0.3 - x", "s*sqrt(x)", rest));
    assert!(results.errors.iter().all(|row| (row.failed > 0) == (row.case == 1)));
    let picture = Picture::of(&results.figure(Norm::Final));
    let lines: Vec<&str> = picture.svg.lines().collect();
    let is_on_cross = |pair: &&[&str]| pair[1].starts_with("<polygon") && pair[0].contains("width=\"0.55\"");
    let marks: Vec<&str> = lines.windows(2).filter(is_on_cross).map(|pair| pair[1]).collect();
    let has_colour = |colour: &str| marks.iter().filter(|mark| mark.contains(colour)).count();
    assert_eq!([has_colour("#0072b2"), has_colour("#d55e00")], [0, 3]);
    assert_eq!(picture.count("paths failed"), 1);
}

#[test]
fn every_figure_comes_in_three_formats_and_has_a_caption() {
    let more = "norm = 'final'\nmoments = [1, 4]\nschemes = ['euler', 'heun']\n[sweep]\nmu = [0.5, 1]\n\
                [measure]\nroot = 'sqrt(abs(x))'\n[observe]\nsquare = 'x^2'";
    let desk = Desk::new("");
    small(more).save(desk.path("out")).unwrap();
    for stem in ["order", "order_integrated", "order_final", "order_sup", "moments", "weak", "sweep", "work"]
    {
        for (extension, start) in [("svg", &b"<svg"[..]), ("png", b"\x89PNG"), ("pdf", b"%PDF")] {
            assert!(desk.bytes(&format!("out/{stem}.{extension}")).starts_with(start), "{stem}.{extension}");
        }
    }
    assert!(desk.bytes("out/order.svg") == desk.bytes("out/order_final.svg"));
    assert_has(&desk.text("out/order.svg"), &["of root"]);
    assert_has(&desk.text("out/moments.svg"), &["p = 4: strong order"]);
    assert_has(&desk.text("out/weak.svg"), &["|bias| of square"]);
    let page = desk.text("out/report.html");
    assert_eq!(page.matches("<p class=\"caption\">").count(), 7);
    assert_has(
        &page,
        &["\\caption{The title. Mean-square error of x, u and root, at the final time", "<math", "<msqrt>"],
    );
}

#[test]
fn a_run_replaces_the_figures_that_its_tables_do_not_list() {
    let desk = Desk::new("");
    let results = small("[observe]\nsquare = 'x^2'");
    small("").save(desk.path("out")).unwrap();
    for extension in ["svg", "png", "pdf"] {
        results.weak_figure().unwrap().save(desk.path(format!("out/weak.{extension}"))).unwrap();
    }
    results.save(desk.path("out")).unwrap();

    small("").save(desk.path("out")).unwrap();
    desk.write("out/weak.svg", "<svg>the user's own</svg>");
    assert_has(&results.save(desk.path("out")).unwrap_err().to_string(), &["weak.svg"]);
}

#[test]
fn the_theorem_is_cited_only_for_euler_in_the_integrated_norm() {
    assert_has(&small("").to_string(), &["O(h) bound of Theorem 4.1", "and a strong order of"]);
    for more in ["norm = 'sup'", "schemes = ['milstein']", "expected_strong_order = 1"] {
        let desk = Desk::new("");
        let results = small(&format!("{more}\n[sweep]\nmu = [0.5]"));
        results.save(desk.path("out")).unwrap();
        for text in [results.to_string(), desk.text("out/report.html")] {
            assert!(!text.contains("Theorem"), "{more}");
            assert_has(&text, &["mse order ", "(strong order "]);
        }
    }
}

#[test]
fn a_warning_is_shown_with_the_results_whose_numbers_it_has() {
    let results = run(gbm(2.0, 2.0).paths(300));
    let printed = results.warnings();
    let mut heavy_tails = std::collections::BTreeSet::new();
    for row in &results.orders {
        for warning in &row.warnings {
            let lines: Vec<&String> = printed.iter().filter(|line| line.ends_with(warning)).collect();
            assert_eq!(lines.len(), 1, "{warning}");
            let scope = lines[0].strip_suffix(warning.as_str()).unwrap();
            assert!(scope.is_empty() || scope.contains(&format!("x {}", row.norm)), "{}", lines[0]);
            heavy_tails.extend(warning.starts_with("heavy tails").then_some(warning));
        }
    }
    assert!(heavy_tails.len() > 1, "the norms must differ in their numbers");
}

#[test]
fn a_sweep_prints_one_table_and_each_kind_of_warning_once() {
    let values: Vec<f64> = (10..22).map(|index| f64::from(index) / 10.0).collect();
    let results = run(gbm(2.0, 1.0).paths(200).vary("sigma", &values).unwrap());
    let text = results.to_string();
    assert_eq!(text.matches("95% interval").count(), 1, "{text}");
    assert_eq!(text.matches("heavy tails:").count(), 1, "{text}");
    assert!(text.lines().count() < values.len() + 18, "{text}");

    let desk = Desk::new("");
    results.save(desk.path("out")).unwrap();
    let page = desk.text("out/report.html");
    for warning in results.orders.iter().flat_map(|row| &row.warnings) {
        assert!(page.contains(warning.as_str()), "{warning}");
    }
}

#[test]
fn a_family_and_a_scheme_appear_as_they_were_written() {
    let text = "horizon = 1\n[state.v]\nsize = 40\ninitial = 'i'\ndrift = 'mean(v) - v[i]'\ndiagonal = 0.1\n\
                [scheme.mine]\nlabel = 'My <own>'\nstep = 'state = state + drift(state)*h + noise(state, dW)'\n\
                [study]\nschemes = ['mine']\nsteps = [4, 8, 16]\nreference_steps = 128\npaths = 32";
    let desk = Desk::new("");
    run(study(text)).save(desk.path("out")).unwrap();
    let page = desk.text("out/report.html");
    assert_has(&page, &["x = v<", "My &lt;own&gt;: mse", "the scheme mine (My &lt;own&gt;)"]);
    assert!(!page.contains("v_2") && !page.contains("<own>"));

    let paths = Picture::of(&study(text).simulate(8, |_| {}).unwrap().figure());
    assert_eq!([paths.count("time t"), paths.count("v[1]")], [2, 1], "{}", paths.text());
}

#[test]
fn an_estimate_shows_its_stored_numbers() {
    let desk = Desk::new(format!("{SMALL}[observe]\nsquare = 'x^2'"));
    let printed = desk.ok("estimate s.toml --tolerance 0.03 --out out").out;
    let estimates = Estimates::open(desk.path("out")).unwrap();
    let row = estimates.of("square").unwrap();
    let words: Vec<&str> = printed.lines().last().unwrap().split_whitespace().collect();
    assert_eq!(words[0], "square");
    assert_near(words[1].parse().unwrap(), row.estimate.unwrap(), 0.005);
    assert_near(words[3].parse().unwrap(), row.rmse.unwrap(), 0.005);

    assert_has(&desk.text("out/level_variances.svg"), &[&format!("β = {:.2}", row.beta.unwrap())]);
    assert_has(&desk.text("out/cost.svg"), &["multilevel: ", "plain Monte Carlo: "]);
    let page = desk.text("out/report.html");
    assert_eq!(page.matches("<svg").count(), 4);
    assert_has(&page, &["sdvi estimate study.toml --tolerance 0.03", "<math"]);
}

#[test]
fn many_moments_do_not_flood_the_terminal_with_warnings() {
    let results = small("moments = [3, 4, 6, 8, 12]");
    let text = results.warnings().concat();
    assert_eq!(text.matches("heavy tails:").count(), 3, "{text}");
    assert_has(&text, &["more of this kind"]);
}

#[test]
fn an_unstable_case_does_not_flatten_the_plot_of_a_sweep() {
    let stiff = scalar(1.0, "-k*x", "1", "[parameters]\nk = 1\n[sweep]\nk = [1, 2, 200]");
    let results = run(stiff.steps([8, 16, 32]).paths(200));
    assert!(results.orders.last().unwrap().mse_order.unwrap() < -10.0);
    let desk = Desk::new("");
    results.save(desk.path("out")).unwrap();
    let picture = Picture { svg: desk.text("out/sweep.svg") };
    assert_has(&picture.text(), &["are left out"]);
    assert!(!picture.texts().iter().any(|text| text.starts_with('−')), "{}", picture.text());
}
