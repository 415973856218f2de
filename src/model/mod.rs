//! Checked physical values. The solution is in mm and s; the surface is in nm.

mod cell;
mod choice;
mod reactions;
mod salt;
mod schedule;
mod sizes;
mod spreading;
mod steps;
mod stiff;

pub use cell::{Cell, Channel, shell_depth};
pub use choice::{Choice, Words};
pub use reactions::{Chemistry, Reaction};
pub use salt::{clearance_in_salt, screening_length};
pub use schedule::{Dose, Schedule};
pub use sizes::{CLASS_WIDTH, SizeClass, SizeLaw, Sizes};
pub use spreading::Spreading;
pub use steps::Steps;

use std::f64::consts::PI;

pub const AVOGADRO: f64 = 6.022_140_76e23;
pub const MM_PER_NM: f64 = 1e-6;
pub const MM3_PER_LITRE: f64 = 1e6;

/// All that an engine knows of a run: the solution, and the surface as the solution sees it.
#[derive(Clone, Debug)]
pub struct Model {
    pub species: Vec<Species>,
    pub reactions: Vec<Reaction>,
    /// The surface's area, in mm².
    pub area: f64,
    /// This is 1/R on a sphere and 0 on a flat surface, in 1/mm.
    pub curvature: f64,
    pub cell: Cell,
    pub steps: Option<Steps>,
    pub inflow: Inflow,
    /// How long a run lasts, in seconds.
    pub duration: f64,
    /// A run ends sooner, at the success that first reaches this coverage.
    pub until_coverage: Option<f64>,
    pub surface_seed: Option<u64>,
}

/// One kind of molecule.
#[derive(Clone, Debug)]
pub struct Species {
    /// The reactivity P, in s^-1/2. A molecule that touches the surface in a step Δt attempts with the
    /// probability P√Δt.
    pub reactivity: f64,
    /// The diffusion coefficient D, in mm²/s.
    pub diffusivity: f64,
    /// The rate λ of loss in solution, in 1/s.
    pub decay_rate: f64,
    /// The bulk concentration c, in 1/mm³. The schedule's factors multiply it.
    pub concentration: f64,
    pub schedule: Schedule,
    /// The distance from the surface to the top of the cell, in mm. It is infinite in an open cell,
    /// δ = D/k_m under flow, and 0 in a mixed cell.
    pub depth: f64,
    /// The rate k_d at which a bound molecule leaves, in 1/s.
    pub desorption_rate: f64,
    /// The molecule's diameter on the surface, in nm.
    pub diameter: f64,
    /// The molar mass in g/mol, if the spec gives one.
    pub molar_mass: Option<f64>,
    /// The other values are those of the size 1. The mass goes as the size to the `mass_exponent`.
    pub sizes: Sizes,
    pub mass_exponent: f64,
    /// A fresh molecule has so many reactive groups. Each has the reactivity, and is lost at the rate λ.
    pub groups: u8,
    pub spreading: Spreading,
}

/// How many molecules enter the stepped engine's column, given their mean number.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Inflow {
    #[default]
    Poisson,
    /// As in the paper, the whole part of the mean enters, and one more with the probability of its
    /// fraction.
    Paper,
}

impl Choice for Inflow {
    const ALL: &[Self] = &[Self::Poisson, Self::Paper];

    fn word(self) -> &'static str {
        match self {
            Self::Poisson => "poisson",
            Self::Paper => "paper",
        }
    }
}

/// Returns κ = 2P√(D/π), in mm/s. The Robin condition D·∂c/∂z = κ·c is Eq. (6) of Erban and Chapman,
/// Phys. Rev. E 75, 041116 (2007), arXiv:physics/0611252.
///
/// In a step Δt, the paths of 2c·√(DΔt/π) molecules per area touch the surface, and each attempts with
/// probability P√Δt. That makes κ·c·Δt attempts.
pub fn rate_constant(reactivity: f64, diffusivity: f64) -> f64 {
    2.0 * reactivity * (diffusivity / PI).sqrt()
}

impl Species {
    pub fn rate_constant(&self) -> f64 {
        rate_constant(self.reactivity, self.diffusivity)
    }

    /// Returns D/κ² = π/4P², in seconds. Before it the surface's reactivity sets the pace, and after it diffusion does.
    pub fn crossover_time(&self) -> f64 {
        1.0 / (self.robin_coefficient() * self.rate_constant())
    }

    /// Roughly how long a bare surface takes to bind all that this height of solution holds, in
    /// mm: by reaction, or by diffusion. The `curvature` is the model's.
    pub fn time_to_take(&self, height: f64, curvature: f64) -> f64 {
        // A perfect sink empties the height 2√(Dt/π) above a plane, and Dt/R around a sphere.
        let by_diffusion = (PI / 4.0 * height).min(1.0 / curvature) * height / self.diffusivity;
        let is_mixed = self.depth == 0.0;
        (height / self.rate_constant()).max(if is_mixed { 0.0 } else { by_diffusion })
    }

    /// The species as the field of the solution has it. Molecules with several groups are drawn as if they
    /// kept them all, and are then thinned.
    pub fn as_drawn(&self) -> Self {
        let decay_rate = if self.groups > 1 { 0.0 } else { self.decay_rate };
        Self {
            reactivity: self.reactivity * f64::from(self.groups),
            decay_rate,
            groups: 1,
            ..self.clone()
        }
    }

