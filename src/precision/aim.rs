//! The statistic that a precision is asked of, and each run's part in it.

use serde::{Deserialize, Serialize};

use crate::engine::History;
use crate::math::intervals::{fraction_interval, mean_interval, median_interval, wilson};
use crate::math::statistics::{Absent, statistics};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Aim {
    /// A column of `timescale.parquet` if there is a `coverage`, and of `summary.parquet` if not.
    pub of: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coverage: Option<f64>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Statistic {
    Mean,
    Median,
    /// The share of the runs that have a value.
    Fraction,
}

impl Aim {
    /// The columns that can be aimed at.
    pub fn choices(has_coverage: bool, species: &[String]) -> Vec<String> {
        let (mut columns, measures): (Vec<String>, Vec<String>) = if has_coverage {
            (vec!["reached_fraction".into()], vec!["t".into(), "k".into()])
        } else {
            let whole = ["coverage", "adsorbed", "attempts"].map(String::from).into_iter();
            let by_species = species.iter().map(|name| format!("adsorbed_{name}"));
            (
                vec![
                    "jammed_fraction".into(),
                    "t_jam_q50".into(),
                    "spanned_fraction".into(),
                    "t_span_q50".into(),
                ],
                whole.chain(by_species).collect(),
            )
        };
        columns.extend(
            measures.iter().flat_map(|name| [format!("{name}_mean"), format!("{name}_q50")]),
        );
        columns
    }

    /// The column of `milestones` or `runs` that the statistic is made of, and the statistic.
    pub fn parts(&self) -> (&str, Statistic) {
        match (self.of.strip_suffix("_mean"), self.of.strip_suffix("_q50")) {
            (Some(measure), _) => (measure, Statistic::Mean),
            (_, Some(measure)) => (measure, Statistic::Median),
            _ if self.of == "spanned_fraction" => ("t_span", Statistic::Fraction),
            _ => (if self.coverage.is_some() { "t" } else { "t_jam" }, Statistic::Fraction),
        }
    }

    /// What one run has in that column, or NaN. `levels` are the coverages that its milestones time.
    pub fn value_in(&self, history: &History, levels: &[f64], species: &[String]) -> f64 {
        let milestone =
            || history.milestones.get(levels.iter().position(|&l| Some(l) == self.coverage)?);
        let value = match self.parts().0 {
            "t" => milestone().map(|passage| passage.t),
            "k" => milestone().and_then(|passage| history.counted(passage.k as f64)),
            "t_jam" => history.jam_time,
            "t_span" => history.structure.span_time,
            "coverage" => Some(history.last.coverage),
            "adsorbed" => Some(history.last.adsorbed as f64),
            "attempts" => history.counted(history.last.attempts as f64),
            of_species => {
                let name = of_species.strip_prefix("adsorbed_");
                let place = species.iter().position(|known| Some(known.as_str()) == name);
                place.map(|place| history.last_by_species[place] as f64)
            }
        };
        value.unwrap_or(f64::NAN)
    }

    /// The estimate and its 95% interval, as the summaries give them. `None` if either is not determined.
    pub(super) fn interval(&self, values: &[f64]) -> Option<(f64, [f64; 2])> {
        let (mut present, runs) = (present(values), values.len() as u64);
        let count = present.len() as u64;
        if self.parts().1 == Statistic::Fraction {
            return Some((count as f64 / runs as f64, fraction_interval(count, runs)?));
        }
        let [mean, _, sem, _, median, _] = statistics(&mut present, runs, self.absent());
        if self.parts().1 == Statistic::Mean {
            return Some((mean?, mean_interval(mean?, sem?, runs)?));
        }
        let [low, high] = median_interval(&present, runs);
        Some((median?, [low?, high?]))
    }

    /// A mean has no value once one run lacks its own. A median time has none if half of the runs do.
    pub(super) fn is_undefined(&self, values: &[f64]) -> bool {
        /// A point is given up by mistake about once in 10⁴ times, even if barely half of its runs arrive.
        const SURE: f64 = 4.0;
        let (count, runs) = (present(values).len() as u64, values.len() as u64);
        match (self.parts().1, self.absent()) {
            (Statistic::Fraction, _) => false,
            (Statistic::Median, Absent::RanksLast) => wilson(count, runs, SURE)[1] < 0.5,
            _ => count < runs,
        }
    }

    fn absent(&self) -> Absent {
        if ["t", "t_jam", "t_span"].contains(&self.parts().0) {
            Absent::RanksLast
        } else {
            Absent::Unknown
        }
    }
}

fn present(values: &[f64]) -> Vec<f64> {
    values.iter().copied().filter(|value| !value.is_nan()).collect()
}
