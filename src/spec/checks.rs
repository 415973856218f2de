//! What a point's values must satisfy together, and what deserves a warning.

use super::keys::{Key, Name};
use super::limits;
use super::point::Point;
use super::read::Document;
use super::resolve::{Combination, Finding};
use crate::engine::Estimate;
use crate::math::significant;
use crate::model::{Chemistry, Engine, Geometry, MM_PER_NM, Model, Steps};

pub struct Checks<'a> {
    pub document: &'a Document,
    pub combination: &'a Combination<'a>,
    pub point: &'a Point,
    pub model: &'a Model,
    pub findings: &'a mut Vec<Finding>,
}

impl Checks<'_> {
    /// The point's estimate, unless it is impossible.
    pub fn run(mut self) -> Option<Estimate> {
        self.engine_can_do_it();
        if let Some(steps) = self.model.steps() {
            self.time_step(steps);
        }
        if Chemistry(self.model)
            .peaks()
            .iter()
            .any(|peak| *peak > 1e3 * limits::MAGNITUDE * limits::MAGNITUDE)
        {
            self.error(
                "explosion",
                Key::Reactions,
                "these reactions make molecules without bound".into(),
                "check the equations, or shorten `duration`",
            );
        }
        if self.findings.iter().any(|finding| finding.fatal) {
            return None;
        }
        let estimate = Estimate::of(self.model, &self.document.record);
        self.column_is_mixed();
        self.something_happens(&estimate);
        self.work_is_bounded(&estimate);
        Some(estimate)
    }

    fn error(
        &mut self,
        kind: &str,
        key: impl Into<Name>,
        problem: String,
        remedy: impl Into<String>,
    ) {
        self.findings.push(Finding::error(kind, self.combination.span_of(key), problem, remedy));
    }

    fn warn(
        &mut self,
        kind: &str,
        key: impl Into<Name>,
        problem: String,
        remedy: impl Into<String>,
    ) {
        self.findings.push(Finding::warning(kind, self.combination.span_of(key), problem, remedy));
    }

    fn name_of(&self, species: usize, key: Key) -> Name {
        Name { owner: self.point.species().get(species).cloned(), key }
    }

    fn engine_can_do_it(&mut self) {
        let (model, engine) = (self.model, self.point.word(Key::Engine));
        let sphere = matches!(model.geometry, Geometry::Sphere { .. });
        let event = matches!(model.engine, Engine::Event { .. });
        if sphere && !event {
            self.error(
                "sphere",
                Key::Engine,
                format!("engine `{engine}` cannot do a sphere"),
                "use engine `event`, without `dt`",
            );
        } else if sphere && model.steps().is_some() {
            self.error(
                "sphere",
                Key::Dt,
                "a sphere cannot have a time step".into(),
                "remove `dt`; engine `event` is exact without it",
            );
        }
        if event && !model.reactions.is_empty() {
            let remedy = if sphere {
                "use a flat surface with engine `pde` or `stepped`"
            } else {
                "use engine `pde` or `stepped`"
            };
            self.error(
                "reactions",
                Key::Reactions,
                "engine `event` cannot do reactions".into(),
                remedy,
            );
        }
        let refusal = match (sphere, event && model.steps().is_some()) {
            (true, _) => Some((
                "no engine can record profiles around a sphere",
                "remove `profiles`, or use a flat surface",
            )),
            (_, true) => Some((
                "engine `event` cannot record profiles with a `dt`",
                "use engine `stepped`, or remove `dt`",
            )),
            _ => None,
        };
        if let Some((problem, remedy)) =
            refusal.filter(|_| !self.document.record.profile_times(model.duration).is_empty())
        {
            self.findings.push(Finding::error(
                "profiles",
                self.document.span_of("profiles"),
                problem,
                remedy,
            ));
        }
        if self.document.record.positions && matches!(model.geometry, Geometry::Recorded { .. }) {
            let (problem, remedy) = (
                "a recorded surface has no positions, so x, y and z will be null",
                "simulate the surface to get them",
            );
            self.findings.push(Finding::warning(
                "positions",
                self.document.span_of("positions"),
                problem,
                remedy,
            ));
        }
        if matches!(model.engine, Engine::Pde) && self.document.replicates > 1 {
            let problem = "engine `pde` has no noise from the solution, so its spreads and quantiles are far too narrow";
            self.warn(
                "spread",
                Key::Engine,
                problem.into(),
                "use only its means, or take spreads from engine `event` or `stepped`",
            );
        }
    }

    fn time_step(&mut self, Steps { dt, .. }: Steps) {
        let largest = |value: fn(&crate::model::Species) -> f64| {
            self.model.species.iter().map(value).fold(0.0, f64::max)
        };
        let (reactivity, decay_rate) =
            (largest(|species| species.reactivity), largest(|species| species.decay_rate));
        let (duration, shown) = (self.model.duration, significant(dt, 12));
        // Both values are rounded to 12 digits, so P·√dt = 1 may come out a little above.
        if reactivity * dt.sqrt() > 1.0 + 1e-11 {
            let problem = format!(
                "P·√dt is a probability, but P = {} and dt = {shown} s make it {}",
                significant(reactivity, 12),
                significant(reactivity * dt.sqrt(), 3)
            );
            let largest = significant(1.0 / (reactivity * reactivity), 12);
            self.error(
                "probability",
                Key::Dt,
                problem,
                format!("use a `dt` of at most {largest} s, or engine `event` without `dt`"),
            );
        }
        let decay = decay_rate * dt;
        let smaller = |rate: f64| format!("use a `dt` below {} s", significant(0.01 / rate, 2));
        if decay >= 1.0 {
            self.error(
                "decay",
                Key::Dt,
                format!("λ·dt is a probability, but it is {}", significant(decay, 3)),
                smaller(decay_rate),
            );
        } else if decay > 0.01 {
            self.warn(
                "decay",
                Key::Dt,
                format!("λ·dt is {}, which is not small", significant(decay, 3)),
                smaller(decay_rate),
            );
        }
        let frequency = Chemistry(self.model).fastest_frequency();
        if frequency * dt > 0.1 {
            let problem = format!(
                "a molecule reacts about {} times in a step, which is not few",
                significant(frequency * dt, 2)
            );
            self.warn("reactions", Key::Dt, problem, smaller(frequency));
        }
        if dt > duration {
            self.error(
                "steps",
                Key::Dt,
                format!("`dt` is {shown} s, longer than `duration`"),
                "use a smaller `dt`",
            );
        } else if duration / dt > limits::STEPS {
            let problem = format!(
                "`dt` is {shown} s, which makes {} steps; the limit is {:e}",
                significant(duration / dt, 2),
                limits::STEPS
            );
            self.error("steps", Key::Dt, problem, "use a larger `dt`, or engine `event` without `dt`, which is the limit of small steps");
        }
    }

    /// The model has no x and y in solution, so molecules must cross the surface many times.
    fn column_is_mixed(&mut self) {
        let width = self.model.area.sqrt();
        let slowest = self
            .model
            .species
            .iter()
            .map(|species| species.diffusivity)
            .fold(f64::INFINITY, f64::min);
        let length = (slowest * self.model.duration).sqrt();
        if self.model.curvature() == 0.0 && length < 10.0 * width {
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
    fn something_happens(&mut self, estimate: &Estimate) {
        let Some(species) =
            (0..self.model.species.len()).find(|&species| self.model.makes_attempts(species))
        else {
            return;
        };
        if estimate.attempts >= 0.1 {
            return;
        }
        let values = &self.model.species[species];
        let size = if self.model.curvature() > 0.0 {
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
            (Key::Duration, self.model.duration / 100.0),
            (size, self.model.area / 1e-8),
        ];
        let key = shortfalls
            .into_iter()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(Key::P, |(key, _)| key);
        let name = if key.declaration().scope == super::keys::Scope::Species {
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

    fn work_is_bounded(&mut self, estimate: &Estimate) {
        let hours = significant(estimate.seconds / 3600.0, 2);
        if estimate.attempts > 1e9 {
            let problem = format!(
                "a run makes an enormous number of attempts, about {}, and takes about {hours} h",
                significant(estimate.attempts, 1)
            );
            let reason = if self.model.geometry.is_continuous() {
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
