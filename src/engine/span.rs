//! Moment sums: the integrated error of every level, from one pass over the reference.
//!
//! Within one of its steps, a level follows a *line* a + b·s + c·w in the offsets s of time and w of
//! the Brownian motions. Write the reference as a line of its own plus a remainder e. The level's
//! error is then e + p + q·s + r·w, where p, q and r are differences of coefficients, and its sum of
//! squares follows from the sums of e², e, e·s and e·w, and of the products of 1, s and w.
//!
//! So the reference updates one set of sums at each step, and a level does work only at its own nodes.
//! The line is the reference's own first step, which keeps e small and the sums free of cancellation.
//! Time is counted in reference steps. u is treated alike, with flat lines.

use std::collections::BTreeMap;

use crate::compile::linear::product;
use crate::compile::{Io, Real, Slot, SparseRow};
use crate::model::System;
use crate::scheme::StepOutcome;

/// start + slope·s + gains·w, for one component.
#[derive(Clone)]
pub struct Line {
    /// The value at the start.
    pub start: Real,
    slope: Real,
    gains: SparseRow,
}

/// The lines of x and of u over one step.
pub type Lines = [Vec<Line>; 2];

/// The lines of a step from `x`, which is `length` reference steps long and has the increments `dw`.
pub fn lines(x: &[Real], step: &StepOutcome, dw: &[Real], length: u64) -> Lines {
    let moving = |((&start, &next), gains): ((&Real, &Real), &SparseRow)| Line {
        start,
        slope: (next - start - product(gains, dw)) / length as f64,
        gains: gains.clone(),
    };
    let flat = |&start: &Real| Line { start, slope: Real::ZERO, gains: Vec::new() };
    [x.iter().zip(&step.next).zip(&step.diffusion).map(moving).collect(), step.u.iter().map(flat).collect()]
}

impl Line {
    fn remainder(&self, value: Real, s: Real, w: &[Real]) -> Real {
        self.gains.iter().fold(value - self.start - self.slope * s, |rest, &(j, gain)| rest - gain * w[j])
    }
}

/// The sums of a component's remainder times 1, s, and the w of each of its gains.
#[derive(Clone)]
struct Sums {
    plain: Real,
    by_s: Real,
    by_w: Vec<Real>,
}

/// The sums over a run of reference nodes.
#[derive(Clone)]
pub struct Span {
    /// The number of nodes.
    pub count: Real,
    /// W at the first node.
    pub origin: Vec<Real>,
    /// The reference's own lines.
    pub lines: Lines,
    sums: [Vec<Sums>; 2],
    /// Σ|e|² for x and u.
    squares: [Real; 2],
    /// Σw_j and Σs·w_j, for each motion with a gain that varies.
    offsets: BTreeMap<usize, [Real; 2]>,
    /// Σw_j·w_k for j ≤ k, where both have a varying gain in one row.
    gram: BTreeMap<(usize, usize), Real>,
}

impl Span {
    /// A span of no nodes, with the shape that `system` needs.
    ///
    /// A constant gain is the same on every line. It drops out of all differences and needs no sums.
    pub fn empty(system: &System) -> Self {
        let equations = &system.equations;
        let gain = |entry| Real::from(system.diffusion.constant(entry).unwrap_or(0.0));
        let gains = equations.rows(&(0..system.diffusion.outputs().len()).map(gain).collect::<Vec<_>>());
        let (mut offsets, mut gram) = (BTreeMap::new(), BTreeMap::new());
        for row in &gains {
            let varying = || row.iter().filter(|(_, gain)| gain.is_zero()).map(|&(j, _)| j);
            offsets.extend(varying().map(|j| (j, [Real::ZERO; 2])));
            gram.extend(
                varying().flat_map(|j| varying().filter(move |&k| j <= k).map(move |k| ((j, k), Real::ZERO))),
            );
        }
        let line = |gains| Line { start: Real::ZERO, slope: Real::ZERO, gains };
        let lines: Lines = [
            gains.into_iter().map(line).collect(),
            vec![line(Vec::new()); equations.signature.components.len()],
        ];
        let zeros = |line: &Line| Sums {
            plain: Real::ZERO,
            by_s: Real::ZERO,
            by_w: vec![Real::ZERO; line.gains.len()],
        };
        Self {
            count: Real::ZERO,
            origin: vec![Real::ZERO; equations.signature.motions],
            sums: lines.each_ref().map(|lines| lines.iter().map(zeros).collect()),
            lines,
            squares: [Real::ZERO; 2],
            offsets,
            gram,
        }
    }

