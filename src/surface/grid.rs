//! Sorts centres into the cells of a grid, so that those near a place lie in a few stretches of memory.
//!
//! Periodic images are entries of their own, so no search has to wrap around. A sphere is seen from
//! above: its two halves share the cells, and the distances tell them apart.

use std::ops::Range;

use super::region::{Patch, Region, Shift};

#[derive(Clone, Copy, Default)]
pub struct Entry {
    pub position: [f64; 3],
    /// The place of its original in the list that the grid was made from.
    pub index: u32,
    pub shift: Shift,
}

impl Entry {
    #[inline]
    pub fn is_original(&self) -> bool {
        self.shift == [0, 0]
    }
}

pub struct Grid {
    /// They are sorted by cell, row by row.
    pub entries: Vec<Entry>,
    /// Where each cell's entries start, and last their number.
    starts: Vec<u32>,
    corner: [f64; 2],
    cells_per_nm: f64,
    /// The numbers of columns and rows.
    size: [usize; 2],
}

impl Grid {
    /// It holds the positions, and their images within `margin` of the surface. A cell has about one.
    pub fn new(
        region: Region,
        positions: impl ExactSizeIterator<Item = [f64; 3]> + Clone,
        margin: f64,
    ) -> Self {
        let mut unsorted = Vec::with_capacity(positions.len() + positions.len() / 4);
        let (mut low, mut high) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
        for (index, original) in (0..).zip(positions) {
            region.for_each_image(original, margin, |position, shift| {
                unsorted.push(Entry { position, index, shift });
                low = [0, 1].map(|axis| low[axis].min(position[axis]));
                high = [0, 1].map(|axis| high[axis].max(position[axis]));
            });
        }
        let (count, [width, height]) =
            (unsorted.len() as f64, [0, 1].map(|axis| (high[axis] - low[axis]).max(0.0)));
        // The second term serves centres that lie on a line.
        let cell_width = (width * height / count).sqrt().max(width.max(height) / count).max(1e-100);
        let size = [width, height].map(|length| (length / cell_width) as usize + 1);
        let starts = vec![0; size[0] * size[1] + 1];
        let mut grid =
            Self { entries: Vec::new(), starts, corner: low, cells_per_nm: 1.0 / cell_width, size };
        grid.sort(&unsorted);
        grid
    }

    pub fn without_images(region: Region, positions: &[[f64; 3]]) -> Self {
        let unwrapped = match region {
            Region::Flat(patch) => Region::Flat(Patch { periodic: false, ..patch }),
            round => round,
        };
        Self::new(unwrapped, positions.iter().copied(), 0.0)
    }

    /// The typical distance between neighbours.
    pub fn spacing(&self) -> f64 {
        1.0 / self.cells_per_nm
    }

    /// Stretches of entries that hold all within a straight distance of a position.
    #[inline]
    pub fn around(&self, position: [f64; 3], distance: f64) -> impl Iterator<Item = Range<usize>> {
        self.rows(position, distance, self.line(1, position[1] - distance))
    }

    /// Like `around` for an entry, but only with those that come after it. So each pair is met once.
    #[inline]
    pub fn after(&self, entry: usize, distance: f64) -> impl Iterator<Item = Range<usize>> {
        let position = self.entries[entry].position;
        self.rows(position, distance, self.line(1, position[1]))
            .map(move |stretch| stretch.start.max(entry + 1)..stretch.end)
    }

    #[inline]
    fn rows(
        &self,
        [x, y, _]: [f64; 3],
        distance: f64,
        first_row: usize,
    ) -> impl Iterator<Item = Range<usize>> {
        let (first, end) = (self.line(0, x - distance), self.line(0, x + distance) + 1);
        (first_row..self.line(1, y + distance) + 1).map(move |row| {
            let starts = &self.starts[row * self.size[0]..];
            starts[first] as usize..starts[end] as usize
        })
    }

    /// The column or row of a coordinate.
    #[inline]
    fn line(&self, axis: usize, at: f64) -> usize {
        (((at - self.corner[axis]) * self.cells_per_nm) as u32 as usize).min(self.size[axis] - 1)
    }

    /// A counting sort. Each cell's count runs down from its end, and so leaves its start.
    fn sort(&mut self, unsorted: &[Entry]) {
        let cell = |[x, y, _]: [f64; 3]| (self.line(1, y) * self.size[0] + self.line(0, x)) as u32;
        let cells = Vec::from_iter(unsorted.iter().map(|entry| cell(entry.position)));
        cells.iter().for_each(|&cell| self.starts[cell as usize] += 1);
        let mut total = 0;
        for start in &mut self.starts {
            total += *start;
            *start = total;
        }
        self.entries = vec![Entry::default(); unsorted.len()];
        for (&cell, entry) in cells.iter().zip(unsorted) {
            self.starts[cell as usize] -= 1;
            self.entries[self.starts[cell as usize] as usize] = *entry;
        }
    }
}
