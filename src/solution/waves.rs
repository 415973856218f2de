//! The standing waves of diffusion in a cell of finite depth L, whose surface reflects.
//!
//! With x = kL, a wave decays at the rate Dk², and its weight is its square at the surface over its
//! square's integral. Above a plane it is cos kz, with x = nπ under a wall and (n + ½)π under a stream,
//! and the weight is 2/L. Around a sphere it is cos(kz − α)/r with tan α = 1/kR, and the wall at R + L
//! asks for the *phase* x + atan kR − atan k(R + L) = nπ. The weight is then 2·cos²α/(dphase/dk).

use std::f64::consts::PI;

use crate::model::{Cell, Model};

/// This many waves are taken one by one. The rest lie so close that an integral stands for their sum.
const COUNT: usize = 24;

#[derive(Default)]
pub struct Waves {
    /// The rates at which the waves decay, in increasing order and in 1/s.
    pub rates: Vec<f64>,
    /// The waves' weights in the response, in 1/mm.
    pub weights: Vec<f64>,
    /// The rate at which the integral starts.
    pub cut: f64,
}

impl Waves {
    /// An open cell has none.
    pub fn new(model: &Model, species: usize) -> Self {
        let offset = match model.cell {
            Cell::Open | Cell::Mixed => return Self::default(),
            Cell::Closed => 0.0,
            Cell::Flow => 0.5,
        };
        let (depth, diffusivity) =
            (model.species[species].depth, model.species[species].diffusivity);
        let relative_depth = depth * model.curvature;
        let rate = |x: f64| diffusivity * (x / depth) * (x / depth);
        let mut waves = Self {
            cut: rate(root(COUNT as f64 - 0.5 + offset, relative_depth)),
            ..Self::default()
        };
        for number in (0..COUNT).map(|n| n as f64 + offset) {
            let is_even = number == 0.0;
            let x = if is_even { 0.0 } else { root(number, relative_depth) };
            waves.rates.push(rate(x));
            waves.weights.push(if is_even {
                1.0 / model.volume_per_area(species)
            } else {
                weight(x, relative_depth) / depth
            });
        }
        // By the Euler-Maclaurin formula for the midpoint rule, the sum of the rest exceeds its integral by
        // f′/24 at the cut. f′ is extrapolated from the last three terms.
        for (weight, part) in waves.weights[COUNT - 3..].iter_mut().zip([1.0, -3.0, 2.0]) {
            *weight *= 1.0 + part / 24.0;
        }
        waves
    }
}

/// After a stream rises by 1, the surface sees 1 − Σ γₙ·e^(−sₙt), with γₙ = 4·(−1)ⁿ/π(2n + 1). The series
/// alternates, so a smooth taper sums it to 1e-7 at all times.
pub fn lags() -> impl Iterator<Item = f64> {
    /// The taper's width, in terms. A narrower one is less smooth, and a wider one is cut off at the ends.
    const TAPER: f64 = 2.7;
    (0..COUNT).map(|n| {
        let (middle, sign) = (n as f64 + 0.5, if n % 2 == 0 { 1.0 } else { -1.0 });
        sign * libm::erfc((middle - COUNT as f64 / 2.0) / TAPER) / (PI * middle)
    })
}

/// Finds the x whose phase is `number`·π, where `relative_depth` is L/R.
///
/// The two arctangents of the phase are joined into one, and the equation is iterated as it stands. That
/// map contracts by a digit or more in each round, so it needs no bracket from `math::root`.
fn root(number: f64, relative_depth: f64) -> f64 {
    let (square, rounds) =
        (relative_depth * relative_depth, if relative_depth == 0.0 { 0 } else { 16 });
    (0..rounds).fold(number * PI, |x, _| {
        number * PI + libm::atan(x * square / (square + x * x * (1.0 + relative_depth)))
    })
}

/// Returns the weight 2·cos²α/(dphase/dk) of the wave at x, in units of 1/L.
fn weight(x: f64, relative_depth: f64) -> f64 {
    let (square, outer) = (relative_depth * relative_depth, 1.0 + relative_depth);
    let slope = 1.0 + relative_depth / (square + x * x)
        - relative_depth * outer / (square + x * x * outer * outer);
    2.0 * x * x / (x * x + square) / slope
}
