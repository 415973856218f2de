//! Forecasts how many replicates a precision will need, by trying the first round at some points.

use rayon::prelude::*;

use super::single::NEVER_STOP;
use crate::analysis::spread;
use crate::engine::{Events, Record};
use crate::ensemble::machine;
use crate::precision::{Precision, Verdict};
use crate::spec::Spec;

/// A plan should come before the user has turned to something else.
const CPU_SECONDS: f64 = 2.0;

pub struct Forecast {
    /// The likely replicates of each point. One that was not tried is taken to be like those that were.
    pub by_point: Vec<f64>,
    /// How many points were tried. If none was, each has only its first round.
    pub tried: usize,
}

impl Spec {
    pub(crate) fn forecast_replicates(&self) -> Forecast {
        let first = f64::from(self.replicates);
        let Some(precision) = &self.precision else {
            return Forecast { by_point: vec![first; self.points()], tried: 0 };
        };
        let cost = |point: &usize| self.estimates[*point].seconds * first;
        let is_cheap = |point: &usize| {
            cost(point) < CPU_SECONDS && self.estimates[*point].memory_bytes < machine::SURELY_FREE
        };
        let cheap = Vec::from_iter((0..self.points()).filter(is_cheap));
        let affordable = cheap.len() as f64 * CPU_SECONDS / cheap.iter().map(cost).sum::<f64>();
        let tried = spread(&cheap, (affordable as usize).max(1));
        let needs: Vec<f64> =
            tried.par_iter().map(|&point| self.try_first_round(precision, point).into()).collect();
        let typical = (needs.iter().sum::<f64>() / needs.len() as f64).max(first);
        let mut by_point = vec![typical; self.points()];
        tried.iter().zip(needs).for_each(|(&point, need)| by_point[point] = need);
        Forecast { by_point, tried: tried.len() }
    }

    /// What is recorded changes no draw, so these are the very runs of the study.
    fn try_first_round(&self, precision: &Precision, point: usize) -> u32 {
        let record = Record {
            events: Events::None,
            positions: false,
            profiles: Vec::new(),
            structure: self
                .record
                .structure
                .clone()
                .filter(|_| precision.aim.parts().0 == "t_span"),
            ..self.record.clone()
        };
        let (series, species) =
            (self.points[point].series(self.seeding, &record, &NEVER_STOP), self.species());
        let histories = (0..self.replicates).filter_map(|replicate| series.run(replicate).ok());
        let values = Vec::from_iter(
            histories.map(|run| precision.aim.value_in(&run, &series.readings.coverages, &species)),
        );
        match precision.judge(self.replicates, &values) {
            Verdict::Undecided => precision.forecast(self.replicates, &values),
            _ => self.replicates,
        }
    }
}
