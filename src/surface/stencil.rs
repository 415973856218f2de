//! The lattice sites that lie within a distance of a given one.

use super::exclusion_distance;
use crate::model::LatticeKind;

/// A run of cells in one row, relative to the cell of the central site.
pub struct Span {
    pub sublattice: u32,
    pub row: i32,
    pub first: i32,
    pub last: i32,
}

/// The central site, and all that are closer to it than `distance` spacings.
pub fn stencil(kind: LatticeKind, centre: usize, distance: f64) -> Vec<Span> {
    // Even a molecule of no size takes its own site.
    let distance = distance.max(0.25);
    let (width, [shear, height]) = kind.cell();
    let [centre_x, centre_y] = kind.basis()[centre];
    let rows = (distance / height) as i32 + 1;
    let mut spans = Vec::new();
    for (sublattice, [x, y]) in (0..).zip(kind.basis()) {
        for row in -rows..=rows {
            let rise = f64::from(row) * height + y - centre_y;
            let offset = f64::from(row) * shear + x - centre_x;
            let half_chord = (distance * distance - rise * rise).max(0.0).sqrt();
            let first = ((-half_chord - offset) / width).floor() as i32 + 1;
            let last = ((half_chord - offset) / width).ceil() as i32 - 1;
            if first <= last {
                spans.push(Span { sublattice, row, first, last });
            }
        }
    }
    spans
}

/// No two sites of a lattice of this size are this many spacings apart.
pub fn beyond_all_sites(size: u32) -> f64 {
    3.0 * f64::from(size) + 1.0
}

/// How many sites one molecule closes to others of its kind, its own included, far from any
/// edge; at most all of them. The diameter is in spacings.
pub fn sites_blocked(kind: LatticeKind, size: u32, diameter: f64) -> u64 {
    let spans =
        stencil(kind, 0, exclusion_distance(diameter, diameter).min(beyond_all_sites(size)));
    let blocked: u64 = spans.iter().map(|span| (span.last - span.first + 1) as u64).sum();
    blocked.min(kind.sites(size).into())
}
