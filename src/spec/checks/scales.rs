//! Whether a point's sizes and times are such that the model holds, and a run ends.

use super::Checks;
use crate::engine::Estimate;
use crate::math::significant;
use crate::model::MM_PER_NM;
use crate::spec::keys::{Key, Scope};

impl Checks<'_> {
    /// The model has no x and y in solution, so molecules must cross the surface many times.
    pub(super) fn column_is_mixed(&mut self) {
        let width = self.experiment.model.area.sqrt();
        let slowest = self
            .experiment
            .model
            .species
            .iter()
            .map(|species| species.diffusivity)
            .fold(f64::INFINITY, f64::min);
        let length = (slowest * self.experiment.model.duration).sqrt();
        if self.experiment.model.curvature == 0.0 && length < 10.0 * width {
            let [length, width] = [length, width].map(|mm| significant(mm / MM_PER_NM, 3));
            let problem = format!(
                "the column is not well mixed: the diffusion length is {length} nm, and the surface is {width} nm wide"
            );
            self.warn(
                "mixing",
                Key::D,
                problem,
                "check the units of `D` and `duration`, or use a smaller surface",
            );
        }
    }

    /// Blames the value that is furthest from those of a typical experiment.
    pub(super) fn something_happens(&mut self, estimate: &Estimate) {
        let Some(species) = (0..self.experiment.model.species.len())
            .find(|&species| self.experiment.model.makes_attempts(species))
        else {
            return;
        };
        if estimate.attempts >= 0.1 {
            return;
        }
        let values = &self.experiment.model.species[species];
        let size = if self.experiment.model.curvature > 0.0 {
            Key::SphereDiameter
        } else if self.point.number(Key::Side).is_some() {
            Key::Side
        } else {
            Key::Spacing
        };
        let shortfalls = [
            (Key::P, values.reactivity),
            (Key::D, (values.diffusivity / 1e-5).sqrt()),
            (Key::DecayRate, 1e-2 / values.decay_rate),
            (
                Key::Concentration,
                if values.concentration > 0.0 { values.concentration / 1e12 } else { 1.0 },
            ),
            (Key::Duration, self.experiment.model.duration / 100.0),
            (size, self.experiment.model.area / 1e-8),
        ];
        let key = shortfalls
            .into_iter()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(Key::P, |(key, _)| key);
        let name = if key.declaration().scope == Scope::Species {
            self.name_of(species, key)
        } else {
            key.into()
        };
        let problem = format!(
            "almost nothing will happen: a run makes about {} attempts",
            significant(estimate.attempts, 1)
        );
        let remedy = format!(
            "check the value and unit of {}",
            self.point.describe(std::slice::from_ref(&name))
        );
        self.warn("idle", name, problem, remedy);
    }

    pub(super) fn work_is_bounded(&mut self, estimate: &Estimate) {
        let hours = significant(estimate.seconds / 3600.0, 2);
        if estimate.attempts > 1e9 {
            let problem = format!(
                "a run makes an enormous number of attempts, about {}, and takes about {hours} h",
                significant(estimate.attempts, 1)
            );
            let reason = if self.experiment.geometry.is_continuous() {
                "attempts on a plane or sphere never stop, so "
            } else {
                ""
            };
            self.warn(
                "enormous",
                Key::Duration,
                problem,
                format!("{reason}shorten `duration`, or use a smaller surface"),
            );
        } else if estimate.seconds > 3600.0 {
            let problem =
                format!("one run takes about {hours} h, and is lost if it is interrupted");
            self.warn(
                "enormous",
                Key::Duration,
                problem,
                "check `concentration` and the size of the surface, or try another engine",
            );
        }
    }
}
