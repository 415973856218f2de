//! What a run will roughly do and cost, from a mean-field model that takes microseconds.
//!
//! The costs are in nanoseconds on the machine of docs/performance.md. They depend on the spec
//! alone, so every node splits the work into the same shards.

use std::f64::consts::FRAC_2_SQRT_PI;

use super::{Events, Record, event, pde, stepped};
use crate::math::disc_area;
use crate::model::{Chemistry, Engine, Geometry, Model, Steps};
use crate::surface::sites_blocked;

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub attempts: f64,
    pub adsorbed: f64,
    /// When half of the final number is bound, in seconds; `None` if nothing binds.
    pub half_time: Option<f64>,
    /// Rows of the `events` table, and of all other tables.
    pub event_rows: f64,
    pub other_rows: f64,
    pub seconds: f64,
    pub memory_bytes: f64,
    pub disk_bytes: f64,
}

/// RSA alone, for molecules of one size.
struct Packing {
    /// Molecules on the saturated surface.
    capacity: f64,
    attempts_to_jam: f64,
    /// Discs approach saturation as k^(−1/2), and lattices exponentially.
    slow_approach: bool,
    /// Attempts over which a lattice's successes die away.
    attempt_scale: f64,
}

impl Packing {
    fn of(geometry: &Geometry, diameter: f64) -> Self {
        match *geometry {
            Geometry::Lattice { kind, size, spacing, .. } => {
                let sites = f64::from(kind.sites(size));
                let blocked = sites_blocked(kind, size, diameter / spacing) as f64;
                let capacity = (sites * (2.2 - 1.2 / blocked) / blocked).clamp(1.0, sites);
                // The last free sites are hit like the last coupons of a collection.
                let attempts_to_jam = if capacity < 3.0 {
                    capacity
                } else {
                    sites * (libm::log(capacity) - 1.0).max(0.3)
                };
                Self { capacity, attempts_to_jam, slow_approach: false, attempt_scale: capacity }
            }
            Geometry::Recorded { ref successes, .. } => {
                let capacity = successes.len() as f64;
                let attempt_scale = (successes[successes.len() * 5 / 8] as f64).max(capacity);
                let attempts_to_jam = successes[successes.len() - 1] as f64;
                Self { capacity, attempts_to_jam, slow_approach: false, attempt_scale }
            }
            Geometry::Plane { .. } | Geometry::Sphere { .. } => {
                let capacity = (0.547 * geometry.area() / disc_area(diameter)).clamp(1.0, 1e100);
                Self {
                    capacity,
                    attempts_to_jam: f64::INFINITY,
                    slow_approach: true,
                    attempt_scale: capacity,
                }
            }
        }
    }

    /// The number bound after some attempts.
    fn bound(&self, attempts: f64) -> f64 {
        let x = attempts / self.attempt_scale;
        let root = (1.0 + 2.0 * x).sqrt();
        self.capacity
            * if self.slow_approach { 2.0 * x / (root * (1.0 + root)) } else { -libm::expm1(-x) }
    }
}

/// The mean course of a run.
#[derive(Default)]
struct Course {
    attempts: f64,
    adsorbed: f64,
    half_time: Option<f64>,
    /// What the engine goes through before it can stop: attempts, counted or not, and so on.
    worked_attempts: f64,
    worked_time: f64,
    touches: f64,
    /// The integral over time of the molecules per mm of height.
    density_time: f64,
    reaction_spans: f64,
    /// The most molecules that the column holds.
    most_molecules: f64,
}

