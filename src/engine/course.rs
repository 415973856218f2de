//! The mean course of a run, from a mean-field model that takes microseconds.

use std::f64::consts::{FRAC_2_SQRT_PI, PI};

use super::{Experiment, event, pde};
use crate::model::{Chemistry, Model};
use crate::surface::Packing;

#[derive(Default)]
pub struct Course {
    pub attempts: f64,
    pub adsorbed: f64,
    /// How near the surface comes to being full, from 0 to 1.
    pub fullness: f64,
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

/// One species that makes attempts.
struct Contender {
    species: usize,
    diameter: f64,
    packing: Packing,
    bound: f64,
    attempts: f64,
    /// Molecules that the solution near the surface lacks, because they have bound.
    missing: f64,
}

impl Contender {
    /// Roughly how long it would take to fill the surface alone: by reaction, or by diffusion.
    fn filling_time(&self, model: &Model, peak: f64) -> f64 {
        let species = &model.species[self.species];
        let height = self.packing.capacity / (peak * model.area);
        let by_diffusion =
            (PI / 4.0 * height).min(1.0 / model.curvature) * height / species.diffusivity;
        by_diffusion.max(height / species.rate_constant())
    }

    /// The surface sees the bulk concentration, less what is missing spread over a diffusion length.
    /// Returns the attempts in the `span` before `time`.
    fn advance(&mut self, model: &Model, bulk: f64, room: f64, time: f64, span: f64) -> f64 {
        let species = &model.species[self.species];
        let reach = species.diffusivity * time;
        let depth = FRAC_2_SQRT_PI * reach.sqrt() + reach * model.curvature;
        let left = self.missing / (1.0 + species.decay_rate * span);
        let (sweep, density) =
            (species.rate_constant() * span, (bulk * model.area - left / depth).max(0.0));
        let attempts_at =
            |success_rate: f64| sweep * density / (1.0 + sweep * success_rate / depth);
        let mut success_rate = 1.0;
        for _ in 0..5 {
            let attempts = attempts_at(success_rate).max(1e-100);
            success_rate = (self.packing.gain(room, attempts) / attempts).clamp(0.0, 1.0);
        }
        // Molecules that find no room attempt at the full rate. A few may come by chance, even if the
        // mean number would fit; at a large P they make nearly all attempts.
        let supply = density * depth;
        let excess = supply - self.packing.capacity * room;
        let chance =
            libm::erfc((0.5 - excess) / (2.0 * (self.bound + supply) + 1e-100).sqrt()) / 2.0;
        let attempts =
            attempts_at(success_rate).max(sweep / depth * chance * excess.max(0.5).min(supply));
        let gain = self.packing.gain(room, attempts).min(supply);
        (self.bound, self.missing, self.attempts) =
            (self.bound + gain, left + gain, self.attempts + attempts);
        attempts
    }
}

impl Course {
    pub fn of(experiment: &Experiment, last_profile: f64) -> Self {
        let (model, chemistry) = (&experiment.model, Chemistry(&experiment.model));
        let contender = |(species, diameter): (usize, Option<f64>)| {
            let (diameter, packing) = (diameter?, experiment.geometry.packing(diameter?));
            Some(Contender { species, diameter, packing, bound: 0.0, attempts: 0.0, missing: 0.0 })
        };
        let mut all: Vec<_> =
            experiment.diameters().into_iter().enumerate().filter_map(contender).collect();
        let peaks = chemistry.peaks();
        let filling = all.iter().map(|one| one.filling_time(model, peaks[one.species]));
        let lifetimes = all.iter().map(|one| 1.0 / model.species[one.species].decay_rate);
        let soonest = filling.chain(lifetimes).fold(f64::INFINITY, f64::min);
        let start = (model.duration * 1e-8).min(soonest / 30.0).max(1e-60);
        let steps = (5.0 * libm::log10(model.duration / start)).max(64.0) as usize;

        let (mut course, mut curve, mut is_jammed) = (Self::default(), vec![(0.0, 0.0)], false);
        for (time, bulk) in chemistry.outline_from(start, steps) {
            let (span, before) = (time - course.worked_time, jamming_progress(&all));
            let mut attempts = 0.0;
            for place in 0..all.len() {
                let taken: f64 = all
                    .iter()
                    .map(|other| other.bound * all[place].packing.room_taken_by(&other.packing))
                    .sum();
                let concentration = bulk[all[place].species];
                attempts +=
                    all[place].advance(model, concentration, (1.0 - taken).max(0.0), time, span);
            }
            let after = jamming_progress(&all);
            let counted = match () {
                () if is_jammed => 0.0,
                () if after >= 1.0 => attempts * (1.0 - before) / (after - before),
                () => attempts,
            };
            is_jammed = after >= 1.0;
            course.attempts += counted;
            course.worked_attempts += if last_profile > 0.0 { attempts } else { counted };
            course.adsorbed = all.iter().map(|one| one.bound).sum();
            curve.push((time, course.adsorbed));

            let density = bulk.iter().sum::<f64>() * model.area;
            course.density_time += density * span;
            course.most_molecules = course.most_molecules.max(density * model.column_height(time));
            course.reaction_spans += span / pde::reaction_span(model, time, &bulk, &peaks);
            course.worked_time = time;
            // However soon the surface would jam, the first steps are taken whole.
            if is_jammed
                && time >= last_profile
                && model.steps.is_none_or(|steps| time >= 2.0 * steps.dt)
            {
                break;
            }
        }
        course.touches =
            (0..model.species.len()).map(|s| event::touches_by(model, s, course.worked_time)).sum();
        course.fullness =
            all.iter().map(|one| one.bound / one.packing.capacity).sum::<f64>().min(1.0);
        let half = course.adsorbed / 2.0;
        course.half_time = curve.windows(2).find(|pair| pair[1].1 > half).map(|pair| {
            let [(t0, n0), (t1, n1)] = [pair[0], pair[1]];
            t0 + (t1 - t0) * (half - n0) / (n1 - n0)
        });
        course
    }
}

/// Reaches 1 when the surface jams. Only the attempts of the smallest species fill the last gaps,
/// however rare it is.
fn jamming_progress(all: &[Contender]) -> f64 {
    let Some(least) = all.iter().min_by(|a, b| a.diameter.total_cmp(&b.diameter)) else {
        return 0.0;
    };
    // On a lattice, sizes that block the same sites are alike; a capacity of a few does not tell that.
    let capacity = Some(least.packing.capacity).filter(|&capacity| capacity >= 3.0);
    let smallest = all
        .iter()
        .filter(|one| one.diameter == least.diameter || Some(one.packing.capacity) == capacity);
    smallest.map(|one| one.attempts / one.packing.attempts_to_jam).sum()
}
