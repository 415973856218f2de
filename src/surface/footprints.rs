//! A lattice with molecules that cover several of its sites, and perhaps with discs among them.
//!
//! A *kind* is a species in one rotation. Each kind has a bit for each site that says whether it still fits
//! there, so the open set is exact. To a disc, each site of a footprint is a disc as wide as the spacing.

use std::ops::Range;

use super::Surface;
use super::bits::any_word;
use super::blocked::Blocked;
use super::body::{Body, exclusion_distance};
use super::extent::Extent;
use super::lattice::{Lattice, Stencil};
use super::layer::{BoundMolecule, Detail, Layer, Layered, Molecules, Pose, bodies_and_probe};
use super::order::{Order, SurfaceMode};
use super::states::Transition;
use super::stencil::{Stretch, stencil};
use crate::random::Stream;

/// A site, and a kind.
type Placement = [u32; 2];

/// What one kind covers.
struct Form {
    /// Its sites, from its position.
    stretches: Vec<Stretch>,
    /// The diameter of the disc on each, in spacings.
    diameter: f64,
    /// It is `None` for a disc.
    angle: Option<f64>,
}

impl Form {
    fn all_of(body: Body, lattice: &Lattice) -> Vec<Self> {
        let of_sites = |sites: &[[i32; 2]], angle| {
            let single = |&[column, row]: &[i32; 2]| Stretch {
                sublattice: 0,
                row,
                first: column,
                last: column,
            };
            Self {
                stretches: joined(sites.iter().map(single).collect()),
                diameter: body.core().diameter / lattice.spacing,
                angle,
            }
        };
        if !body.shape.is_footprint() {
            return vec![of_sites(&[[0, 0]], None)];
        }
        let turned = |(turns, sites): (u8, &Vec<_>)| {
            of_sites(sites, Some(f64::from(turns) * lattice.tiling.turn()))
        };
        (0..).zip(body.shape.rotations()).map(turned).collect()
    }

    /// The positions that are closed to this kind, from that of a bound molecule.
    fn closed_by(&self, bound: &Self, lattice: &Lattice) -> Stencil {
        let distance = exclusion_distance(self.diameter, bound.diameter)
            .min(lattice.tiling.beyond_all_sites(lattice.size));
        let shifted = |near: &Stretch| {
            let pairs = bound.stretches.iter().map(|theirs| {
                Vec::from_iter(self.stretches.iter().rev().map(|own| Stretch {
                    sublattice: 0,
                    row: theirs.row - own.row + near.row,
                    first: theirs.first - own.last + near.first,
                    last: theirs.last - own.first + near.last,
                }))
            });
            // Joining as it goes keeps the list short, and nearly sorted.
            pairs.fold(Vec::new(), |all, more| joined([all, more].concat()))
        };
        Stencil::new(vec![joined(
            stencil(lattice.tiling, 0, distance).iter().flat_map(shifted).collect(),
        )])
    }

    /// Visits the positions from which it would reach over a free edge.
    fn for_each_overhang(&self, lattice: &Lattice, mut visit: impl FnMut(usize, u64)) {
        let most = |reach: &dyn Fn(&Stretch) -> i32| {
            self.stretches.iter().map(reach).fold(0, i32::max) as u32
        };
        let [left, right] =
            [most(&|one| -one.first), most(&|one| one.last)].map(|sites| sites.min(lattice.size));
        let (below, above) = (most(&|one| -one.row), most(&|one| one.row));
        for row in 0..lattice.rows() {
            let (start, end) = (row * lattice.size, (row + 1) * lattice.size);
            let left =
                if row < below || row + above >= lattice.rows() { lattice.size } else { left };
            for (start, end) in [(start, start + left), (end - right, end)] {
                any_word(start, end, &mut |word, mask| {
                    visit(word, mask);
                    false
                });
            }
        }
    }
}

/// Sorts stretches, and joins those that touch.
fn joined(mut stretches: Vec<Stretch>) -> Vec<Stretch> {
    stretches.sort_by_key(|stretch| (stretch.row, stretch.first));
    stretches.dedup_by(|later, earlier| {
        let touches = later.row == earlier.row && later.first <= earlier.last + 1;
        earlier.last = if touches { earlier.last.max(later.last) } else { earlier.last };
        touches
    });
    stretches
}

