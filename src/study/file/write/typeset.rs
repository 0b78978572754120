//! A formula's tree as MathML, in the elements of MathML Core, which browsers draw without a script.

use crate::study::file::formula::{
    Call, Expression, Form, Function, Link, Operation, Operator, Precedence, Reduction, Series, number_text,
};

const GREEK: &str = "alpha α beta β gamma γ delta δ epsilon ε zeta ζ eta η theta θ kappa κ lambda λ mu μ nu ν xi ξ \
    pi π rho ρ sigma σ tau τ phi φ chi χ psi ψ omega ω Gamma Γ Delta Δ Theta Θ Lambda Λ Sigma Σ Phi Φ Psi Ψ Omega Ω inf ∞";
/// The most parts of an expression that is typeset. A larger one would fill the page.
const MOST_PARTS: usize = 400;
/// A thin space, as between factors.
pub const THIN: &str = r#"<mspace width="0.17em"/>"#;

/// `content` inside the element `tag`.
pub fn element(tag: &str, content: &str) -> String {
    format!("<{tag}>{content}</{tag}>")
}

fn token(tag: &str, text: &str) -> String {
    element(tag, &text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;"))
}

/// An operator or a mark.
pub fn sign(text: &str) -> String {
    token("mo", text)
}

/// Words. Their spaces are kept at the ends too.
pub fn words(text: &str) -> String {
    token("mtext", &text.replace(' ', "\u{a0}"))
}

/// `content` as one element.
pub fn row(content: &str) -> String {
    element("mrow", content)
}

/// `content` between two brackets.
pub fn fenced(open: &str, content: &str, close: &str) -> String {
    // Brackets that may stretch are set too wide round what is one line high.
    let is_tall = ["<mfrac>", "<munderover>", "<mtable"].iter().any(|tag| content.contains(tag));
    let bracket = |text: &str| format!(r#"<mo stretchy="{is_tall}" lspace="0" rspace="0">{text}</mo>"#);
    row(&format!("{}{}{}", bracket(open), row(content), bracket(close)))
}

/// `base` with a subscript.
pub fn subscript(base: &str, below: &str) -> String {
    element("msub", &(row(base) + &row(below)))
}

/// Items with commas between them.
pub fn listed(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(&sign(","))
}

/// A name, with Greek letters for their names, and the digits at its end as a subscript.
pub fn name(text: &str) -> String {
    let stem = text.trim_end_matches(|character: char| character.is_ascii_digit());
    let digits = &text[stem.len()..];
    let stem = stem.strip_suffix('_').filter(|stem| !stem.is_empty() && !digits.is_empty()).unwrap_or(stem);
    let greek = GREEK.split(' ').skip_while(|word| *word != stem).nth(1).filter(|_| stem.is_ascii());
    let symbol = match stem {
        "dW" | "dZ" => row(&(token("mi", "Δ") + &token("mi", &stem[1..]))),
        _ => token("mi", greek.unwrap_or(stem)),
    };
    if digits.is_empty() { symbol } else { subscript(&symbol, &token("mn", digits)) }
}

/// A number, with a power of ten where it needs one.
pub fn number(value: f64) -> String {
    if value < 0.0 {
        return row(&(sign("−") + &number(-value)));
    }
    let text = number_text(value);
    let Some((mantissa, exponent)) = text.split_once('e') else {
        return if value.is_infinite() { name("inf") } else { token("mn", &text) };
    };
    let power = element("msup", &(token("mn", "10") + &token("mn", &exponent.replace('-', "−"))));
    if mantissa == "1" { power } else { row(&(token("mn", mantissa) + &sign("×") + &power)) }
}

/// A whole formula.
pub fn formula(expression: &Expression) -> String {
    if expression.all_parts().len() > MOST_PARTS {
        return words("(too long to show; see study.toml)");
    }
    typeset(expression)
}

/// A whole formula that another factor follows.
pub fn factor(expression: &Expression) -> String {
    let is_open = is_sum(expression) || ends_in_series(expression);
    if is_open { fenced("(", &formula(expression), ")") } else { formula(expression) }
}

/// Whether it starts with a minus.
pub fn is_negative(expression: &Expression) -> bool {
    match &expression.form {
        Form::Number(value) => *value < 0.0,
        Form::Chain { first, .. } => is_negative(first),
        form => matches!(form, Form::Negative(_)),
    }
}

fn is_sum(expression: &Expression) -> bool {
    expression.precedence().is_some_and(|precedence| precedence <= Precedence::Sum)
}

/// Whether a factor after it would read as a part of a sum's term.
fn ends_in_series(expression: &Expression) -> bool {
    match &expression.form {
        Form::Negative(operand) => ends_in_series(operand),
        Form::Chain { links, .. } => links.last().is_some_and(|last| ends_in_series(&last.operand)),
        form => matches!(form, Form::Series(_)),
    }
}

fn in_brackets_if(is_needed: bool, expression: &Expression) -> String {
    if is_needed { fenced("(", &typeset(expression), ")") } else { typeset(expression) }
}

fn typeset(expression: &Expression) -> String {
    match &expression.form {
        Form::Number(value) => number(*value),
        Form::Name(text) => name(text),
        Form::Indexed { name: text, indices } => subscript(&name(text), &listed(indices.iter().map(typeset))),
        Form::Negative(operand) => {
            row(&(sign("−") + &in_brackets_if(is_sum(operand) || is_negative(operand), operand)))
        }
        Form::Power { base, exponent } => power(base, exponent),
        Form::Chain { first, links } if expression.precedence() == Some(Precedence::Product) => {
            product(first, links)
        }
        Form::Chain { first, links } => chain(first, links),
        Form::Call(function) => call(function),
        Form::Series(terms) => series(terms),
    }
}

fn power(base: &Expression, exponent: &Expression) -> String {
    let is_plain = match &base.form {
        Form::Number(value) => !number_text(*value).contains('e'),
        form => matches!(form, Form::Name(_) | Form::Indexed { .. } | Form::Call(_)),
    };
    let below = in_brackets_if(!is_plain, base);
    let above = row(&typeset(exponent));
    match below.strip_prefix("<msub>").and_then(|rest| rest.strip_suffix("</msub>")) {
        Some(name_and_index) => element("msubsup", &format!("{name_and_index}{above}")),
        None => element("msup", &(row(&below) + &above)),
    }
}

fn chain(first: &Expression, links: &[Link]) -> String {
    let precedence = links[0].operator.precedence();
    let is_loose = |part: &Expression| part.precedence().is_some_and(|inner| inner <= precedence);
    let mut text = in_brackets_if(is_loose(first), first);
    for Link { operator, operand } in links {
        text += &match operator {
            Operator::And | Operator::Or => words(&format!(" {} ", operator.text())),
            Operator::AtMost => sign("≤"),
            Operator::AtLeast => sign("≥"),
            Operator::Equal => sign("="),
            Operator::Subtract => sign("−"),
            other => sign(other.text()),
        };
        text += &in_brackets_if(
            is_loose(operand) || precedence == Precedence::Sum && is_negative(operand),
            operand,
        );
    }
    row(&text)
}

/// Factors side by side. A divisor goes under all factors before it.
fn product(first: &Expression, links: &[Link]) -> String {
    let divides = |index: usize| links.get(index).is_some_and(|link| link.operator == Operator::Divide);
    let needs_brackets =
        |part: &Expression, next: usize| is_sum(part) || ends_in_series(part) && next < links.len();
    // A leading minus stands before a fraction, and not in its numerator.
    let (minus, first) = match &first.form {
        Form::Negative(operand) if !is_negative(operand) => (sign("−"), &**operand),
        _ => (String::new(), first),
    };
    let mut text = in_brackets_if(needs_brackets(first, 0) && !divides(0), first);
    let mut has_word = is_word(first);
    for (index, Link { operand, .. }) in links.iter().enumerate() {
        if divides(index) {
            text = element("mfrac", &(row(&text) + &row(&typeset(operand))));
            has_word = false;
            continue;
        }
        // Words and digits would run together without a dot.
        let needs_dot = has_word || is_word(operand) || starts_with_number(operand);
        text += &if needs_dot { sign("⋅") } else { THIN.into() };
        text += &in_brackets_if(needs_brackets(operand, index + 1) || is_negative(operand), operand);
        has_word = is_word(operand);
    }
    row(&(minus + &text))
}

/// Whether it is a name of several letters.
fn is_word(expression: &Expression) -> bool {
    let is_long =
        |text: &str| name(text).split("<mi>").nth(1).is_some_and(|rest| rest.chars().nth(1) != Some('<'));
    expression.name().is_some_and(is_long)
}

fn starts_with_number(expression: &Expression) -> bool {
    match &expression.form {
        Form::Power { base: first, .. } => starts_with_number(first),
        Form::Chain { first, .. } => !is_sum(expression) && starts_with_number(first),
        form => matches!(form, Form::Number(_)),
    }
}

fn call(call: &Call) -> String {
    let arguments: Vec<String> = call.arguments.iter().map(typeset).collect();
    match (Function::named(&call.name), &arguments[..]) {
        (Some(Function::Numeric(Operation::Sqrt)), [radicand]) => element("msqrt", radicand),
        (Some(Function::Numeric(Operation::Cbrt)), [radicand]) => {
            element("mroot", &(row(radicand) + &number(3.0)))
        }
        (Some(Function::Numeric(Operation::Abs)), [inner]) => fenced("|", inner, "|"),
        (Some(Function::Numeric(Operation::Floor)), [inner]) => fenced("⌊", inner, "⌋"),
        (Some(Function::Reduction(Reduction::Norm)), [inner]) => fenced("‖", inner, "‖"),
        (Some(Function::Reduction(Reduction::Norm)), _) => {
            fenced("‖", &fenced("(", &listed(arguments), ")"), "‖")
        }
        (Some(Function::Numeric(Operation::If)), [condition, then, otherwise]) => {
            let first = vec![then.clone(), words("if ") + condition];
            fenced("{", &table([first, vec![otherwise.clone(), words("otherwise")]]), "")
        }
        _ => row(&(token("mi", &call.name) + &fenced("(", &listed(arguments), ")"))),
    }
}

/// Cells in rows and columns.
pub fn table(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let line = |cells: Vec<String>| {
        element("mtr", &cells.iter().map(|cell| element("mtd", cell)).collect::<String>())
    };
    element("mtable", &rows.into_iter().map(line).collect::<String>())
}

fn series(series: &Series) -> String {
    let from = row(&(name(&series.index) + &sign("=") + &typeset(&series.first)));
    let operator = if series.is_mean { token("mi", "mean") } else { sign("∑") };
    let head = element("munderover", &(operator + &from + &row(&typeset(&series.last))));
    row(&(head + THIN + &in_brackets_if(is_sum(&series.term) || is_negative(&series.term), &series.term)))
}
