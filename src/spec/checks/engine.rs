//! Whether the engine can do what the point and the record ask of it.

use super::Checks;
use crate::engine::{Engine, Estimate, Events, Experiment, Feature, Support, THINNED};
use crate::model::{Cell, Species};
use crate::spec::combination::Finding;
use crate::spec::keys::Key;
use crate::spec::text::Span;

/// A feature that is asked for, where, and how to do without it.
struct Request {
    feature: Feature,
    span: Span,
    waiver: &'static str,
}

impl Checks<'_> {
    pub(super) fn engine_can_do_it(&mut self) {
        let (engine, requests) = (self.experiment.engine, self.requests());
        let wanted: Vec<Feature> = requests.iter().map(|request| request.feature).collect();
        let request = |feature| requests.iter().find(|request| request.feature == feature);
        for (feature, obstacle) in engine.conflicts(&wanted) {
            let Some(Request { span, waiver, .. }) = request(feature) else { continue };
            let with = obstacle.map_or(String::new(), |other| format!(" with {}", other.phrase()));
            let problem = format!("engine `{}` cannot do {}{with}", engine.word, feature.phrase());
            let other_waiver = obstacle.and_then(request).map(|other| other.waiver.to_owned());
            let without_step = || {
                let rest =
                    Vec::from_iter(wanted.iter().copied().filter(|&one| one != Feature::TimeStep));
                Some(format!("{} without `dt`", engines_for(&rest).filter(|_| obstacle.is_none())?))
            };
            let remedies = [
                engines_for(&wanted).or_else(without_step),
                Some((*waiver).to_owned()),
                other_waiver,
            ];
            let remedy = Vec::from_iter(remedies.into_iter().flatten()).join(", or ");
            self.findings.push(Finding::error(feature.phrase(), *span, problem, remedy));
        }
    }

    /// "use engine …" for the engines that could do this point, and `feature` too.
    pub(super) fn engines_that_add(&self, feature: Feature) -> Option<String> {
        engines_for(&Vec::from_iter(
            self.requests().iter().map(|request| request.feature).chain([feature]),
        ))
    }

    /// How long a run would take under `thinned`, if that could do it and is not the engine already.
    pub(super) fn seconds_if_thinned(&self) -> Option<f64> {
        let wanted = Vec::from_iter(self.requests().iter().map(|request| request.feature));
        let is_other = self.experiment.engine.word != THINNED.word;
        (is_other && THINNED.conflicts(&wanted).is_empty()).then(|| {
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

    fn requests(&self) -> Vec<Request> {
        let (model, record) = (&self.experiment.model, &self.document.record);
        let (of_key, of_record) =
            (|key| self.combination.span_of(key), |key| self.document.span_of(key));
        let has_profiles = !record.profile_times(model.duration).is_empty();
        let all = [
            (model.steps.is_some(), Feature::TimeStep, of_key(Key::Dt), "remove `dt`"),
            (model.curvature > 0.0, Feature::Sphere, of_key(Key::Surface), "use a flat surface"),
            (
                !model.reactions.is_empty(),
                Feature::Reactions,
                of_key(Key::Reactions),
                "remove `reactions`",
            ),
            (model.cell != Cell::Open, Feature::Cell, of_key(Key::Cell), "remove `cell`"),
            (
                model.has_schedule(),
                Feature::Schedule,
                self.span_in_species(Key::Schedule, |species| !species.schedule.is_default()),
                "remove `schedule` or `rinse_time`",
            ),
            (
                model.desorbs(),
                Feature::Desorption,
                self.span_in_species(Key::DesorptionRate, |species| species.desorption_rate > 0.0),
                "remove `desorption_rate`",
            ),
            (has_profiles, Feature::Profiles, of_record("profiles"), "remove `profiles`"),
            (
                record.events == Events::Attempts,
                Feature::Attempts,
                of_record("events"),
                "record `successes`",
            ),
            (
                model.surface_seed.is_some(),
                Feature::FixedSequence,
                of_key(Key::SurfaceSeed),
                "remove `surface_seed`",
            ),
            (
                self.point.get(&Key::Sequence.into()).is_some(),
                Feature::FixedSequence,
                of_key(Key::Surface),
                "simulate the surface",
            ),
        ];
        let asked = all.into_iter().filter(|(is_asked, ..)| *is_asked);
        asked.map(|(_, feature, span, waiver)| Request { feature, span, waiver }).collect()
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
