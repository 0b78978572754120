//! G at a point, with its Jacobian and the size of each row's terms.

use super::{Curved, Problem, Tie};
use crate::compile::{Op, Real, SparseRow};
use crate::vi::map::Evaluation;
use crate::vi::set::{Kind, cone};

/// The most by which a multiplier may exceed what F calls for, and still count towards a row's size.
/// Redundant ones can be huge, and cancel.
const LARGEST_FORCE: f64 = 1e3;

/// A row may only say that some components are zero, and then has no size of its own. It gets this share
/// of the length that those components' own rows resolve.
const INHERITED_SHARE: f64 = 1e-9;

/// The linear model of G around a point.
#[derive(Clone)]
pub struct Linearised {
    /// The point.
    pub z: Vec<Real>,
    /// G there.
    pub g: Vec<Real>,
    /// The Jacobian, with a diagonal entry first in each row. Rows and columns past the unknowns define
    /// the changes of F's shared sums.
    pub rows: Vec<SparseRow>,
    /// For each unknown of a constraint or a curved set, the γ that takes the unit of G to that of z.
    pub steps: Vec<Real>,
}

impl Linearised {
    /// z - γ G on a curved set.
    pub fn shifted(&self, curved: &Curved) -> Vec<Real> {
        curved.range.clone().map(|index| self.z[index] - self.steps[index] * self.g[index]).collect()
    }

    /// 1 where a cone's multipliers hold u at its apex. The rows then say G = 0, and need no projection.
    pub fn is_at_apex(&self, curved: &Curved) -> Real {
        if curved.is_custom() {
            Real::ZERO
        } else {
            cone::if_interior(&self.shifted(curved), Real::ONE, Real::ZERO)
        }
    }

    /// P(z - γ G) - z. At an apex it is free of the round-off of z, which a narrow cone makes huge.
    pub fn gaps(&self, curved: &Curved) -> Vec<Real> {
        let is_at_apex = self.is_at_apex(curved);
        let gap = |(index, nearest): (usize, Real)| {
            is_at_apex.if_equal(0.0, nearest - self.z[index], -self.steps[index] * self.g[index])
        };
        curved.range.clone().zip(curved.nearest(&self.shifted(curved))).map(gap).collect()
    }

    /// The diagonal entry of a row.
    pub fn slope(&self, row: usize) -> Real {
        let (_, entry) = self.rows[row][0];
        entry
    }

    /// Changes the diagonal entry of a row.
    pub fn set_slope(&mut self, row: usize, slope: Real) {
        self.rows[row][0] = (row, slope);
    }
}

/// Everything that is known of G at a point.
pub struct Evaluated {
    /// The linear model.
    pub at: Linearised,
    /// The size of each row's terms.
    pub sizes: Vec<Real>,
    /// The sum of the magnitudes of the multipliers' terms in each row of u.
    pub forces: Vec<Real>,
    /// 1 on a kink or a jump of F, and 0 elsewhere.
    pub is_on_kink: Real,
}

impl Problem {
    /// G at `z`.
    pub fn evaluate(&self, z: &[Real], parameters: &[Real]) -> Evaluated {
        self.assemble(z, self.map.evaluate(&z[..self.size()], parameters))
    }

    /// G at `z`, from F there.
    pub fn assemble(&self, z: &[Real], of_map: Evaluation) -> Evaluated {
        let rows = self.arrange(of_map.rows);
        let steps = vec![Real::ONE; z.len()];
        let at = Linearised { z: z.to_vec(), g: of_map.values, rows, steps };
        let forces = vec![Real::ZERO; self.size()];
        let mut evaluated = Evaluated { at, forces, sizes: of_map.sizes, is_on_kink: of_map.is_on_kink };
        self.add_constraints(&mut evaluated);
        self.ties.iter().for_each(|tie| self.measure(tie, &mut evaluated));
        if self.is_custom() {
            let components: Vec<usize> = (0..self.size()).collect();
            let length = sum_of_magnitudes(&z[..self.size()]) + self.resolved_length(&components, &evaluated);
            evaluated.at.steps.fill(ratio_or_one(length, evaluated.sizes.iter().copied().sum()));
        }
        for index in 0..self.size() {
            if evaluated.at.slope(index).is_zero() {
                let inherited = self.inherited_size(&evaluated.at.rows[index], &evaluated);
                evaluated.sizes[index] += inherited;
            }
        }
        evaluated
    }

