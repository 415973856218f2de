//! What each built-in surface tells of itself before any molecule has bound.

use std::sync::Arc;

use super::{Body, Elongation, Filling, Packing, SURFACES, Surface};
use crate::model::Choice;

/// One word of the key `surface`.
pub struct SurfaceKind {
    pub word: &'static str,
    /// The keys that apply to it.
    pub uses: &'static [SurfaceKey],
    pub geometry: fn(&SurfaceValues) -> Box<dyn Geometry>,
}

impl Choice for &'static SurfaceKind {
    const ALL: &[Self] = SURFACES;

    fn word(self) -> &'static str {
        self.word
    }
}

/// Keys that only some surfaces use.
#[derive(Clone, Copy, PartialEq)]
pub enum SurfaceKey {
    /// `lattice_size` and `spacing`.
    Sites,
    /// `diameter` and `surface_seed`: molecules are really placed.
    Places,
    Edges,
    /// `shape` and `length`.
    Shapes,
    Side,
    SphereDiameter,
    Sequence,
}

/// Their values, with lengths in nm. One that a surface does not use is zero or empty.
#[derive(Default)]
pub struct SurfaceValues {
    pub lattice_size: u32,
    pub spacing: f64,
    pub edges: Edges,
    pub side: f64,
    pub sphere_diameter: f64,
    pub sequence: Arc<[u64]>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Edges {
    #[default]
    Periodic,
    Free,
}

impl Choice for Edges {
    const ALL: &[Self] = &[Self::Periodic, Self::Free];

    fn word(self) -> &'static str {
        match self {
            Self::Periodic => "periodic",
            Self::Free => "free",
        }
    }
}

/// By species; `None` for one that makes no attempts.
pub type Bodies<'a> = &'a [Option<Body>];

/// What a run needs of its surface, beside attempts.
#[derive(Clone, Copy, PartialEq)]
pub enum SurfaceMode {
    Plain,
    /// Tight open sets.
    Saturating,
    Reversible,
}

/// How a built surface tests whether a molecule fits, which decides what a run costs.
pub enum Algorithm {
    /// It keeps a bit for each site. The largest molecule closes sites in `stencil_rows` rows.
    Lattice { sites: u32, stencil_rows: f64 },
    /// It searches the neighbours on a plane. If it `has_grid`, `EqualDiscs` serves for saturation.
    Discs { has_grid: bool },
    /// It searches the neighbours on a sphere.
    Caps,
    /// It tests the outlines of long molecules on a plane.
    Shapes(Elongation),
    /// It looks the attempt up in a list.
    Replay,
}

/// Why a molecule is too large for a surface.
pub struct Misfit {
    /// Whether the results would mean nothing, and not merely mislead.
    pub is_fatal: bool,
    /// Follows "a molecule of 5 nm".
    pub problem: String,
    pub remedy: &'static str,
}

/// A surface's shape and size. Lengths are in nm.
pub trait Geometry {
    fn area(&self) -> f64;

    /// Of a sphere, around which diffusion is radial.
    fn radius(&self) -> Option<f64> {
        None
    }

    /// Whether centres may lie anywhere.
    fn is_continuous(&self) -> bool {
        false
    }

    /// How many sites a molecule closes to others of its kind, its own included.
    fn sites_blocked(&self, _diameter: f64) -> Option<u64> {
        None
    }

    fn misfit(&self, body: Body) -> Option<Misfit>;

    /// A coverage that molecules of at most this diameter have passed when they jam.
    fn sure_coverage(&self, _diameter: f64) -> f64 {
        0.1
    }

    fn packing(&self, body: Body) -> Packing;

    /// What one molecule adds to the coverage.
    fn coverage_by(&self, body: Body) -> f64;

    /// Of a surface of this kind that is too large for its edges to matter.
    fn filling(&self, body: Body) -> Filling;

    fn algorithm(&self, bodies: Bodies) -> Algorithm;

    /// The empty surface.
    fn build(&self, bodies: Bodies, mode: SurfaceMode) -> Box<dyn Surface>;
}