    /// The numbers that live in the frame. `shape` is the empty span, whose varying gains are zero.
    ///
    /// They are computed in this order. A motion's come with the first state that it drives, so that a
    /// large model is worked through piece by piece.
    fn fields(&mut self, shape: &Self) -> Vec<&mut Real> {
        let mut of_motions: Vec<Vec<&mut Real>> = self.origin.iter_mut().map(|origin| vec![origin]).collect();
        self.offsets.iter_mut().for_each(|(&j, sums)| of_motions[j].extend(sums));
        self.gram.iter_mut().for_each(|(&(_, k), sum)| of_motions[k].push(sum));
        let mut fields = Vec::new();
        for (variable, (lines, sums)) in self.lines.iter_mut().zip(&mut self.sums).enumerate() {
            for ((line, sums), blank) in lines.iter_mut().zip(sums).zip(&shape.lines[variable]) {
                fields.extend([&mut line.start, &mut sums.plain]);
                fields.extend([&mut line.slope, &mut sums.by_s].into_iter().filter(|_| variable == 0));
                for (((j, gain), sum), (_, blank)) in
                    line.gains.iter_mut().zip(&mut sums.by_w).zip(&blank.gains)
                {
                    fields.extend([gain, sum].into_iter().filter(|_| blank.is_zero()));
                    fields.append(&mut of_motions[*j]);
                }
            }
        }
        fields.extend(of_motions.into_iter().flatten().chain(&mut self.squares).chain([&mut self.count]));
        fields
    }

    /// The slots that a span of this shape takes.
    pub fn size(&self) -> usize {
        self.clone().fields(self).len()
    }

    /// The span of this shape that is in `slots`, with its `count` if that is always the same.
    pub fn load(&self, io: &mut Io, slots: &[Slot], count: Option<u64>) -> Self {
        let mut span = self.clone();
        span.fields(self).into_iter().zip(slots).for_each(|(field, &slot)| *field = io.load(slot));
        span.count = count.map_or(span.count, |count| (count as f64).into());
        span
    }

    /// Puts a span of this shape into `slots`.
    pub fn store(&self, io: &mut Io, slots: &[Slot], mut span: Self) {
        span.fields(self).into_iter().zip(slots).for_each(|(field, &slot)| io.store(slot, *field));
    }

    /// A span of this shape with one node, at which the reference starts along `lines`.
    pub fn opened(&self, lines: Lines, w: &[Real]) -> Self {
        Self { count: Real::ONE, origin: w.to_vec(), lines, ..self.clone() }
    }

    /// Adds the next node, with its x and u.
    pub fn push(&mut self, values: [&[Real]; 2], w: &[Real]) {
        let (s, w) = (self.count, self.offset(w));
        for (variable, values) in values.into_iter().enumerate() {
            for ((line, sums), &value) in
                self.lines[variable].iter().zip(&mut self.sums[variable]).zip(values)
            {
                let e = line.remainder(value, s, &w);
                self.squares[variable] += e * e;
                sums.plain += e;
                sums.by_s += e * s;
                sums.by_w.iter_mut().zip(&line.gains).for_each(|(sum, &(j, _))| *sum += e * w[j]);
            }
        }
        for (&j, [plain, by_s]) in &mut self.offsets {
            *plain += w[j];
            *by_s += s * w[j];
        }
        self.gram.iter_mut().for_each(|(&(j, k), sum)| *sum += w[j] * w[k]);
        self.count += 1.0;
    }