impl Course {
    /// The surface sees the bulk concentration, less what has bound spread over a diffusion length.
    fn of(model: &Model, last_profile: f64) -> Self {
        let species = 0..model.species.len();
        let diameters =
            species.clone().filter(|&s| model.makes_attempts(s)).map(|s| model.species[s].diameter);
        let packing = Packing::of(&model.geometry, diameters.reduce(f64::min).unwrap_or(0.0));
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
                    let depth = FRAC_2_SQRT_PI * reach.sqrt() + reach * model.curvature();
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

impl Estimate {
    pub fn of(model: &Model, record: &Record) -> Self {
        let profiles = record.profile_times(model.duration);
        let course = Course::of(model, profiles.last().copied().unwrap_or(0.0));
        let species = model.species.len() as f64;
        let event_rows = match record.events {
            Events::Successes => course.adsorbed,
            Events::Attempts => course.attempts,
            Events::None => 0.0,
        };
        let other_rows = record.time_count(model.duration) as f64
            + record.coverages.len() as f64 / 3.0
            + 10.0
            + (profiles.len() * record.bins) as f64 * species;
        let position_bytes = if record.positions { 24.0 } else { 0.0 };

        // Sites repeat, and so compress well.
        let position_share = if model.geometry.is_continuous() { 0.8 } else { 0.1 };
        let (engine_ns, engine_bytes) = engine_cost(model, &course, record);
        let (attempt_ns, surface_bytes) = match model.geometry {
            Geometry::Lattice { kind, size, .. } => {
                (1.0, f64::from(kind.sites(size)) / 8.0 * species)
            }
            Geometry::Recorded { .. } => (0.0, 0.0),
            _ if model.species.iter().all(|species| species.diameter == 0.0) => (40.0, 0.0),
            Geometry::Plane { .. } => (70.0 + 20.0 * species, 80.0 * course.adsorbed),
            Geometry::Sphere { .. } => (70.0 + 20.0 * species, 80.0 * course.adsorbed),
        };
        let profile_molecules = profiles.len() as f64 * course.most_molecules;
        let profile_ns =
            if matches!(model.engine, Engine::Pde) { 0.0 } else { 40.0 * profile_molecules };
        let nanoseconds = 1e4
            + engine_ns
            + profile_ns
            + attempt_ns * course.attempts
            + surface_bytes / 8.0
            + (40.0 + 2.0 * position_bytes) * event_rows
            + 200.0 * other_rows;
        Self {
            attempts: course.attempts,
            adsorbed: course.adsorbed,
            half_time: course.half_time,
            event_rows,
            other_rows,
            seconds: (nanoseconds * 1e-9).min(1e100),
            // Growing lists hold up to twice what they need, and the encoded rows come on top.
            memory_bytes: 1e6
                + engine_bytes
                + surface_bytes
                + (60.0 + 3.0 * position_bytes) * event_rows
                + 100.0 * other_rows,
            disk_bytes: (7.0 + position_share * position_bytes) * event_rows + 4.0 * other_rows,
        }
    }
}

/// Nanoseconds and bytes.
fn engine_cost(model: &Model, course: &Course, record: &Record) -> (f64, f64) {
    let species = model.species.len() as f64;
    let chances = |steps: Steps| {
        model.species.iter().map(move |species| species.reactivity * steps.dt.sqrt())
    };
    match model.engine {
        Engine::Event { steps } => {
            let touching_steps = steps.map_or(0.0, |steps| {
                let rarest = chances(steps).filter(|&chance| chance > 0.0).fold(1.0, f64::min);
                course.worked_attempts * (3.0 + 1.0 / rarest)
            });
            // On a sphere, a molecule leaves soon after it arrives.
            let waiting = course.touches.min(course.most_molecules).min(course.worked_attempts);
            let waiting = if model.curvature() > 0.0 { waiting / 100.0 } else { waiting };
            let ages = record.profile_times(model.duration).len() as f64 * course.touches;
            let bulk = (course.worked_attempts / 50.0).min(event::BULK_CAPACITY);
            (
                30.0 * course.touches
                    + 8.0 * course.worked_attempts
                    + 100.0 * course.adsorbed
                    + 6.0 * touching_steps,
                32.0 * waiting + 32.0 * ages + 40.0 * bulk,
            )
        }
        Engine::Stepped { steps, .. } => {
            let count = course.worked_time / steps.dt;
            // With jumps, the work is that of stepping the molecules near the two walls.
            let near_walls = 35.0 * (2.0 * model.largest_diffusivity() * steps.dt).sqrt();
            let longest_jump = f64::from(1u32 << stepped::top_level(model, steps));
            let reacting = if model.reactions.is_empty() {
                0.0
            } else {
                3.0 / longest_jump.min(1.0 + count / 2000.0)
            };
            let stepped_height =
                near_walls + 0.67 * model.column_height(course.worked_time) * reacting;
            let moves = course.density_time / steps.dt * stepped_height;
            (
                80.0 * count * species + 1.2 * moves + 30.0 * course.worked_attempts,
                40.0 * course.most_molecules,
            )
        }
        Engine::Pde => {
            let nodes = pde::node_count(model) as f64;
            let located = if species > 1.0
                || record.events == Events::Attempts
                || model.geometry.is_continuous()
            {
                course.attempts
            } else {
                2.0 * course.adsorbed
            };
            let per_species =
                200.0 * nodes * nodes + course.reaction_spans * nodes * (40.0 + 0.4 * nodes);
            (
                species * per_species
                    + 4.0 * nodes * located
                    + 0.15 * nodes * nodes * course.adsorbed,
                64.0 * nodes * nodes * species,
            )
        }
    }
}
