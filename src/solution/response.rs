//! How the concentration at the surface answers to uptake.
//!
//! A unit of uptake per area lowers it by G(t) = Σ wⱼ·e^(−sⱼt) a time t later. Around a sphere, the
//! transform of G is 1/(√(Dq) + D/R), whose cut gives G = ∫ρ(s)·e^(−st)ds with
//! ρ = √(Ds)/π(Ds + D²/R²). A plane has 1/R = 0, and G = 1/√(πDt). The trapezoid rule in ln s turns
//! the integral into the sum, with an error that falls like e^(−π²/step).
//!
//! In a finite cell, its own `Waves` take the place of the slowest part of the integral, and the rule is
//! applied to the *excess* of s over their cut.

use std::f64::consts::PI;
use std::iter::successors;

use super::waves::Waves;
use crate::model::{Cell, Model};

/// The trapezoid rule's step in ln s. It trades the number of modes against an error of the order of
/// e^(−π²/0.8) = 4·10⁻⁶.
const STEP: f64 = 0.8;
/// This many steps past its largest term, a sum of weights has converged to rounding.
const TAIL: usize = 100;

pub struct SurfaceResponse {
    /// The rates sⱼ in increasing order, in 1/s.
    pub rates: Vec<f64>,
    /// The weights wⱼ, in 1/mm.
    pub weights: Vec<f64>,
    /// This is r = Σ w/s over the rates that are too fast to resolve, in s/mm. They follow the uptake
    /// at once.
    pub resistance: f64,
}

impl SurfaceResponse {
    /// Resolves the rates that a run of whole molecules can show.
    pub fn new(model: &Model, species: usize) -> Self {
        Self::resolving(model, species, resolved_rates(model, species))
    }

    /// Resolves the rates from `slowest` to `fastest`, which are in 1/s.
    pub fn resolving(model: &Model, species: usize, (slowest, fastest): (f64, f64)) -> Self {
        if model.cell == Cell::Mixed {
            return Self { rates: Vec::new(), weights: Vec::new(), resistance: 0.0 };
        }
        let diffusivity = model.species[species].diffusivity;
        let escape = diffusivity * model.curvature;
        let Waves { mut rates, mut weights, cut } = Waves::new(model, species);
        let weight = |excess: f64| {
            let speed = (diffusivity * (cut + excess)).sqrt();
            STEP * excess * speed / (PI * (speed * speed + escape * escape))
        };
        // In a finite cell, an excess far below the cut hardly changes the rate, so it need not be
        // resolved.
        let (slowest, fastest) = (slowest.max(cut / 100.0), fastest.max(cut * 100.0));
        let factor = libm::exp(STEP);
        let from = |first: f64, factor: f64| successors(Some(first), move |s| Some(s * factor));

        // Rates too slow to tell apart merge into one, with their total weight and mean rate.
        let slow = || from(slowest / factor, 1.0 / factor).take(TAIL);
        let merged: f64 = slow().map(weight).sum();
        rates.push(cut + slow().map(|excess| weight(excess) / merged * excess).sum::<f64>());
        weights.push(merged);

        let last = fastest.max(escape * model.curvature) * libm::exp(STEP * TAIL as f64);
        let mut resistance = 0.0;
        for excess in from(slowest, factor).take_while(|&excess| excess < last) {
            if excess <= fastest {
                rates.push(cut + excess);
                weights.push(weight(excess));
            } else {
                resistance += weight(excess) / (cut + excess);
            }
        }
        Self { rates, weights, resistance }
    }
}

/// Returns the slowest rate that shows within the run, and the fastest that a molecule could show.
fn resolved_rates(model: &Model, species: usize) -> (f64, f64) {
    /// In the time of the fastest rate, no more than one over this many molecules arrive.
    const RARITY: f64 = 1e4;
    /// After this many lifetimes, only e^(−50) of a decaying solution is left.
    const LIFETIMES: f64 = 50.0;
    let values = &model.species[species];
    let density = RARITY * model.strongest_dose(species) * model.area;
    let longest = model.duration.min(LIFETIMES / values.decay_rate);
    let by_diffusion = density * values.diffusivity * (density + model.curvature);
    // A slower mode decays by under 2% in the run. However weak the solution, a millionth of the run is
    // resolved. Both numbers are choices, which trade modes against accuracy.
    (
        0.02 / longest,
        by_diffusion.min(density * values.as_drawn().rate_constant()).max(1e6 / longest),
    )
}