    /// Σ|reference - line|² for x and u, where the `lines` start at the span's first node.
    pub fn distance(&self, lines: &Lines) -> [Real; 2] {
        self.relative_to(lines, Real::ZERO, &vec![Real::ZERO; self.origin.len()]).1
    }

    /// Adds the span that comes next.
    pub fn append(&mut self, next: &Self) {
        let (s, w) = (self.count, self.offset(&next.origin));
        let (sums, squares) = next.relative_to(&self.lines, s, &w);
        for variable in 0..2 {
            self.squares[variable] += squares[variable];
            for ((own, new), line) in
                self.sums[variable].iter_mut().zip(&sums[variable]).zip(&self.lines[variable])
            {
                own.plain += new.plain;
                own.by_s += new.by_s + s * new.plain;
                for ((own, &by_w), &(j, _)) in own.by_w.iter_mut().zip(&new.by_w).zip(&line.gains) {
                    *own += by_w + w[j] * new.plain;
                }
            }
        }
        let shifted = |j: usize| next.offsets[&j][0] + next.count * w[j];
        for (&j, [plain, by_s]) in &mut self.offsets {
            *plain += shifted(j);
            *by_s += next.offsets[&j][1] + w[j] * next.time_sums().0 + s * shifted(j);
        }
        for (&(j, k), sum) in &mut self.gram {
            *sum += next.gram[&(j, k)] + w[k] * next.offsets[&j][0] + w[j] * shifted(k);
        }
        self.count += next.count;
    }

    /// The offsets from the first node to `w`.
    pub fn offset(&self, w: &[Real]) -> Vec<Real> {
        w.iter().zip(&self.origin).map(|(&w, &origin)| w - origin).collect()
    }

    /// Σs and Σs² for s = 0 .. count - 1.
    fn time_sums(&self) -> (Real, Real) {
        let plain = 0.5 * (self.count * (self.count - 1.0));
        (plain, plain * ((2.0 / 3.0) * self.count - 1.0 / 3.0))
    }

    /// The sums for the remainder e' = e + p + q·s + r·w from other `lines`, on which the span's first
    /// node has the offsets `s` and `w`. With e'² - e² = (e' - e)(e' + e), the squares come cheaply.
    fn relative_to(&self, lines: &Lines, s: Real, w: &[Real]) -> ([Vec<Sums>; 2], [Real; 2]) {
        let (sum_s, sum_ss) = self.time_sums();
        let offsets = |j: usize| self.offsets.get(&j).copied().unwrap_or([Real::ZERO; 2]);
        let gram = |j: usize, k: usize| self.gram.get(&(j.min(k), j.max(k))).copied().unwrap_or(Real::ZERO);
        let (mut all, mut squares) = (self.sums.clone(), self.squares);
        for variable in 0..2 {
            for ((own, other), sums) in
                self.lines[variable].iter().zip(&lines[variable]).zip(&mut all[variable])
            {
                let (p, q) = (other.remainder(own.start, s, w), own.slope - other.slope);
                let r: SparseRow = own
                    .gains
                    .iter()
                    .zip(&other.gains)
                    .map(|(&(j, own), &(_, other))| (j, own - other))
                    .collect();
                let mut shift =
                    |sum: &mut Real, factor: Real, [one, s]: [Real; 2], w: &dyn Fn(usize) -> Real| {
                        let new = r.iter().fold(*sum + p * one + q * s, |new, &(j, r)| new + r * w(j));
                        squares[variable] += factor * (*sum + new);
                        *sum = new;
                    };
                shift(&mut sums.plain, p, [self.count, sum_s], &|j| offsets(j)[0]);
                shift(&mut sums.by_s, q, [sum_s, sum_ss], &|j| offsets(j)[1]);
                for (sum, &(k, factor)) in
                    sums.by_w.iter_mut().zip(&r).filter(|(_, (k, _))| self.offsets.contains_key(k))
                {
                    shift(sum, factor, offsets(k), &|j| gram(j, k));
                }
            }
        }
        (all, squares)
    }
}
