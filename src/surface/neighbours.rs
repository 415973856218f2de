//! Finds bound molecules near a place in O(1).
//!
//! Cells are hashed into a table that grows with the number of molecules, so an empty surface
//! costs no memory however large it is.

const NONE: u32 = u32::MAX;

#[inline(always)]
pub fn is_shorter([x, y, z]: [f64; 3], length: f64) -> bool {
    x * x + y * y + z * z < length * length
}

struct Link {
    centre: [f64; 3],
    /// The previous molecule in the same slot.
    previous: u32,
}

pub struct Neighbours {
    cells_per_nm: f64,
    /// The latest molecule in each slot; the length is a power of two.
    slots: Vec<u32>,
    links: Vec<Link>,
    /// How many there were at the latest `tidy`.
    tidied: usize,
}

impl Neighbours {
    pub fn new(cell_width: f64) -> Self {
        Self { cells_per_nm: 1.0 / cell_width, slots: vec![NONE; 64], links: Vec::new(), tidied: 0 }
    }

    /// Adds a centre, whose coordinates must not be negative.
    pub fn insert(&mut self, centre: [f64; 3]) {
        self.links.push(Link { centre, previous: NONE });
        if self.links.len() * 2 > self.slots.len() {
            self.slots = vec![NONE; self.slots.len() * 2];
            (0..self.links.len() - 1).for_each(|index| self.link(index));
        }
        self.link(self.links.len() - 1);
    }

    pub fn centres(&self) -> impl Iterator<Item = [f64; 3]> {
        self.links.iter().map(|link| link.centre)
    }

    /// Puts neighbours side by side in memory, if they have outgrown the caches and many are new.
    /// That changes their indices. The 2¹⁵ links take 1 MiB; that and the eighth that must be new
    /// are choices.
    pub fn tidy(&mut self) {
        if self.links.len() < (self.tidied + self.tidied / 8).max(1 << 15) {
            return;
        }
        let mut links = Vec::with_capacity(self.links.len() + self.links.len() / 8);
        for slot in &mut self.slots {
            let mut next = std::mem::replace(slot, NONE);
            while let Some(link) = self.links.get(next as usize) {
                let previous = std::mem::replace(slot, links.len() as u32);
                links.push(Link { centre: link.centre, previous });
                next = link.previous;
            }
        }
        (self.tidied, self.links) = (links.len(), links);
    }

    /// Removes the centre at an index. The last centre takes over that index.
    pub fn remove(&mut self, index: u32) {
        let last = self.links.len() as u32 - 1;
        *self.pointer_to(index) = self.links[index as usize].previous;
        if index != last {
            *self.pointer_to(last) = index;
        }
        self.links.swap_remove(index as usize);
    }

    /// Whether a centre that lies closer to `place` than `distance` passes a test, which is given the
    /// step from the place to it. `flat` says that all z are 0.
    #[inline]
    pub fn any_within(
        &self,
        place: [f64; 3],
        distance: f64,
        flat: bool,
        test: &impl Fn([f64; 3]) -> bool,
    ) -> bool {
        let is_close = |link: &Link| {
            let step = [0, 1, 2].map(|axis| link.centre[axis] - place[axis]);
            is_shorter(step, distance) && test(step)
        };
        let in_cell = |cell: [u64; 3]| {
            let latest = self.links.get(self.slots[self.slot(cell)] as usize);
            std::iter::successors(latest, |link| self.links.get(link.previous as usize))
                .any(is_close)
        };
        // Most attempts fail, and most of those on a molecule in their own cell.
        let own = self.cell(place);
        if in_cell(own) {
            return true;
        }
        let low = self.cell(place.map(|x| x - distance));
        let mut high = self.cell(place.map(|x| x + distance));
        if flat {
            high[2] = 0;
        }
        let cells: f64 = (0..3).map(|axis| (high[axis] - low[axis]) as f64 + 1.0).product();
        if cells > self.links.len() as f64 {
            return self.links.iter().any(is_close);
        }
        let range = |axis: usize| low[axis]..high[axis] + 1;
        range(2).any(|z| range(1).any(|y| range(0).any(|x| [x, y, z] != own && in_cell([x, y, z]))))
    }

    fn cell(&self, place: [f64; 3]) -> [u64; 3] {
        place.map(|x| ((x * self.cells_per_nm) as i64).max(0) as u64)
    }

    /// Neighbours in x stay neighbours in the table, which spares the cache.
    fn slot(&self, [x, y, z]: [u64; 3]) -> usize {
        let row = y.wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ z.wrapping_mul(0xC2B2_AE3D_27D4_EB4F);
        (row >> 32).wrapping_add(x) as usize & (self.slots.len() - 1)
    }

    fn pointer_to(&mut self, index: u32) -> &mut u32 {
        let slot = self.slot(self.cell(self.links[index as usize].centre));
        let mut later = self.slots[slot] as usize;
        if later == index as usize {
            return &mut self.slots[slot];
        }
        while self.links[later].previous != index {
            later = self.links[later].previous as usize;
        }
        &mut self.links[later].previous
    }

    fn link(&mut self, index: usize) {
        let slot = self.slot(self.cell(self.links[index].centre));
        self.links[index].previous = std::mem::replace(&mut self.slots[slot], index as u32);
    }
}

#[test]
fn tidying_loses_no_centre() {
    let (mut stream, mut centres) = (crate::random::Stream::seeded(1), Neighbours::new(2.0));
    let places = Vec::from_iter((0..50_000).map(|_| [(); 3].map(|()| 60.0 * stream.uniform())));
    for &place in &places {
        centres.insert(place);
        centres.tidy();
    }
    assert!(centres.tidied > 40_000 && centres.centres().count() == places.len());
    assert!(places.iter().all(|&place| centres.any_within(place, 1e-9, false, &|_| true)));
}
