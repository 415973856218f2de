//! One bit for each small cell of the chart: whether a single bound molecule blocks all of it.
//!
//! On a crowded surface, most attempts fall in such a cell, and are refused with one load. The bits err
//! only toward "open", so they change no outcome. They ignore periodic images for that reason.

use super::bits;
use super::space::Space;

/// This many cells span the least distance that two centres keep. It is a choice: finer cells
/// refuse more attempts, but take more memory and longer to mark.
const CELLS_PER_CLEARANCE: f64 = 6.0;
/// The share of a clearance that is trusted. The rest is far more than rounding, and than the 2⁻³² of the
/// chart by which `covers` may misplace an attempt.
const TRUSTED: f64 = 0.999;

pub struct Shadow {
    columns: u32,
    rows: u32,
    /// There is one bit for each cell, row by row.
    cells: Vec<u64>,
}

impl Shadow {
    /// The number of molecules from which it is worth its memory, allowing 32 bytes for each. It is
    /// `None` if it could not be made or would not help. No clearance is below `finest`, except for
    /// those of 0.
    pub fn worth_from(space: &impl Space, finest: f64) -> Option<usize> {
        let [columns, rows] = Self::size(space, finest);
        (rows >= 2.0 * CELLS_PER_CLEARANCE && columns * rows < 4e9)
            .then(|| (columns * rows / 256.0) as usize)
    }

    pub fn new(space: &impl Space, finest: f64) -> Self {
        let [columns, rows] = Self::size(space, finest).map(|count| count as u32);
        Self { columns, rows, cells: bits::zeros(columns * rows) }
    }

    /// A place is given by its coordinates on the chart, in units of 2⁻⁶⁴.
    #[inline(always)]
    pub fn covers(&self, [u, v]: [u64; 2]) -> bool {
        let cell = |x: u64, count: u32| (((x >> 32) * u64::from(count)) >> 32) as u32;
        bits::is_set(&self.cells, cell(v, self.rows) * self.columns + cell(u, self.columns))
    }

    /// Marks the cells that lie within a straight distance of a centre.
    ///
    /// Such a region is convex along v, so it holds the part of a row that it holds of both its edges.
    /// On a sphere that is so up to a hemisphere, and the distance is cut to the radius.
    pub fn cast(&mut self, space: &impl Space, centre: [f64; 3], distance: f64) {
        let (columns, rows, height) =
            (f64::from(self.columns), f64::from(self.rows), space.sides()[1]);
        let distance = (TRUSTED * distance).min(height / 2.0);
        let ([u, v], half_width) = space.outline(centre, distance);
        let first_edge = ((v - distance / height) * rows + 1.0) as u32;
        let last_edge = (((v + distance / height) * rows) as u32).min(self.rows);
        let mut below = half_width(f64::from(first_edge) / rows);
        for row in first_edge..last_edge {
            let above = half_width(f64::from(row + 1) / rows);
            let half = std::mem::replace(&mut below, above).min(above);
            let (first, end) = (((u - half) * columns + 1.0) as u32, ((u + half) * columns) as u32);
            let [start, end] =
                [first, end].map(|column| row * self.columns + column.min(self.columns));
            bits::any_word(start, end, &mut |word, mask| {
                self.cells[word] |= mask;
                false
            });
        }
    }

    fn size(space: &impl Space, finest: f64) -> [f64; 2] {
        space.sides().map(|side| (CELLS_PER_CLEARANCE * side / finest).floor())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Stream;
    use crate::surface::plane::Plane;
    use crate::surface::sphere::Sphere;

    /// The share of the places within the distance that one centre's shadow covers. None may lie beyond.
    fn covered_share(space: &impl Space, chart: [f64; 2], distance: f64) -> f64 {
        let (mut shadow, centre) = (Shadow::new(space, 1.0), space.place(chart));
        shadow.cast(space, centre, distance);
        let (mut stream, mut within, mut covered) = (Stream::seeded(1), 0.0, 0.0);
        for _ in 0..100_000 {
            let pair = [(); 2].map(|()| (stream.uniform() * u64::MAX as f64) as u64);
            let place = space.place(pair.map(Stream::fraction));
            let square: f64 = (0..3)
                .map(|axis| (place[axis] - centre[axis]) * (place[axis] - centre[axis]))
                .sum();
            let is_within = square < distance * distance;
            assert!(is_within || !shadow.covers(pair), "{chart:?} {distance}");
            (within, covered) =
                (within + f64::from(is_within), covered + f64::from(shadow.covers(pair)));
        }
        covered / within
    }

    #[test]
    fn it_covers_most_of_what_is_blocked_and_nothing_else() {
        let (plane, sphere) = (Plane { side: 6.0, periodic: true }, Sphere { radius: 2.0 });
        assert!(covered_share(&plane, [0.4, 0.6], 1.0) > 0.7);
        assert!(covered_share(&sphere, [0.4, 0.6], 1.0) > 0.7);
        // Edges, the seam and the poles.
        for chart in [[0.0, 0.0], [0.999, 0.5], [0.3, 1.0], [0.7, 0.98], [0.01, 0.03]] {
            for distance in [1.0, 1.9, 3.5, 8.0] {
                assert!(covered_share(&plane, chart, distance) > 0.0);
                assert!(covered_share(&sphere, chart, distance) > 0.0);
            }
        }
    }
}
