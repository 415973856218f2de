//! Discs whose centres lie on a square, triangular or honeycomb lattice.
//!
//! Each species has one bit per site that says whether it still fits there. An attempt reads one
//! bit. A success sets the bits around it, which over a whole run costs O(1) per site.

use std::iter::successors;

use super::stencil::{Stretch, Tiling, beyond_all_sites, sites_blocked, stencil};
use super::{
    Diameters, Dimension, Dimensions, Edges, Geometry, Misfit, Packing, Surface, SurfaceCost,
    SurfaceKind, exclusion_distance, smallest,
};
use crate::math::significant;
use crate::random::Stream;

const USES: &[Dimension] = &[Dimension::Sites, Dimension::Edges, Dimension::Places];
pub const SQUARE: SurfaceKind = SurfaceKind {
    word: "square",
    uses: USES,
    geometry: |given| Lattice::boxed(Tiling::Square, given),
};
pub const TRIANGULAR: SurfaceKind = SurfaceKind {
    word: "triangular",
    uses: USES,
    geometry: |given| Lattice::boxed(Tiling::Triangular, given),
};
pub const HONEYCOMB: SurfaceKind = SurfaceKind {
    word: "honeycomb",
    uses: USES,
    geometry: |given| Lattice::boxed(Tiling::Honeycomb, given),
};

/// Site (sublattice, row, column) has the index (sublattice·size + row)·size + column.
#[derive(Clone, Copy)]
pub struct Lattice {
    pub tiling: Tiling,
    pub size: u32,
    pub spacing: f64,
    pub periodic: bool,
}

impl Geometry for Lattice {
    fn area(&self) -> f64 {
        let (width, [_, height]) = self.tiling.cell();
        let length = f64::from(self.size) * self.spacing;
        length * length * width * height
    }

    fn sites_blocked(&self, diameter: f64) -> Option<u64> {
        Some(self.blocked_by(diameter) as u64)
    }

    fn misfit(&self, diameter: f64) -> Option<Misfit> {
        let period = f64::from(self.size) * self.tiling.cell().0 * self.spacing;
        (exclusion_distance(diameter, diameter) > period).then(|| Misfit {
            is_fatal: false,
            problem: format!(
                "is wider than the lattice of {} nm{}, so the coverage tells only of `lattice_size`",
                significant(period, 4),
                if self.periodic { " and overlaps itself" } else { "" }
            ),
            remedy: "use a larger `lattice_size`, or a smaller `diameter`",
        })
    }

    /// Each site of a jammed lattice is blocked by some molecule. A large number of them is also
    /// close to its mean.
    fn sure_coverage(&self, diameter: f64) -> f64 {
        let mean = self.packing(diameter).capacity;
        ((0.9 * mean - mean.sqrt() - 1.0) / f64::from(self.sites()))
            .max(1.0 / self.blocked_by(diameter))
    }

    fn packing(&self, diameter: f64) -> Packing {
        let (sites, blocked) = (f64::from(self.sites()), self.blocked_by(diameter));
        // A large molecule blocks four times its own area, and discs jam at 0.547: hence 2.2.
        let capacity = (sites * (2.2 - 1.2 / blocked) / blocked).clamp(1.0, sites);
        // The last free sites are hit like the last coupons of a collection.
        let attempts_to_jam =
            if capacity < 3.0 { capacity } else { sites * (libm::log(capacity) - 1.0).max(0.3) };
        Packing { capacity, attempts_to_jam, attempt_scale: capacity }
    }

    fn cost(&self, diameters: Diameters) -> SurfaceCost {
        let bytes = f64::from(self.sites()) / 8.0 * diameters.len() as f64;
        let open_nanoseconds = [20.0, 40.0].map(|each| each * diameters.len() as f64);
        SurfaceCost {
            nanoseconds_per_attempt: 1.0,
            open_nanoseconds,
            open_bytes: 2.0,
            bytes,
            bytes_per_molecule: 0.0,
        }
    }

    fn build(&self, diameters: Diameters) -> Box<dyn Surface> {
        Box::new(Occupancy::new(*self, diameters))
    }
}

impl Lattice {
    fn boxed(tiling: Tiling, given: &Dimensions) -> Box<dyn Geometry> {
        let periodic = given.edges == Edges::Periodic;
        Box::new(Self { tiling, size: given.lattice_size, spacing: given.spacing, periodic })
    }

    pub fn sites(&self) -> u32 {
        self.tiling.sites(self.size)
    }

    fn blocked_by(&self, diameter: f64) -> f64 {
        sites_blocked(self.tiling, self.size, diameter / self.spacing) as f64
    }

    fn coordinates(&self, site: u32) -> (usize, i32, i32) {
        let (line, column) = (site / self.size, site % self.size);
        let sublattice = u32::from(line >= self.size);
        (sublattice as usize, (line - sublattice * self.size) as i32, column as i32)
    }

    /// Brings a row or column back onto a periodic lattice.
    fn wrap(&self, index: i32) -> i32 {
        if (index as u32) < self.size { index } else { index.rem_euclid(self.size as i32) }
    }
}

