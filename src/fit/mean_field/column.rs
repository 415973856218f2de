//! One species: its solution above the surface, and how many of it are bound.
//!
//! The density at the surface is c + Σ yⱼ − r·J, with yⱼ′ = −(sⱼ + λ)·yⱼ − wⱼ·J; see `solution`. Densities
//! are per mm of height, and J is in molecules per second. In a stage that starts from Bⱼ and reaches hγ
//! ahead, yⱼ = (Bⱼ − hγ·wⱼ·J)/(1 + hγ(sⱼ + λ)). So the density is *supply* − *drag*·J.

use super::tableau::{DIAGONAL, EARLIER, ERROR, STAGES, TIMES};
use crate::math::dot;
use crate::model::{Cell, Model, Species};
use crate::solution::{Response, lags};

pub struct Column<'a> {
    model: &'a Model,
    species: &'a Species,
    response: Response,
    /// κ, in mm/s.
    rate_constant: f64,
    /// Of one bound molecule in the signal.
    pub weight: f64,
    /// Roughly the most that will be bound.
    size: f64,
    /// When the stretch began, and c then.
    since: f64,
    bulk: f64,
    modes: Vec<f64>,
    pub bound: f64,
    pub uptake: f64,
    step: Step,
}

/// The step that is being tried.
#[derive(Default)]
struct Step {
    length: f64,
    /// 1/(1 + hγ(sⱼ + λ)).
    dampings: Vec<f64>,
    drag: f64,
    /// Of each stage so far: h·yⱼ′, and J.
    changes: [Vec<f64>; STAGES],
    uptakes: [f64; STAGES],
    /// Where the latest stage starts, until it has ended; then where it ended.
    modes: Vec<f64>,
    bound: f64,
    supply: f64,
}

impl<'a> Column<'a> {
    pub fn new(model: &'a Model, index: usize, weight: f64, capacity: f64) -> Self {
        let species = &model.species[index];
        let longest = model.duration.min(50.0 / species.decay_rate);
        let response = Response::resolving(model, index, (0.02 / model.duration, 1e8 / longest));
        let zeros = vec![0.0; response.rates.len()];
        let step = Step {
            dampings: zeros.clone(),
            changes: std::array::from_fn(|_| zeros.clone()),
            modes: zeros.clone(),
            ..Step::default()
        };
        let [since, bulk, bound, uptake] = [0.0; 4];
        let (rate_constant, size) =
            (species.rate_constant(), most_bound(model, index, &response).min(capacity));
        Self {
            model,
            species,
            response,
            rate_constant,
            weight,
            size,
            since,
            bulk,
            modes: zeros,
            bound,
            uptake,
            step,
        }
    }

    /// Fresh solution replaces a still cell's; under flow, only the stream.
    pub fn begin_stretch(&mut self, time: f64) {
        self.bulk *= libm::exp(-self.species.decay_rate * (time - self.since));
        self.since = time;
        let dose = self.species.schedule.doses().iter().find(|dose| dose.time == time);
        let Some(dose) = dose else { return };
        let fresh = dose.factor * self.species.concentration * self.model.area;
        if self.model.cell == Cell::Flow {
            self.modes.iter_mut().zip(lags()).for_each(|(y, lag)| *y -= (fresh - self.bulk) * lag);
        } else {
            self.modes.fill(0.0);
        }
        *(if self.model.cell == Cell::Closed { &mut self.modes[0] } else { &mut self.bulk }) =
            fresh;
    }

    /// A fraction of a lifetime, while any of the solution is left. Times are in seconds.
    pub fn longest_step(&self, age: f64) -> f64 {
        let rate = self.species.decay_rate;
        if rate * age < 50.0 { 0.4 / rate } else { f64::INFINITY }
    }

    pub fn begin_step(&mut self, length: f64) {
        let (reach, step) = (DIAGONAL * length, &mut self.step);
        for (damping, rate) in step.dampings.iter_mut().zip(&self.response.rates) {
            *damping = 1.0 / (1.0 + reach * (rate + self.species.decay_rate));
        }
        step.drag = self.response.resistance + reach * dot(&self.response.weights, &step.dampings);
        step.length = length;
    }

