//! The fast path for discs of one size on a plane that fills up.
//!
//! Cells are so small that each holds at most one centre, and so large that 4 × 4 of them hold all that
//! can block a place. A test is then 16 distances, with no branch. Until the plane holds enough discs to
//! be worth the grid's memory, the plain `Continuum` serves.

use std::f64::consts::SQRT_2;

use fearless_simd::{dispatch, f64x4, prelude::*};

use super::Surface;
use super::body::{Body, exclusion_distance};
use super::boxes::{Charted, Split};
use super::continuum::Continuum;
use super::extent::Extent;
use super::layer::{Detail, Layer, Layered, Molecules, Pose};
use super::plane::Plane;
use super::space::{ChartPoint, Space};
use crate::math::simd;
use crate::random::Stream;

/// The grid has this many cells beyond each edge, for periodic images.
const MARGIN: usize = 2;
/// The grid is made once it would have no more cells than this for each disc. It is a choice, which
/// trades memory on a sparse plane against time in the slower search.
const CELLS_PER_DISC_AT_START: f64 = 200.0;
/// The coordinates of an empty cell.
const FAR: f64 = 1e100;

/// The centres of the discs, by cell. Its lengths are in cells.
struct CentreGrid {
    cells: usize,
    periodic: bool,
    exclusion: f64,
    /// The x and y of the centre that each cell holds, row by row, with the margins.
    centres: Vec<f64>,
}

impl CentreGrid {
    fn row_length(&self) -> usize {
        2 * (self.cells + 2 * MARGIN)
    }

    fn insert(&mut self, place: ChartPoint) {
        let (cells, row_length) = (self.cells, self.row_length());
        let images = |chart: f64| {
            let x = chart * cells as f64;
            let cell = (x as usize).min(cells - 1) + MARGIN;
            let across = match cell {
                _ if !self.periodic => None,
                _ if cell < 2 * MARGIN => Some((cell + cells, x + cells as f64)),
                _ if cell >= cells => Some((cell - cells, x - cells as f64)),
                _ => None,
            };
            [Some((cell, x)), across]
        };
        let [columns, rows] = place.map(images);
        for (row, y) in rows.into_iter().flatten() {
            for (column, x) in columns.into_iter().flatten() {
                self.centres[row * row_length + 2 * column..][..2].copy_from_slice(&[x, y]);
            }
        }
    }

    /// The steps from a place to the centres in the 4 × 4 cells around it, as x and y, row by row.
    #[inline(always)]
    fn steps_around<S: Simd>(&self, simd: S, place: ChartPoint) -> [[f64x4<S>; 2]; 4] {
        let (scale, row_length) = (self.cells as f64, self.row_length());
        let [x, y] = [place[0] * scale, place[1] * scale];
        // The first of the four cells that reach from 1.5 before to 1.5 after.
        let first = |x: f64| (x + (MARGIN as f64 - 1.5)) as u32 as usize;
        let window = &self.centres[first(y) * row_length + 2 * first(x)..][..3 * row_length + 8];
        let mut steps = [[f64x4::splat(simd, 0.0); 2]; 4];
        for (row, steps) in steps.iter_mut().enumerate() {
            let cells = &window[row * row_length..][..8];
            let (left, right) =
                (f64x4::from_slice(simd, &cells[..4]), f64x4::from_slice(simd, &cells[4..]));
            *steps = [left.unzip_low(right) - x, left.unzip_high(right) - y];
        }
        steps
    }

    #[inline(always)]
    fn open_among<S: Simd>(&self, simd: S, places: &[ChartPoint]) -> u32 {
        let mut open = 0;
        for (bit, &place) in places.iter().enumerate() {
            let mut nearest = f64x4::splat(simd, FAR);
            for [x, y] in self.steps_around(simd, place) {
                nearest = nearest.min(x * x + y * y);
            }
            open |= self.is_open(nearest) << bit;
        }
        open
    }

    /// A disc blocks a quarter if it blocks the corner that is furthest from it.
    #[inline(always)]
    fn open_quarters<S: Simd>(&self, simd: S, squares: &[ChartPoint], half: f64) -> u32 {
        let (width, mut open) = (2.0 * half * self.cells as f64, 0);
        for &square in squares.iter().rev() {
            let mut nearest = [f64x4::splat(simd, FAR); 4];
            for [x, y] in self.steps_around(simd, square) {
                let (left, right, below, above) = (x + width, x - width, y + width, y - width);
                let (x, y) = (x * x, y * y);
                let across = [x.max(left * left), x.max(right * right)];
                let up = [y.max(below * below), y.max(above * above)];
                for (which, nearest) in nearest.iter_mut().enumerate() {
                    *nearest = nearest.min(across[which % 2] + up[which / 2]);
                }
            }
            for nearest in nearest.into_iter().rev() {
                open = open << 1 | self.is_open(nearest);
            }
        }
        open
    }

