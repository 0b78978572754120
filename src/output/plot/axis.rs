//! The range and ticks of an axis. Every logarithmic axis has the base ten.

/// Values beyond this are left out, so that no difference overflows.
const LARGEST: f64 = 1e305;
/// Values below this count as zero, so that no tick underflows.
const SMALLEST: f64 = 1e-290;
/// The least range of a logarithmic axis, in decades. It holds two of the ticks 1, 2 and 5.
const LEAST_DECADES: f64 = 0.75;
/// The space beyond the data at each end, as a share of their range.
const MARGIN: f64 = 0.05;
const MOST_LABELS: usize = 7;

/// How values are spread along an axis.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Scale {
    #[default]
    Linear,
    Log,
}

impl Scale {
    /// The least and the greatest of the values that can be shown.
    pub fn extremes(self, values: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
        let shown = values.filter(|&value| self.coordinate(value).is_some());
        shown
            .map(|value| [value; 2])
            .reduce(|[least, greatest], [value, _]| [least.min(value), greatest.max(value)])
    }

    /// The value, or its logarithm, if it can be shown.
    fn coordinate(self, value: f64) -> Option<f64> {
        let coordinate = if self == Self::Log { libm::log10(value) } else { value };
        (coordinate.abs() < LARGEST).then_some(coordinate)
    }
}

/// A mark on an axis.
pub struct Tick {
    /// Its place, from 0 to 1.
    pub place: f32,
    /// Empty for a minor tick.
    pub label: String,
}

/// An axis from the coordinate `low` to `high`.
pub struct Axis {
    scale: Scale,
    low: f64,
    high: f64,
}

/// A whole number in raised digits.
pub fn superscript(number: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raised = |character: char| character.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize]);
    number.to_string().chars().map(raised).collect()
}

impl Axis {
    /// The axis that holds all `values` with a margin. `None` if none can be shown.
    pub fn fit(values: impl Iterator<Item = f64>, scale: Scale) -> Option<Self> {
        let [least, greatest] = scale.extremes(values)?;
        let low = scale.coordinate(least)?;
        let high = scale.coordinate(greatest)?;
        let size = low.abs().max(high.abs());
        let least_range = match scale {
            Scale::Log => LEAST_DECADES,
            Scale::Linear if size < SMALLEST => 2.0,
            Scale::Linear if high - low < 1e-9 * size => 0.2 * size,
            Scale::Linear => 0.0,
        };
        let margin = (MARGIN * (high - low)).max(0.5 * (least_range - (high - low)));
        Some(Self { scale, low: low - margin, high: high + margin })
    }

    /// The place of a value, from 0 to 1, if it can be shown.
    pub fn place(&self, value: f64) -> Option<f32> {
        self.scale.coordinate(value).map(|coordinate| self.place_of_coordinate(coordinate))
    }

    /// The ticks, in rising order.
    pub fn ticks(&self) -> Vec<Tick> {
        let mut ticks = if self.scale == Scale::Log { self.log_ticks() } else { self.linear_ticks() };
        ticks.retain(|tick| (0.0..=1.0).contains(&tick.place));
        ticks
    }

    fn place_of_coordinate(&self, coordinate: f64) -> f32 {
        ((coordinate - self.low) / (self.high - self.low)) as f32
    }

    /// Powers of ten. Where fewer than two are in range, their doubles and fivefolds are labelled too.
    fn log_ticks(&self) -> Vec<Tick> {
        let powers_in_range = (self.low.ceil() as i32..=self.high.floor() as i32).count();
        let stride = powers_in_range.div_ceil(MOST_LABELS).max(1) as i32;
        let last_digit = if stride == 1 { 9 } else { 1 };
        let mut ticks = Vec::new();
        for power in self.low.floor() as i32..=self.high.floor() as i32 {
            if power % stride != 0 && powers_in_range >= 30 {
                continue;
            }
            for digit in 1..=last_digit {
                let label = match digit {
                    1 if power % stride == 0 => format!("10{}", superscript(power)),
                    2 | 5 if powers_in_range < 2 => format!("{digit}·10{}", superscript(power)),
                    _ => String::new(),
                };
                let coordinate = f64::from(power) + libm::log10(f64::from(digit));
                ticks.push(Tick { place: self.place_of_coordinate(coordinate), label });
            }
        }
        ticks
    }

    /// Multiples of 1, 2 or 5 times a power of ten.
    fn linear_ticks(&self) -> Vec<Tick> {
        let least_spacing = (self.high - self.low) / (MOST_LABELS as f64 - 0.5);
        let mut power = libm::log10(least_spacing).floor() as i32;
        let is_wide_enough = |digit: &f64| digit * libm::exp10(power.into()) >= least_spacing;
        let digit = [1.0, 2.0, 5.0].into_iter().find(is_wide_enough).unwrap_or_else(|| {
            power += 1;
            1.0
        });
        let spacing = digit * libm::exp10(power.into());
        let first = (self.low / spacing).ceil();
        let tick = |index: usize| {
            let multiple = first + index as f64;
            let place = self.place_of_coordinate(multiple * spacing);
            Tick { place, label: decimal_label(multiple * digit, power) }
        };
        (0..=MOST_LABELS).map(tick).collect()
    }
}

/// The number `whole`·10^`power`, free of the round-off of that product.
fn decimal_label(whole: f64, power: i32) -> String {
    if whole == 0.0 {
        return "0".into();
    }
    let value: f64 = format!("{whole}e{power}").parse().unwrap_or(f64::NAN);
    let label = if (-5..5).contains(&power) {
        format!("{value:.*}", (-power).max(0) as usize)
    } else {
        let scientific = format!("{value:e}");
        let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
        format!("{mantissa}·10{}", superscript(exponent.parse().unwrap_or(0)))
    };
    label.replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: &[f64], scale: Scale) -> String {
        let ticks = Axis::fit(values.iter().copied(), scale).unwrap().ticks();
        let labels = ticks.into_iter().map(|tick| tick.label).filter(|label| !label.is_empty());
        labels.collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn linear_ticks_are_round_numbers() {
        assert_eq!(labels(&[-0.3, 0.6], Scale::Linear), "−0.2 0 0.2 0.4 0.6");
        assert_eq!(labels(&[0.0], Scale::Linear), "−1.0 −0.5 0 0.5 1.0");
        assert_eq!(labels(&[0.0, 1.5e-50], Scale::Linear), "0 5·10⁻⁵¹ 1·10⁻⁵⁰ 1.5·10⁻⁵⁰");
    }

    #[test]
    fn log_ticks_have_the_base_ten_over_any_range() {
        assert_eq!(labels(&[8e-4, 0.05, 0.0, f64::NAN], Scale::Log), "10⁻³ 10⁻²");
        assert_eq!(labels(&[1.0 / 64.0, 0.0625], Scale::Log), "2·10⁻² 5·10⁻²");
        assert_eq!(labels(&[1e-300, 1e300], Scale::Log).split(' ').count(), 7);
        for hundredths in 0..100 {
            let only_value = libm::exp10(f64::from(hundredths) / 100.0);
            assert!(labels(&[only_value], Scale::Log).split(' ').count() >= 2, "{only_value}");
        }
    }
}
