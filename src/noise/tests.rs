//! The law of the noise. Each bound is about 4.5 standard errors, or a level of 1e-5.

use std::collections::HashSet;

use rand::{Rng, SeedableRng, rngs::Xoshiro256PlusPlus};
use statrs::distribution::{ContinuousCDF, Normal};

use super::normals::{NormalPair, next_word, normal_pair};
use super::stream::{Stream, mix};
use super::*;
use crate::compile::{Builder, Isa, LANES, Machine, Real};

/// Unit increments, by path, then step, then motion.
fn increments(seed: u64, paths: usize, steps: usize, motions: usize) -> Vec<Vec<f64>> {
    let mut builder = Builder::new(Isa::best());
    let law = NoiseLaw { horizon: steps as f64, motions, ..NoiseLaw::default() };
    let noise = Noise::new(&mut builder, &law, steps as u64, Extras::default());
    let shown = builder.slots(motions);
    let show = builder.entry(0, |io| {
        let dw = noise.increment(io, 0).dw();
        io.store_all(&shown, &dw);
    });
    let mut machine = Machine::new(&builder.finish());
    let mut state = noise.state();
    let mut all = vec![Vec::new(); paths];
    for (block, rows) in all.chunks_mut(LANES).enumerate() {
        noise.seed(&mut machine, &mut state, seed, (block * LANES) as u64);
        noise.rewind(&mut machine, &mut state);
        for _ in 0..steps {
            noise.prepare_step(&mut machine, &mut state);
            machine.run_at(show, 0, state.window);
            state.window += 1;
            for (lane, row) in rows.iter_mut().enumerate() {
                row.extend(shown.iter().map(|&slot| machine[slot][lane]));
            }
        }
    }
    all
}

fn kolmogorov_smirnov(mut sample: Vec<f64>, cdf: impl Fn(f64) -> f64) -> f64 {
    sample.sort_by(f64::total_cmp);
    let n = sample.len() as f64;
    let gap = |(rank, &x): (usize, &f64)| (cdf(x) - (rank as f64 + 0.5) / n).abs();
    sample.iter().enumerate().map(gap).fold(0.0, f64::max) * n.sqrt()
}

fn z_score(terms: impl Iterator<Item = f64>, mean: f64, variance: f64) -> f64 {
    let (count, sum) = terms.fold((0.0, 0.0), |(count, sum), term| (count + 1.0, sum + term));
    (sum / count - mean).abs() / (variance / count).sqrt()
}

#[test]
fn the_words_are_those_of_xoshiro256_plus_plus() {
    let words = [3u64, 0x1234_5678_9abc_def0, u64::MAX, 77];
    let mut reference =
        Xoshiro256PlusPlus::from_seed(words.map(u64::to_le_bytes).concat().try_into().unwrap());
    let mut state = words.map(Real::from_bits);
    for _ in 0..1000 {
        assert_eq!(next_word(&mut state).value().unwrap().to_bits(), reference.next_u64());
    }
}

#[test]
fn the_transform_is_box_and_mullers_out_to_the_last_uniform() {
    let mut generator = Stream::Brownian.generator(1, 1);
    for first in
        (0..1000).map(|_| Stream::Brownian.generator(2, generator.next_u64()).next_u64()).chain([0, u64::MAX])
    {
        let second = mix(first);
        let NormalPair { radius, directions: [x, y] } =
            normal_pair(Real::from_bits(first), Real::from_bits(second), 1.0);
        let unit = |word: u64| (word >> 12) as f64 * f64::EPSILON;
        let expected = (-2.0 * (unit(first) + f64::EPSILON / 2.0).ln()).sqrt();
        let (sin, cos) = ((unit(second) - 0.5) * std::f64::consts::PI).sin_cos();
        assert!((radius.value().unwrap() / expected - 1.0).abs() < 1e-15);
        assert!((x.value().unwrap().abs() - cos).abs() < 2e-15 && (y.value().unwrap() - sin).abs() < 2e-15);
    }
}

#[test]
fn a_million_increments_are_normal_into_the_tails() {
    let sample = increments(7, 1024, 512, 2).concat();
    let normal = Normal::standard();
    for (power, mean, variance) in [(1, 0.0, 1.0), (2, 1.0, 2.0), (3, 0.0, 15.0), (4, 3.0, 96.0)] {
        assert!(z_score(sample.iter().map(|z| z.powi(power)), mean, variance) < 4.5, "moment {power}");
    }
    for threshold in [-4.0, -3.0, -2.0, 2.0, 3.0, 4.0] {
        let p = normal.cdf(threshold);
        assert!(
            z_score(sample.iter().map(|&z| f64::from(z < threshold)), p, p * (1.0 - p)) < 4.5,
            "{threshold}"
        );
    }
    // The test has teeth: a spread that is 2% too wide fails it.
    assert!(kolmogorov_smirnov(sample.iter().map(|z| 1.02 * z).collect(), |z| normal.cdf(z)) > 2.5);
    assert!(kolmogorov_smirnov(sample, |z| normal.cdf(z)) < 2.5);
}

#[test]
fn steps_motions_paths_and_seeds_are_independent() {
    let (sample, other_seed) = (increments(42, 1024, 512, 2).concat(), increments(43, 1024, 512, 2).concat());
    let shifted = [1, 2, 3, 4, 8, 16, 1024, 1025, 32 * 1024].map(|lag| &sample[lag..]);
    for partner in shifted.into_iter().chain([&other_seed[..]]) {
        let pairs = || sample.iter().zip(partner);
        assert!(z_score(pairs().map(|(a, b)| a * b), 0.0, 1.0) < 4.5);
        assert!(z_score(pairs().map(|(a, b)| (a * a - 1.0) * (b * b - 1.0)), 0.0, 4.0) < 4.5);
    }
}

#[test]
fn neighbouring_seeds_share_no_path() {
    let firsts = |seed| increments(seed, 100_000, 1, 1).into_iter().map(|path| path[0].to_bits());
    assert_eq!(firsts(42).chain(firsts(43)).collect::<HashSet<_>>().len(), 200_000);
}

#[test]
fn random_names_have_their_laws() {
    let draw = |law: Distribution| {
        (0..200_000).map(|path| law.sample(&mut Stream::Brownian.generator(5, path))).collect()
    };
    let normal = Normal::new(1.0, 0.5).unwrap();
    assert!(kolmogorov_smirnov(draw(Distribution::Normal(1.0, 0.5)), |x| normal.cdf(x)) < 2.5);
    assert!(kolmogorov_smirnov(draw(Distribution::LogNormal(1.0, 0.5)), |x| normal.cdf(x.ln())) < 2.5);
    assert!(kolmogorov_smirnov(draw(Distribution::Uniform(-1.0, 3.0)), |x| (x + 1.0) / 4.0) < 2.5);
}
