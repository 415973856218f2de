//! A lattice from which molecules can leave.
//!
//! A closed site cannot tell who else closes it. So each species has one bit per site for its centres:
//! an attempt reads those around it, and a success or a release changes one.

use super::Surface;
use super::bits;
use super::body::{Bodies, diameters};
use super::extent::Extent;
use super::lattice::{Lattice, Stencil};
use super::layer::{Detail, Layer, Layered, Molecules, Pose};
use crate::random::Stream;

#[derive(Default)]
struct LatticeSpecies {
    /// A site's bit is set if a molecule of this species is centred there.
    centres: Vec<u64>,
    /// Where a molecule of this species would be in the way of a new one, with one stencil for each
    /// species of newcomer.
    stencils: Vec<Stencil>,
}

pub struct ReversibleLattice {
    lattice: Lattice,
    sites: u32,
    /// The entry of a species that makes no attempts is empty.
    by_species: Vec<LatticeSpecies>,
    layer: Layer<u32>,
    last_site: u32,
}

impl ReversibleLattice {
    pub fn new(lattice: Lattice, bodies: Bodies) -> Self {
        let diameters = &diameters(bodies);
        let of_species = |diameter: f64| LatticeSpecies {
            centres: bits::zeros(lattice.sites()),
            stencils: lattice.stencils(diameter, diameters),
        };
        let by_species =
            diameters.iter().map(|diameter| diameter.map(of_species).unwrap_or_default());
        Self {
            lattice,
            sites: lattice.sites(),
            by_species: by_species.collect(),
            layer: Layer::new(bodies, Detail::Molecules),
            last_site: 0,
        }
    }

    fn flip(&mut self, species: usize, site: u32) {
        self.by_species[species].centres[site as usize / 64] ^= 1 << (site % 64);
    }
}

impl Layered for ReversibleLattice {
    fn molecules(&self) -> Option<Molecules<'_>> {
        self.layer.molecules(|site| Pose::of_disc(self.lattice.position(site)))
    }

    fn latest_id(&self) -> Option<u64> {
        self.layer.latest_id()
    }
}

impl Surface for ReversibleLattice {
    fn area(&self) -> f64 {
        self.lattice.area()
    }

    fn attempt(&mut self, species: usize, stream: &mut Stream) -> bool {
        let site = stream.below(self.sites);
        self.last_site = site;
        let blocks = |(kind, others): (usize, &LatticeSpecies)| {
            if self.layer.count(kind) == 0 {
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
        let fits = !self.by_species.iter().enumerate().any(blocks);
        if fits {
            self.flip(species, site);
            self.layer.bind(species, site);
        }
        fits
    }

    fn coverage(&self) -> f64 {
        self.layer.total() as f64 / f64::from(self.sites)
    }

    fn last_position(&self) -> Option<[f64; 3]> {
        Some(self.lattice.position(self.last_site))
    }

    fn can_release(&self) -> bool {
        true
    }

    fn release(&mut self, species: usize, stream: &mut Stream) {
        (_, self.last_site) = self.layer.release(species, stream);
        self.flip(species, self.last_site);
    }
}
