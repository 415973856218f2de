//! The blocking of each surface that a fit meets. Each is measured once, when it is first needed.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::mean_field::Sites;
use crate::engine::Experiment;
use crate::limits::RATIO;
use crate::surface::{Blocking, Body, Filling};

#[derive(Default)]
pub struct BlockingLaws {
    /// Whether the fit changes a long molecule's proportions.
    varies_ratio: bool,
    measured: Mutex<HashMap<String, Arc<OnceLock<Blocking>>>>,
}

impl BlockingLaws {
    pub fn new(varies_ratio: bool) -> Self {
        Self { varies_ratio, ..Self::default() }
    }

    /// All species that bind block alike, so the first stands for them.
    pub fn sites(&self, experiment: &Experiment) -> Sites {
        let Some(body) = experiment.attempting().into_iter().flatten().next() else {
            return Sites { blocking: Blocking::NONE, capacity: f64::INFINITY };
        };
        let of = |body| self.blocking(experiment.geometry.filling(body));
        let blocking = if self.varies_ratio && body.shape.has_length() {
            between_ratios(body, of)
        } else {
            of(body)
        };
        Sites { blocking, capacity: blocking.saturation / experiment.geometry.coverage_by(body) }
    }

    fn blocking(&self, filling: Filling) -> Blocking {
        match filling {
            Filling::Known(blocking) => blocking,
            Filling::Measured(name, measure) => {
                let mut measured = self.measured.lock().unwrap_or_else(PoisonError::into_inner);
                let place = measured.entry(name).or_default().clone();
                drop(measured);
                *place.get_or_init(measure)
            }
        }
    }
}

/// The law changes fastest near a ratio of 1, so the measured ratios are evenly spaced in √(ln ratio).
fn between_ratios(body: Body, of: impl Fn(Body) -> Blocking) -> Blocking {
    /// Each measured ratio takes up to seconds, and the law is linear between two. Twelve gaps is a choice.
    const GAPS: f64 = 12.0;
    let share = libm::log(body.length / body.diameter) / libm::log(RATIO);
    let place = GAPS * share.clamp(0.0, 1.0).sqrt();
    let below = place.floor().min(GAPS - 1.0);
    let [lower, upper] = [below, below + 1.0].map(|node| {
        of(Body { diameter: 1.0, length: libm::pow(RATIO, node * node / (GAPS * GAPS)), ..body })
    });
    lower.toward(&upper, place - below)
}
