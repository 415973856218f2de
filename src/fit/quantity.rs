//! What a fit reports: the free keys, the scale, and the constants that follow from them.

use super::problem::{Problem, Trial};
use crate::math::dot;
use crate::model::{AVOGADRO, MM3_PER_LITRE};
use crate::point::{Key, Name, Point};
use crate::surface::{Blocking, Filling};

pub struct FitQuantity {
    pub name: String,
    pub unit: &'static str,
    /// The key that it is or stands for; `None` for the scale, and what is proportional to it.
    pub key: Option<Key>,
    pub is_derived: bool,
    pub value: f64,
    pub law: PowerLaw,
}

/// ln |quantity| = constant + Σ powerₖ·ln keyₖ, and ln |scale| too if it has a `scale_sign`.
#[derive(Clone)]
pub struct PowerLaw {
    pub powers: Vec<f64>,
    constant: f64,
    /// The sign of the best scale, if the quantity is proportional to a free one.
    pub scale_sign: Option<f64>,
}

impl PowerLaw {
    pub fn log_size(&self, trial: &Trial) -> f64 {
        let of_scale = self.scale_sign.map_or(0.0, |_| libm::log(trial.scale.abs()));
        self.constant + dot(&self.powers, &trial.logs) + of_scale
    }

    /// Whether one is a fixed multiple of the other.
    pub fn is_like(&self, other: &Self) -> bool {
        self.powers == other.powers && self.scale_sign == other.scale_sign
    }

    pub fn is_constant(&self) -> bool {
        self.scale_sign.is_none() && self.pivot().is_none()
    }

    /// The key that follows from the others while the quantity is held, unless the scale does.
    pub fn pivot(&self) -> Option<usize> {
        self.powers.iter().position(|&power| power != 0.0).filter(|_| self.scale_sign.is_none())
    }

    /// Gives the quantity this logarithm, by moving the pivot or by the scale that is returned.
    pub fn impose(&self, target: f64, logs: &mut [f64]) -> Option<f64> {
        let lack = target - self.constant - dot(&self.powers, logs);
        if let Some(pivot) = self.pivot() {
            logs[pivot] += lack / self.powers[pivot];
        }
        self.scale_sign.map(|sign| sign * libm::exp(lack))
    }
}

pub fn quantities(problem: &Problem, best: &Trial) -> Vec<FitQuantity> {
    let spec = problem.spec;
    let mut list = QuantityList { problem, best, quantities: Vec::new() };
    for (place, free) in spec.free.iter().enumerate() {
        list.add(free.name.dotted(), free.unit, Some(free.name.key), |values| Some(values[place]));
    }
    if spec.scale_range.is_some() {
        list.add("scale".into(), "", None, |_| Some(1.0));
    }
    let given = list.quantities.len();
    list.add_derived();
    list.quantities[given..].iter_mut().for_each(|quantity| quantity.is_derived = true);
    list.quantities
}

struct QuantityList<'a> {
    problem: &'a Problem<'a>,
    best: &'a Trial,
    quantities: Vec<FitQuantity>,
}

impl QuantityList<'_> {
    /// Adds a quantity unless it is 0. `of` gives its value from those of the free keys, at a scale of 1.
    fn add(
        &mut self,
        name: String,
        unit: &'static str,
        key: Option<Key>,
        of: impl Fn(&[f64]) -> Option<f64>,
    ) {
        let at = |logs: &[f64]| of(&Vec::from_iter(logs.iter().copied().map(libm::exp)));
        let Some(plain) = at(&self.best.logs).filter(|&value| value > 0.0 && value.is_finite())
        else {
            return;
        };
        let power = |key: usize| {
            let (logs, nudge) = self.problem.nudge(&self.best.logs, key);
            // Every power is a multiple of 1/6: the channel brings thirds, and κ = 2P√(D/π) halves.
            at(&logs).map_or(0.0, |value| (6.0 * libm::log(value / plain) / nudge).round() / 6.0)
        };
        let powers = Vec::from_iter((0..self.best.logs.len()).map(power));
        let scale = if key.is_none() { self.best.scale } else { 1.0 };
        let scale_sign =
            self.problem.spec.scale_range.filter(|_| key.is_none()).map(|_| scale.signum());
        let fixed_part = if scale_sign.is_some() { plain } else { plain * scale.abs() };
        let constant = libm::log(fixed_part) - dot(&powers, &self.best.logs);
        let law = PowerLaw { powers, constant, scale_sign };
        self.quantities.push(FitQuantity {
            name,
            unit,
            key,
            is_derived: false,
            value: plain * scale,
            law,
        });
    }

    fn add_derived(&mut self) {
        let spec = self.problem.spec;
        let curve = spec.typical_curve();
        let (first, signal) = (&spec.curves[curve].first_guess, spec.curves[curve].signal);
        let (experiment, species) = (first.experiment(), first.species());
        let point = |values: &[f64]| spec.point(curve, values);
        let binders =
            experiment.model.species.iter().enumerate().filter(|(_, one)| one.reactivity > 0.0);
        for (index, _) in binders {
            let name = |key| Name { owner: species.get(index).cloned(), key };
            for (key, unit) in [(Key::P, "s^-1/2"), (Key::RateConstant, "mm/s")] {
                let count = self.quantities.len();
                if self.quantities.iter().all(|known| known.name != name(key).dotted()) {
                    self.add(name(key).dotted(), unit, Some(key), |values| {
                        point(values)?.get(&name(key))?.number()
                    });
                }
                if self.quantities.get(count).is_some_and(|new| new.law.is_constant()) {
                    self.quantities.pop();
                }
            }
            let body = experiment.bodies[index];
            if !matches!(experiment.geometry.filling(body), Filling::Known(Blocking::LANGMUIR)) {
                continue;
            }
            let named = |symbol: &str| {
                species
                    .get(index)
                    .map_or(symbol.to_owned(), |owner| format!("species.{owner}.{symbol}"))
            };
            let on = |values: &[f64]| Some(association_rate(&point(values)?, index));
            let off = |values: &[f64]| point(values)?.get(&name(Key::DesorptionRate))?.number();
            self.add(named("k_a"), "1/M/s", Some(Key::RateConstant), on);
            self.add(named("k_d"), "1/s", Some(Key::DesorptionRate), off);
            self.add(named("K_D"), "M", Some(Key::Concentration), |values| {
                Some(off(values)? / on(values)?)
            });
            self.add(named("R_max"), "", None, |values| {
                let experiment = point(values)?.experiment();
                Some(signal.weights(&experiment)[index] / experiment.geometry.coverage_by(body))
            });
        }
    }
}

/// Returns k_a = κ/σ in 1/M/s, for σ sites per area.
fn association_rate(point: &Point, species: usize) -> f64 {
    let experiment = point.experiment();
    let site_area =
        experiment.model.area * experiment.geometry.coverage_by(experiment.bodies[species]);
    experiment.model.species[species].rate_constant() * site_area * AVOGADRO / MM3_PER_LITRE
}
