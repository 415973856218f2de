//! The pair correlation g: the ordered pairs in a bin, over those of independent molecules.

use std::f64::consts::{PI, SQRT_2};

use crate::surface::{Grid, Ground, Lattice, Plane, Region, squared_distance};

/// A distance that equals an edge belongs to the bin above it. On a lattice that is common, so the edges
/// are lowered by far more than rounding.
const LOWERED: f64 = 1.0 - 1e-9;

/// Finds the bin of a squared distance. Slot 0 is below the first bin, and the last slot beyond all.
struct Slots {
    /// The squared straight distance at which each slot ends.
    ends: Vec<f64>,
    /// For equal steps of the squared distance, the slot in which each starts.
    guesses: Box<[u16; Self::STEPS]>,
    steps_per_square: f64,
}

impl Slots {
    /// Most steps then lie within one bin, and the table still stays in the fastest cache.
    const STEPS: usize = 4096;

    fn new(chords: impl Iterator<Item = f64>) -> Self {
        let mut ends = Vec::from_iter(chords.map(|chord| chord * chord));
        let steps_per_square = (Self::STEPS - 2) as f64 / ends[ends.len() - 1];
        let guess = |step: usize| ends.partition_point(|end| end * steps_per_square < step as f64);
        let guesses = Box::new(std::array::from_fn(|step| guess(step) as u16));
        ends.push(f64::INFINITY);
        Self { ends, guesses, steps_per_square }
    }

    #[inline(always)]
    fn of(&self, squared: f64) -> usize {
        let step = ((squared * self.steps_per_square) as u32 as usize).min(Self::STEPS - 1);
        let mut slot = usize::from(self.guesses[step]);
        while squared >= self.ends[slot] {
            slot += 1;
        }
        slot
    }
}

pub struct Bins {
    region: Region,
    slots: Slots,
    /// The straight distance at which the last bin ends.
    reach: f64,
    /// The chance that two independent molecules fall in each bin.
    shares: Vec<f64>,
}

impl Bins {
    /// The edges are distances along the surface, in nm.
    pub fn new(ground: &Ground, edges: &[f64]) -> Self {
        let region = ground.region();
        let slots = Slots::new(
            edges.iter().map(|edge| region.chord((edge * LOWERED - region.rounding()).max(0.0))),
        );
        let reach = region.chord(edges[edges.len() - 1]);
        let mut bins = Self { region, slots, reach, shares: Vec::new() };
        let between = |within: &dyn Fn(f64) -> f64| {
            edges.windows(2).map(|bin| within(bin[1]) - within(bin[0])).collect()
        };
        bins.shares = match *ground {
            Ground::Lattice(lattice) => bins.shares_of_site_pairs(lattice),
            Ground::Plane(plane) => between(&|distance| share_within(plane, distance)),
            Ground::Sphere(sphere) => between(&|distance| {
                let sine = libm::sin((distance / sphere.radius).min(PI) / 2.0);
                sine * sine
            }),
        };
        bins
    }

    /// On a table's sites, independent molecules take two different ones, each pair as likely.
    pub fn on_sites(ground: &Ground, edges: &[f64], sites: &[[f64; 3]]) -> Self {
        let (bins, pairs) =
            (Self::new(ground, edges), sites.len() as f64 * (sites.len() as f64 - 1.0));
        let counts = bins.count(sites.iter().copied());
        Self {
            shares: counts[1..edges.len()].iter().map(|&count| count as f64 / pairs).collect(),
            ..bins
        }
    }

    /// It is NaN for a bin that no pair can fall in, and with fewer than two molecules.
    pub fn correlation(
        &self,
        positions: impl ExactSizeIterator<Item = [f64; 3]> + Clone,
    ) -> impl Iterator<Item = f64> {
        let pairs = positions.len() as f64 * (positions.len() as f64 - 1.0);
        let g = move |(count, &share): (u64, &f64)| {
            if share * pairs > 0.0 { count as f64 / (share * pairs) } else { f64::NAN }
        };
        self.count(positions).into_iter().skip(1).zip(&self.shares).map(g)
    }

