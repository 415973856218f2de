//! Finds the bound molecules of one species that could overlap a newcomer of another.
//!
//! A molecule is listed in every cell from which a newcomer could reach it, and so are its periodic images.
//! A search then reads one list. Cells share lists until there are molecules enough to need them all, so an
//! empty plane costs no memory however large it is.

use super::outline::PosePack;

/// Molecules are tested so many at a time.
pub const GROUP: usize = 4;

#[derive(Clone, Default)]
pub struct CellList {
    /// The last group may end in lanes that hold no member.
    pub groups: Vec<PosePack<GROUP>>,
    count: usize,
}

impl CellList {
    #[inline(always)]
    pub fn get(&self, place: usize) -> PosePack<1> {
        let (group, lane) = (&self.groups[place / GROUP], place % GROUP);
        PosePack::of([group.x.0[lane], group.y.0[lane], group.cos.0[lane], group.sin.0[lane]])
    }

    /// A bit for each member of a group.
    #[inline(always)]
    pub fn members(&self, group: usize) -> u32 {
        (1 << (self.count - group * GROUP).min(GROUP)) - 1
    }

    fn set(&mut self, place: usize, pose: &PosePack<1>) {
        let (group, lane) = (&mut self.groups[place / GROUP], place % GROUP);
        [group.x.0[lane], group.y.0[lane], group.cos.0[lane], group.sin.0[lane]] = pose.numbers();
    }

    fn push(&mut self, pose: &PosePack<1>) {
        if self.count.is_multiple_of(GROUP) {
            self.groups.push(pose.repeated());
        }
        self.set(self.count, pose);
        self.count += 1;
    }

    fn remove(&mut self, pose: &PosePack<1>) {
        let is_it = |&place: &usize| self.get(place).numbers() == pose.numbers();
        let Some(place) = (0..self.count).find(is_it) else { return };
        self.count -= 1;
        self.set(place, &self.get(self.count));
        self.groups.truncate(self.count.div_ceil(GROUP));
    }
}

/// Where a newcomer's centre must be to reach a molecule: within `radius` of a segment along its length.
#[derive(Clone, Copy)]
pub struct Zone {
    pub half_length: f64,
    pub radius: f64,
}

pub struct Index {
    side: f64,
    periodic: bool,
    zone: Zone,
    /// The number of cells along a side.
    cells: u64,
    /// The number of cells for each unit of length.
    density: f64,
    /// The number of lists is a power of two, so that a mask finds a cell's list.
    lists: Vec<CellList>,
}

impl Index {
    pub fn new(side: f64, periodic: bool, zone: Zone) -> Self {
        /// This is a choice: finer cells have shorter lists, but each molecule is in more of them.
        const CELLS_IN_REACH: f64 = 1.5;
        let cells =
            (CELLS_IN_REACH * side / (zone.half_length + zone.radius)).clamp(1.0, 1e9) as u64;
        Self {
            side,
            periodic,
            zone,
            cells,
            density: cells as f64 / side,
            lists: vec![CellList::default(); 16],
        }
    }

    #[inline(always)]
    pub fn around(&self, pose: &PosePack<1>) -> &CellList {
        let [x, y, ..] = pose.numbers();
        &self.lists[self.slot(self.cell(x), self.cell(y))]
    }

    /// Lists the last of all the species' molecules.
    pub fn insert_last<T>(&mut self, all: &[T], pose: impl Fn(&T) -> PosePack<1>) {
        /// This is a choice, which trades memory against the length of lists that cells share.
        const LISTS_PER_MOLECULE: usize = 8;
        let wanted =
            ((LISTS_PER_MOLECULE * all.len()) as u64).min(self.cells * self.cells) as usize;
        let mut listed = all.len() - 1;
        if wanted > self.lists.len() {
            let ample = ((4 * wanted) as u64).min(self.cells * self.cells) as usize;
            (self.lists, listed) = (vec![CellList::default(); ample.next_power_of_two()], 0);
        }
        all[listed..].iter().for_each(|one| self.visit_lists(&pose(one), CellList::push));
    }

    pub fn remove(&mut self, pose: &PosePack<1>) {
        self.visit_lists(pose, CellList::remove);
    }

    fn visit_lists(&mut self, pose: &PosePack<1>, visit: impl Fn(&mut CellList, &PosePack<1>)) {
        let ([x, y, cos, sin], Zone { half_length, radius }) = (pose.numbers(), self.zone);
        let (side, width) = (self.side, 1.0 / self.density);
        let shifts: &[f64] = if self.periodic { &[0.0, -side, side] } else { &[0.0] };
        let images = |centre: f64, extent: f64| {
            let all = shifts.iter().map(move |shift| centre + shift);
            all.filter(move |image| image + extent >= 0.0 && image - extent <= side)
                .map(move |image| (image, extent))
        };
        // A cell reaches this far from its middle, along either axis of the molecule.
        let margin = (cos.abs() + sin.abs()) * width / 2.0;
        for (y, tall) in images(y, half_length * sin.abs() + radius) {
            for (x, wide) in images(x, half_length * cos.abs() + radius) {
                for row in self.cell(y - tall)..=self.cell(y + tall) {
                    for column in self.cell(x - wide)..=self.cell(x + wide) {
                        let (right, up) =
                            ((column as f64 + 0.5) * width - x, (row as f64 + 0.5) * width - y);
                        let along =
                            ((right * cos + up * sin).abs() - half_length - margin).max(0.0);
                        let across = ((up * cos - right * sin).abs() - margin).max(0.0);
                        if along * along + across * across <= radius * radius {
                            let slot = self.slot(column, row);
                            visit(&mut self.lists[slot], &PosePack::of([x, y, cos, sin]));
                        }
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn cell(&self, x: f64) -> u64 {
        u64::from((x * self.density) as u32).min(self.cells - 1)
    }

    #[inline(always)]
    fn slot(&self, column: u64, row: u64) -> usize {
        (row * self.cells + column) as usize & (self.lists.len() - 1)
    }
}
