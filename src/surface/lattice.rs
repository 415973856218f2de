//! Discs whose centres lie on a line of sites, or on a square, triangular or honeycomb lattice.

use super::bits::{any_word, zeros};
use super::body::{Body, Diameters, exclusion_distance};
use super::extent::Extent;
use super::packing::Packing;
use super::region::{Ground, Patch};
use super::stencil::{Stretch, Tiling, sites_blocked, stencil};

/// The sites that are too close to a central one.
pub struct Stencil {
    /// There is one list for each sublattice that the central site may be on.
    stretches: Vec<Vec<Stretch>>,
    /// No site of the stencil is more rows or columns than this from the central one.
    pub reach: i32,
}

impl Stencil {
    pub fn new(stretches: Vec<Vec<Stretch>>) -> Self {
        let reach = |one: &Stretch| one.row.abs().max(-one.first).max(one.last);
        Self { reach: stretches.iter().flatten().map(reach).fold(0, i32::max), stretches }
    }
}

/// Site (sublattice, row, column) has the index (sublattice·size + row)·size + column.
#[derive(Clone, Copy)]
pub struct Lattice {
    pub tiling: Tiling,
    pub size: u32,
    pub spacing: f64,
    pub periodic: bool,
}

impl Extent for Lattice {
    fn area(&self) -> f64 {
        let (width, [_, height]) = self.tiling.cell();
        let [length, depth] = [self.size, self.rows()].map(|cells| f64::from(cells) * self.spacing);
        length * depth * width * height
    }

    fn sites_blocked(&self, body: Body) -> Option<u64> {
        (body.sites() == 1).then(|| self.blocked_by(body.core().diameter) as u64)
    }

    /// Each site of a jammed lattice is blocked by some molecule. A large number of molecules is
    /// also close to its mean; the margins of 10% and of the mean's square root are choices.
    fn sure_coverage(&self, body: Body) -> f64 {
        // A footprint of k sites closes at most k² placements of one rotation.
        if body.sites() > 1 {
            return 1.0 / f64::from(body.sites());
        }
        let (mean, diameter) = (self.packing(body).capacity, body.core().diameter);
        ((0.9 * mean - mean.sqrt() - 1.0) / f64::from(self.sites()))
            .max(1.0 / self.blocked_by(diameter))
    }

    fn ground(&self) -> Option<Ground> {
        Some(Ground::Lattice(*self))
    }

    fn packing(&self, body: Body) -> Packing {
        let (sites, blocked) = (f64::from(self.sites()), self.blocked_by(body.core().diameter));
        match body.sites() {
            1 if self.tiling == Tiling::Line => {
                Packing::of_footprints(sites, (blocked + 1.0) / 2.0, 1.0)
            }
            1 => Packing::of_sites(sites, blocked),
            covered => {
                Packing::of_footprints(sites, covered.into(), body.shape.rotations().len() as f64)
            }
        }
    }

    fn coverage_by(&self, body: Body) -> f64 {
        f64::from(body.sites()) / f64::from(self.sites())
    }
}

impl Lattice {
    pub fn sites(&self) -> u32 {
        self.tiling.sites(self.size)
    }

    pub fn rows(&self) -> u32 {
        self.tiling.rows(self.size)
    }

    /// The stencils between a molecule of this diameter and one of each species.
    pub fn stencils(&self, diameter: f64, others: Diameters) -> Vec<Stencil> {
        let around = |other: &Option<f64>| {
            let distance = exclusion_distance(diameter, other.unwrap_or(0.0)) / self.spacing;
            let distance = distance.min(self.tiling.beyond_all_sites(self.size));
            let centres = 0..self.tiling.basis().len();
            Stencil::new(centres.map(|centre| stencil(self.tiling, centre, distance)).collect())
        };
        others.iter().map(around).collect()
    }

    /// Visits the sites of a stencil around one, as words of one bit a site and masks in them, until a
    /// visit gives true. On a small periodic lattice, a site may come twice.
    #[inline(always)]
    pub fn any_around(
        &self,
        stencil: &Stencil,
        site: u32,
        mut visit: impl FnMut(usize, u64) -> bool,
    ) -> bool {
        let (sublattice, row, column) = self.coordinates(site);
        let size = self.size as i32;
        let stretches = &stencil.stretches[sublattice];
        if row.min(column) >= stencil.reach && row.max(column) < size - stencil.reach {
            return stretches.iter().any(|stretch| {
                let line =
                    (stretch.sublattice * self.size + (row + stretch.row) as u32) * self.size;
                let [first, last] =
                    [stretch.first, stretch.last].map(|step| line + (column + step) as u32);
                any_word(first, last + 1, &mut visit)
            });
        }
        stretches.iter().any(|stretch| {
            let (row, first, last) =
                (row + stretch.row, column + stretch.first, column + stretch.last);
            let line = (stretch.sublattice * self.size + self.wrap(row) as u32) * self.size;
            let mut any =
                |first: i32, end: i32| any_word(line + first as u32, line + end as u32, &mut visit);
            if self.periodic {
                let start = self.wrap(first);
                let end = start + (last - first + 1).min(size);
                any(start, end.min(size)) || any(0, (end - size).max(0))
            } else {
                (0..size).contains(&row) && any(first.clamp(0, size), (last + 1).clamp(0, size))
            }
        })
    }

    pub fn position(&self, site: u32) -> [f64; 3] {
        let (sublattice, row, column) = self.coordinates(site);
        let (width, [shear, height]) = self.tiling.cell();
        let [x, y] = self.tiling.basis()[sublattice];
        let (row, column) = (f64::from(row), f64::from(column));
        [(column * width + row * shear + x) * self.spacing, (row * height + y) * self.spacing, 0.0]
    }

    /// The inverse of `position`.
    pub fn site_at(&self, position: [f64; 3]) -> u32 {
        // The honeycomb's second sublattice lies a third of a cell along both sides.
        let thirds = |share: f64| (3.0 * share * f64::from(self.size)).round() as u32;
        let [column, row] = self.patch().fractions(position).map(thirds);
        (row % 3 * self.size + row / 3) * self.size + column / 3
    }

    /// A line is the lowest row of a square.
    pub fn patch(&self) -> Patch {
        let ((width, [shear, height]), cells) = (self.tiling.cell(), f64::from(self.size));
        let [width, shear, height] = [width, shear, height].map(|x| x * cells * self.spacing);
        let last_cell = (self.tiling.basis().len() - 1) as f64 / 3.0;
        let reach = (cells - 1.0 + last_cell) / cells;
        Patch {
            width,
            shear,
            height,
            periodic: self.periodic,
            reach,
            is_line: self.tiling == Tiling::Line,
        }
    }

    /// The share of the sites that a disc could take without overlapping any of these, each of which
    /// is a position and a diameter.
    pub fn share_open_to(&self, probe: f64, discs: impl Iterator<Item = ([f64; 3], f64)>) -> f64 {
        let (mut closed, mut latest) = (zeros(self.sites()), (f64::NAN, Vec::new()));
        for (position, diameter) in discs {
            if latest.0 != diameter {
                latest = (diameter, self.stencils(probe, &[Some(diameter)]));
            }
            self.any_around(&latest.1[0], self.site_at(position), |word, mask| {
                closed[word] |= mask;
                false
            });
        }
        let closed: u32 = closed.iter().map(|word| word.count_ones()).sum();
        f64::from(self.sites() - closed) / f64::from(self.sites())
    }

    pub fn blocked_by(&self, diameter: f64) -> f64 {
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
