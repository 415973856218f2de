//! The spec's `record.structure`.

use serde::{Deserialize, Serialize};

/// Its lists increase. It is stored as a spec would write it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Structure {
    /// `None` stands for the end of each run.
    pub times: Option<Vec<f64>>,
    pub probes: Vec<Probe>,
    /// The edges of the bins of g. There are none, or at least two.
    pub pairs: Vec<Length>,
    /// Two molecules are linked if the gap between them is at most this.
    pub link: Option<Length>,
    pub molecules: bool,
}

impl Structure {
    /// The times that a run of this duration has, unless it ends early.
    pub fn times_within(&self, duration: f64) -> Vec<f64> {
        let within = |times: &Vec<f64>| times.iter().copied().filter(|&t| t <= duration).collect();
        self.times.as_ref().map_or_else(|| vec![duration], within)
    }

    /// The diameters of the probes that are discs, in nm.
    pub fn disc_probes(&self) -> impl Iterator<Item = f64> {
        let diameter =
            |probe: &Probe| if let Probe::Disc(size) = probe { Some(size.0) } else { None };
        self.probes.iter().filter_map(diameter)
    }

    pub fn has_own_probe(&self) -> bool {
        self.probes.contains(&Probe::Own)
    }

    /// What each row of `openings` at one time is about: the discs, and then each species' own body.
    pub fn openings(&self, species: usize) -> Vec<(Option<f64>, Option<usize>)> {
        let own =
            (0..species).filter(|_| self.has_own_probe()).map(|species| (None, Some(species)));
        self.disc_probes().map(|diameter| (Some(diameter), None)).chain(own).collect()
    }

    pub fn bins(&self) -> usize {
        self.pairs.len().saturating_sub(1)
    }
}

/// A length in nm.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Length(pub f64);

impl From<Length> for String {
    fn from(length: Length) -> Self {
        format!("{} nm", crate::display::significant(length.0, 17))
    }
}

impl TryFrom<String> for Length {
    type Error = std::num::ParseFloatError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.trim_end_matches(" nm").parse().map(Self)
    }
}

/// Discs sort by their size, and before `Own`.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub enum Probe {
    Disc(Length),
    /// Each species' own body, which keeps its clearance.
    Own,
}

impl From<Probe> for String {
    fn from(probe: Probe) -> Self {
        if let Probe::Disc(diameter) = probe { diameter.into() } else { "own".into() }
    }
}

impl TryFrom<String> for Probe {
    type Error = std::num::ParseFloatError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        if text == "own" { Ok(Self::Own) } else { text.try_into().map(Self::Disc) }
    }
}
