//! A lattice from which molecules can leave.
//!
//! A closed site cannot tell who else closes it. So each species has one bit per site for its centres:
//! an attempt reads those around it, and a success or a release changes one.

use super::Surface;
use super::bits;
use super::body::Diameters;
use super::extent::Extent;
use super::lattice::{Lattice, Stencil};
use crate::random::Stream;

#[derive(Default)]
struct LatticeSpecies {
    centres: Vec<u64>,
    sites: Vec<u32>,
    /// Where a molecule of this species would be in the way of a new one, by the species of that.
    stencils: Vec<Stencil>,
}

pub struct ReversibleLattice {
    lattice: Lattice,
    sites: u32,
    /// By species; empty for one that makes no attempts.
    by_species: Vec<LatticeSpecies>,
    bound: u32,
    last_site: u32,
}

impl ReversibleLattice {
    pub fn new(lattice: Lattice, diameters: Diameters) -> Self {
        let of_species = |diameter: f64| LatticeSpecies {
            centres: bits::zeros(lattice.sites()),
            sites: Vec::new(),
            stencils: lattice.stencils(diameter, diameters),
        };
        let by_species =
            diameters.iter().map(|diameter| diameter.map(of_species).unwrap_or_default());
        Self {
            lattice,
            sites: lattice.sites(),
            by_species: by_species.collect(),
            bound: 0,
            last_site: 0,
        }
    }

    fn flip(&mut self, species: usize, site: u32) {
        self.by_species[species].centres[site as usize / 64] ^= 1 << (site % 64);
    }
}

impl Surface for ReversibleLattice {
    fn area(&self) -> f64 {
        self.lattice.area()
    }

    fn attempt(&mut self, species: usize, stream: &mut Stream) -> bool {
        let site = stream.below(self.sites);
        self.last_site = site;
        let blocks = |others: &LatticeSpecies| {
            if others.sites.is_empty() {
                return false;
            }
            let (stencil, mut taken) = (&others.stencils[species], 0);
            // In a few rows, stopping early saves less than the mispredicted branch costs.
            let may_stop = stencil.reach > 2;
            self.lattice.any_around(stencil, site, |word, mask| {
                taken |= others.centres[word] & mask;
                may_stop && taken != 0
            });
            taken != 0
        };
        let fits = !self.by_species.iter().any(blocks);
        if fits {
            self.flip(species, site);
            self.by_species[species].sites.push(site);
            self.bound += 1;
        }
        fits
    }

    fn coverage(&self) -> f64 {
        f64::from(self.bound) / f64::from(self.sites)
    }

    fn last_position(&self) -> Option<[f64; 3]> {
        Some(self.lattice.position(self.last_site))
    }

    fn can_release(&self) -> bool {
        true
    }

    fn release(&mut self, species: usize, stream: &mut Stream) {
        let sites = &mut self.by_species[species].sites;
        self.last_site = sites.swap_remove(stream.below(sites.len() as u32) as usize);
        self.flip(species, self.last_site);
        self.bound -= 1;
    }
}