    /// `age` is the time from the start of the stretch to that of the step.
    pub fn begin_stage(&mut self, stage: usize, age: f64) {
        let step = &mut self.step;
        step.modes.copy_from_slice(&self.modes);
        for (part, changes) in EARLIER[stage].iter().zip(&step.changes) {
            step.modes.iter_mut().zip(changes).for_each(|(y, change)| *y += part * change);
        }
        step.bound = self.bound + step.length * dot(EARLIER[stage], &step.uptakes);
        let survival = libm::exp(-self.species.decay_rate * (age + TIMES[stage] * step.length));
        step.supply = self.bulk * survival + dot(&step.modes, &step.dampings);
    }

    /// n at the end of the stage if Φ is `chance` there, and dn/dΦ.
    #[inline]
    pub fn bound_if(&self, chance: f64) -> (f64, f64) {
        let (reach, (uptake, slope)) = (DIAGONAL * self.step.length, self.uptake_if(chance));
        (self.step.bound + reach * uptake, reach * slope)
    }

    pub fn end_stage(&mut self, stage: usize, chance: f64) {
        let (reach, (uptake, _)) = (DIAGONAL * self.step.length, self.uptake_if(chance));
        let step = &mut self.step;
        let factors = step.dampings.iter().zip(&self.response.weights);
        for ((y, change), (damping, weight)) in
            step.modes.iter_mut().zip(&mut step.changes[stage]).zip(factors)
        {
            let end = (*y - reach * uptake * weight) * damping;
            (*change, *y) = ((end - *y) / DIAGONAL, end);
        }
        step.uptakes[stage] = uptake;
        step.bound += reach * uptake;
    }

    pub fn error(&self) -> f64 {
        (self.step.length * dot(&ERROR, &self.step.uptakes)).abs() / self.size.max(self.bound)
    }

    pub fn accept(&mut self) {
        // What has died away would go on into subnormal numbers, which are slow.
        let flushed = |value: f64| if value.abs() < 1e-150 { 0.0 } else { value };
        self.modes.iter_mut().zip(&self.step.modes).for_each(|(y, &end)| *y = flushed(end));
        (self.bound, self.uptake) = (flushed(self.step.bound), self.step.uptakes[STAGES - 1]);
    }

    /// J from J = κΦ·(supply − drag·J) − k_d·(n + hγJ), and dJ/dΦ.
    #[inline]
    fn uptake_if(&self, chance: f64) -> (f64, f64) {
        let Step { length, drag, bound, supply, .. } = self.step;
        let (speed, leaving) = (self.rate_constant * chance, self.species.desorption_rate);
        let share = 1.0 / (1.0 + speed * drag + leaving * DIAGONAL * length);
        let uptake = (speed * supply - leaving * bound) * share;
        (uptake, self.rate_constant * (supply - drag * uptake) * share)
    }
}

/// On a surface that never fills. A dose of length T brings about c·T/(1/κ + Ĝ(1/T) + k_d·T/κ).
fn most_bound(model: &Model, index: usize, response: &Response) -> f64 {
    let species = &model.species[index];
    let doses = species.schedule.doses_before(model.duration);
    let brought = |(place, dose): (usize, &crate::model::Dose)| {
        let length = doses.get(place + 1).map_or(model.duration, |next| next.time) - dose.time;
        let rate = 1.0 / length + species.decay_rate;
        let modes = response.weights.iter().zip(&response.rates).map(|(w, s)| w / (s + rate));
        let binding = (1.0 + species.desorption_rate / rate) / species.rate_constant();
        dose.factor * model.line_density(index)
            / rate
            / (binding + response.resistance + modes.sum::<f64>())
    };
    doses.iter().enumerate().map(brought).fold(f64::MIN_POSITIVE, f64::max)
}