struct Kind {
    angle: Option<f64>,
    blocked: Blocked,
    /// How many molecules or edges close each site. It is empty unless molecules leave.
    blockers: Vec<u32>,
}

impl Kind {
    /// Counts one blocker more or fewer at some sites of a word.
    fn count(blockers: &mut [u32], word: usize, mut mask: u64, change: i32) -> u64 {
        let mut flipped = 0;
        while mask != 0 {
            let (bit, before) =
                (mask.trailing_zeros(), blockers[64 * word + mask.trailing_zeros() as usize]);
            blockers[64 * word + bit as usize] = before.wrapping_add_signed(change);
            flipped |= u64::from(before == 0 || before.wrapping_add_signed(change) == 0) << bit;
            mask &= mask - 1;
        }
        flipped
    }

    /// A molecule of some kind has come to a site, or with a `change` of −1 has left it.
    #[inline]
    fn note(&mut self, lattice: &Lattice, [site, kind]: Placement, change: i32) {
        if self.blockers.is_empty() {
            return self.blocked.close_around(lattice, kind as usize, site);
        }
        let Blocked { bits, free, stencils, .. } = &mut self.blocked;
        lattice.any_around(&stencils[kind as usize], site, |word, mask| {
            let flipped = Self::count(&mut self.blockers, word, mask, change);
            bits[word] ^= flipped;
            *free = free.wrapping_add_signed(-change * flipped.count_ones() as i32);
            false
        });
    }

    /// One of the free sites, each as likely. There must be one.
    #[inline]
    fn draw_free(&mut self, sites: u32, stream: &mut Stream) -> u32 {
        /// Counting through so many sites costs as much as one draw.
        const SITES_PER_DRAW: u32 = 512;
        if self.blockers.is_empty() {
            return self.blocked.draw_free(sites, stream);
        }
        // A list of the free sites would go stale, so they are drawn blindly, or counted if they are few.
        if self.blocked.free > SITES_PER_DRAW {
            loop {
                let site = stream.below(sites);
                if !self.blocked.contains(site) {
                    return site;
                }
            }
        }
        let (mut rank, mut word) = (stream.below(self.blocked.free), 0);
        while rank >= self.blocked.bits[word].count_zeros() {
            (rank, word) = (rank - self.blocked.bits[word].count_zeros(), word + 1);
        }
        let rest = (0..rank).fold(!self.blocked.bits[word], |rest, _| rest & (rest - 1));
        64 * word as u32 + rest.trailing_zeros()
    }
}

pub struct Footprints {
    lattice: Lattice,
    sites: u32,
    kinds: Vec<Kind>,
    /// Each species' kinds, which are none if it makes no attempts, and the sites that it counts for.
    by_species: Vec<(Range<usize>, u64)>,
    layer: Layer<Placement>,
    covered: u64,
    latest: Placement,
}

impl Footprints {
    pub fn new(lattice: Lattice, order: &Order) -> Self {
        let (sites, mut forms, mut by_species) = (lattice.sites(), Vec::new(), Vec::new());
        for body in order.bodies {
            let first = forms.len();
            forms.extend(body.iter().flat_map(|&body| Form::all_of(body, &lattice)));
            by_species.push((first..forms.len(), body.map_or(0, |body| body.sites().into())));
        }
        let kind = |form: &Form| {
            let mut blocked = Blocked::new(
                sites,
                forms.iter().map(|bound| form.closed_by(bound, &lattice)).collect(),
            );
            let mut blockers = vec![0; if order.mode.reopens() { sites as usize } else { 0 }];
            if !lattice.periodic {
                form.for_each_overhang(&lattice, |word, mask| {
                    blocked.free -= (mask & !blocked.bits[word]).count_ones();
                    blocked.bits[word] |= mask;
                    if !blockers.is_empty() {
                        Kind::count(&mut blockers, word, mask, 1);
                    }
                });
            }
            Kind { angle: form.angle, blocked, blockers }
        };
        let kinds = forms.iter().map(kind).collect();
        let detail = if order.mode.reopens() || !order.variations.is_empty() {
            Detail::Molecules
        } else {
            order.detail
        };
        Self {
            lattice,
            sites,
            kinds,
            by_species,
            layer: Layer::new(order.bodies, detail),
            covered: 0,
            latest: [0; 2],
        }
    }

