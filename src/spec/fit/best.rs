//! The spec that a fit hands on: the fitted model, in the spec's own design or else in its curves' conditions.

use serde_json::{Value as Json, json};

use super::FitSpec;
use crate::error::Result;
use crate::point::{Key, Sequence};
use crate::spec::design::{Assignment, Design, Setting};
use crate::spec::{Spec, SpecText, resolved};

impl FitSpec {
    /// Its text, and whether that can be run. Unless the spec names an engine, it is `thinned` where
    /// that can do it.
    pub(crate) fn best(&self, values: &[f64], name: &str) -> (String, Result<()>) {
        let design = self.best_design(values);
        let mut spec = resolved(&self.document, None);
        for (section, content) in design.to_json(None) {
            spec[section] = content;
        }
        for given in design.assignments().iter().chain(&self.document.design.assignments()) {
            if let Setting::Sequence(sequence) = &given.setting {
                write_out(&mut spec, sequence);
            }
        }
        let checked = |spec: &Json| {
            let text = format!("{spec:#}\n");
            let read = SpecText::of_text(name, text.clone())
                .and_then(|source| Spec::from_source(&source, &[]));
            (text, read.map(drop))
        };
        if design.assignments().iter().all(|given| given.name.key != Key::Engine) {
            let mut thinned = spec.clone();
            thinned["model"]["engine"] = json!("thinned");
            if let found @ (_, Ok(())) = checked(&thinned) {
                return found;
            }
        }
        checked(&spec)
    }

    /// The result has only `model`, and `cases` if the spec has no design.
    fn best_design(&self, values: &[f64]) -> Design {
        let (given, fitted) = (&self.document.design, self.assignments(values));
        let is_same = |one: &Assignment, other: &Assignment| {
            one.name == other.name && one.setting.to_json() == other.setting.to_json()
        };
        let is_in_all = |one: &Assignment| {
            self.curves
                .iter()
                .all(|curve| curve.conditions.own.iter().any(|other| is_same(one, other)))
        };
        let has_design = given.varied().next().is_some();
        let is_settled = |one: &Assignment| {
            given.varied().chain(&fitted).any(|other| other.name.same_as(&one.name))
        };
        let typical = &self.curves[self.typical_curve()].conditions.own;
        let lifted =
            typical.iter().filter(|one| (has_design || is_in_all(one)) && !is_settled(one));

        let durations = self.curves.iter().map(|curve| &curve.conditions.duration);
        let seconds = |one: &Assignment| {
            if let Setting::Real(seconds, _) = one.setting { seconds } else { 0.0 }
        };
        let longest = durations.max_by(|a, b| seconds(a).total_cmp(&seconds(b)));
        let has_duration =
            given.model.iter().any(|one| one.name.key == Key::Duration && seconds(one) > 0.0);
        let mut model = Vec::<Assignment>::new();
        for one in
            given.model.iter().chain(longest.filter(|_| !has_duration)).chain(lifted).chain(&fitted)
        {
            match model.iter_mut().find(|earlier| earlier.name.same_as(&one.name)) {
                Some(earlier) => *earlier = one.clone(),
                None => model.push(one.clone()),
            }
        }
        if fitted.iter().any(|one| one.name == Key::TransferCoefficient.into()) {
            model.retain(|one| !Key::CHANNEL.contains(&one.name.key));
        }

        let mut cases = Vec::<Vec<Assignment>>::new();
        for curve in self.curves.iter().filter(|_| !has_design) {
            let case =
                Vec::from_iter(curve.conditions.own.iter().filter(|one| !is_in_all(one)).cloned());
            if !cases.iter().any(|known| {
                known.len() == case.len() && known.iter().zip(&case).all(|(a, b)| is_same(a, b))
            }) {
                cases.push(case);
            }
        }
        Design {
            model,
            cases: if cases.len() > 1 { cases } else { Vec::new() },
            ..Design::default()
        }
    }
}

/// Puts a sequence's numbers in place of the name of its file, so that the spec stands alone.
fn write_out(json: &mut Json, sequence: &Sequence) {
    match json {
        Json::String(text) if *text == Sequence::file_name(&sequence.digest) => {
            *json = json!(*sequence.successes)
        }
        Json::Array(items) => items.iter_mut().for_each(|item| write_out(item, sequence)),
        Json::Object(entries) => entries.values_mut().for_each(|value| write_out(value, sequence)),
        _ => {}
    }
}
