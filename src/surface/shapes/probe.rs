//! The share of all placements that is open to a body among long molecules.
//!
//! It has no closed form, so it is sampled. The samples fall only in boxes that may be open, which are
//! refined as for saturation, so a small share is found as precisely as a large one.

use super::compound::Compound;
use super::ellipse::Ellipse;
use super::outline::Outline;
use super::padded_ellipse::PaddedEllipse;
use super::shape_plane::ShapePlane;
use super::swept::Swept;
use crate::random::Stream;
use crate::surface::body::{Body, family};
use crate::surface::boxes::Boxes;
use crate::surface::layer::{BoundMolecule, bodies_and_probe};
use crate::surface::plane::Plane;
use crate::surface::shape::Family;

/// So many independent hits give a relative standard error of 1%.
const HITS: f64 = 1e4;
/// These bound the time and the memory. Only a share that is nearly or exactly 0 gets to them.
const MOST_DRAWS: f64 = 4e6;
const MOST_BOXES: usize = 1 << 22;
const LEAST_SHARE: f64 = 1e-14;

/// Some of the molecules, or the probe, must be no disc.
pub fn sampled_open_share(
    plane: Plane,
    molecules: &[BoundMolecule],
    probe: Body,
    stream: &mut Stream,
) -> f64 {
    let bodies = bodies_and_probe(molecules, probe);
    match family(&bodies) {
        Some(Family::Ellipses) => among::<Ellipse>(plane, &bodies, molecules, stream),
        Some(Family::PaddedEllipses) => among::<PaddedEllipse>(plane, &bodies, molecules, stream),
        Some(Family::Compounds) => among::<Compound>(plane, &bodies, molecules, stream),
        _ => among::<Swept>(plane, &bodies, molecules, stream),
    }
}

/// The last of the bodies is the probe.
fn among<O: Outline>(
    plane: Plane,
    bodies: &[Option<Body>],
    molecules: &[BoundMolecule],
    stream: &mut Stream,
) -> f64 {
    let (mut surface, probe) = (ShapePlane::<O>::new(plane, bodies), bodies.len() - 1);
    molecules.iter().for_each(|molecule| surface.restore(molecule));
    let mut boxes = Boxes::whole::<ShapePlane<O>>();
    while !boxes.is_empty() {
        // A trial tells how many draws are needed. It is then set aside, so the result has no bias.
        let rate = boxes.hit_rate(&surface, probe, (boxes.len() / 4).max(1024), stream);
        let draws = HITS * (1.0 - rate) / rate;
        // Refining a box costs about as much as 16 draws, and leaves fewer that miss.
        let is_cheap = draws < 8.0 * HITS.max(2.0 * boxes.len() as f64);
        if is_cheap || boxes.len() > MOST_BOXES || boxes.share() < LEAST_SHARE || boxes.is_finest {
            let draws = draws.clamp(HITS, MOST_DRAWS) as usize;
            return boxes.share() * boxes.hit_rate(&surface, probe, draws, stream);
        }
        boxes.refine(&surface, probe);
    }
    0.0
}
