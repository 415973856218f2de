//! The results of one run.

use crate::structure::Findings;

#[derive(Debug, Default, PartialEq)]
pub struct History {
    /// The state at the end.
    pub last: State,
    /// How many of each species are bound at the end.
    pub last_by_species: Vec<u64>,
    pub jam_time: Option<f64>,
    /// When it reached its `until_coverage`, or gave up. Nothing later is recorded.
    pub end_time: Option<f64>,
    /// Whether it ended because more attempts failed in a row than its series allows.
    pub has_given_up: bool,
    /// If this is false, every `k` and number of `attempts` here is 0, and means nothing.
    pub counts_attempts: bool,
    pub events: Changes,
    /// The columns `k` and `success` mean nothing for a release.
    pub releases: Changes,
    /// The state at each of the times of reading.
    pub curve: Vec<State>,
    /// How many of each species were bound at each of those times; the species varies fastest.
    pub curve_by_species: Vec<u64>,
    /// This is laid out likewise. It is empty unless molecules of one species differ.
    pub curve_amounts: Vec<Amount>,
    /// The first passage of each coverage level that was reached.
    pub milestones: Vec<Passage>,
    pub ticks: Vec<Passage>,
    pub profiles: Vec<Profile>,
    pub structure: Findings,
}

impl History {
    /// A `k` or a number of `attempts`, unless they were not counted.
    pub fn counted<T>(&self, attempts: T) -> Option<T> {
        self.counts_attempts.then_some(attempts)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct State {
    pub attempts: u64,
    pub adsorbed: u64,
    /// So many of those have spread.
    pub spread: u64,
    pub coverage: f64,
}

/// What the bound molecules of one species add up to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Amount {
    pub coverage: f64,
    /// This is in units of the species' molar mass.
    pub mass: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Passage {
    pub k: u64,
    pub t: f64,
}

/// Recorded attempts or releases, column by column.
#[derive(Debug, Default, PartialEq)]
pub struct Changes {
    pub k: Vec<i64>,
    pub t: Vec<f64>,
    pub adsorbed: Vec<i64>,
    pub success: Vec<bool>,
    pub species: Vec<u8>,
    /// Each row's x, y, z and angle, with NaN where the surface has none. It is empty unless
    /// positions are recorded.
    pub placement: Vec<[f64; 4]>,
    /// The id of each row's molecule, unless it failed or the surface cannot tell. It is empty unless
    /// positions are recorded.
    pub molecule: Vec<Option<u64>>,
    /// The diameter of each row's molecule, in nm. It is likewise empty.
    pub diameter: Vec<f64>,
}

/// The molecules in solution at one time, in equal bins from the surface up to `height` mm.
#[derive(Debug, PartialEq)]
pub struct Profile {
    pub time: f64,
    pub height: f64,
    /// The numbers of molecules, indexed by species and then by bin.
    pub molecules: Vec<Vec<f64>>,
}

impl Profile {
    pub(super) fn empty(setup: &super::Setup, time: f64) -> Self {
        let molecules = vec![vec![0.0; setup.readings.record.bins]; setup.model.species.len()];
        Self { time, height: setup.model.column_height(time), molecules }
    }

    /// Counts one molecule, unless it is above the last bin.
    pub(super) fn count(&mut self, species: usize, z: f64) {
        let bins = &mut self.molecules[species];
        let bin = (z / self.height * bins.len() as f64) as usize;
        if let Some(count) = bins.get_mut(bin) {
            *count += 1.0;
        }
    }
}
