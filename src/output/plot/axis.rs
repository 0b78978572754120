//! The range and ticks of an axis.

/// Values beyond this are left out, so that no difference overflows.
const LARGEST: f64 = 1e305;

/// An axis. Its range is in logarithms if it is logarithmic.
pub struct Axis {
    is_log: bool,
    range: [f64; 2],
    /// Each tick's place from 0 to 1, and its label. Minor ticks have none.
    pub ticks: Vec<(f32, String)>,
}

/// A whole number in raised digits.
pub fn superscript(number: i32) -> String {
    let raised =
        |c: char| c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻');
    number.to_string().chars().map(raised).collect()
}

fn scaled(value: f64, is_log: bool) -> Option<f64> {
    Some(if is_log { libm::log10(value) } else { value }).filter(|value| value.abs() < LARGEST)
}

impl Axis {
    /// The axis that holds all `values` with a margin, and more at the top if `headroom`. `None` if there are none.
    pub fn fit(values: impl Iterator<Item = f64>, is_log: bool, headroom: bool) -> Option<Self> {
        let ends = values.filter_map(|value| scaled(value, is_log)).map(|value| [value; 2]);
        let [low, high] = ends.reduce(|[a, b], [c, d]| [a.min(c), b.max(d)])?;
        let least = match is_log {
            true => 0.65,
            false if high - low > 1e-9 * high.abs().max(1e-290) => 0.0,
            false => (0.2 * high.abs()).max(if high.abs() < 1e-290 { 2.0 } else { 0.0 }),
        };
        let margin = (0.05 * (high - low)).max(0.5 * (least - (high - low)));
        let range = [low - margin, high + if headroom { 3.0 * margin } else { margin }];
        let mut axis = Self { is_log, range, ticks: Vec::new() };
        let ticks = if is_log { axis.powers() } else { axis.multiples() };
        axis.ticks = ticks
            .into_iter()
            .map(|(at, label)| (axis.share(at), label))
            .filter(|(at, _)| (0.0..=1.0).contains(at))
            .collect();
        Some(axis)
    }

    fn share(&self, scaled: f64) -> f32 {
        ((scaled - self.range[0]) / (self.range[1] - self.range[0])) as f32
    }

    /// The place of a value, from 0 to 1, if it can be shown.
    pub fn place(&self, value: f64) -> Option<f32> {
        scaled(value, self.is_log).map(|scaled| self.share(scaled))
    }

    /// Powers of ten, or of two where fewer than two of those are in range.
    fn powers(&self) -> Vec<(f64, String)> {
        let within = |unit: f64| (self.range[0] / unit).ceil() as i32..=(self.range[1] / unit).floor() as i32;
        let decades = within(1.0).count();
        if decades < 2 {
            let unit = std::f64::consts::LOG10_2;
            return within(unit)
                .map(|power| (f64::from(power) * unit, format!("2{}", superscript(power))))
                .collect();
        }
        let every = decades.div_ceil(7) as i32;
        let label =
            |power: i32| if power % every == 0 { format!("10{}", superscript(power)) } else { String::new() };
        let major = within(1.0)
            .filter(|power| decades < 30 || power % every == 0)
            .map(|power| (f64::from(power), label(power)));
        let between = |power: i32| {
            (2..10).map(move |digit| (f64::from(power) + libm::log10(digit.into()), String::new()))
        };
        major
            .chain((within(1.0).start() - 1..=*within(1.0).end()).filter(|_| every == 1).flat_map(between))
            .collect()
    }

    /// Multiples of 1, 2 or 5 times a power of ten.
    fn multiples(&self) -> Vec<(f64, String)> {
        let rough = (self.range[1] - self.range[0]) / 6.5;
        let power = libm::log10(rough).floor() as i32;
        let unit = libm::exp10(power.into());
        let digit = [1.0, 2.0, 5.0].into_iter().find(|digit| digit * unit >= rough).unwrap_or(10.0);
        let label = |count: f64| {
            let value: f64 = format!("{}e{power}", count * digit).parse().unwrap_or(f64::NAN);
            let decimals = (-power - i32::from(digit == 10.0)).max(0) as usize;
            let text =
                if (-5..5).contains(&power) { format!("{value:.decimals$}") } else { format!("{value:e}") };
            if count == 0.0 { "0".into() } else { text.replace('-', "−") }
        };
        let first = (self.range[0] / (digit * unit)).ceil();
        (0..8)
            .map(|index| first + f64::from(index))
            .map(|count| (count * digit * unit, label(count)))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: &[f64], is_log: bool) -> String {
        let axis = Axis::fit(values.iter().copied(), is_log, false).unwrap();
        axis.ticks
            .into_iter()
            .map(|(_, label)| label)
            .filter(|label| !label.is_empty())
            .collect::<Vec<_>>()
            .join(" ")
    }

    #[test]
    fn ticks_are_clean() {
        assert_eq!(labels(&[8e-4, 0.05, 0.0, f64::NAN], true), "10⁻³ 10⁻²");
        assert_eq!(labels(&[1.0 / 64.0, 0.0625], true), "2⁻⁶ 2⁻⁵ 2⁻⁴");
        assert_eq!(labels(&[-0.3, 0.6], false), "−0.2 0 0.2 0.4 0.6");
        assert_eq!(labels(&[0.0], false), "−1.0 −0.5 0 0.5 1.0");
        assert_eq!(labels(&[1e-300, 1e300], true).split(' ').count(), 7);
    }
}
