//! What is placed: a shape of some size.

use super::pattern::Piece;
use super::shape::{DISC, Family, Shape};

/// What a bound molecule covers. Lengths are in nm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Body {
    pub shape: &'static Shape,
    /// This is the width of a long molecule, and the unit of a pattern.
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
        let growth = self.clearance / self.shape.pattern.map_or(1.0, |pattern| pattern.area.sqrt());
        let (diameter, length) = (self.diameter + growth, self.length + growth);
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
        match self.shape.pattern {
            Some(pattern) => pattern.area * self.diameter * self.diameter,
            None => (self.shape.area)(self.diameter, self.length),
        }
    }

    /// The diameter of the least circle around its position that holds it.
    pub fn span(&self) -> f64 {
        match self.shape.pattern {
            Some(pattern) => 2.0 * pattern.reach * self.diameter,
            None => (self.shape.span)(self.diameter, self.length),
        }
    }

    /// The width of its narrowest part.
    pub fn width(&self) -> f64 {
        self.shape.pattern.map_or(self.diameter, |pattern| pattern.width * self.diameter)
    }

    /// How many sites of a lattice it counts for.
    pub fn sites(&self) -> u32 {
        self.shape.rotations().first().map_or(1, |sites| sites.len() as u32)
    }

    /// Its convex pieces at the angle 0, in nm. An ellipse has no such pieces.
    pub fn pieces(&self) -> Vec<Piece> {
        let Some(pattern) = self.shape.pattern else {
            let [radius, _] = self.corner();
            let [along, across] = [self.length, self.diameter].map(|size| size / 2.0 - radius);
            let mut corners =
                vec![[along, -across], [along, across], [-along, across], [-along, -across]];
            corners.dedup();
            return vec![Piece { corners, radius }];
        };
        let scaled = |piece: &Piece| Piece {
            corners: piece.corners.iter().map(|corner| corner.map(|x| x * self.diameter)).collect(),
            radius: piece.radius * self.diameter,
        };
        pattern.pieces.iter().map(scaled).collect()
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
        let ratio = long.map(|body| body.span() / body.width()).reduce(f64::max)?;
        // Flat sides leave more slivers.
        let has_corners =
            bodies.iter().flatten().any(|body| body.corner()[0] < body.diameter / 4.0);
        let of_compound = |body: &Body| {
            let pieces = body.pieces();
            let corners = pieces.iter().map(|piece| piece.corners.len()).sum::<usize>() as f64;
            corners * (0.15 + 0.1 * pieces.len() as f64) + 0.7
        };
        let searches = match family(bodies) {
            // Each close pair of them takes a search.
            Some(Family::PaddedEllipses) => 10.0,
            Some(Family::Compounds) => bodies.iter().flatten().map(of_compound).fold(1.0, f64::max),
            _ => 1.0,
        };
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

/// The family of the bodies that are not discs. A spec with two that do not mix is refused.
pub fn family(bodies: Bodies) -> Option<Family> {
    let is_padded_ellipse =
        |body: &Body| body.shape.family == Some(Family::Ellipses) && body.clearance > 0.0;
    if bodies.iter().flatten().any(is_padded_ellipse) {
        return Some(Family::PaddedEllipses);
    }
    let mut families = bodies.iter().flatten().filter_map(|body| body.shape.family);
    families.clone().find(|&family| family == Family::Compounds).or_else(|| families.next())
}

#[cfg(test)]
pub fn discs(diameters: Diameters) -> Vec<Option<Body>> {
    diameters.iter().map(|diameter| diameter.map(Body::disc)).collect()
}