    /// The molecules of one class of its sizes. Under flow k_m ∝ D^(2/3), so δ ∝ D^(1/3).
    pub fn of_class(&self, class: &SizeClass, cell: Cell) -> Self {
        let factor = class.speed * class.speed;
        Self {
            diffusivity: self.diffusivity * factor,
            concentration: self.concentration * class.share,
            depth: self.depth * if cell == Cell::Flow { libm::cbrt(factor) } else { 1.0 },
            sizes: class.sizes.clone(),
            ..self.clone()
        }
    }

    /// The Robin coefficient h = κ/D, in 1/mm.
    pub fn robin_coefficient(&self) -> f64 {
        self.rate_constant() / self.diffusivity
    }
}

impl Model {
    /// Returns c0 = c·A, the molecules per mm of height when the schedule's factor is 1.
    pub fn line_density(&self, species: usize) -> f64 {
        self.species[species].concentration * self.area
    }

    pub fn has_schedule(&self) -> bool {
        self.species.iter().any(|species| !species.schedule.is_default())
    }

    pub fn has_sizes(&self) -> bool {
        self.species.iter().any(|species| species.sizes.vary())
    }

    pub fn has_groups(&self) -> bool {
        self.species.iter().any(|species| species.groups > 1)
    }

    /// Whether a molecule can desorb with fewer groups than a fresh one has.
    pub fn releases_worn_molecules(&self) -> bool {
        self.species
            .iter()
            .any(|one| one.groups > 1 && one.decay_rate > 0.0 && one.desorption_rate > 0.0)
    }

    /// Whether a bound molecule can ever leave.
    pub fn desorbs(&self) -> bool {
        let leaves = |&index: &usize| self.species[index].desorption_rate > 0.0;
        (0..self.species.len()).filter(leaves).any(|index| self.makes_attempts(index))
    }

    /// Whether a place that is closed can open again. The surface then never jams.
    pub fn reopens(&self) -> bool {
        self.desorbs() || self.spreadings().any(|one| one.grows() && one.goes_back())
    }

    pub fn spreads(&self) -> bool {
        self.spreadings().any(|one| one.rate > 0.0)
    }

    /// Lists those of the species that make attempts.
    pub fn spreadings(&self) -> impl Iterator<Item = Spreading> {
        let spreading =
            (0..self.species.len()).filter(|&index| self.species[index].spreading.rate > 0.0);
        spreading
            .filter(|&index| self.makes_attempts(index))
            .map(|index| self.species[index].spreading)
    }

    /// Lists in order the times after the start and before the end at which any species gets a dose.
    pub fn dose_times(&self) -> Vec<f64> {
        let doses =
            self.species.iter().flat_map(|species| species.schedule.doses_before(self.duration));
        let mut times = Vec::from_iter(doses.map(|dose| dose.time).filter(|&time| time > 0.0));
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    }

    /// The strongest solution of a species that the run gets, in 1/mm³.
    pub fn strongest_dose(&self, species: usize) -> f64 {
        let species = &self.species[species];
        species.concentration * species.schedule.largest_factor_before(self.duration)
    }

    /// The cell's volume for each area of the surface, in mm: L·(1 + L/R + L²/3R²).
    pub fn volume_per_area(&self, species: usize) -> f64 {
        let depth = self.species[species].depth;
        let relative_depth = if self.curvature > 0.0 { depth * self.curvature } else { 0.0 };
        depth * (1.0 + relative_depth + relative_depth * relative_depth / 3.0)
    }

    /// Whether a species ever tries to bind. One that does not has no say in jamming.
    pub fn makes_attempts(&self, species: usize) -> bool {
        self.species[species].reactivity > 0.0 && self.is_ever_present(species)
    }

    /// A species is put in, or made by a reaction whose reactants all come to be there.
    pub fn is_ever_present(&self, species: usize) -> bool {
        if self.strongest_dose(species) > 0.0 {
            return true;
        }
        let mut present: Vec<bool> =
            (0..self.species.len()).map(|species| self.strongest_dose(species) > 0.0).collect();
        // Each round adds a species, or none ever will.
        for _ in &self.species {
            for reaction in self.reactions.iter().filter(|reaction| reaction.rate > 0.0) {
                if reaction.reactants().all(|reactant| present[reactant]) {
                    reaction.products.iter().for_each(|&product| present[product] = true);
                }
            }
        }
        present[species]
    }

    pub fn largest_diffusivity(&self) -> f64 {
        self.species.iter().map(|species| species.diffusivity).fold(0.0, f64::max)
    }

    /// Returns L(t) = 2ω√(Dt), in mm. A perfect sink leaves the share erf(z/2√(Dt)) of the solution, which
    /// is over 99% above this height. These are Eqs. (5) and (4) of Erban and Chapman, Phys. Rev. E 75,
    /// 041116 (2007), arXiv:physics/0611252.
    pub fn column_height(&self, time: f64) -> f64 {
        /// The paper defines ω = erf⁻¹(0.99).
        const OMEGA: f64 = 1.821_386_367_718_449_6;
        2.0 * OMEGA * (self.largest_diffusivity() * time).sqrt()
    }

    /// What one bound molecule of each species and of the size 1 adds to the surface's mass, in ng/cm².
    /// Returns `None` if one that can bind has no molar mass.
    pub fn masses_per_area(&self) -> Option<Vec<f64>> {
        const NG_PER_G: f64 = 1e9;
        const MM2_PER_CM2: f64 = 100.0;
        if self.species.iter().all(|species| species.molar_mass.is_none()) {
            return None;
        }
        let masses = self.species.iter().enumerate().map(|(index, species)| {
            let molar_mass = species.molar_mass.or((!self.makes_attempts(index)).then_some(0.0))?;
            Some(molar_mass / AVOGADRO * NG_PER_G * MM2_PER_CM2 / self.area)
        });
        masses.collect()
    }
}