/// The sites that are closed to one species.
struct Blocked {
    bits: Vec<u64>,
    free: u32,
    /// Once few sites are free: all of them, and some that have closed since.
    last_free: Vec<u32>,
    /// What a new molecule closes, by its species and then its sublattice.
    stencils: Vec<Vec<Vec<Stretch>>>,
}

impl Blocked {
    #[inline]
    fn contains(&self, site: u32) -> bool {
        self.bits[site as usize / 64] >> (site % 64) & 1 == 1
    }

    /// One of the free sites, each as likely. There must be one.
    fn draw_free(&mut self, sites: u32, stream: &mut Stream) -> u32 {
        const FEW_IS_ONE_IN: u32 = 4;
        if self.last_free.is_empty() && self.free <= sites / FEW_IS_ONE_IN {
            for (first, word) in (0..).step_by(64).zip(&self.bits) {
                let rest = successors(Some(!word), |rest| Some(rest & rest.wrapping_sub(1)));
                let free =
                    rest.take_while(|&rest| rest != 0).map(|rest| first + rest.trailing_zeros());
                self.last_free.extend(free.filter(|&site| site < sites));
            }
        }
        loop {
            let site = match self.last_free.len() as u32 {
                0 => stream.below(sites),
                listed => self.last_free.swap_remove(stream.below(listed) as usize),
            };
            if !self.contains(site) {
                return site;
            }
        }
    }

    fn close_around(&mut self, lattice: &Lattice, species: usize, site: u32) {
        let (sublattice, row, column) = lattice.coordinates(site);
        let size = lattice.size as i32;
        for stretch in &self.stencils[species][sublattice] {
            let (row, first, last) =
                (row + stretch.row, column + stretch.first, column + stretch.last);
            let line =
                (stretch.sublattice * lattice.size + lattice.wrap(row) as u32) * lattice.size;
            let mut close = |first: i32, end: i32| {
                self.free -= set_bits(&mut self.bits, line + first as u32, line + end as u32);
            };
            if lattice.periodic {
                let start = lattice.wrap(first);
                let end = start + (last - first + 1).min(size);
                close(start, end.min(size));
                close(0, (end - size).max(0));
            } else if (0..size).contains(&row) {
                close(first.clamp(0, size), (last + 1).clamp(0, size));
            }
        }
    }
}

/// Sets the bits from `start` up to `end`, and returns how many were clear.
#[inline]
fn set_bits(bits: &mut [u64], mut start: u32, end: u32) -> u32 {
    let mut changed = 0;
    while start < end {
        let count = (end - start).min(64 - start % 64);
        let mask = (u64::MAX >> (64 - count)) << (start % 64);
        let word = &mut bits[start as usize / 64];
        changed += (mask & !*word).count_ones();
        *word |= mask;
        start += count;
    }
    changed
}

/// A lattice with the molecules that have bound.
struct Occupancy {
    lattice: Lattice,
    sites: u32,
    /// By species; `None` for one that makes no attempts.
    blocked: Vec<Option<Blocked>>,
    smallest: usize,
    bound: u32,
    last_site: u32,
}

impl Occupancy {
    fn new(lattice: Lattice, diameters: Diameters) -> Self {
        let Lattice { tiling, size, spacing, .. } = lattice;
        let sites = tiling.sites(size);
        let stencils = |diameter: f64, other: f64| {
            let distance =
                (exclusion_distance(diameter, other) / spacing).min(beyond_all_sites(size));
            (0..tiling.basis().len()).map(|centre| stencil(tiling, centre, distance)).collect()
        };
        let blocked = |diameter: f64| Blocked {
            bits: vec![0; sites.div_ceil(64) as usize],
            free: sites,
            last_free: Vec::new(),
            stencils: diameters
                .iter()
                .map(|other| stencils(diameter, other.unwrap_or(0.0)))
                .collect(),
        };
        Self {
            lattice,
            sites,
            blocked: diameters.iter().map(|diameter| diameter.map(blocked)).collect(),
            smallest: smallest(diameters),
            bound: 0,
            last_site: 0,
        }
    }

    #[inline]
    fn attempt_at(&mut self, species: usize, site: u32) -> bool {
        self.last_site = site;
        let fits = self.blocked[species].as_ref().is_some_and(|blocked| !blocked.contains(site));
        if fits {
            self.bound += 1;
            for blocked in self.blocked.iter_mut().flatten() {
                blocked.close_around(&self.lattice, species, site);
            }
        }
        fits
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
        f64::from(self.bound) / f64::from(self.sites)
    }

    fn is_jammed(&self) -> bool {
        self.blocked[self.smallest].as_ref().is_some_and(|blocked| blocked.free == 0)
    }

    fn last_position(&self) -> Option<[f64; 3]> {
        let Lattice { tiling, spacing, .. } = self.lattice;
        let (sublattice, row, column) = self.lattice.coordinates(self.last_site);
        let (width, [shear, height]) = tiling.cell();
        let [x, y] = tiling.basis()[sublattice];
        let (row, column) = (f64::from(row), f64::from(column));
        Some([(column * width + row * shear + x) * spacing, (row * height + y) * spacing, 0.0])
    }

    fn skip_failures(&mut self, most: u64, stream: &mut Stream) -> u64 {
        let Some(blocked) = &self.blocked[self.smallest] else { return 0 };
        stream.skip_while(self.sites, most, |site| blocked.contains(site))
    }
}
