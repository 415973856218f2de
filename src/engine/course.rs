//! The mean course of a run, from a mean-field model that takes microseconds.

use std::f64::consts::FRAC_2_SQRT_PI;

use super::{Experiment, event, pde};
use crate::model::Chemistry;

#[derive(Default)]
pub struct Course {
    pub attempts: f64,
    pub adsorbed: f64,
    pub half_time: Option<f64>,
    /// What the engine goes through before it can stop: attempts, counted or not, and so on.
    pub worked_attempts: f64,
    pub worked_time: f64,
    pub touches: f64,
    /// The integral over time of the molecules per mm of height.
    pub density_time: f64,
    pub reaction_spans: f64,
    /// The most molecules that the column holds.
    pub most_molecules: f64,
}

impl Course {
    /// The surface sees the bulk concentration, less what has bound spread over a diffusion length.
    pub fn of(experiment: &Experiment, last_profile: f64) -> Self {
        let model = &experiment.model;
        let species = 0..model.species.len();
        let diameters =
            species.clone().filter(|&s| model.makes_attempts(s)).map(|s| model.species[s].diameter);
        let packing = experiment.geometry.packing(diameters.reduce(f64::min).unwrap_or(0.0));
        let chemistry = Chemistry(model);
        let peaks = chemistry.peaks();
        let mut course = Self::default();
        let mut missing = vec![0.0; species.len()];
        let mut curve = vec![(0.0, 0.0)];
        for (time, bulk) in chemistry.outline() {
            let span = time - course.worked_time;
            let mut attempts_at = |success_rate: f64, commit: bool| -> f64 {
                let of_species = |s: usize| {
                    let values = &model.species[s];
                    let reach = values.diffusivity * time;
                    let depth = FRAC_2_SQRT_PI * reach.sqrt() + reach * model.curvature;
                    let left = missing[s] / (1.0 + values.decay_rate * span);
                    let sweep = values.rate_constant() * span;
                    let attempts = sweep * (bulk[s] * model.area - left / depth).max(0.0)
                        / (1.0 + sweep * success_rate / depth);
                    if commit {
                        missing[s] = left + success_rate * attempts;
                    }
                    attempts
                };
                species.clone().map(of_species).sum()
            };
            let mut success_rate = 1.0;
            for _ in 0..4 {
                let attempts =
                    attempts_at(success_rate, false).max(1e-9 * course.attempts).max(1e-100);
                success_rate = ((packing.bound(course.attempts + attempts) - course.adsorbed)
                    / attempts)
                    .clamp(0.0, 1.0);
            }
            course.worked_attempts += attempts_at(success_rate, true);
            course.attempts = course.worked_attempts.min(packing.attempts_to_jam);
            course.adsorbed = packing.bound(course.attempts);
            curve.push((time, course.adsorbed));

            let density = bulk.iter().sum::<f64>() * model.area;
            course.density_time += density * span;
            course.most_molecules = course.most_molecules.max(density * model.column_height(time));
            course.reaction_spans += span / pde::reaction_span(model, time, &bulk, &peaks);
            course.worked_time = time;
            if course.attempts >= packing.attempts_to_jam && time >= last_profile {
                course.worked_attempts =
                    if last_profile > 0.0 { course.worked_attempts } else { course.attempts };
                break;
            }
        }
        course.touches = species.map(|s| event::touches_by(model, s, course.worked_time)).sum();
        let half = course.adsorbed / 2.0;
        course.half_time = curve.windows(2).find(|pair| pair[1].1 > half).map(|pair| {
            let [(t0, n0), (t1, n1)] = [pair[0], pair[1]];
            t0 + (t1 - t0) * (half - n0) / (n1 - n0)
        });
        course
    }
}
