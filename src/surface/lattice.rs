//! Discs whose centres lie on a square, triangular or honeycomb lattice.
//!
//! Each species has one bit per site that says whether it still fits there. An attempt reads one
//! bit. A success sets the bits around it, which over a whole run costs O(1) per site.

use super::stencil::{Span, beyond_all_sites, stencil};
use super::{Surface, exclusion_distance};
use crate::model::LatticeKind;
use crate::random::Stream;

/// Site (sublattice, row, column) has the index (sublattice·size + row)·size + column.
#[derive(Clone, Copy)]
pub struct Layout {
    pub kind: LatticeKind,
    pub size: u32,
    pub spacing: f64,
    pub periodic: bool,
}

impl Layout {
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
    /// What a new molecule closes, by its species and then its sublattice.
    stencils: Vec<Vec<Vec<Span>>>,
}

impl Blocked {
    #[inline]
    fn contains(&self, site: u32) -> bool {
        self.bits[site as usize / 64] >> (site % 64) & 1 == 1
    }

    fn close_around(&mut self, layout: &Layout, species: usize, site: u32) {
        let (sublattice, row, column) = layout.coordinates(site);
        let size = layout.size as i32;
        for span in &self.stencils[species][sublattice] {
            let (row, first, last) = (row + span.row, column + span.first, column + span.last);
            let line = (span.sublattice * layout.size + layout.wrap(row) as u32) * layout.size;
            let mut close = |first: i32, end: i32| {
                self.free -= set_bits(&mut self.bits, line + first as u32, line + end as u32);
            };
            if layout.periodic {
                let start = layout.wrap(first);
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

pub struct Lattice {
    layout: Layout,
    area: f64,
    sites: u32,
    /// By species; `None` for one that makes no attempts.
    blocked: Vec<Option<Blocked>>,
    /// A site that is closed to the smallest species is closed to all.
    smallest: usize,
    bound: u32,
    last_site: u32,
}

impl Lattice {
    pub fn new(layout: Layout, area: f64, diameters: &[Option<f64>]) -> Self {
        let Layout { kind, size, spacing, .. } = layout;
        let sites = kind.sites(size);
        let stencils = |diameter: f64, other: f64| {
            let distance =
                (exclusion_distance(diameter, other) / spacing).min(beyond_all_sites(size));
            (0..kind.basis().len()).map(|centre| stencil(kind, centre, distance)).collect()
        };
        let blocked = |diameter: f64| Blocked {
            bits: vec![0; sites.div_ceil(64) as usize],
            free: sites,
            stencils: diameters
                .iter()
                .map(|other| stencils(diameter, other.unwrap_or(0.0)))
                .collect(),
        };
        let diameter = |species: &usize| diameters[*species].unwrap_or(f64::INFINITY);
        let smallest = (0..diameters.len()).min_by(|a, b| diameter(a).total_cmp(&diameter(b)));
        Self {
            layout,
            area,
            sites,
            blocked: diameters.iter().map(|diameter| diameter.map(blocked)).collect(),
            smallest: smallest.unwrap_or(0),
            bound: 0,
            last_site: 0,
        }
    }
}

impl Surface for Lattice {
    fn area(&self) -> f64 {
        self.area
    }

    fn attempt(&mut self, species: usize, stream: &mut Stream) -> bool {
        let site = stream.below(self.sites);
        self.last_site = site;
        let fits = self.blocked[species].as_ref().is_some_and(|blocked| !blocked.contains(site));
        if fits {
            self.bound += 1;
            for blocked in self.blocked.iter_mut().flatten() {
                blocked.close_around(&self.layout, species, site);
            }
        }
        fits
    }

    fn coverage(&self) -> f64 {
        f64::from(self.bound) / f64::from(self.sites)
    }

    fn is_jammed(&self) -> bool {
        self.blocked[self.smallest].as_ref().is_some_and(|blocked| blocked.free == 0)
    }

    fn last_position(&self) -> Option<[f64; 3]> {
        let Layout { kind, spacing, .. } = self.layout;
        let (sublattice, row, column) = self.layout.coordinates(self.last_site);
        let (width, [shear, height]) = kind.cell();
        let [x, y] = kind.basis()[sublattice];
        let (row, column) = (f64::from(row), f64::from(column));
        Some([(column * width + row * shear + x) * spacing, (row * height + y) * spacing, 0.0])
    }

    fn skip_failures(&mut self, most: u64, stream: &mut Stream) -> u64 {
        let Some(blocked) = &self.blocked[self.smallest] else { return 0 };
        stream.skip_while(self.sites, most, |site| blocked.contains(site))
    }
}