    /// The rows of F and of its sums, with room for the multipliers between them.
    fn arrange(&self, of_map: Vec<SparseRow>) -> Vec<SparseRow> {
        let multipliers = self.unknowns() - self.size();
        let moved = |index: usize| if index < self.size() { index } else { index + multipliers };
        let diagonal = |index: usize| if index < self.unknowns() { Real::ZERO } else { -Real::ONE };
        let count = of_map.len() + multipliers;
        let mut rows: Vec<SparseRow> = (0..count).map(|index| vec![(index, diagonal(index))]).collect();
        for (index, row) in of_map.into_iter().enumerate() {
            for (column, entry) in row {
                if column == index {
                    rows[index][0] = (index, entry);
                } else {
                    rows[moved(index)].push((moved(column), entry));
                }
            }
        }
        rows
    }

    fn add_constraints(&self, Evaluated { at, sizes, forces, .. }: &mut Evaluated) {
        let mut credible_forces = vec![Real::ZERO; self.size()];
        for row in self.ties.iter().flat_map(|tie| &tie.restriction.rows) {
            let multiplier = at.g.len();
            // It may have to balance any row that it acts on, as both sides of a narrow wedge do at its tip.
            let called_for: Real = row.terms.iter().map(|&(component, a)| sizes[component] / a.abs()).sum();
            let credible = Real::lane(Op::Min, &[LARGEST_FORCE * called_for, at.z[multiplier].abs()]);
            let mut size = Real::from(row.offset.abs());
            for &(component, a) in &row.terms {
                at.g[component] -= a * at.z[multiplier];
                at.rows[component].push((multiplier, Real::from(-a)));
                at.rows[multiplier].push((component, a.into()));
                forces[component] += a.abs() * at.z[multiplier].abs();
                credible_forces[component] += a.abs() * credible;
                size += a.abs() * at.z[component].abs();
            }
            at.g.push(row.at(&at.z));
            sizes.push(size);
        }
        for ((size, &force), credible) in sizes.iter_mut().zip(&*forces).zip(credible_forces) {
            if !force.is_zero() {
                // Where F has no terms, the multipliers balance each other alone.
                *size += size.if_equal(0.0, force, credible);
            }
        }
    }

    /// Finds the step of a restriction, and completes the sizes of its rows.
    fn measure(&self, tie: &Tie, evaluated: &mut Evaluated) {
        let range = tie.multipliers.clone();
        let components: Vec<usize> = tie.restriction.components().collect();
        let is_homogeneous = tie.restriction.rows.iter().all(|row| row.offset == 0.0);
        let resolved = if is_homogeneous { self.resolved_length(&components, evaluated) } else { Real::ZERO };
        let force: Real = components.iter().map(|&component| evaluated.sizes[component]).sum();
        let length: Real = evaluated.sizes[range.clone()].iter().copied().sum();
        let step = ratio_or_one(force, length + resolved);
        evaluated.at.steps[range.clone()].fill(step);
        if tie.restriction.kind == Kind::Cone {
            // The projection rounds at the size of λ.
            let multipliers = sum_of_magnitudes(&evaluated.at.z[range.clone()]);
            let is_at_apex = evaluated.at.is_at_apex(&Curved::cone(range.clone()));
            let limit = is_at_apex.if_equal(0.0, LARGEST_FORCE * force, force);
            evaluated.sizes[range.start] += multipliers.min(limit) / step;
        } else {
            evaluated.sizes[range].iter_mut().for_each(|size| *size += INHERITED_SHARE * resolved);
        }
    }

    fn inherited_size(&self, row: &SparseRow, evaluated: &Evaluated) -> Real {
        let has_slope = |column: usize| column < self.size() && !evaluated.at.slope(column).is_zero();
        let terms = row.iter().filter(|&&(column, _)| has_slope(column));
        let sizes = terms.map(|&(column, entry)| entry.abs() * self.resolved_length(&[column], evaluated));
        INHERITED_SHARE * sizes.sum::<Real>()
    }

    /// The change of some components that would move their own rows by the size of those rows.
    fn resolved_length(&self, components: &[usize], Evaluated { at, sizes, .. }: &Evaluated) -> Real {
        let force: Real = components.iter().map(|&component| sizes[component]).sum();
        let slope: Real = components.iter().map(|&component| at.slope(component).abs()).sum();
        let length = if slope.is_zero() { f64::INFINITY.into() } else { force / slope };
        // A slope that varies says nothing about lengths far beyond u.
        let limit: Real = if self.map.is_affine {
            self.extent.into()
        } else {
            (1e3 * sum_of_magnitudes(&at.z[..self.size()])).min(self.extent)
        };
        let length = length.if_less(limit, length, limit);
        length.if_less(f64::INFINITY, length, 0.0)
    }
}

fn sum_of_magnitudes(values: &[Real]) -> Real {
    values.iter().map(|value| value.abs()).sum()
}

fn ratio_or_one(numerator: Real, denominator: Real) -> Real {
    numerator.if_equal(0.0, 1.0, denominator.if_equal(0.0, 1.0, numerator / denominator))
}
