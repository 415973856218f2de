//! What is placed: the shapes of molecules, and their sizes.

use std::f64::consts::FRAC_PI_4;

use crate::math::disc_area;
use crate::model::Choice;

/// The words of the key `shape`. The first is the default.
const SHAPES: &[&Shape] = &[&DISC, &ROD, &ELLIPSE, &RECTANGLE];

/// One word of the key `shape`. It is convex, and the same after half a turn. The functions take its width
/// and its length, in nm.
#[derive(Debug)]
pub struct Shape {
    pub word: &'static str,
    area: fn(f64, f64) -> f64,
    /// The greatest distance between two of its points.
    span: fn(f64, f64) -> f64,
    /// The radii of its corners, along its length and across.
    corner: fn(f64, f64) -> [f64; 2],
    /// It is `None` for the disc, which belongs to every family.
    family: Option<Family>,
}

/// Shapes that one test of overlap serves. Each family has an `Outline` in `shapes`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    /// Rectangles whose corners may be round.
    Swept,
    Ellipses,
    /// Ellipses with a clearance, which are no ellipses.
    PaddedEllipses,
}

/// The rod, or spherocylinder, is a rectangle with a half disc on each end.
const ROD: Shape = Shape {
    word: "rod",
    area: |width, length| disc_area(width) + width * (length - width),
    span: |_, length| length,
    corner: |width, _| [width / 2.0; 2],
    family: Some(Family::Swept),
};

/// A disc is a rod that is as long as it is wide.
const DISC: Shape = Shape { word: "disc", family: None, ..ROD };

const ELLIPSE: Shape = Shape {
    word: "ellipse",
    area: |width, length| FRAC_PI_4 * width * length,
    span: |_, length| length,
    corner: |width, length| [length / 2.0, width / 2.0],
    family: Some(Family::Ellipses),
};

const RECTANGLE: Shape = Shape {
    word: "rectangle",
    area: |width, length| width * length,
    span: libm::hypot,
    corner: |_, _| [0.0; 2],
    family: Some(Family::Swept),
};

impl PartialEq for Shape {
    fn eq(&self, other: &Self) -> bool {
        self.word == other.word
    }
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
        self.family.zip(other.family).is_none_or(|(one, other)| one == other)
    }
}

/// What a bound molecule covers. Lengths are in nm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Body {
    pub shape: &'static Shape,
    /// This is the width of a long molecule.
    pub diameter: f64,
    pub length: f64,
    /// Two molecules keep the mean of their clearances between their outlines.
    pub clearance: f64,
}

impl Body {
    pub fn disc(diameter: f64) -> Self {
        Self { shape: &DISC, diameter, length: diameter, clearance: 0.0 }
    }

    /// The body of the same shape that is wider and longer by the clearance. For a disc or a rod, that
    /// is exactly the hard core that excludes others.
    pub fn core(&self) -> Self {
        let (diameter, length) = (self.diameter + self.clearance, self.length + self.clearance);
        Self { diameter, length, clearance: 0.0, ..*self }
    }

    /// A disc whose diameter is so many times its own. It keeps its clearance.
    pub fn of_size(&self, size: f64) -> Self {
        Self { diameter: self.diameter * size, length: self.length * size, ..*self }
    }

    /// The greatest distance across it, with its clearance.
    pub fn padded_span(&self) -> f64 {
        self.span() + self.clearance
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
        // Each close pair of them takes a search.
        let searches = if family(bodies) == Some(Family::PaddedEllipses) { 10.0 } else { 1.0 };
        Some(Self { ratio, effort: searches * (0.5 + ratio + if has_corners { 2.5 } else { 0.0 }) })
    }
}

/// The body of each species, or `None` for one that makes no attempts.
pub type Bodies<'a> = &'a [Option<Body>];

/// The diameter of each species' hard core in nm, or `None` for one that makes no attempts.
pub type Diameters<'a> = &'a [Option<f64>];

pub fn diameters(bodies: Bodies) -> Vec<Option<f64>> {
    bodies.iter().map(|body| body.map(|body| body.core().diameter)).collect()
}

/// The smallest of the species that make attempts. A place that is closed to it is closed to all.
pub fn smallest(diameters: Diameters) -> usize {
    let diameter = |species: &usize| diameters[*species].unwrap_or(f64::INFINITY);
    (0..diameters.len()).min_by(|a, b| diameter(a).total_cmp(&diameter(b))).unwrap_or(0)
}

/// The closest that two centres may come. Touching is allowed, so the distance is shortened by
/// 10⁻⁹, which is far more than rounding and far less than anything physical.
pub fn exclusion_distance(diameter: f64, other: f64) -> f64 {
    (diameter + other) / 2.0 * (1.0 - 1e-9)
}

/// The family of the bodies that are not discs. A spec with two families is refused.
pub fn family(bodies: Bodies) -> Option<Family> {
    let is_padded_ellipse =
        |body: &Body| body.shape.family == Some(Family::Ellipses) && body.clearance > 0.0;
    if bodies.iter().flatten().any(is_padded_ellipse) {
        return Some(Family::PaddedEllipses);
    }
    bodies.iter().flatten().find_map(|body| body.shape.family)
}

#[cfg(test)]
pub fn discs(diameters: Diameters) -> Vec<Option<Body>> {
    diameters.iter().map(|diameter| diameter.map(Body::disc)).collect()
}
