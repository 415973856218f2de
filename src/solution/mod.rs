//! Diffusion above a surface that takes molecules up, as a sum of decaying modes.
//!
//! The `SurfaceResponse` says how the concentration at the surface answers to uptake. Under a rate
//! constant it has `Modes`. A `DensityField` is one state of them, and `Returns` is what they make of one
//! molecule. `Uptakes` and `Wait` draw times from those two.
//!
//! The equation is ∂c/∂t = D·∂²c/∂z² − λc with D·∂c/∂z = κ·c at the surface: Eqs. (2) and (6) of Erban and
//! Chapman, Phys. Rev. E 75, 041116 (2007), arXiv:physics/0611252. The modes, the finite cells and the
//! sphere are not in that paper, and each file derives its own formulas.

mod dose;
mod field;
mod modes;
mod response;
mod returns;
#[cfg(test)]
mod tests;
mod uptakes;
mod wait;
mod waves;

pub use dose::apply_dose;
pub use response::SurfaceResponse;
pub use uptakes::Uptakes;
pub use wait::Wait;

use std::sync::OnceLock;

use crate::model::{Cell, Model};
use crate::random::{Draws, Law, Purpose, Streams};
use modes::Modes;
use returns::Returns;

/// A share of the rate constant: 1, 7/8, 6/8, 5/8, 1/2, 7/16 and so on, down to 2⁻¹²⁸.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level(usize);

impl Level {
    pub const FULL: Self = Self(0);
    /// There are four levels in each of 128 octaves, and the full one.
    const COUNT: usize = 513;
    /// Levels are the numbers whose mantissa ends in this many zeros.
    const ZEROS: u32 = 50;

    /// Returns the lowest level that is not below `share`, which is from 0 to 1.
    pub fn above(share: f64) -> Self {
        Self((((1f64.to_bits() - share.to_bits()) >> Self::ZEROS) as usize).min(Self::COUNT - 1))
    }

    pub fn share(self) -> f64 {
        f64::from_bits(1f64.to_bits() - ((self.0 as u64) << Self::ZEROS))
    }
}

/// The solution's random numbers.
pub struct SolutionDraws {
    pub exponentials: Draws,
    pub uniforms: Draws,
    waits: Draws,
}

impl SolutionDraws {
    /// Two sets with different numbers are independent.
    pub fn new(streams: Streams, number: usize) -> Self {
        Self {
            exponentials: streams.draws(Purpose::Arrival, number, Law::Exponential),
            uniforms: streams.draws(Purpose::Attempt, number, Law::Uniform),
            waits: streams.draws(Purpose::Motion, number, Law::Wait),
        }
    }
}

/// What the runs of a point share of one species. Each level's modes are found when they are first
/// needed, from nothing but the response, so it does not matter which run asks first.
pub struct Solution {
    response: SurfaceResponse,
    /// The surface's full rate constant κ, in mm/s.
    rate_constant: f64,
    diffusivity: f64,
    curvature: f64,
    decay_rate: f64,
    /// The molecules per mm of height, c·A, when the schedule's factor is 1.
    line_density: f64,
    cell: Cell,
    /// A wait shorter than this many seconds follows the law of an open cell.
    horizon: f64,
    levels: Vec<OnceLock<Box<AtLevel>>>,
}

struct AtLevel {
    modes: Modes,
    returns: Option<Returns>,
}

impl Solution {
    pub fn new(model: &Model, species: usize) -> Self {
        let drawn = model.species[species].as_drawn();
        Self {
            response: SurfaceResponse::new(model, species),
            rate_constant: drawn.rate_constant(),
            diffusivity: model.species[species].diffusivity,
            curvature: model.curvature,
            decay_rate: drawn.decay_rate,
            line_density: model.line_density(species),
            cell: model.cell,
            horizon: returns::horizon(
                model.species[species].depth,
                model.species[species].diffusivity,
            ),
            levels: (0..Level::COUNT).map(|_| OnceLock::new()).collect(),
        }
    }

    pub fn mode_count(&self) -> usize {
        self.response.rates.len()
    }

    /// An open cell has none, since its waits have a closed form. In a mixed one nothing returns.
    fn returns(&self, level: Level) -> Option<&Returns> {
        if self.has_top() { self.at(level).returns.as_ref() } else { None }
    }

    fn has_top(&self) -> bool {
        matches!(self.cell, Cell::Closed | Cell::Flow)
    }

    fn modes(&self, level: Level) -> &Modes {
        &self.at(level).modes
    }

    fn at(&self, level: Level) -> &AtLevel {
        self.levels[level.0].get_or_init(|| {
            let modes = Modes::new(&self.response, self.rate_constant * level.share());
            let returns = self.has_top().then(|| Returns::new(&modes, self.horizon));
            Box::new(AtLevel { modes, returns })
        })
    }
}
