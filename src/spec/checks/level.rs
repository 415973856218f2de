//! Whether runs reach their `until_coverage`, and end if they do not.

use super::Checks;
use super::scales::{ONE_HOUR, TEN_YEARS};
use crate::display::significant;
use crate::engine::{Experiment, Feature};
use crate::estimate::Estimate;
use crate::model::Cell;
use crate::point::Key;

impl Checks<'_> {
    pub(super) fn level_is_within_reach(&mut self, estimate: &Estimate) {
        let Experiment { model, geometry, engine, .. } = self.experiment;
        let Some(level) = model.until_coverage else { return };
        let shown = significant(level, 12);
        let mut bodies = self.experiment.attempting().into_iter().flatten();
        let can_jam = !model.reopens() && bodies.all(|body| geometry.coverage_by(body) > 0.0);
        let is_slow_to_jam =
            can_jam && geometry.is_continuous() && !engine.does(Feature::Saturation);
        let thinned = if is_slow_to_jam && self.seconds_if_thinned().is_some() {
            ", or use engine `thinned`, which ends as soon as the surface jams"
        } else {
            ""
        };
        let limit = format!("lower `until_coverage`, or limit the runs with a `duration`{thinned}");

        if estimate.level_time.is_none() {
            let most = significant(estimate.most_coverage, 2);
            let problem =
                format!("`until_coverage` is {shown}, but the coverage comes to only about {most}");
            if estimate.seconds >= TEN_YEARS {
                self.error(
                    "endless",
                    Key::UntilCoverage,
                    problem + ", so a run would never end",
                    limit,
                );
            } else {
                let remedy =
                    "lower it; a run that falls short goes on until it jams, or to its `duration`";
                self.warn("short", Key::UntilCoverage, problem, remedy);
            }
        } else if is_slow_to_jam || !can_jam {
            let unlucky =
                Estimate::of(&self.unlucky_experiment(level, estimate), &self.document.record);
            if unlucky.level_time.is_some() || unlucky.seconds < ONE_HOUR {
                return;
            }
            let is_endless = !can_jam && unlucky.seconds >= TEN_YEARS;
            let outcome = if is_endless { "never end" } else { "take very long" };
            let problem = format!(
                "`until_coverage` is {shown}, so near the highest coverage that some runs may fall short and {outcome}"
            );
            let report = if is_endless { Self::error } else { Self::warn };
            report(self, outcome, Key::UntilCoverage, problem, limit);
        }
    }

    /// The experiment with margins for chance and for the estimate's errors. If that reaches its
    /// level, so will every run.
    fn unlucky_experiment(&self, level: f64, estimate: &Estimate) -> Experiment {
        /// The estimate's rate of success may be this factor too high. It is a choice.
        const RATE_MARGIN: f64 = 1.2;
        let mut unlucky = self.point.experiment();
        let Experiment { model, geometry, bodies, .. } = &mut unlucky;
        // The margin is so many times the square root of the number bound. A supply that ends is
        // Poisson, and gets six standard deviations. The number at jamming varies far less. With a
        // lasting supply, a coverage that desorption keeps in motion passes its mean sooner or later.
        let roots = match model.reopens() {
            true if model.cell == Cell::Closed || model.has_schedule() => 6.0,
            true => 0.0,
            false => 1.0,
        };
        model.until_coverage = Some(level * (1.0 + roots / estimate.adsorbed.max(1.0).sqrt()));
        for (species, &body) in model.species.iter_mut().zip(&*bodies) {
            species.desorption_rate *= RATE_MARGIN;
            // On a lattice the estimate lets successes fall as the room that is left. Molecules that
            // block their neighbours come nearer to its cube, as discs do.
            if geometry.sites_blocked(body).is_some_and(|sites| sites > 1) || body.sites() > 1 {
                let full = geometry.packing(body).capacity * geometry.coverage_by(body);
                let room = (1.0 - level / full).max(1e-3);
                species.desorption_rate /= room * room;
            }
        }
        unlucky
    }
}
