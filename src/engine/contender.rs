//! One species in the mean-field model that estimates a run.

use std::f64::consts::{FRAC_2_SQRT_PI, PI};

use crate::model::{Cell, Model};
use crate::surface::Packing;

/// One species that makes attempts.
pub struct Contender {
    pub species: usize,
    pub diameter: f64,
    pub packing: Packing,
    pub bound: f64,
    pub attempts: f64,
    /// Molecules that the solution near the surface lacks, against the bulk.
    missing: f64,
    /// The doses that have come, and the latest bulk concentration.
    doses: usize,
    bulk: f64,
}

/// The solution during one span, as the surface sees it.
struct Supply {
    /// In molecules per mm of height, if nothing bound.
    density: f64,
    /// The height over which what binds is then missing, in mm.
    depth: f64,
    /// κ·span: attempts for each unit of density.
    sweep: f64,
}

impl Supply {
    /// If this share of them succeeds.
    fn attempts(&self, success_rate: f64) -> f64 {
        self.sweep * self.density / (1.0 + self.sweep * success_rate / self.depth)
    }
}

impl Contender {
    pub fn new(species: usize, diameter: f64, packing: Packing) -> Self {
        let [bound, attempts, missing, bulk] = [0.0; 4];
        Self { species, diameter, packing, bound, attempts, missing, doses: 0, bulk }
    }

    /// Roughly how long it would take to fill the surface alone: by reaction, or by diffusion.
    pub fn filling_time(&self, model: &Model, peak: f64) -> f64 {
        let species = &model.species[self.species];
        let height = self.packing.capacity / (peak * model.area);
        let by_diffusion =
            (PI / 4.0 * height).min(1.0 / model.curvature) * height / species.diffusivity;
        by_diffusion.max(height / species.rate_constant())
    }

    /// The surface sees the bulk concentration, less what is missing spread over a diffusion length.
    /// Returns the attempts in the `span` before `time`, within which no dose may come.
    pub fn advance(&mut self, model: &Model, bulk: f64, room: f64, time: f64, span: f64) -> f64 {
        let species = &model.species[self.species];
        let doses = species.schedule.doses_before(time);
        let Some(dose) = doses.last() else { return 0.0 };
        let is_flow = model.cell == Cell::Flow;
        if std::mem::replace(&mut self.doses, doses.len()) < doses.len() {
            // A stream's change has yet to cross the layer.
            let lag = (bulk - self.bulk) * model.area * species.depth;
            self.missing = if is_flow { self.missing + lag } else { 0.0 };
        }
        let reach = species.diffusivity * (time - dose.time);
        let open_depth = FRAC_2_SQRT_PI * reach.sqrt() + reach * model.curvature;
        let flush = 1.0 + species.diffusivity * span / (species.depth * species.depth);
        let (depth, flush) = match model.cell {
            Cell::Flow => (species.depth * flush, flush),
            _ => (open_depth.min(model.volume_per_area(self.species)), 1.0),
        };
        let left = self.missing / (1.0 + species.decay_rate * span);
        let density = (bulk * model.area - left / depth).max(0.0);
        let supply = Supply { density, depth, sweep: species.rate_constant() * span };
        let (attempts, gain) = self.bind(&supply, room);
        (self.bound, self.missing, self.attempts, self.bulk) =
            (self.bound + gain, (left + gain) / flush, self.attempts + attempts, bulk);
        attempts
    }

    /// The attempts, and how many of them succeed.
    fn bind(&self, supply: &Supply, room: f64) -> (f64, f64) {
        let mut success_rate = 1.0;
        for _ in 0..5 {
            let attempts = supply.attempts(success_rate).max(1e-100);
            success_rate = (self.packing.gain(room, attempts) / attempts).clamp(0.0, 1.0);
        }
        // Molecules that find no room attempt at the full rate. A few may come by chance, even if the
        // mean number would fit; at a large P they make nearly all attempts.
        let molecules = supply.density * supply.depth;
        let excess = molecules - self.packing.capacity * room;
        let chance =
            libm::erfc((0.5 - excess) / (2.0 * (self.bound + molecules) + 1e-100).sqrt()) / 2.0;
        let by_chance = supply.sweep / supply.depth * chance * excess.max(0.5).min(molecules);
        let attempts = supply.attempts(success_rate).max(by_chance);
        (attempts, self.packing.gain(room, attempts).min(molecules))
    }
}
