//! The paper's RSA-PDE: a concentration field whose boundary absorbs (α = 1) after a success and
//! reflects (α = 0) after a failure. These are Eqs. (2) and (6) of Erban and Chapman,
//! arXiv:physics/0611252.
//!
//! Finite volumes on a graded grid are solved exactly in time, as a sum of decaying modes.
//! Reactions alternate with diffusion (Strang splitting), and decay then goes with them.

mod field;
mod grid;
mod modes;

use super::history::Profile;
use super::{Engine, EngineId, Feature, Ledger, Setup, Stopped, Support};
use crate::model::{Chemistry, Model};
use field::ConcentrationField;
use grid::GradedGrid;
pub use grid::{node_count, resolves_attempts};

pub const PDE: Engine = Engine { word: "pde", id: EngineId::Pde, supports, run };

fn supports(feature: Feature) -> Support {
    match feature {
        Feature::Reactions | Feature::Profiles | Feature::Attempts | Feature::FixedSequence => {
            Support::Yes
        }
        Feature::TimeStep | Feature::Inflow => Support::Unused,
        Feature::Sphere
        | Feature::Spread
        | Feature::Saturation
        | Feature::Cell
        | Feature::Schedule
        | Feature::Desorption
        | Feature::Spreading
        | Feature::Sizes
        | Feature::Groups => Support::No,
    }
}

fn run(setup: Setup, ledger: &mut Ledger) -> Result<Vec<Profile>, Stopped> {
    let model = &with_sinks_bounded(setup.model);
    let setup = setup.with_model(model);
    let grid = GradedGrid::new(model);
    let fields = (0..model.species.len())
        .map(|species| ConcentrationField::new(model, species, &grid))
        .collect();
    let mut run = Solver { setup, grid: &grid, fields, profiles: Vec::new() };
    let chemistry = Chemistry(model);
    let (mut bulk, peaks) = (chemistry.initial(), chemistry.peaks());
    let (mut time, mut last_span) = (0.0, 0.0);
    while time < model.duration && !setup.is_over(ledger, time) {
        let end = (time + reaction_span(model, time, &bulk, &peaks)).min(model.duration);
        if !model.reactions.is_empty() {
            // The second half of the last span's reactions, and the first half of this one's.
            run.react(time, (last_span + end - time) / 2.0)?;
        }
        run.attempt_until(end, ledger)?;
        chemistry.advance(&mut bulk, end - time);
        (last_span, time) = (end - time, end);
    }
    Ok(run.profiles)
}

/// Lowers each P beyond which the surface is a perfect sink to all digits that matter.
///
/// The concentration at the surface is about 1/hℓ of the bulk's, where ℓ is the shortest length of the
/// problem. A sum of modes cannot give less than 10⁻¹⁶ of it, and the results differ from the limit by
/// about as little as it is.
pub fn with_sinks_bounded(model: &Model) -> Model {
    const LARGEST_H_TIMES_LENGTH: f64 = 1e8;
    let (chemistry, mut bounded) = (Chemistry(model), model.clone());
    let reacting = chemistry.fastest_frequency();
    for (species, peak) in bounded.species.iter_mut().zip(chemistry.peaks()) {
        let fastest = reacting.max(species.decay_rate).max(1.0 / model.duration);
        let per_length = (peak * model.area).max((fastest / species.diffusivity).sqrt());
        species.reactivity *=
            (LARGEST_H_TIMES_LENGTH * per_length / species.robin_coefficient()).min(1.0);
    }
    bounded
}

/// How long diffusion may run from `time` before reactions must catch up.
pub fn reaction_span(model: &Model, time: f64, bulk: &[f64], peaks: &[f64]) -> f64 {
    if model.reactions.is_empty() {
        return model.duration;
    }
    let chemistry = Chemistry(model);
    // Spans grow with time, so that a product that starts at 0 is resolved from the start. The
    // shares here are choices, which trade the error of splitting against the number of spans.
    let mut span = (time / 100.0).max(model.duration * 1e-6).min(model.duration / 400.0);
    for (species, (now, peak)) in bulk.iter().zip(peaks).enumerate() {
        // At most 1% of a species that binds reacts in a span, unless it has all but gone.
        if model.makes_attempts(species) && (*now > 1e-7 * peak || time == 0.0) {
            span = span.min(0.01 / chemistry.reaction_frequency(bulk, species));
        }
    }
    span.max(time * 1e-9)
}

struct Solver<'a> {
    setup: Setup<'a>,
    grid: &'a GradedGrid,
    fields: Vec<ConcentrationField<'a>>,
    profiles: Vec<Profile>,
}

impl Solver<'_> {
    fn attempt_until(&mut self, end: f64, ledger: &mut Ledger) -> Result<(), Stopped> {
        let alone = self.fields.len() == 1;
        let mut coming: Vec<_> =
            self.fields.iter_mut().map(|field| field.next_attempt(end)).collect();
        loop {
            self.setup.check_stop()?;
            // On a jammed surface, the only attempt that matters is the one that ends absorption.
            let matters = |species: &usize| !ledger.is_closed() || self.fields[*species].absorbs();
            let candidates =
                (0..coming.len()).filter(matters).filter_map(|s| Some((s, coming[s]?)));
            let Some((species, attempt)) = candidates.min_by(|a, b| a.1.time.total_cmp(&b.1.time))
            else {
                self.take_profiles(end);
                return Ok(());
            };
            self.take_profiles(attempt.time);
            let field = &mut self.fields[species];
            field.note(attempt, ledger.attempt(attempt.time, species));
            if ledger.end_time().is_some() {
                return Ok(());
            }
            let failures = ledger.sure_failures();
            if alone && !field.absorbs() && failures.attempts > 0 {
                ledger.skip(field.skip_failures(failures.attempts, failures.until.min(end)));
            }
            coming[species] = field.next_attempt(end);
        }
    }

    fn react(&mut self, time: f64, span: f64) -> Result<(), Stopped> {
        let mut nodes: Vec<_> =
            self.fields.iter().map(|field| field.concentrations_at(time)).collect();
        let mut local = vec![0.0; nodes.len()];
        for node in 0..self.grid.heights.len() {
            self.setup.check_stop()?;
            local.iter_mut().zip(&nodes).for_each(|(local, species)| *local = species[node]);
            Chemistry(self.setup.model).advance(&mut local, span);
            local.iter().zip(&mut nodes).for_each(|(local, species)| species[node] = *local);
        }
        for (field, concentrations) in self.fields.iter_mut().zip(nodes) {
            field.restart(time, &concentrations);
        }
        Ok(())
    }

    /// Takes the profiles that are due by `time`.
    fn take_profiles(&mut self, time: f64) {
        let times = &self.setup.readings.profiles[self.profiles.len()..];
        for &due in times.iter().take_while(|&&due| due <= time) {
            let mut profile = Profile::empty(&self.setup, due);
            for (field, bins) in self.fields.iter().zip(&mut profile.molecules) {
                let concentrations = field.concentrations_at(due);
                let width = profile.height / bins.len() as f64;
                for (bin, molecules) in bins.iter_mut().enumerate() {
                    let amount = self.grid.integrate(
                        &concentrations,
                        bin as f64 * width,
                        (bin + 1) as f64 * width,
                    );
                    *molecules = (amount * self.setup.model.area).max(0.0);
                }
            }
            self.profiles.push(profile);
        }
    }
}
