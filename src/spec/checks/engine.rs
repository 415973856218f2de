//! Whether the engine can do what the point and the record ask of it.

use super::Checks;
use crate::engine::{Engine, Experiment, Feature, Support, THINNED};
use crate::estimate::Estimate;
use crate::input::Span;
use crate::model::{Sizes, Species};
use crate::point::Key;
use crate::spec::combination::Finding;

impl Checks<'_> {
    pub(super) fn engine_can_do_it(&mut self) {
        let (engine, wanted) = (self.experiment.engine, self.wanted());
        for (feature, obstacle) in engine.conflicts(&wanted) {
            let (span, waiver) = self.request(feature);
            let with = obstacle.map_or(String::new(), |other| format!(" with {}", other.phrase()));
            let problem = format!("engine `{}` cannot do {}{with}", engine.word, feature.phrase());
            let other_waiver = obstacle.map(|other| self.request(other).1.to_owned());
            let without_step = || {
                let rest =
                    Vec::from_iter(wanted.iter().copied().filter(|&one| one != Feature::TimeStep));
                Some(format!("{} without `dt`", engines_for(&rest).filter(|_| obstacle.is_none())?))
            };
            let remedies =
                [engines_for(&wanted).or_else(without_step), Some(waiver.to_owned()), other_waiver];
            let remedy = Vec::from_iter(remedies.into_iter().flatten()).join(", or ");
            self.findings.push(Finding::error(feature.phrase(), span, problem, remedy));
        }
    }

    /// "use engine …" for the engines that could do this point, and `feature` too.
    pub(super) fn engines_that_add(&self, feature: Feature) -> Option<String> {
        engines_for(&[self.wanted(), vec![feature]].concat())
    }

    /// How long a run would take under `thinned`, if that could do it and is not the engine already.
    pub(super) fn seconds_if_thinned(&self) -> Option<f64> {
        let is_other = self.experiment.engine.word != THINNED.word;
        (is_other && THINNED.conflicts(&self.wanted()).is_empty()).then(|| {
            let thinned = Experiment { engine: &THINNED, ..self.point.experiment() };
            Estimate::of(&thinned, &self.document.record).seconds
        })
    }

    /// Where the key is set for the first species that `asks`.
    pub(super) fn span_in_species(&self, key: Key, asks: impl Fn(&Species) -> bool) -> Span {
        let first = self.experiment.model.species.iter().position(asks);
        first.map_or(self.combination.model_span, |first| {
            self.combination.span_of(self.name_of(first, key))
        })
    }

    fn wanted(&self) -> Vec<Feature> {
        self.point.features(&self.experiment.model, &self.document.record)
    }

    /// Where a wanted feature is asked for, and how to do without it.
    fn request(&self, feature: Feature) -> (Span, &'static str) {
        let (of_key, of_record) =
            (|key| self.combination.span_of(key), |key| self.document.span_of(key));
        match feature {
            Feature::TimeStep => (of_key(Key::Dt), "remove `dt`"),
            Feature::Sphere => (of_key(Key::Surface), "use a flat surface"),
            Feature::Reactions => (of_key(Key::Reactions), "remove `reactions`"),
            Feature::Cell => (of_key(Key::Cell), "remove `cell`"),
            Feature::Schedule => (
                self.span_in_species(Key::Schedule, |species| !species.schedule.is_default()),
                "remove `schedule` or `rinse_time`",
            ),
            Feature::Desorption => (
                self.span_in_species(Key::DesorptionRate, |species| species.desorption_rate > 0.0),
                "remove `desorption_rate`",
            ),
            Feature::Sizes => {
                let is_listed = |species: &Species| matches!(species.sizes, Sizes::Listed(_));
                let key = if self.experiment.model.species.iter().any(is_listed) {
                    Key::SizeDistribution
                } else {
                    Key::Polydispersity
                };
                (
                    self.span_in_species(key, |species| species.sizes.vary()),
                    "list a few sizes as `species`",
                )
            }
            Feature::Spreading => (
                self.span_in_species(Key::SpreadingRate, |species| species.spreading.rate > 0.0),
                "remove `spreading_rate`",
            ),
            Feature::Groups => (
                self.span_in_species(Key::ReactiveGroups, |species| species.groups > 1),
                "remove `reactive_groups`",
            ),
            Feature::Profiles => (of_record("profiles"), "remove `profiles`"),
            Feature::Attempts => (of_record("events"), "record `successes`"),
            Feature::FixedSequence if self.experiment.model.surface_seed.is_some() => {
                (of_key(Key::SurfaceSeed), "remove `surface_seed`")
            }
            Feature::FixedSequence => (of_key(Key::Surface), "simulate the surface"),
            Feature::Spread | Feature::Saturation | Feature::Inflow => {
                (of_key(Key::Engine), "choose another `engine`")
            }
        }
    }
}

/// "use engine `pde` or `stepped` (with a `dt`)"; `None` if none can do it all.
fn engines_for(wanted: &[Feature]) -> Option<String> {
    let name = |engine: &Engine| {
        let lacks_step = engine.support(Feature::TimeStep) == Support::Needed
            && !wanted.contains(&Feature::TimeStep);
        format!("`{}`{}", engine.word, if lacks_step { " (with a `dt`)" } else { "" })
    };
    let names: Vec<String> = Engine::able(wanted).map(name).collect();
    (!names.is_empty()).then(|| format!("use engine {}", names.join(" or ")))
}
