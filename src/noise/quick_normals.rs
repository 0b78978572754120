//! Box and Muller's transform to seven digits, at half the cost. Estimates use it: they spend most of their
//! time on normals, and would need 10¹⁴ paths to see the difference.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use crate::compile::math::{bits, fma, shift};
use crate::compile::{Op, Real};

// These polynomials interpolate at Chebyshev's nodes. Their lowest power comes first.

/// log(1 + f)/f for 1 + f from √½ to √2, within 6e-9.
const LOG: [f64; 10] = [
    0.999_999_999_383_255_5,
    -0.499_999_884_961_416_5,
    0.333_333_453_498_001_64,
    -0.250_015_790_992_919_76,
    0.200_009_394_408_613_65,
    -0.166_083_694_110_421_73,
    0.141_996_500_871_668_18,
    -0.132_660_313_763_918_62,
    0.128_066_105_070_057_45,
    -0.074_511_862_741_472_84,
];
/// sin(πv)/v in v², for |v| ≤ ½, within 2e-8.
const SIN: [f64; 5] = [
    3.141_592_640_077_201_6,
    -5.167_710_076_668_165,
    2.550_077_386_526_186,
    -0.598_290_411_266_720_3,
    0.077_655_912_243_314_67,
];
/// cos(πv) likewise, within 5e-8.
const COS: [f64; 5] = [
    0.999_999_953_027_512,
    -4.934_792_802_489_427,
    4.058_410_790_762_133,
    -1.331_872_972_785_148_6,
    0.219_682_423_571_46,
];

const MANTISSA_BITS: u8 = 52;
const MANTISSA: u64 = (1 << MANTISSA_BITS) - 1;
/// The bits of a word that make the radius. The tails reach 7.5 standard deviations.
const RADIUS_BITS: u8 = 40;

/// The radius of two normals of this `variance`, from the high bits of a word.
pub fn radius(word: Real, variance: f64) -> Real {
    let own_bits = Real::from_bits(MANTISSA & !(MANTISSA >> RADIUS_BITS));
    let between_one_and_two =
        bits(Op::Or, bits(Op::And, shift(Op::ShiftRight(12), word), own_bits), Real::ONE);
    let uniform = between_one_and_two - (1.0 - 0.5 / (1_u64 << RADIUS_BITS) as f64);

    // uniform = 2^exponent·(1 + fraction), with the second factor from √½ to √2.
    let moved = bits(Op::IntAdd, uniform, Real::from_bits(1_f64.to_bits() - FRAC_1_SQRT_2.to_bits()));
    let whole_numbers = (1_u64 << MANTISSA_BITS) as f64;
    let exponent =
        bits(Op::Or, shift(Op::ShiftRight(52), moved), whole_numbers.into()) - (whole_numbers + 1023.0);
    let fraction =
        bits(Op::IntAdd, bits(Op::And, moved, Real::from_bits(MANTISSA)), FRAC_1_SQRT_2.into()) - 1.0;

    let factor = -2.0 * variance;
    fma(fraction, polynomial(&LOG.map(|term| factor * term), fraction), exponent * (factor * LN_2)).sqrt()
}

/// The cosine and sine of their angle, from the other bits. The last bit chooses the half of the circle.
pub fn directions(word: Real) -> [Real; 2] {
    let mantissa = shift(Op::ShiftRight(12), shift(Op::ShiftLeft(RADIUS_BITS), word));
    let half_turns = bits(Op::Or, mantissa, Real::ONE) - (1.5 - 0.5 / (1 << (64 - RADIUS_BITS)) as f64);
    let square = half_turns * half_turns;
    let cos = bits(Op::Xor, polynomial(&COS, square), shift(Op::ShiftLeft(63), word));
    [cos, half_turns * polynomial(&SIN, square)]
}

fn polynomial(coefficients: &[f64], x: Real) -> Real {
    let highest_first = coefficients.iter().rev().map(|&coefficient| Real::from(coefficient));
    highest_first.reduce(|sum, coefficient| fma(sum, x, coefficient)).unwrap_or(Real::ZERO)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compile::{Builder, Isa, LANES, Lanes, Machine};
    use crate::noise::mix;

    #[test]
    fn it_is_the_plain_transform_to_seven_digits() {
        let mut builder = Builder::new(Isa::best());
        let slots = builder.slots(4);
        let entry = builder.entry(0, |io| {
            let word = io.load(slots[0]);
            io.store(slots[1], radius(word, 9.0));
            io.store_all(&slots[2..], &directions(word));
        });
        let mut machine = Machine::new(&builder.finish());
        for block in 0..200 {
            // The shifts reach the far tail, and the complements the radii near zero.
            let mut words: [u64; LANES] =
                std::array::from_fn(|lane| mix(block * 32 + lane as u64) >> (block % 50));
            words[..4].iter_mut().for_each(|word| *word = !*word);
            machine[slots[0]] = Lanes(words.map(f64::from_bits));
            machine.run(entry);
            for (lane, word) in words.into_iter().enumerate() {
                let uniform = ((word >> 24) as f64 + 0.5) / 2_f64.powi(40);
                let angle = std::f64::consts::PI * (((word & 0xff_ffff) as f64 + 0.5) / 2_f64.powi(24) - 0.5);
                let sign = if word & 1 == 1 { -1.0 } else { 1.0 };
                assert!((machine[slots[1]][lane] / (-18.0 * uniform.ln()).sqrt() - 1.0).abs() < 1e-8);
                assert!((machine[slots[2]][lane] - sign * angle.cos()).abs() < 5e-8);
                assert!((machine[slots[3]][lane] - angle.sin()).abs() < 1e-8);
            }
        }
    }
}
