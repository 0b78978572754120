//! The coefficients of the SDE at one point, as a scheme sees them.

use super::operators::Operators;
use super::signature::Calculus;
use super::system::System;
use crate::compile::linear::product;
use crate::compile::{Real, SparseRow};

/// u, f and g at one point, with the VI solved there. Only what a scheme uses is computed.
pub struct Coefficients<'a> {
    system: &'a System,
    calculus: Calculus,
    /// t, W, the random names, x and u.
    point: Vec<Real>,
    rows: Vec<SparseRow>,
}

impl<'a> Coefficients<'a> {
    /// For a scheme of this `calculus`. The `context` is t, W, the random names and x.
    pub(crate) fn new(system: &'a System, calculus: Calculus, context: &[Real]) -> Self {
        let point = [context, &system.vi.solution.call(context)].concat();
        let rows = system.equations.rows(&system.equations.diffusion.call(&point));
        Self { system, calculus, point, rows }
    }

    /// The solution of the VI.
    pub fn u(&self) -> &[Real] {
        &self.point[self.system.equations.layout().u()]
    }

    /// f, converted to the scheme's calculus.
    pub fn drift(&self) -> Vec<Real> {
        let written = self.system.equations.drift.call(&self.point);
        written.into_iter().zip(self.conversion()).map(|(f, shift)| f + shift).collect()
    }

    /// g·dw, where `dw` has an entry for each Brownian motion. Missing entries are zero.
    pub fn noise(&self, dw: &[Real]) -> Vec<Real> {
        let dw = self.padded(dw);
        self.rows.iter().map(|row| product(row, &dw)).collect()
    }

    /// The exact derivative of g·`dw`, through u too, as W moves by `along` and x by g·`along`.
    ///
    /// For unit vectors e_j and e_k this is the term L^k g_j of the Itô–Taylor expansion.
    pub fn noise_derivative(&self, dw: &[Real], along: &[Real]) -> Vec<Real> {
        let change = self.operators().along_noise(&self.system.diffusion, &self.padded(along));
        let dw = self.padded(dw);
        self.system.equations.rows(&change).iter().map(|row| product(row, &dw)).collect()
    }

    /// What takes the written drift to the scheme's calculus: f_Itô - f_Stratonovich = ½ Σ_jk ρ_jk Lᵏ g_j.
    pub(crate) fn conversion(&self) -> Vec<Real> {
        if self.calculus == self.system.equations.signature.calculus {
            return vec![Real::ZERO; self.rows.len()];
        }
        let half = if self.calculus == Calculus::Ito { 0.5 } else { -0.5 };
        self.operators().covariation().into_iter().map(|sum| half * sum).collect()
    }

    /// The operators of Itô's formula here.
    pub(crate) fn operators(&self) -> Operators<'_> {
        Operators::new(self.system, self.context())
    }

    /// t, W, the random names, x and u.
    pub(crate) fn point(&self) -> &[Real] {
        &self.point
    }

    /// The entries of g that are not always zero, row by row.
    pub(crate) fn entries(&self) -> impl Iterator<Item = Real> {
        self.rows.iter().flatten().map(|&(_, entry)| entry)
    }

    fn context(&self) -> &[Real] {
        &self.point[..self.system.equations.layout().context_size()]
    }

    fn padded(&self, dw: &[Real]) -> Vec<Real> {
        let mut dw = dw.to_vec();
        dw.resize(self.system.equations.signature.motions, Real::ZERO);
        dw
    }
}
