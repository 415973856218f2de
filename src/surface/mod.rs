//! Random sequential adsorption: where molecules fit. Surfaces know nothing of time.

mod continuum;
mod geometry;
mod lattice;
mod neighbours;
mod packing;
mod plane;
mod recorded;
mod sphere;
mod stencil;
#[cfg(test)]
mod tests;

pub use geometry::{
    Diameters, Dimension, Dimensions, Edges, Geometry, Misfit, SurfaceCost, SurfaceKind,
};
pub use packing::Packing;

use crate::random::Stream;

/// The built-in surfaces. The first is the default.
const SURFACES: &[&SurfaceKind] = &[
    &lattice::SQUARE,
    &lattice::TRIANGULAR,
    &lattice::HONEYCOMB,
    &plane::PLANE,
    &sphere::SPHERE,
    &recorded::RECORDED,
];

/// A rule of random sequential adsorption.
///
/// Implement this to give your own rule physical time with
/// [`Spec::simulate_on`](crate::Spec::simulate_on), which has an example.
pub trait Surface {
    /// The area in nm², which sets how many molecules arrive. It must not change.
    fn area(&self) -> f64;

    /// Makes one attempt: picks a place with numbers from `stream`, binds a molecule there if it
    /// fits, and says whether it did. `species` counts the spec's species in the order of their
    /// names, from 0.
    fn attempt(&mut self, species: usize, stream: &mut Stream) -> bool;

    /// The coverage so far. It must never fall.
    fn coverage(&self) -> f64;

    /// Whether no attempt can ever succeed again. Attempts then stop being counted.
    /// A surface that cannot tell keeps the default, `false`.
    fn is_jammed(&self) -> bool {
        false
    }

    /// Where the latest attempt was made, in nm, if the surface knows.
    fn last_position(&self) -> Option<[f64; 3]> {
        None
    }

    /// An optional shortcut. Passes over at most `most` coming attempts that would fail for every
    /// species, drawing from `stream` exactly as they would, and returns how many.
    fn skip_failures(&mut self, most: u64, stream: &mut Stream) -> u64 {
        let _ = (most, stream);
        0
    }
}

/// The closest that two centres may come. Touching is allowed, up to rounding.
fn exclusion_distance(diameter: f64, other: f64) -> f64 {
    (diameter + other) / 2.0 * (1.0 - 1e-9)
}