    #[inline(always)]
    fn is_open<S: Simd>(&self, squared_distances: f64x4<S>) -> u32 {
        u32::from(!squared_distances.simd_lt(self.exclusion * self.exclusion).any_true())
    }
}

pub struct EqualDiscs {
    plane: Plane,
    plain: Continuum<Plane>,
    /// Its `centres` are empty while `plain` serves.
    grid: CentreGrid,
    /// The places that `plain` holds.
    early: Vec<ChartPoint>,
    coverage_each: f64,
    layer: Layer<ChartPoint>,
    last_place: ChartPoint,
}

impl EqualDiscs {
    /// Returns `None` unless a whole number of cells fits the side. The exclusion distance must be
    /// above √2 cells, so that a cell holds one centre, and below 1.5, so that 4 × 4 cells hold
    /// every blocker.
    pub fn new(plane: Plane, body: Body, detail: Detail) -> Option<Self> {
        let diameter = body.core().diameter;
        let distances = plane.side / exclusion_distance(diameter, diameter);
        let cells = (distances * SQRT_2 * (1.0 + 1e-9)).ceil();
        let exclusion = cells / distances;
        ((8.0..1e9).contains(&cells) && exclusion < 1.499).then(|| Self {
            plane,
            plain: Continuum::new(plane, &[Some(body)], Detail::Counts),
            grid: CentreGrid {
                cells: cells as usize,
                periodic: plane.periodic,
                exclusion,
                centres: vec![],
            },
            early: Vec::new(),
            coverage_each: plane.coverage_of(body.diameter),
            layer: Layer::new(&[Some(body)], detail),
            last_place: [0.0; 2],
        })
    }

    fn bind_early(&mut self, place: ChartPoint) -> bool {
        let fits = self.plain.attempt_at(0, place);
        self.early.extend(fits.then_some(place));
        let lines = self.grid.cells + 2 * MARGIN;
        if self.early.len() as f64 * CELLS_PER_DISC_AT_START > lines as f64 * lines as f64 {
            self.grid.centres = vec![FAR; lines * self.grid.row_length()];
            std::mem::take(&mut self.early).into_iter().for_each(|place| self.grid.insert(place));
        }
        fits
    }
}

impl Charted for EqualDiscs {
    fn open_among(&self, species: usize, places: &[ChartPoint]) -> u32 {
        if self.grid.centres.is_empty() {
            return self.plain.open_among(species, places);
        }
        dispatch!(simd::level(), simd => self.grid.open_among(simd, places))
    }

    fn open_parts(&self, species: usize, squares: &[ChartPoint], split: &Split) -> u32 {
        if self.grid.centres.is_empty() {
            return self.plain.open_parts(species, squares, split);
        }
        dispatch!(simd::level(), simd => self.grid.open_quarters(simd, squares, split.half[0]))
    }

    fn attempt_at(&mut self, species: usize, place: ChartPoint) -> bool {
        self.last_place = place;
        let fits = if self.grid.centres.is_empty() {
            self.bind_early(place)
        } else {
            let fits = self.open_among(species, &[place]) == 1;
            if fits {
                self.grid.insert(place);
            }
            fits
        };
        if fits {
            self.layer.bind(species, place);
        }
        fits
    }
}

impl Layered for EqualDiscs {
    fn molecules(&self) -> Option<Molecules<'_>> {
        self.layer.molecules(|place| Pose::of_disc(self.plane.place(place)))
    }
}

impl Surface for EqualDiscs {
    fn area(&self) -> f64 {
        self.plane.area()
    }

    fn attempt(&mut self, species: usize, stream: &mut Stream) -> bool {
        self.attempt_at(species, [stream.uniform(), stream.uniform()])
    }

    fn coverage(&self) -> f64 {
        self.layer.total() as f64 * self.coverage_each
    }

    fn last_position(&self) -> Option<[f64; 3]> {
        Some(self.plane.place(self.last_place))
    }
}