    /// The ordered pairs in each slot. That beyond all bins is incomplete.
    pub(super) fn count(
        &self,
        positions: impl ExactSizeIterator<Item = [f64; 3]> + Clone,
    ) -> Vec<u64> {
        let mut counts = vec![0; self.slots.ends.len()];
        if matches!(self.region, Region::Flat(patch) if patch.periodic && 2.0 * self.reach > patch.height)
        {
            // Several images of a molecule are within reach, of which only the nearest counts.
            let positions = Vec::from_iter(positions);
            for (index, &one) in positions.iter().enumerate() {
                for &other in &positions[..index] {
                    counts[self.slots.of(self.region.squared_distance(one, other))] += 2;
                }
            }
            return counts;
        }
        let grid = Grid::new(self.region, positions, self.reach);
        let (mut near, last) = (Vec::new(), self.slots.ends[self.slots.ends.len() - 2]);
        for (own, entry) in grid.entries.iter().enumerate() {
            // Listing those within reach takes no branch, and halves the work of binning.
            let mut listed = 0;
            for others in grid.after(own, self.reach) {
                let others = grid.entries.get(others).unwrap_or_default();
                if near.len() < listed + others.len() {
                    near.resize(listed + others.len(), (0.0, false));
                }
                for other in others {
                    let squared = squared_distance(entry.position, other.position);
                    near[listed] = (squared, other.is_original());
                    listed += usize::from(squared < last);
                }
            }
            for &(squared, is_original) in &near[..listed] {
                // An ordered pair starts at an original.
                counts[self.slots.of(squared)] +=
                    u64::from(entry.is_original()) + u64::from(is_original);
            }
        }
        counts
    }

    /// No two molecules share a site, so independent ones take two different sites, each pair as likely.
    fn shares_of_site_pairs(&self, lattice: Lattice) -> Vec<f64> {
        let (size, sites) = (i64::from(lattice.size), f64::from(lattice.sites()));
        let most =
            (self.reach / lattice.patch().height * size as f64 + 2.0).min(size as f64 - 1.0) as i64;
        let steps = if lattice.periodic {
            -most.min((size - 1) / 2)..=most.min(size / 2)
        } else {
            -most..=most
        };
        let sublattices = 0..lattice.tiling.basis().len() as i64;
        let rises = if lattice.rows() == 1 { 0..=0 } else { steps.clone() };
        let position = |sublattice: i64, row: i64, column: i64| {
            lattice.position(((sublattice * size + row.max(0)) * size + column.max(0)) as u32)
        };
        let places = |cells: u32, step: i64| {
            (i64::from(cells) - if lattice.periodic { 0 } else { step.abs() }) as f64
        };
        let mut pairs = vec![0.0; self.slots.ends.len()];
        for (from, to) in
            sublattices.clone().flat_map(|from| sublattices.clone().map(move |to| (from, to)))
        {
            for (up, across) in
                rises.clone().flat_map(|up| steps.clone().map(move |across| (up, across)))
            {
                let (one, other) = (position(from, -up, -across), position(to, up, across));
                if one != other {
                    pairs[self.slots.of(self.region.squared_distance(one, other))] +=
                        places(lattice.rows(), up) * places(lattice.size, across);
                }
            }
        }
        pairs[1..pairs.len() - 1].iter().map(|pairs| pairs / (sites * (sites - 1.0))).collect()
    }
}

/// The chance that two independent places of a plane are within a distance.
fn share_within(Plane { side, periodic }: Plane, distance: f64) -> f64 {
    let r = distance / side;
    match periodic {
        true if r <= 0.5 => PI * r * r,
        // The circle has left the square around its centre by four segments.
        true if r < SQRT_2 / 2.0 => {
            PI * r * r - 4.0 * r * r * libm::acos(0.5 / r) + 2.0 * (r * r - 0.25).sqrt()
        }
        // These are the integrals of (1 − |x|)·(1 − |y|) over the circle, where that is positive.
        false if r <= 1.0 => r * r * (PI - 8.0 / 3.0 * r + r * r / 2.0),
        false if r < SQRT_2 => {
            let rest = 4.0 / 3.0 * (2.0 * r * r + 1.0) * (r * r - 1.0).sqrt();
            1.0 / 3.0 + r * r * (PI - 2.0 - r * r / 2.0 - 4.0 * libm::acos(1.0 / r)) + rest
        }
        _ => 1.0,
    }
}
