//! The shapes of the built-in surfaces, in nm.

use std::f64::consts::PI;
use std::sync::Arc;

use crate::math::disc_area;

#[derive(Clone, Debug)]
pub enum Geometry {
    Lattice {
        kind: LatticeKind,
        size: u32,
        spacing: f64,
        periodic: bool,
    },
    Plane {
        side: f64,
        periodic: bool,
    },
    Sphere {
        diameter: f64,
    },
    /// Attempt k succeeds if k is in `successes`, which increases.
    Recorded {
        side: f64,
        successes: Arc<[u64]>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LatticeKind {
    Square,
    Triangular,
    Honeycomb,
}

const SQRT_3: f64 = 1.732_050_807_568_877_2;

impl LatticeKind {
    /// In spacings: the distance between cells in a row, and the step from one row to the next.
    pub fn cell(self) -> (f64, [f64; 2]) {
        match self {
            Self::Square => (1.0, [0.0, 1.0]),
            Self::Triangular => (1.0, [0.5, SQRT_3 / 2.0]),
            Self::Honeycomb => (SQRT_3, [SQRT_3 / 2.0, 1.5]),
        }
    }

    /// In spacings: where the sites lie within a cell.
    pub fn basis(self) -> &'static [[f64; 2]] {
        match self {
            Self::Square | Self::Triangular => &[[0.0, 0.0]],
            Self::Honeycomb => &[[0.0, 0.0], [SQRT_3 / 2.0, 0.5]],
        }
    }

    pub fn sites(self, size: u32) -> u32 {
        size * size * self.basis().len() as u32
    }
}

impl Geometry {
    /// In nm².
    pub fn area(&self) -> f64 {
        match *self {
            Self::Lattice { kind, size, spacing, .. } => {
                let (width, [_, height]) = kind.cell();
                let length = f64::from(size) * spacing;
                length * length * width * height
            }
            Self::Plane { side, .. } | Self::Recorded { side, .. } => side * side,
            Self::Sphere { diameter } => PI * diameter * diameter,
        }
    }

    /// Whether centres may lie anywhere, so that saturation is not detected.
    pub fn is_continuous(&self) -> bool {
        matches!(self, Self::Plane { .. } | Self::Sphere { .. })
    }

    /// What one molecule of this diameter adds to the coverage.
    pub fn coverage_per_molecule(&self, diameter: f64) -> f64 {
        match self {
            Self::Lattice { kind, size, .. } => 1.0 / f64::from(kind.sites(*size)),
            Self::Plane { side, .. } => disc_area(diameter) / (side * side),
            Self::Sphere { diameter: sphere } => {
                // A cap of angular radius θ covers sin²(θ/2) of the sphere.
                let sine = libm::sin((diameter / sphere).min(PI) / 2.0);
                sine * sine
            }
            Self::Recorded { successes, .. } => 1.0 / successes.len() as f64,
        }
    }
}
