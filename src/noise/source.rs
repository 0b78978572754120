//! The noise of a block of paths on the finest grid, drawn a few steps at a time.
//!
//! Each motion has a run of slots, its *rows*, that hold W at the nodes of the last [`STRIDE`] steps drawn.
//! The machine's *window* says which row is the present, so one kernel serves every step.

use rand_pcg::Pcg64;

use super::correlation::Correlation;
use super::distribution::Distribution;
use super::increment::{Extras, Increment};
use super::jumps::{JumpLaw, JumpQueue, JumpRound};
use super::normals::{LaneGenerator, Normals};
use super::stream::Stream;
use crate::compile::math::fma;
use crate::compile::{Builder, Entry, Io, LANES, Lanes, Machine, Place, Real, Slot};

/// The steps drawn at once for one motion, before the next motion's. It is part of the noise's version.
pub const STRIDE: u64 = 4;
/// A motion keeps its value at both ends of each of those steps.
const ROWS: usize = STRIDE as usize + 1;
const LAST_ROW: usize = ROWS - 1;
/// With up to so many correlated motions, a call costs more than the mixing of one row.
const FEW_MOTIONS: usize = 8;

/// All that is random in a model.
#[derive(Clone, Debug, Default)]
pub struct NoiseLaw {
    /// The final time.
    pub horizon: f64,
    /// The number of Brownian motions.
    pub motions: usize,
    /// Their correlation.
    pub correlation: Correlation,
    /// The laws of the random names.
    pub random: Vec<Distribution>,
    /// The jump processes.
    pub jumps: Vec<JumpLaw>,
    /// How the motions are drawn.
    pub normals: Normals,
}

impl NoiseLaw {
    /// The same law, as the levels of an estimate draw it.
    pub fn for_estimates(&self) -> Self {
        Self { normals: Normals::Quick, ..self.clone() }
    }
}

/// Where the noise lives in the frame, and the kernels that continue it.
pub struct Noise {
    law: NoiseLaw,
    /// The number of steps.
    pub steps: u64,
    /// What is drawn beyond ΔW.
    pub extras: Extras,
    /// W at the nodes.
    motions: Rows,
    /// For each step, ΔZ - ΔW·d/2: the part of the time integral that is independent of ΔW.
    bridges: Option<Rows>,
    /// The slots of the random names.
    pub random: Vec<Slot>,
    jump_happens: Slot,
    jump_size: Slot,
}

/// What one thread knows of the noise of its block, outside the frame.
pub struct NoiseState {
    /// The row that shows the present.
    pub window: usize,
    /// The streams that draw the random names.
    streams: Vec<Pcg64>,
    jumps: JumpQueue,
    /// The jumps of the step at hand.
    rounds: Vec<JumpRound>,
}

/// A normal process for each motion.
struct Rows {
    generator: LaneGenerator,
    /// The first row of each independent process.
    independent: Vec<Slot>,
    /// The first row of each process as the model sees it, with its correlation.
    correlated: Vec<Slot>,
    /// Draws a stride of the first independent process. A window moves it to the others.
    draw: Option<Entry>,
    /// Mixes the first `rows_in_mix` rows of the independent processes. A window moves it to the others.
    mix: Option<Entry>,
    rows_in_mix: usize,
}

impl Noise {
    /// Noise on a grid of so many `steps`.
    pub fn new(builder: &mut Builder, law: &NoiseLaw, steps: u64, extras: Extras) -> Self {
        let spacing = law.horizon / steps as f64;
        let motions =
            Rows::new(builder, law, |io, generator, first| draw_motion(io, generator, first, spacing));
        let bridges = extras.has_time_integrals.then(|| {
            Rows::new(builder, law, |io, generator, first| draw_bridges(io, generator, first, spacing))
        });
        Self {
            law: law.clone(),
            steps,
            extras,
            motions,
            bridges,
            random: builder.slots(law.random.len()),
            jump_happens: builder.slot(),
            jump_size: builder.slot(),
        }
    }

    /// The state for one thread.
    pub fn state(&self) -> NoiseState {
        let jumps = JumpQueue::new(&self.law.jumps, self.law.horizon, self.steps);
        NoiseState { window: LAST_ROW, streams: Vec::new(), jumps, rounds: Vec::new() }
    }

