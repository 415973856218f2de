//! Where the sites of a lattice lie, and which are within a distance of a given one.

use std::f64::consts::PI;

use super::body::exclusion_distance;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tiling {
    Square,
    Triangular,
    Honeycomb,
    /// This is one row of the square lattice.
    Line,
}

const SQRT_3: f64 = 1.732_050_807_568_877_2;

impl Tiling {
    /// The distance between cells in a row, and the step from one row to the next, in spacings.
    pub fn cell(self) -> (f64, [f64; 2]) {
        match self {
            Self::Square | Self::Line => (1.0, [0.0, 1.0]),
            Self::Triangular => (1.0, [0.5, SQRT_3 / 2.0]),
            Self::Honeycomb => (SQRT_3, [SQRT_3 / 2.0, 1.5]),
        }
    }

    /// Where the sites lie within a cell, in spacings.
    pub fn basis(self) -> &'static [[f64; 2]] {
        match self {
            Self::Square | Self::Triangular | Self::Line => &[[0.0, 0.0]],
            Self::Honeycomb => &[[0.0, 0.0], [SQRT_3 / 2.0, 0.5]],
        }
    }

    pub fn sites(self, size: u32) -> u32 {
        size * self.rows(size) * self.basis().len() as u32
    }

    pub fn rows(self, size: u32) -> u32 {
        if self == Self::Line { 1 } else { size }
    }

    /// No two sites of a lattice of this size are this many spacings apart.
    pub fn beyond_all_sites(self, size: u32) -> f64 {
        f64::from(size) * if self == Self::Line { 1.0 } else { 3.0 } + 1.0
    }

    /// Where the cell of a column and row lies, in spacings.
    pub fn place(self, [column, row]: [i32; 2]) -> [f64; 2] {
        let (width, [shear, height]) = self.cell();
        [f64::from(column) * width + f64::from(row) * shear, f64::from(row) * height]
    }

    /// The least angle by which the cells turn onto themselves, in radians.
    pub fn turn(self) -> f64 {
        match self {
            Self::Line => PI,
            Self::Square => PI / 2.0,
            Self::Triangular | Self::Honeycomb => PI / 3.0,
        }
    }

    /// Where that turn takes the cell of a column and row.
    pub fn turned(self, [column, row]: [i32; 2]) -> [i32; 2] {
        match self {
            Self::Line => [-column, -row],
            Self::Square => [-row, column],
            Self::Triangular | Self::Honeycomb => [-row, column + row],
        }
    }
}

/// A run of cells in one row, relative to the cell of the central site.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub sublattice: u32,
    pub row: i32,
    pub first: i32,
    pub last: i32,
}

/// The central site, and all that are closer to it than `distance` spacings.
pub fn stencil(tiling: Tiling, centre: usize, distance: f64) -> Vec<Stretch> {
    // Even a molecule of no size takes its own site.
    let distance = distance.max(0.25);
    let (width, [shear, height]) = tiling.cell();
    let [centre_x, centre_y] = tiling.basis()[centre];
    let rows = if tiling == Tiling::Line { 0 } else { (distance / height) as i32 + 1 };
    let mut stretches = Vec::new();
    for (sublattice, [x, y]) in (0..).zip(tiling.basis()) {
        for row in -rows..=rows {
            let rise = f64::from(row) * height + y - centre_y;
            let offset = f64::from(row) * shear + x - centre_x;
            let half_chord = (distance * distance - rise * rise).max(0.0).sqrt();
            let first = ((-half_chord - offset) / width).floor() as i32 + 1;
            let last = ((half_chord - offset) / width).ceil() as i32 - 1;
            if first <= last {
                stretches.push(Stretch { sublattice, row, first, last });
            }
        }
    }
    stretches
}

/// How many sites one molecule closes to others of its kind, its own included, far from any
/// edge; at most all of them. The diameter is in spacings.
pub fn sites_blocked(tiling: Tiling, size: u32, diameter: f64) -> u64 {
    let stretches = stencil(
        tiling,
        0,
        exclusion_distance(diameter, diameter).min(tiling.beyond_all_sites(size)),
    );
    let blocked: u64 =
        stretches.iter().map(|stretch| (stretch.last - stretch.first + 1) as u64).sum();
    blocked.min(tiling.sites(size).into())
}
