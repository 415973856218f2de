//! Molecules that need not be round, anywhere on a plane and at any angle.

mod ellipse;
mod index;
mod outline;
mod rectangle;
mod rod;
mod shape_plane;
mod swept;
#[cfg(test)]
mod tests;

use super::plane::Plane;
use super::{Bodies, Surface, SurfaceMode};
use crate::model::Choice;

/// The first is the default.
const SHAPES: &[&Shape] = &[&rod::DISC, &rod::ROD, &ellipse::ELLIPSE, &rectangle::RECTANGLE];

/// One word of the key `shape`. It is convex, and the same after half a turn. The functions take its width
/// and its length, in nm.
pub struct Shape {
    pub word: &'static str,
    area: fn(f64, f64) -> f64,
    /// The greatest distance between two of its points.
    span: fn(f64, f64) -> f64,
    /// The radii of its corners, along its length and across.
    corner: fn(f64, f64) -> [f64; 2],
    /// `None` for the disc, which belongs to all.
    family: Option<&'static Family>,
}

/// Shapes that one test of overlap serves.
struct Family {
    name: &'static str,
    build: fn(Plane, Bodies, SurfaceMode) -> Box<dyn Surface>,
}

impl Choice for &'static Shape {
    const ALL: &[Self] = SHAPES;

    fn word(self) -> &'static str {
        self.word
    }
}

impl Shape {
    pub fn is_disc(&self) -> bool {
        self.family.is_none()
    }

    /// Whether the two can share a surface.
    pub fn mixes_with(&self, other: &Self) -> bool {
        self.family.zip(other.family).is_none_or(|(one, other)| one.name == other.name)
    }
}

/// What a bound molecule covers. Lengths are in nm.
#[derive(Clone, Copy)]
pub struct Body {
    pub shape: &'static Shape,
    /// Its width.
    pub diameter: f64,
    pub length: f64,
}

impl Body {
    pub fn disc(diameter: f64) -> Self {
        Self { shape: &rod::DISC, diameter, length: diameter }
    }

    pub fn area(&self) -> f64 {
        (self.shape.area)(self.diameter, self.length)
    }

    pub fn span(&self) -> f64 {
        (self.shape.span)(self.diameter, self.length)
    }

    pub fn corner(&self) -> [f64; 2] {
        (self.shape.corner)(self.diameter, self.length)
    }
}

/// The empty plane; `None` if all the bodies are discs.
pub fn build(plane: Plane, bodies: Bodies, mode: SurfaceMode) -> Option<Box<dyn Surface>> {
    let family = bodies.iter().flatten().find_map(|body| body.shape.family)?;
    Some((family.build)(plane, bodies, mode))
}

/// How far from round some bodies are, which decides how long they take to saturate.
pub struct Elongation {
    /// The largest ratio of span to width.
    pub ratio: f64,
    /// The time to saturate, for each molecule, is roughly in proportion to this. Its terms are choices;
    /// "Shapes" in docs/performance.md has measured times.
    pub effort: f64,
}

impl Elongation {
    /// Returns `None` if all the bodies are discs.
    pub fn of(bodies: Bodies) -> Option<Self> {
        let long = bodies.iter().flatten().filter(|body| !body.shape.is_disc());
        let ratio = long.map(|body| body.span() / body.diameter).reduce(f64::max)?;
        // Flat sides leave more slivers.
        let has_corners =
            bodies.iter().flatten().any(|body| body.corner()[0] < body.diameter / 4.0);
        Some(Self { ratio, effort: 0.5 + ratio + if has_corners { 2.5 } else { 0.0 } })
    }
}
