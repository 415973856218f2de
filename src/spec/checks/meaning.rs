//! Warns of numbers that are right, but do not mean what a reader would take them to.

use super::Checks;
use crate::engine::Feature;
use crate::model::Inflow;
use crate::point::Key;
use crate::spec::combination::Finding;
use crate::surface::SurfaceKey;

impl Checks<'_> {
    pub(super) fn results_mean_what_they_seem(&mut self) {
        let is_recorded = self.point.surface().uses.contains(&SurfaceKey::Sequence);
        if self.document.record.positions && self.experiment.geometry.ground().is_none() {
            self.findings.push(Finding::warning(
                "positions",
                self.document.span_of("positions"),
                format!(
                    "a {} surface has no positions, so x, y and z will be null",
                    self.point.surface().word
                ),
                if is_recorded {
                    "simulate the surface to get them"
                } else {
                    "use a lattice to get them"
                },
            ));
        }
        let (ticks, engine) = (&self.document.record.ticks, self.experiment.engine);
        if ticks.as_ref().is_some_and(|ticks| !ticks.is_empty()) && !engine.does(Feature::Attempts)
        {
            self.findings.push(Finding::warning(
                "ticks",
                self.document.span_of("ticks"),
                format!(
                    "engine `{}` does not count attempts, so its runs have no `ticks`",
                    engine.word
                ),
                "use engine `event` to get them, or remove `ticks`",
            ));
        }
        if self.document.replicates > 1 {
            self.spreads_are_whole(is_recorded);
        }
    }

    fn spreads_are_whole(&mut self, is_recorded: bool) {
        let (engine, model) = (self.experiment.engine, &self.experiment.model);
        if !engine.does(Feature::Spread) {
            let problem = format!(
                "engine `{}` has no noise from the solution, so its spreads and quantiles are far too narrow",
                engine.word
            );
            let others = self
                .engines_that_add(Feature::Spread)
                .map(|others| format!("; for spreads, {others}"));
            self.warn(
                "spread",
                Key::Engine,
                problem,
                format!("use only its means{}", others.unwrap_or_default()),
            );
        }
        if model.inflow == Inflow::Paper {
            let problem = "with the paper's `inflow`, the spreads are about a third too narrow";
            self.warn(
                "inflow",
                Key::Inflow,
                problem.into(),
                "use only the means, or remove `inflow`",
            );
        }
        let (key, remedy) = match (model.surface_seed, is_recorded) {
            (Some(_), _) => {
                (Key::SurfaceSeed, "remove `surface_seed` to give each replicate its own")
            }
            (None, true) => {
                (Key::Sequence, "give several sequences in `sweep`, and compare their points")
            }
            (None, false) => return,
        };
        let problem = format!(
            "with one `{}`, all replicates share one packing, so spreads and standard errors leave out how packings differ",
            key.name()
        );
        self.warn("packing", key, problem, remedy);
    }
}
