//! Keeps a user's text as text in LaTeX, Markdown and CSV.

/// Characters that LaTeX has a command for, each followed by that command.
const SYMBOLS: &str = "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota κkappa λlambda μmu µmu \
    νnu ξxi πpi ρrho σsigma τtau υupsilon φvarphi ϕphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi \
    ΨPsi ΩOmega ≤leq ≥geq ±pm ×times ·cdot ∞infty †dagger";

/// For pdfLaTeX with no packages. A character that it cannot set is shown by its code point.
pub fn latex(text: &str) -> String {
    let escape = |c: char| match c {
        '&' | '%' | '_' | '#' | '$' | '{' | '}' => format!("\\{c}"),
        '\\' => "\\textbackslash{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '<' => "\\textless{}".into(),
        '>' => "\\textgreater{}".into(),
        '|' => "\\textbar{}".into(),
        // After `\\`, these would be read as its options.
        '[' | '*' => format!("{{{c}}}"),
        '−' => "$-$".into(),
        '–' => "--".into(),
        '…' => "\\dots{}".into(),
        _ if c.is_control() || c.is_whitespace() => " ".into(),
        _ if c.is_ascii()
            || "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿČčŁłŌōŐőŘřŠšŽž‘’“”—"
                .contains(c) =>
        {
            c.into()
        }
        _ => match SYMBOLS.split(' ').find_map(|entry| entry.strip_prefix(c)) {
            Some(name) => format!("$\\{name}$"),
            None => format!("(U+{:04X})", u32::from(c)),
        },
    };
    text.chars().map(escape).collect()
}

/// For a cell of a Markdown table.
pub fn markdown(text: &str) -> String {
    let characters: Vec<char> = text.chars().collect();
    let is_word = |index: Option<usize>| {
        index.and_then(|index| characters.get(index)).is_some_and(|c| c.is_alphanumeric())
    };
    let escape = |(index, &c): (usize, &char)| match c {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        // Within a word, an underscore means nothing.
        '_' if is_word(index.checked_sub(1)) && is_word(Some(index + 1)) => c.into(),
        '\\' | '|' | '_' | '*' | '`' | '[' | ']' | '~' | '$' => format!("\\{c}"),
        _ if c.is_control() => " ".into(),
        _ => c.to_string(),
    };
    characters.iter().enumerate().map(escape).collect()
}

/// For a field of a CSV file. An apostrophe keeps a spreadsheet from running the text as a formula.
pub fn csv(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
    if text.contains([',', '"', '\n', '\r']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

/// For a terminal, which would obey control characters.
pub fn plain(text: &str) -> String {
    text.replace(char::is_control, " ")
}
