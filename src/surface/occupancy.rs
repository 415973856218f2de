//! A lattice on which molecules bind for good.
//!
//! Each species has one bit per site that says whether it still fits there. An attempt reads one
//! bit. A success sets the bits around it, which over a whole run costs O(1) per site.

use super::Surface;
use super::blocked::Blocked;
use super::body::{Bodies, diameters, smallest};
use super::extent::Extent;
use super::lattice::Lattice;
use super::layer::{Detail, Layer, Layered, Molecules, Pose};
use crate::random::Stream;

/// A lattice with the molecules that have bound.
pub struct Occupancy {
    lattice: Lattice,
    sites: u32,
    /// Each species has its own closed sites, or `None` if it makes no attempts.
    blocked: Vec<Option<Blocked>>,
    smallest: usize,
    layer: Layer<u32>,
    last_site: u32,
}

impl Occupancy {
    pub fn new(lattice: Lattice, bodies: Bodies, detail: Detail) -> Self {
        let diameters = &diameters(bodies);
        let sites = lattice.sites();
        let blocked = |diameter: f64| Blocked::new(sites, lattice.stencils(diameter, diameters));
        Self {
            lattice,
            sites,
            blocked: diameters.iter().map(|diameter| diameter.map(blocked)).collect(),
            smallest: smallest(diameters),
            layer: Layer::new(bodies, detail),
            last_site: 0,
        }
    }

    #[inline]
    fn attempt_at(&mut self, species: usize, site: u32) -> bool {
        self.last_site = site;
        let fits = self.blocked[species].as_ref().is_some_and(|blocked| !blocked.contains(site));
        if fits {
            self.layer.bind(species, site);
            for blocked in self.blocked.iter_mut().flatten() {
                blocked.close_around(&self.lattice, species, site);
            }
        }
        fits
    }
}

impl Layered for Occupancy {
    fn molecules(&self) -> Option<Molecules<'_>> {
        self.layer.molecules(|site| Pose::of_disc(self.lattice.position(site)))
    }
}

impl Surface for Occupancy {
    fn area(&self) -> f64 {
        self.lattice.area()
    }

    fn attempt(&mut self, species: usize, stream: &mut Stream) -> bool {
        self.attempt_at(species, stream.below(self.sites))
    }

    fn open_share(&self, species: usize) -> f64 {
        let free = self.blocked[species].as_ref().map_or(0, |blocked| blocked.free);
        f64::from(free) / f64::from(self.sites)
    }

    fn attempt_in_open_set(&mut self, species: usize, stream: &mut Stream) -> bool {
        let open = self.blocked[species].as_mut().filter(|blocked| blocked.free > 0);
        let site = open.map(|blocked| blocked.draw_free(self.sites, stream));
        site.is_some_and(|site| self.attempt_at(species, site))
    }

    fn coverage(&self) -> f64 {
        self.layer.total() as f64 / f64::from(self.sites)
    }

    fn is_jammed(&self) -> bool {
        self.blocked[self.smallest].as_ref().is_some_and(|blocked| blocked.free == 0)
    }

    fn last_position(&self) -> Option<[f64; 3]> {
        Some(self.lattice.position(self.last_site))
    }

    fn skip_failures(&mut self, most: u64, stream: &mut Stream) -> u64 {
        let Some(blocked) = &self.blocked[self.smallest] else { return 0 };
        stream.skip_while(self.sites, most, |site| blocked.contains(site))
    }
}
