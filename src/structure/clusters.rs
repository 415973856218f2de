//! Clusters of linked molecules, and whether one spans the surface.
//!
//! They are trees that are joined as links are found. Each molecule knows by how many periods it lies
//! from its parent, so a link that closes a loop with a net shift has gone round the surface. The idea is
//! that of Newman and Ziff (2001), quoted second-hand.

use super::grid::{Entry, Grid};
use crate::surface::{BoundMolecule, Figure, Patch, Region, squared_distance};

/// A gap that equals `link` counts. On a lattice that is common, so it is widened by far more than rounding.
const WIDENED: f64 = 1.0 + 1e-9;

/// Finds the links among some molecules.
pub struct Links<'a> {
    molecules: &'a [BoundMolecule],
    region: Region,
    link: f64,
    grid: Grid,
    /// No two molecules are linked across a longer straight distance.
    reach: f64,
    /// Whether they are equal discs, which are linked wherever they are within `reach`.
    are_alike: bool,
}

impl<'a> Links<'a> {
    pub fn new(region: Region, molecules: &'a [BoundMolecule], link: f64) -> Self {
        let first = molecules.first().map(|molecule| molecule.body);
        let are_alike = first.is_none_or(|body| {
            body.shape.is_disc()
                && molecules
                    .iter()
                    .all(|other| other.body.diameter == body.diameter && other.body.shape.is_disc())
        });
        let spans = molecules.iter().take(if are_alike { 1 } else { usize::MAX });
        let widest = spans.map(|molecule| molecule.body.span()).fold(0.0, f64::max);
        let reach = region.chord((widest + link) * WIDENED);
        let grid = Grid::new(region, molecules.iter().map(|one| one.pose.position), reach);
        Self { molecules, region, link, grid, reach, are_alike }
    }

    /// The clusters of all the molecules.
    pub fn all(&self) -> Clusters {
        let mut clusters = Clusters::new(self.molecules.len());
        // Neighbours in the grid are neighbours in memory.
        let originals = self.grid.entries.iter().filter(|entry| entry.is_original());
        originals.for_each(|entry| self.add_at(entry.index, entry.position, &mut clusters));
        clusters
    }

    /// Adds a molecule, with its links to those that were added before it.
    pub fn add(&self, index: usize, clusters: &mut Clusters) {
        self.add_at(index as u32, self.molecules[index].pose.position, clusters);
    }

    #[inline]
    fn add_at(&self, index: u32, position: [f64; 3], clusters: &mut Clusters) {
        clusters.start(index, self.edges_touched(index));
        for others in self.grid.around(position, self.reach) {
            for other in &self.grid.entries[others] {
                let squared = squared_distance(position, other.position);
                if squared <= self.reach * self.reach
                    && (other.index != index || !other.is_original())
                    && clusters.holds(other.index)
                    && (self.are_alike || self.are_linked(index, other, squared))
                {
                    clusters.join(index, other.index, other.shift.map(i32::from));
                }
            }
        }
    }

    fn are_linked(&self, index: u32, entry: &Entry, squared: f64) -> bool {
        let [one, other] = [index, entry.index].map(|index| &self.molecules[index as usize]);
        let apart = (one.body.span() + other.body.span()) / 2.0 + self.link;
        let reach = self.region.chord(apart * WIDENED);
        let are_discs = one.body.shape.is_disc() && other.body.shape.is_disc();
        let limit = self.link + apart * (WIDENED - 1.0);
        squared <= reach * reach
            && (are_discs
                || figure(one, one.pose.position).is_within(&figure(other, entry.position), limit))
    }

    /// Has a bit for each free edge that a molecule comes within half of `link` of. Bits 0 and 1 are
    /// opposite edges, and so are 2 and 3.
    #[inline]
    fn edges_touched(&self, index: u32) -> u8 {
        let Region::Flat(patch @ Patch { periodic: false, .. }) = self.region else { return 0 };
        let molecule = &self.molecules[index as usize];
        let normals = [[patch.height, -patch.shear].map(|x| x / patch.width), [0.0, 1.0]];
        let fractions = patch.fractions(molecule.pose.position);
        let touches = |edge: &usize| {
            let (fraction, normal) = (fractions[edge / 2], normals[edge / 2]);
            let (share, sign) = if edge.is_multiple_of(2) {
                (fraction, -1.0)
            } else {
                (patch.reach - fraction, 1.0)
            };
            let gap = share * patch.height - 1e-9 * self.reach;
            gap <= self.reach / 2.0 && {
                let [x, y] = figure(molecule, [0.0; 3]).furthest(normal.map(|x| x * sign));
                gap <= sign * (x * normal[0] + y * normal[1]) + self.link / 2.0
            }
        };
        (0..4).filter(touches).map(|edge| 1 << edge).sum()
    }
}

fn figure(molecule: &BoundMolecule, position: [f64; 3]) -> Figure {
    Figure::new(molecule.body, position, molecule.pose.angle.unwrap_or(0.0))
}

#[derive(Clone, Copy, Default)]
struct Member {
    parent: u32,
    /// Its cluster holds the image that is so many periods away, if it holds its parent unshifted.
    shift: [i32; 2],
    /// A root has the size of its cluster, and the edges that it touches. The size is 0 until it is added.
    size: u32,
    edges: u8,
}

pub struct Clusters {
    members: Vec<Member>,
    pub count: u64,
    /// The number of molecules in the largest.
    pub largest: u32,
    pub spans: bool,
}

impl Clusters {
    /// None of so many molecules has been added yet.
    pub fn new(molecules: usize) -> Self {
        Self { members: vec![Member::default(); molecules], count: 0, largest: 0, spans: false }
    }

    #[inline]
    fn holds(&self, index: u32) -> bool {
        self.members[index as usize].size > 0
    }

    #[inline]
    fn start(&mut self, index: u32, edges: u8) {
        self.members[index as usize] = Member { parent: index, shift: [0, 0], size: 1, edges };
        self.count += 1;
        self.note(1, edges);
    }

    /// Links one molecule with the image of another that is `shift` periods away.
    #[inline]
    fn join(&mut self, one: u32, other: u32, shift: [i32; 2]) {
        let ((root, own), (other_root, theirs)) = (self.root(one), self.root(other));
        let between = [0, 1].map(|axis| own[axis] + shift[axis] - theirs[axis]);
        if root == other_root {
            self.spans |= between != [0, 0];
            return;
        }
        let [first, second] = [root, other_root].map(|root| self.members[root as usize]);
        // The smaller tree goes under the larger, which keeps every tree shallow.
        let (parent, child, shift) = if first.size >= second.size {
            (root, other_root, between)
        } else {
            (other_root, root, between.map(|periods| -periods))
        };
        let (size, edges) = (first.size + second.size, first.edges | second.edges);
        self.members[child as usize] = Member { parent, shift, size, edges };
        self.members[parent as usize] = Member { parent, shift: [0, 0], size, edges };
        self.count -= 1;
        self.note(size, edges);
    }

    #[inline]
    fn note(&mut self, size: u32, edges: u8) {
        self.largest = self.largest.max(size);
        self.spans |= edges & edges >> 1 & 0b101 != 0;
    }

    /// A molecule's root, and its shift from that.
    #[inline]
    fn root(&self, mut index: u32) -> (u32, [i32; 2]) {
        let mut total = [0, 0];
        loop {
            let Member { parent, shift, .. } = self.members[index as usize];
            if parent == index {
                return (index, total);
            }
            (index, total) = (parent, [total[0] + shift[0], total[1] + shift[1]]);
        }
    }
}
