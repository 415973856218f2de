//! How the concentration at the surface answers to uptake.
//!
//! A unit of uptake per area lowers it by G(t) = Σ wⱼ·e^(−sⱼt) a time t later. Around a sphere, the
//! transform of G is 1/(√(Dq) + D/R), whose cut gives G = ∫ρ(s)·e^(−st)ds with
//! ρ = √(Ds)/π(Ds + D²/R²). A plane has 1/R = 0, and G = 1/√(πDt). The trapezoid rule in ln s turns
//! the integral into the sum, with an error that falls like e^(−π²/step).

use std::f64::consts::PI;
use std::iter::successors;

use crate::model::Model;

/// In ln s.
const STEP: f64 = 0.8;
/// This many steps past its largest term, a sum of weights has converged to rounding.
const TAIL: usize = 100;

pub struct Response {
    /// sⱼ, in 1/s, increasing.
    pub rates: Vec<f64>,
    /// wⱼ, in 1/mm.
    pub weights: Vec<f64>,
    /// Σ w/s of the rates that are too fast to resolve, in s/mm. They follow the uptake at once.
    pub resistance: f64,
}

impl Response {
    pub fn new(model: &Model, species: usize) -> Self {
        let diffusivity = model.species[species].diffusivity;
        let escape = diffusivity * model.curvature;
        let weight = |rate: f64| {
            let speed = (diffusivity * rate).sqrt();
            STEP * rate * speed / (PI * (speed * speed + escape * escape))
        };
        let (slowest, fastest) = resolved_rates(model, species);
        let factor = libm::exp(STEP);
        let from = |first: f64, factor: f64| successors(Some(first), move |s| Some(s * factor));

        // Rates too slow to tell apart merge into one, with their total weight and mean rate.
        let slow = || from(slowest / factor, 1.0 / factor).take(TAIL);
        let merged: f64 = slow().map(weight).sum();
        let mut rates = vec![slow().map(|rate| weight(rate) / merged * rate).sum()];
        let mut weights = vec![merged];
        rates.extend(from(slowest, factor).take_while(|&rate| rate <= fastest));
        weights.extend(rates[1..].iter().map(|&rate| weight(rate)));

        let last = fastest.max(escape * model.curvature) * libm::exp(STEP * TAIL as f64);
        let fast = from(rates[rates.len() - 1] * factor, factor).take_while(|&rate| rate < last);
        Self { resistance: fast.map(|rate| weight(rate) / rate).sum(), rates, weights }
    }
}

/// The slowest rate that shows within the run, and the fastest that a molecule could show.
fn resolved_rates(model: &Model, species: usize) -> (f64, f64) {
    /// In the time of the fastest rate, no more than one over this many molecules arrive.
    const RARITY: f64 = 1e4;
    const LIFETIMES: f64 = 50.0;
    let (values, density) = (&model.species[species], RARITY * model.line_density(species));
    let longest = model.duration.min(LIFETIMES / values.decay_rate);
    let by_diffusion = density * values.diffusivity * (density + model.curvature);
    (0.02 / longest, by_diffusion.min(density * values.rate_constant()).max(1e6 / longest))
}
