//! Numbers with as many digits as their uncertainty supports.

use crate::output::plot::superscript;

/// What stands for a value that does not exist.
pub const ABSENT: &str = "–";

/// The power of ten of the last digit that an uncertainty supports: its first, or its second after a 1.
fn last_digit(uncertainty: f64) -> Option<i32> {
    (uncertainty > 0.0 && uncertainty.is_finite()).then(|| libm::log10(uncertainty / 2.0).floor() as i32)
}

/// An order, the ends of its interval, and half the order, all rounded to the interval's half-width.
pub fn order([value, lower, upper]: [f64; 3]) -> [String; 3] {
    let decimals = last_digit(upper - value).map_or(3, |digit| (-digit).clamp(1, 4)) as usize;
    let interval =
        if lower.is_nan() { ABSENT.into() } else { format!("[{lower:.decimals$}, {upper:.decimals$}]") };
    [format!("{value:.decimals$}"), interval, format!("{:.decimals$}", value / 2.0)]
}

/// An order with its interval.
pub fn order_with_interval(estimate: [f64; 3]) -> String {
    let [value, interval, _] = order(estimate);
    if estimate[1] < estimate[2] { format!("{value} {interval}") } else { value }
}

/// A mean with its standard error, as `2.94e-2 ± 8e-4`.
pub fn measured(value: Option<f64>, stderr: Option<f64>) -> String {
    let Some(value) = value else { return ABSENT.into() };
    let first_digit = |number: f64| libm::log10(number.abs()).floor() as i32;
    // From 0.95 on, an uncertainty is shown as 1.0.
    let stderr = stderr.map(|stderr| {
        if first_digit(stderr / 0.95) > first_digit(stderr) {
            1.001 * libm::exp10(first_digit(stderr / 0.95).into())
        } else {
            stderr
        }
    });
    match stderr.and_then(|stderr| Some((stderr, last_digit(stderr)?))) {
        _ if value == 0.0 => "0".into(),
        Some((stderr, last)) => {
            let decimals = |number: f64| (first_digit(number) - last).clamp(0, 6) as usize;
            format!("{value:.*e} ± {stderr:.*e}", decimals(value), decimals(stderr))
        }
        None => format!("{value:.4e}"),
    }
}

/// A number with up to so many significant `digits`, in plain notation where that is short.
pub fn short(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e6).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// Numbers such as `1e-3` in a text, typeset as `1·10⁻³` with true minus signs.
pub fn typeset(numbers: &str) -> String {
    let word = |word: &str| match word
        .split_once('e')
        .and_then(|(mantissa, power)| Some((mantissa, power.parse().ok()?)))
    {
        Some((mantissa, power)) => format!("{mantissa}·10{}", superscript(power)),
        None => word.into(),
    };
    numbers.split(' ').map(word).collect::<Vec<_>>().join(" ").replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_follow_the_uncertainty() {
        assert_eq!(order([1.06634, 1.0541, 1.07858]), ["1.066", "[1.054, 1.079]", "0.533"]);
        assert_eq!(order([1.2061, 1.16, 1.2522]), ["1.21", "[1.16, 1.25]", "0.60"]);
        assert_eq!(measured(Some(0.029361), Some(0.00079)), "2.94e-2 ± 8e-4");
        assert_eq!(measured(Some(-0.029361), Some(0.00012)), "-2.936e-2 ± 1.2e-4");
        assert_eq!(typeset("-2.9e-2 ± 8e-4"), "−2.9·10⁻² ± 8·10⁻⁴");
    }
}
