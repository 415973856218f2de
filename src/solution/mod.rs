//! Diffusion above a surface that takes molecules up, as a sum of decaying modes.
//!
//! The `Response` says how the concentration at the surface answers to uptake. Under a rate constant
//! it has `Modes`, and a `Field` is one state of them.

mod field;
mod modes;
mod response;
#[cfg(test)]
mod tests;

pub use field::{Field, Flux};

use std::sync::OnceLock;

use crate::model::Model;
use modes::Modes;
use response::Response;

/// A share of the rate constant: 1, 7/8, 6/8, 5/8, 1/2, 7/16 and so on, down to 2⁻¹²⁸.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level(usize);

impl Level {
    pub const FULL: Self = Self(0);
    const COUNT: usize = 513;
    /// Levels are the numbers whose mantissa ends in this many zeros.
    const ZEROS: u32 = 50;

    /// The lowest that is not below `share`, which is from 0 to 1.
    pub fn above(share: f64) -> Self {
        Self((((1f64.to_bits() - share.to_bits()) >> Self::ZEROS) as usize).min(Self::COUNT - 1))
    }

    pub fn share(self) -> f64 {
        f64::from_bits(1f64.to_bits() - ((self.0 as u64) << Self::ZEROS))
    }
}

/// What the runs of a point share of one species. Each level's modes are found when they are first
/// needed, from nothing but the response, so it does not matter which run asks first.
pub struct Solution {
    response: Response,
    /// κ, in mm/s.
    rate_constant: f64,
    decay_rate: f64,
    /// c·A at the start, in 1/mm.
    line_density: f64,
    levels: Vec<OnceLock<Box<Modes>>>,
}

impl Solution {
    pub fn new(model: &Model, species: usize) -> Self {
        Self {
            response: Response::new(model, species),
            rate_constant: model.species[species].rate_constant(),
            decay_rate: model.species[species].decay_rate,
            line_density: model.line_density(species),
            levels: (0..Level::COUNT).map(|_| OnceLock::new()).collect(),
        }
    }

    pub fn mode_count(&self) -> usize {
        self.response.rates.len()
    }

    fn modes(&self, level: Level) -> &Modes {
        let find = || Box::new(Modes::new(&self.response, self.rate_constant * level.share()));
        self.levels[level.0].get_or_init(find)
    }
}
