//! Study files as editors and word processors save them.

use sdvi::{ErrorRow, Study};

use crate::common::{Desk, run};

const CLEAN: &str = r#"title = "Café"
horizon = 1
calculus = "ito"
[parameters]
sigma = 0.4
[state.x]
initial = 1
drift = "-x*log(2 + t) + sin(pi*t)"
diffusion = "sigma*x"
[study]
steps = [4, 8, 16]
schemes = ["euler"]
paths = 100
"#;

fn errors(bytes: impl AsRef<[u8]>) -> Vec<ErrorRow> {
    let results =
        run(Study::from_file(Desk::new(bytes).path("s.toml")).unwrap_or_else(|error| panic!("{error}")));
    assert!(results.study().contains("Café"));
    results.errors
}

#[test]
fn encodings_give_the_same_result() {
    let windows = CLEAN.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    let forms: [Vec<u8>; 7] = [
        windows.clone().into(),
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        // Windows-1252 agrees with Unicode on these letters.
        windows.replace('*', "×").replace("ito", "Itô").chars().map(|letter| letter as u8).collect(),
    ];
    let expected = errors(CLEAN);
    forms.iter().for_each(|form| assert_eq!(errors(form), expected));
    let is_flagged = |form| Desk::new(form).ok("check s.toml").err.contains("Windows-1252");
    assert!(is_flagged(&forms[6]) && !is_flagged(&forms[2]));
}

#[test]
fn spellings_give_the_same_result() {
    let spellings = [
        ("100", "1e2"),
        ("sigma", "σ"),
        ("-x", "−x"),
        ("*", "·"),
        ("*", "×"),
        ("pi", "π"),
        (" ", "\u{a0}"),
        ("euler", "Euler"),
        ("ito", "Itô"),
        ("log", "ln"),
        ("horizon = 1", "horizon = '2^0'"),
        ("initial = 1", "initial = '2**0'"),
    ];
    let expected = errors(CLEAN);
    for (plain, other) in spellings {
        assert_eq!(errors(CLEAN.replace(plain, other)), expected, "{other}");
    }
}
