//! One combination of a design, on its way to being a checked point.

use std::collections::HashMap;

use super::checks::Checks;
use super::combination::{Combination, Finding, Usage};
use super::design::Assignment;
use super::read::Document;
use super::resolve::resolve;
use crate::estimate::Estimate;
use crate::point::{Key, Point};

pub struct PendingPoint<'a> {
    /// What sets it apart from the model.
    pub varied: Vec<&'a Assignment>,
    combination: Combination<'a>,
    pub findings: Vec<Finding>,
    /// `None` if it is faulty, or repeats an earlier one.
    pub point: Option<Point>,
    /// This is set once the point has passed its checks.
    pub estimate: Option<Estimate>,
}

impl PendingPoint<'_> {
    /// This depends on no other combination.
    pub fn check(&mut self, document: &Document) {
        let Self { combination, findings, point: Some(point), .. } = self else { return };
        let experiment = &point.experiment();
        self.estimate = Checks { document, combination, point, experiment, findings }.run();
    }
}

/// What the combinations so far have shown.
#[derive(Default)]
pub struct SeenPoints {
    pub usage: Usage,
    pub repeats: usize,
    first: Option<Point>,
    /// The place of each distinct point, by its identity.
    places: HashMap<[u8; 32], u32>,
}

impl SeenPoints {
    /// Resolves the next combination. Its point's place comes too, even if that is a repeat.
    pub fn admit<'a>(
        &mut self,
        document: &'a Document,
        varied: Vec<&'a Assignment>,
    ) -> (PendingPoint<'a>, Option<u32>) {
        let design = &document.design;
        let assignments =
            design.model.iter().chain(&document.faulty).chain(varied.iter().copied()).collect();
        let combination = Combination { assignments, model_span: design.model_span };
        let mut findings = Vec::new();
        let point = resolve(&combination, &mut self.usage, &mut findings).filter(|point| {
            let is_alike =
                self.first.get_or_insert_with(|| point.clone()).species() == point.species();
            findings.extend((!is_alike).then(|| other_species(&combination)));
            is_alike
        });
        let next = self.places.len() as u32;
        let place = point.as_ref().map(|new| *self.places.entry(*new.identity()).or_insert(next));
        self.repeats += usize::from(place.is_some_and(|place| place < next));
        let point = point.filter(|_| place == Some(next));
        (PendingPoint { varied, combination, findings, point, estimate: None }, place)
    }
}

fn other_species(combination: &Combination) -> Finding {
    Finding::error(
        "species",
        combination.span_of(Key::Species),
        "the points do not all have the same species",
        "name the same species everywhere; one may have a concentration of 0",
    )
}
