//! The eigenmodes of diffusion on the grid, for one boundary condition.
//!
//! Cell i has the width wᵢ, and the conductance gᵢ = D/(zᵢ₊₁ − zᵢ) to the next. A mode that decays at
//! the rate μ balances each cell: −μ·wᵢ·φᵢ = gᵢ(φᵢ₊₁ − φᵢ) − gᵢ₋₁(φᵢ − φᵢ₋₁). In the first cell, the last
//! term is the surface's uptake κ·φ₀.
//!
//! `solution` has the modes that all other engines share, but knows only the concentration at the surface.
//! Reactions and profiles need it at every height.
//!
//! Their rates span up to twenty orders of magnitude, and a general eigensolver finds the slow
//! ones only to the precision of the fastest. Bisection on a continued fraction finds each to its
//! own precision.

use fearless_simd::{dispatch, f64x8, prelude::*};

use super::grid::GradedGrid;
use crate::math::lanes::LANES;
use crate::math::root::{Bracket, Mean};
use crate::math::simd;
use crate::math::simd::vectorized;

/// A square matrix, row by row, whose size is a multiple of `LANES`.
pub struct Matrix {
    size: usize,
    entries: Vec<f64>,
}

impl Matrix {
    pub fn from_rows(size: usize, rows: impl Iterator<Item = Vec<f64>>) -> Self {
        Self { size, entries: rows.flatten().collect() }
    }

    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.entries.chunks(self.size)
    }

    pub fn transposed(&self) -> Self {
        Self::from_rows(
            self.size,
            (0..self.size).map(|column| self.rows().map(|row| row[column]).collect()),
        )
    }

    /// The sum of the rows, each times its weight.
    pub fn combine(&self, weights: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.size];
        dispatch!(simd::level(), simd => self.add_rows(simd, weights, &mut sum));
        sum
    }

    /// Four rows at a time spare the loads and stores of the sum.
    #[inline(always)]
    fn add_rows<S: Simd>(&self, simd: S, weights: &[f64], sum: &mut [f64]) {
        let groups = self.entries.chunks_exact(4 * self.size).zip(weights.as_chunks::<4>().0);
        // The fastest modes have usually died away altogether.
        for (rows, &[a, b, c, d]) in groups.filter(|(_, weights)| **weights != [0.0; 4]) {
            for (start, sum) in (0..).step_by(LANES).zip(sum.chunks_exact_mut(LANES)) {
                let row =
                    |row: usize| f64x8::from_slice(simd, &rows[row * self.size + start..][..LANES]);
                let more = (row(0) * a + row(1) * b) + (row(2) * c + row(3) * d);
                (f64x8::from_slice(simd, sum) + more).store_slice(sum);
            }
        }
    }
}

pub struct GridModes {
    /// The rate μ at which each mode decays, in 1/s.
    pub rates: Vec<f64>,
    /// Row j is mode j at the nodes. Modes are orthonormal, weighted by the cells' widths.
    pub shapes: Matrix,
    /// The transpose of `shapes`.
    by_node: Matrix,
    /// The value of each mode at the surface.
    pub at_surface: Vec<f64>,
}

impl GridModes {
    /// The surface takes `uptake`·c(0), with `uptake` in mm/s.
    pub fn new(grid: &GradedGrid, diffusivity: f64, uptake: f64) -> Self {
        let size = grid.heights.len();
        let conductances: Vec<f64> =
            grid.heights.windows(2).map(|z| diffusivity / (z[1] - z[0])).collect();
        let rates = find_rates(&grid.widths, &conductances, uptake);
        let shapes = Matrix::from_rows(
            size,
            rates.iter().map(|&rate| shape(&grid.widths, &conductances, uptake, rate)),
        );
        let at_surface = shapes.rows().map(|shape| shape[0]).collect();
        Self { rates, by_node: shapes.transposed(), shapes, at_surface }
    }

    /// The amplitudes of the modes that add up to these values at the nodes.
    pub fn amplitudes(&self, grid: &GradedGrid, values: &[f64]) -> Vec<f64> {
        let amounts: Vec<f64> =
            values.iter().zip(&grid.widths).map(|(value, width)| value * width).collect();
        self.by_node.combine(&amounts)
    }
}

/// One step down the continued fraction. `draw` is the flux that a node and all above it take in
/// per unit of its concentration, in a mode that decays at `rate`. Returns the ratio of that
/// node's concentration to the one's below, and the draw of the one below.
#[inline(always)]
fn descend(draw: f64, conductance: f64, width_below: f64, rate: f64) -> (f64, f64) {
    let pivot = conductance + draw;
    let ratio = conductance / if pivot == 0.0 { conductance * f64::EPSILON } else { pivot };
    (ratio, draw * ratio - rate * width_below)
}

/// The number of modes slower than a rate is the number of sign changes in its shape (Sturm).
fn find_rates(widths: &[f64], conductances: &[f64], uptake: f64) -> Vec<f64> {
    let top = widths.len() - 1;
    let slowest = 1e-20 * conductances[top - 1] / widths[top];
    let fastest = (4.0 * conductances[0] + uptake) / widths[0];
    let mut rates = vec![0.0; widths.len()];
    vectorized(
        #[inline(always)]
        || {
            for (group, rates) in rates.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
                let mut brackets = [Bracket { low: slowest, high: fastest }; LANES];
                // Each round halves the logarithm of the ends' ratio. Sixty take even 200 decades
                // down to rounding.
                for _ in 0..60 {
                    let (mut draws, mut slower) = ([0.0; LANES], [0.0; LANES]);
                    for lane in 0..LANES {
                        rates[lane] = brackets[lane].middle(Mean::Geometric);
                        draws[lane] = -rates[lane] * widths[top];
                    }
                    for (&conductance, &width) in conductances.iter().zip(widths).rev() {
                        for lane in 0..LANES {
                            let (ratio, draw) =
                                descend(draws[lane], conductance, width, rates[lane]);
                            draws[lane] = draw;
                            slower[lane] += if ratio < 0.0 { 1.0 } else { 0.0 };
                        }
                    }
                    for lane in 0..LANES {
                        let slower =
                            slower[lane] as usize + usize::from(draws[lane] + uptake < 0.0);
                        brackets[lane].narrow(rates[lane], slower <= group * LANES + lane);
                    }
                }
            }
        },
    );
    rates
}

/// Fast modes die away from the surface, so working down towards it is the stable direction.
fn shape(widths: &[f64], conductances: &[f64], uptake: f64, rate: f64) -> Vec<f64> {
    let top = widths.len() - 1;
    let mut values = vec![1.0; widths.len()];
    let mut draw = -rate * widths[top];
    for node in (0..top).rev() {
        (values[node + 1], draw) = descend(draw, conductances[node], widths[node], rate);
    }
    // At a strong sink that last ratio comes from a small difference. The first cell's balance
    // gives it too.
    if uptake > conductances[0] + 2.0 * rate * widths[0] {
        values[1] = 1.0 + (uptake - rate * widths[0]) / conductances[0];
    }
    for node in 1..=top {
        let value = values[node] * values[node - 1];
        // Dropping the far tail keeps slow subnormal numbers out of later products.
        values[node] = if value.abs() < 1e-60 { 0.0 } else { value };
    }
    let norm =
        values.iter().zip(widths).map(|(value, width)| value * value * width).sum::<f64>().sqrt();
    values.iter().map(|value| value / norm).collect()
}
