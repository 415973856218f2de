//! The paper's algorithm: every molecule takes Gaussian steps in a column that grows with time.
//!
//! In Erban and Chapman, arXiv:physics/0611252, the step is Eq. (1), the surface follows rules (a)
//! and (b), and the column's height is Eq. (5).

mod layers;
mod molecules;
#[cfg(test)]
mod tests;

use super::history::Profile;
use super::{Engine, EngineId, Feature, History, Ledger, Setup, Stopped, Support};
use crate::model::{Chemistry, Model, Steps};
use crate::random::{Purpose, Stream};
use crate::surface::Layered;
use layers::ReactionLayers;
use molecules::{FreeMolecules, TOP_LEVEL};

pub const STEPPED: Engine = Engine { word: "stepped", id: EngineId::Stepped, supports, run };

fn supports(feature: Feature) -> Support {
    match feature {
        Feature::TimeStep => Support::Needed,
        Feature::Inflow
        | Feature::Reactions
        | Feature::Profiles
        | Feature::Spread
        | Feature::Attempts
        | Feature::FixedSequence => Support::Yes,
        Feature::Sphere
        | Feature::Saturation
        | Feature::Cell
        | Feature::Schedule
        | Feature::Desorption
        | Feature::Spreading
        | Feature::Sizes
        | Feature::Groups => Support::No,
    }
}

pub fn steps(model: &Model) -> Steps {
    model.steps.expect("a spec is refused without what its engine needs")
}

fn run(setup: Setup, ledger: &mut Ledger) -> Result<Vec<Profile>, Stopped> {
    Stepper::new(setup, top_level(setup.model)).finish(ledger)
}

/// Steps every molecule in every step. Returns the history and the number of molecule-steps.
pub fn run_without_jumps(
    setup: Setup,
    surface: &mut dyn Layered,
) -> Result<(History, u64), Stopped> {
    let mut ledger = Ledger::new(setup, surface);
    let mut run = Stepper::new(setup, 0);
    let profiles = run.finish(&mut ledger)?;
    Ok((ledger.close(profiles), run.free.iter().map(|molecules| molecules.counts.moves).sum()))
}

/// The longest jump is 2^level steps. Reactions happen between jumps of that length, so it is
/// kept short enough that at most one molecule in a thousand reacts in it.
pub fn top_level(model: &Model) -> u32 {
    let longest = 1e-3 / (Chemistry(model).fastest_frequency() * steps(model).dt);
    (longest as u64).max(1).ilog2().min(TOP_LEVEL)
}

struct Stepper<'a> {
    setup: Setup<'a>,
    steps: Steps,
    top_level: u32,
    free: Vec<FreeMolecules<'a>>,
    /// The concentrations far from the surface, in 1/mm³.
    bulk: Vec<f64>,
    layers: ReactionLayers,
    order: Stream,
    done: u64,
    last_reacted: u64,
    wall: f64,
    /// This step's attempts, each as a species and an index among its free molecules.
    attempts: Vec<(usize, usize)>,
}

impl<'a> Stepper<'a> {
    fn new(setup: Setup<'a>, top_level: u32) -> Self {
        let steps = steps(setup.model);
        Self {
            setup,
            steps,
            top_level,
            free: (0..setup.model.species.len())
                .map(|species| FreeMolecules::new(setup, steps, species))
                .collect(),
            bulk: Chemistry(setup.model).initial(),
            layers: ReactionLayers::new(setup.streams.stream(Purpose::Reaction, 0)),
            order: setup.streams.stream(Purpose::Order, 0),
            done: 0,
            last_reacted: 0,
            wall: 0.0,
            attempts: Vec::new(),
        }
    }

    fn finish(&mut self, ledger: &mut Ledger) -> Result<Vec<Profile>, Stopped> {
        let mut profiles = Vec::new();
        for &time in self.setup.readings.profiles {
            while self.done < self.steps.completed_by(time) as u64 && ledger.end_time().is_none() {
                self.step(ledger)?;
            }
            if ledger.end_time().is_some_and(|end| time > Steps::just_after(end)) {
                break;
            }
            let mut profile = Profile::empty(&self.setup, time);
            for molecules in &self.free {
                molecules.add_to(&mut profile, self.done, self.setup.streams.for_profile(time));
            }
            profiles.push(profile);
        }
        let last = self.steps.completed_by(self.setup.model.duration) as u64;
        while self.done < last && !ledger.is_closed() && !self.has_run_dry() {
            self.step(ledger)?;
        }
        self.setup.check_stop().map(|()| profiles)
    }

    /// Whether a run that waits for a coverage has lost its molecules, and the column at its tallest would
    /// hold a negligible share of a new one.
    fn has_run_dry(&self) -> bool {
        const NEGLIGIBLE: f64 = 1e-18;
        let model = self.setup.model;
        let to_come =
            || self.bulk.iter().sum::<f64>() * model.area * model.column_height(model.duration);
        model.until_coverage.is_some()
            && model.reactions.is_empty()
            && self.free.iter().all(|molecules| molecules.heights.is_empty())
            && to_come() < NEGLIGIBLE
    }

    fn step(&mut self, ledger: &mut Ledger) -> Result<(), Stopped> {
        let model = self.setup.model;
        self.done += 1;
        let time = self.steps.time(self.done as f64);
        self.attempts.clear();
        for molecules in &mut self.free {
            molecules.step(self.wall, &mut self.attempts);
        }
        self.setup.check_stop()?;
        self.settle_attempts(time, ledger);

        let wall = model.column_height(time);
        Chemistry(model).advance(&mut self.bulk, self.steps.dt);
        for (molecules, concentration) in self.free.iter_mut().zip(&self.bulk) {
            molecules.fill_slice(self.wall..wall, concentration * model.area, model.inflow);
        }
        self.wall = wall;

        // Early on, reactions come more often, so that products appear on time.
        let reacts = !model.reactions.is_empty();
        let top = if reacts {
            self.top_level.min(self.done.ilog2().saturating_sub(8))
        } else {
            self.top_level
        };
        let level = self.done.trailing_zeros().min(top);
        self.free.iter_mut().for_each(|molecules| molecules.land_jumps(level, wall));
        if reacts && level == top {
            let span = (self.done - self.last_reacted) as f64 * self.steps.dt;
            self.layers.react(&mut self.free, self.setup, wall, span)?;
            self.last_reacted = self.done;
        }
        self.free.iter_mut().for_each(|molecules| molecules.start_jumps(level, wall));
        self.setup.check_stop()
    }

    /// Takes the attempts in random order, so that no species or height has an advantage.
    fn settle_attempts(&mut self, time: f64, ledger: &mut Ledger) {
        let goes_on = || self.setup.check_stop().is_ok();
        for last in (1..self.attempts.len()).rev().take_while(|_| goes_on()) {
            self.attempts.swap(last, self.order.below(last as u32 + 1) as usize);
        }
        self.attempts.retain(|&(species, _)| goes_on() && ledger.attempt(time, species));
        // Removing from the back keeps the other indices valid.
        self.attempts.sort_unstable();
        for &(species, index) in self.attempts.iter().rev() {
            self.free[species].bind(index);
        }
    }
}