    /// Binds a molecule at the latest placement.
    #[inline]
    fn bind(&mut self, species: usize) {
        self.layer.bind(species, self.latest);
        self.covered += self.by_species[species].1;
        self.kinds.iter_mut().for_each(|kind| kind.note(&self.lattice, self.latest, 1));
    }

    #[inline]
    fn free(&self, species: usize) -> u64 {
        self.kinds[self.by_species[species].0.clone()]
            .iter()
            .map(|kind| u64::from(kind.blocked.free))
            .sum()
    }

    fn pose(&self, [site, kind]: Placement) -> Pose {
        Pose { position: self.lattice.position(site), angle: self.kinds[kind as usize].angle }
    }
}

impl Layered for Footprints {
    fn molecules(&self) -> Option<Molecules<'_>> {
        self.layer.molecules(|placement| self.pose(placement))
    }

    fn resting_and_spread(&self, species: usize) -> [u64; 2] {
        self.layer.resting_and_spread(species)
    }

    fn transform(&mut self, species: usize, transition: Transition, stream: &mut Stream) -> bool {
        self.layer.transform(species, transition, stream);
        true
    }

    fn latest_id(&self) -> Option<u64> {
        self.layer.latest_id()
    }
}

impl Surface for Footprints {
    fn area(&self) -> f64 {
        self.lattice.area()
    }

    fn attempt(&mut self, species: usize, stream: &mut Stream) -> bool {
        let kinds = &self.by_species[species].0;
        if kinds.is_empty() {
            return false;
        }
        let (site, kind) =
            (stream.below(self.sites), kinds.start + stream.below(kinds.len() as u32) as usize);
        let fits = !self.kinds[kind].blocked.contains(site);
        self.latest = [site, kind as u32];
        if fits {
            self.bind(species);
        }
        fits
    }

    fn open_share(&self, species: usize) -> f64 {
        self.free(species) as f64
            / (f64::from(self.sites) * self.by_species[species].0.len().max(1) as f64)
    }

    fn attempt_in_open_set(&mut self, species: usize, stream: &mut Stream) -> bool {
        let (free, mut kind) = (self.free(species), self.by_species[species].0.start);
        if free == 0 {
            return false;
        }
        let mut rank = ((stream.uniform() * free as f64) as u64).min(free - 1);
        while rank >= u64::from(self.kinds[kind].blocked.free) {
            (rank, kind) = (rank - u64::from(self.kinds[kind].blocked.free), kind + 1);
        }
        self.latest = [self.kinds[kind].draw_free(self.sites, stream), kind as u32];
        self.bind(species);
        true
    }

    fn coverage(&self) -> f64 {
        self.covered as f64 / f64::from(self.sites)
    }

    fn is_jammed(&self) -> bool {
        !self.kinds.is_empty() && self.kinds.iter().all(|kind| kind.blocked.free == 0)
    }

    fn last_position(&self) -> Option<[f64; 3]> {
        Some(self.pose(self.latest).position)
    }

    fn last_angle(&self) -> Option<f64> {
        self.pose(self.latest).angle
    }

    fn can_release(&self) -> bool {
        true
    }

    fn release(&mut self, species: usize, stream: &mut Stream) {
        (_, self.latest) = self.layer.release(species, stream);
        self.covered -= self.by_species[species].1;
        self.kinds.iter_mut().for_each(|kind| kind.note(&self.lattice, self.latest, -1));
    }
}

/// The share of a probe's placements that these molecules leave open.
pub fn open_share_among_footprints(
    lattice: Lattice,
    molecules: &[BoundMolecule],
    probe: Body,
) -> f64 {
    let bodies = bodies_and_probe(molecules, probe);
    let mut surface =
        Footprints::new(lattice, &Order::new(&bodies, SurfaceMode::Plain, Detail::Counts));
    for molecule in molecules {
        let turns = (molecule.pose.angle.unwrap_or(0.0) / lattice.tiling.turn()).round() as usize;
        let kind = surface.by_species[molecule.species].0.start + turns;
        surface.latest = [lattice.site_at(molecule.pose.position), kind as u32];
        surface.bind(molecule.species);
    }
    surface.open_share(bodies.len() - 1)
}
