//! Compound Poisson processes on a block of paths.
//!
//! The waits between jumps are exponential, so a path has the same jumps on every grid.

use rand_pcg::Pcg64;

use super::distribution::Distribution;
use super::stream::Stream;
use crate::compile::{LANES, Lanes};
use crate::error::{Error, Result};

/// The most jumps of one process that a path may expect.
const MAX_JUMPS_PER_PATH: f64 = 1e7;
/// The most that one step of the finest grid may expect.
const MAX_JUMPS_PER_STEP: f64 = 1000.0;

/// The law of a compound Poisson process.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct JumpLaw {
    /// The mean number of jumps in a unit of time.
    pub rate: f64,
    /// The law of their sizes. Without one, each is 1.
    pub size: Option<Distribution>,
}

impl JumpLaw {
    /// Refuses an unusable rate or law of the process `name`.
    pub fn check(self, name: &str, horizon: f64) -> Result<()> {
        let rate = self.rate;
        if rate.is_nan() || rate < 0.0 {
            return Err(Error::input(format!("the rate of `{name}` must not be negative, but it is {rate}"))
                .remedy(
                    "give the mean number of jumps in a unit of time; a jump down has a negative effect",
                ));
        }
        if rate * horizon > MAX_JUMPS_PER_PATH {
            return Err(too_many(name, rate * horizon, "on a path", MAX_JUMPS_PER_PATH)
                .remedy("lower its rate, or replace so many small jumps by a drift and a diffusion"));
        }
        match self.size.and_then(Distribution::flaw) {
            Some(flaw) => Err(Error::input(format!("the law of the size of `{name}` is wrong: {flaw}"))
                .remedy("correct its parameters")),
            None => Ok(()),
        }
    }

    /// Refuses steps of length `h` that would hold too many jumps of the process `name`.
    pub fn check_step(self, name: &str, h: f64) -> Result<()> {
        if self.rate * h <= MAX_JUMPS_PER_STEP {
            return Ok(());
        }
        Err(too_many(name, self.rate * h, "in a step of the finest grid", MAX_JUMPS_PER_STEP)
            .remedy("lower its rate, or use more steps"))
    }
}

fn too_many(name: &str, expected: f64, place: &str, limit: f64) -> Error {
    Error::input(format!("`{name}` would jump {expected:.3e} times {place}, above the limit of {limit:e}"))
}

/// At most one jump of one process on each lane.
#[derive(Clone)]
pub struct JumpRound {
    /// The process.
    pub process: usize,
    /// 1 on the lanes that jump, and 0 on the others.
    pub happens: Lanes,
    /// The sizes of those jumps.
    pub sizes: Lanes,
}

/// One process on one path.
struct Arrivals {
    generator: Pcg64,
    /// The time of the next jump, as a fraction of the horizon.
    next: f64,
}

/// The coming jumps of a block of paths, on a grid.
pub struct JumpQueue {
    laws: Vec<JumpLaw>,
    horizon: f64,
    steps: u64,
    /// For each process, and then each lane.
    arrivals: Vec<Vec<Arrivals>>,
    next_step: u64,
}

impl JumpQueue {
    /// An empty queue for a grid of so many `steps`.
    pub fn new(laws: &[JumpLaw], horizon: f64, steps: u64) -> Self {
        Self { laws: laws.to_vec(), horizon, steps, arrivals: Vec::new(), next_step: u64::MAX }
    }

    /// Gives the paths from `first_path` on their streams.
    pub fn seed(&mut self, seed: u64, first_path: u64) {
        self.arrivals.resize_with(self.laws.len(), Vec::new);
        for (process, lanes) in self.arrivals.iter_mut().enumerate() {
            lanes.clear();
            for path in first_path..first_path + LANES as u64 {
                lanes.push(Arrivals { generator: Stream::Jumps(process).generator(seed, path), next: 0.0 });
            }
        }
    }

    /// Puts every lane at time zero, and draws its first jump.
    #[inline]
    pub fn rewind(&mut self) {
        for (law, lanes) in self.laws.iter().zip(&mut self.arrivals) {
            for arrivals in lanes {
                arrivals.next = wait(law.rate * self.horizon, &mut arrivals.generator);
            }
        }
        self.find_next_step();
    }

    /// The first step that holds a jump on any lane. It may lie beyond the horizon.
    #[inline]
    pub fn next_step(&self) -> u64 {
        self.next_step
    }

    /// Replaces `rounds` by the jumps of the step that [`next_step`](Self::next_step) names.
    pub fn take_next(&mut self, rounds: &mut Vec<JumpRound>) {
        rounds.clear();
        let end_of_step = (self.next_step + 1) as f64;
        for (process, (law, lanes)) in self.laws.iter().zip(&mut self.arrivals).enumerate() {
            let first_round = rounds.len();
            for (lane, arrivals) in lanes.iter_mut().enumerate() {
                let mut round = first_round;
                while arrivals.next * (self.steps as f64) < end_of_step {
                    if round == rounds.len() {
                        rounds.push(JumpRound {
                            process,
                            happens: Lanes::default(),
                            sizes: Lanes::default(),
                        });
                    }
                    rounds[round].happens[lane] = 1.0;
                    rounds[round].sizes[lane] =
                        law.size.map_or(1.0, |size| size.sample(&mut arrivals.generator));
                    arrivals.next += wait(law.rate * self.horizon, &mut arrivals.generator);
                    round += 1;
                }
            }
        }
        self.find_next_step();
    }

    fn find_next_step(&mut self) {
        let earliest =
            self.arrivals.iter().flatten().map(|arrivals| arrivals.next).fold(f64::INFINITY, f64::min);
        // The cast rounds down, and turns infinity into the largest number.
        self.next_step = (earliest * self.steps as f64) as u64;
    }
}

/// The wait for the next jump as a fraction of the horizon, where a path `expects` so many.
fn wait(expects: f64, generator: &mut Pcg64) -> f64 {
    if expects > 0.0 { Distribution::Exponential(1.0).sample(generator) / expects } else { f64::INFINITY }
}
