//! Numbers with as many digits as their uncertainty supports.

use std::fmt;

use crate::output::plot::superscript;

/// What stands for a value that does not exist.
pub const ABSENT: &str = "–";

/// The power of ten of a number's first digit.
fn first_digit(number: f64) -> i32 {
    libm::log10(number.abs()).floor() as i32
}

/// The power of ten of the last digit that an uncertainty supports: its first, or its second after a 1.
fn last_digit(uncertainty: f64) -> Option<i32> {
    (uncertainty > 0.0 && uncertainty.is_finite()).then(|| first_digit(uncertainty / 2.0))
}

/// A fitted order. It is displayed with its 95% interval, all rounded to the interval's half-width.
#[derive(Clone, Copy)]
pub struct Order {
    pub value: f64,
    pub interval: Option<[f64; 2]>,
    decimals: usize,
}

impl Order {
    /// The order in three columns of a row, if it has one.
    pub fn new(value: Option<f64>, lower: Option<f64>, upper: Option<f64>) -> Option<Self> {
        let value = value?;
        let interval = lower.zip(upper).map(Into::into);
        let last = upper.and_then(|upper| last_digit(upper - value));
        Some(Self { value, interval, decimals: last.map_or(3, |digit| (-digit).clamp(1, 4)) as usize })
    }

    /// The strong order of this mse order.
    pub fn halved(self) -> Self {
        let interval = self.interval.map(|ends| ends.map(|end| end / 2.0));
        Self { value: self.value / 2.0, interval, ..self }
    }

    pub fn value_text(self) -> String {
        format!("{:.*}", self.decimals, self.value)
    }

    pub fn interval_text(self) -> String {
        let decimals = self.decimals;
        self.interval
            .map_or(ABSENT.into(), |[lower, upper]| format!("[{lower:.decimals$}, {upper:.decimals$}]"))
    }
}

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.value_text())?;
        match self.interval {
            Some([lower, upper]) if lower < upper => write!(f, " {}", self.interval_text()),
            _ => Ok(()),
        }
    }
}

/// A value as `show` writes it, or a dash.
pub fn or_absent<T>(value: Option<T>, show: impl FnOnce(T) -> String) -> String {
    value.map_or(ABSENT.into(), show)
}

/// From 0.95 on, an uncertainty is shown as 1.0.
fn rounded_up(uncertainty: f64) -> f64 {
    let next_power = first_digit(uncertainty / 0.95);
    if next_power > first_digit(uncertainty) { 1.001 * libm::exp10(next_power.into()) } else { uncertainty }
}

/// A mean with its standard error, as `2.94e-2 ± 8e-4`.
pub fn measured(value: Option<f64>, stderr: Option<f64>) -> String {
    let Some(value) = value else { return ABSENT.into() };
    if value == 0.0 {
        return "0".into();
    }
    let stderr = stderr.map_or(f64::NAN, rounded_up);
    let Some(last) = last_digit(stderr) else { return format!("{value:.4e}") };
    let decimals = |number: f64| (first_digit(number) - last).clamp(0, 15) as usize;
    format!("{value:.*e} ± {stderr:.*e}", decimals(value), decimals(stderr))
}

/// A mean with its uncertainty, as `10.451 ± 0.008` where that is short.
pub fn measured_plainly(value: Option<f64>, uncertainty: Option<f64>) -> String {
    let rounded = uncertainty.map_or(f64::NAN, rounded_up);
    match (value, last_digit(rounded)) {
        (Some(value), Some(last @ -7..=0)) if value.abs() < 1e9 => {
            let decimals = -last as usize;
            format!("{value:.decimals$} ± {rounded:.decimals$}")
        }
        (Some(value), None) => short(value, 7),
        _ => measured(value, uncertainty),
    }
}

/// Six digits, or those down to the second of the value's `uncertainty` if they are more.
pub fn digits_to_show(value: f64, uncertainty: Option<f64>) -> usize {
    let ratio = uncertainty.map(|uncertainty| value / uncertainty).filter(|ratio| ratio.is_normal());
    ratio.map_or(6, |ratio| (first_digit(ratio) + 3).clamp(6, 17) as usize)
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
    let with_power = |word: &str| {
        let (mantissa, power) = word.split_once('e')?;
        Some(format!("{mantissa}·10{}", superscript(power.parse().ok()?)))
    };
    let words: Vec<String> = numbers.split(' ').map(|word| with_power(word).unwrap_or(word.into())).collect();
    words.join(" ").replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_follow_the_uncertainty() {
        let order = |value, lower, upper| Order::new(Some(value), Some(lower), Some(upper)).unwrap();
        assert_eq!(order(1.06634, 1.0541, 1.07858).to_string(), "1.066 [1.054, 1.079]");
        assert_eq!(order(1.2061, 1.16, 1.2522).halved().to_string(), "0.60 [0.58, 0.63]");
        assert_eq!(measured(Some(0.029361), Some(0.00079)), "2.94e-2 ± 8e-4");
        assert_eq!(measured(Some(-0.029361), Some(0.00012)), "-2.936e-2 ± 1.2e-4");
        assert_eq!(measured_plainly(Some(10.45058), Some(0.0079)), "10.451 ± 0.008");
        assert_eq!(measured_plainly(Some(1.04506e-50), Some(7.9e-54)), "1.0451e-50 ± 8e-54");
        assert_eq!(typeset("-2.9e-2 ± 8e-4"), "−2.9·10⁻² ± 8·10⁻⁴");
    }
}