    /// Gives the lanes the streams of the paths from `first_path` on.
    pub fn seed(&self, machine: &mut Machine, state: &mut NoiseState, seed: u64, first_path: u64) {
        state.streams.clear();
        for lane in 0..LANES {
            let path = first_path + lane as u64;
            let mut stream = Stream::Brownian.generator(seed, path);
            self.motions.generator.seed(machine, lane, &mut stream);
            state.streams.push(stream);
            if let Some(bridges) = &self.bridges {
                bridges.generator.seed(machine, lane, &mut Stream::TimeIntegrals.generator(seed, path));
            }
        }
        state.jumps.seed(seed, first_path);
    }

    /// Puts the lanes at time zero. Without a new [`seed`](Self::seed), their streams go on to further,
    /// independent paths, which costs next to nothing.
    #[inline]
    pub fn rewind(&self, machine: &mut Machine, state: &mut NoiseState) {
        self.draw_random_names(machine, state);
        for &first in self.motions.independent.iter().chain(&self.motions.correlated) {
            machine[first + LAST_ROW] = Lanes::default();
        }
        state.window = LAST_ROW;
        state.jumps.rewind();
    }

    /// Gives the random names their next values.
    #[inline]
    pub fn draw_random_names(&self, machine: &mut Machine, state: &mut NoiseState) {
        for (&slot, law) in self.random.iter().zip(&self.law.random) {
            for (lane, stream) in state.streams.iter_mut().enumerate() {
                machine[slot][lane] = law.sample(stream);
            }
        }
    }

    /// Records the drawing of W at every node at once, with the values that stride after stride would give.
    pub fn draw_whole_path(&self, io: &mut Io) -> Vec<Vec<Real>> {
        let spacing = self.law.horizon / self.steps as f64;
        let stride = STRIDE as usize;
        let strides = self.steps.div_ceil(STRIDE) as usize;
        let motions = self.law.motions;
        let (pairs, state) = self.motions.generator.draw(io, strides * motions * stride / 2, spacing);
        self.motions.generator.store(io, &state);

        let mut nodes = vec![vec![Real::ZERO; motions]; strides * stride + 1];
        for (turn, pairs) in pairs.chunks(stride / 2).enumerate() {
            let motion = turn % motions;
            let mut node = turn / motions * stride;
            for pair in pairs {
                for direction in pair.directions {
                    nodes[node + 1][motion] = fma(pair.radius, direction, nodes[node][motion]);
                    node += 1;
                }
            }
        }
        nodes.truncate(self.steps as usize + 1);
        let mixed = self.law.correlation.size();
        for w in &mut nodes {
            let correlated = self.law.correlation.mix(&w[..mixed]);
            w[..mixed].copy_from_slice(&correlated);
        }
        nodes
    }

    /// Makes sure that the step from the present on is drawn.
    #[inline]
    pub fn prepare_step(&self, machine: &mut Machine, state: &mut NoiseState) {
        if state.window < LAST_ROW {
            return;
        }
        self.motions.draw_stride(machine);
        if let Some(bridges) = &self.bridges {
            bridges.draw_stride(machine);
        }
        state.window = 0;
    }

    /// W at so many steps `ahead` of the present.
    pub fn read(&self, io: &mut Io, ahead: usize) -> Vec<Real> {
        self.motions.read(io, ahead)
    }

    /// The increment of the step that starts so many steps `ahead` of the present.
    ///
    /// Its own Lévy areas are left out. Those of a longer step come from appending.
    pub fn increment(&self, io: &mut Io, ahead: usize) -> Increment {
        let spacing = self.law.horizon / self.steps as f64;
        let start = self.read(io, ahead);
        let end = self.read(io, ahead + 1);
        let mut increment = Increment::between(start, end, spacing);
        if let Some(bridges) = &self.bridges {
            let parts = increment.dw().into_iter().zip(bridges.read(io, ahead));
            increment.time_integrals = parts.map(|(dw, bridge)| 0.5 * spacing * dw + bridge).collect();
        }
        increment.areas = self.extras.areas.iter().map(|&pair| (pair, Real::ZERO)).collect();
        increment
    }

    /// 1 on the lanes that jump in the round on show, and 0 on the others.
    pub fn jump_happens(&self, io: &mut Io) -> Real {
        io.load(self.jump_happens)
    }

    /// The size of that jump.
    pub fn jump_size(&self, io: &mut Io) -> Real {
        io.load(self.jump_size)
    }

    /// Puts each round of the jumps that were last taken on show, and calls `apply` with its process.
    pub fn show_jumps(
        &self,
        machine: &mut Machine,
        state: &NoiseState,
        mut apply: impl FnMut(&mut Machine, usize),
    ) {
        for round in &state.rounds {
            machine[self.jump_happens] = round.happens;
            machine[self.jump_size] = round.sizes;
            apply(machine, round.process);
        }
    }
}

impl NoiseState {
    /// The first step that holds a jump which is not yet taken.
    #[inline]
    pub fn next_jump(&self) -> u64 {
        self.jumps.next_step()
    }

    /// Takes the jumps of that step, for [`Noise::show_jumps`].
    pub fn take_jumps(&mut self) {
        self.jumps.take_next(&mut self.rounds);
    }
}

impl Rows {
    /// `draw` fills the rows that start at a slot.
    fn new(builder: &mut Builder, law: &NoiseLaw, draw: impl FnOnce(&mut Io, &LaneGenerator, Slot)) -> Self {
        let generator = LaneGenerator::new(builder, law.normals);
        let mixed = law.correlation.size();
        let independent: Vec<Slot> = (0..law.motions).map(|_| builder.slots(ROWS)[0]).collect();
        let mut correlated: Vec<Slot> = (0..mixed).map(|_| builder.slots(ROWS)[0]).collect();
        correlated.extend(&independent[mixed..]);

        let draw = independent.first().map(|&first| builder.entry(0, |io| draw(io, &generator, first)));
        let rows_in_mix = if mixed <= FEW_MOTIONS { ROWS } else { 1 };
        let mix = (mixed > 0).then(|| {
            builder.entry(0, |io| {
                for row in 0..rows_in_mix {
                    let values = read_row(io, &independent[..mixed], row);
                    for (&first, value) in correlated.iter().zip(law.correlation.mix(&values)) {
                        io.write(Place::Window(first + row), value);
                    }
                }
            })
        });
        Self { generator, independent, correlated, draw, mix, rows_in_mix }
    }

    #[inline]
    fn draw_stride(&self, machine: &mut Machine) {
        if let Some(draw) = self.draw {
            for motion in 0..self.independent.len() {
                machine.run_at(draw, 0, motion * ROWS);
            }
        }
        if let Some(mix) = self.mix {
            for row in (0..ROWS).step_by(self.rows_in_mix) {
                machine.run_at(mix, 0, row);
            }
        }
    }

    fn read(&self, io: &mut Io, ahead: usize) -> Vec<Real> {
        read_row(io, &self.correlated, ahead)
    }
}

fn read_row(io: &mut Io, first_rows: &[Slot], ahead: usize) -> Vec<Real> {
    first_rows.iter().map(|&first| io.read(Place::Window(first + ahead))).collect()
}

/// Continues a motion from its last row through a new stride.
fn draw_motion(io: &mut Io, generator: &LaneGenerator, first: Slot, spacing: f64) {
    let (pairs, state) = generator.draw(io, STRIDE as usize / 2, spacing);
    let mut w = io.read(Place::Window(first + LAST_ROW));
    let mut row = first;
    io.write(Place::Window(row), w);
    for pair in pairs {
        for direction in pair.directions {
            w = fma(pair.radius, direction, w);
            row += 1;
            io.write(Place::Window(row), w);
        }
    }
    generator.store(io, &state);
}

/// Draws ΔZ - ΔW·d/2 for each step of a stride. Its variance is d³/12.
fn draw_bridges(io: &mut Io, generator: &LaneGenerator, first: Slot, spacing: f64) {
    let (pairs, state) = generator.draw(io, STRIDE as usize / 2, spacing / 12.0);
    let mut row = first;
    for pair in pairs {
        let radius = spacing * pair.radius;
        for direction in pair.directions {
            io.write(Place::Window(row), radius * direction);
            row += 1;
        }
    }
    generator.store(io, &state);
}
