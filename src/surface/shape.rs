//! The shapes of molecules, without their sizes.

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_PI_4, PI};
use std::sync::{Mutex, PoisonError};

use super::pattern::{Drawing, Pattern};
use crate::math::disc_area;
use crate::model::Choice;

/// The words of the key `shape`. The first is the default.
const SHAPES: &[&Shape] = &[&DISC, &ROD, &ELLIPSE, &RECTANGLE, &POLYGON, &BEADS];

/// One word of the key `shape`, perhaps with what a spec adds to it. Without a pattern it is convex, and the
/// same after half a turn. The functions take its width and its length, in nm.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub word: &'static str,
    /// Two shapes are the same if their names are.
    pub name: &'static str,
    pub pattern: Option<&'static Pattern>,
    /// Whether it always lies at the angle 0.
    pub is_fixed: bool,
    pub(super) area: fn(f64, f64) -> f64,
    /// The greatest distance between two of its points.
    pub(super) span: fn(f64, f64) -> f64,
    /// The radii of its corners, along its length and across.
    pub(super) corner: fn(f64, f64) -> [f64; 2],
    /// It is `None` for the disc, which belongs to every family.
    pub(super) family: Option<Family>,
}

/// Shapes that one test of overlap serves. Each family has an `Outline` in `shapes`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    /// Rectangles whose corners may be round.
    Swept,
    Ellipses,
    /// Ellipses with a clearance, which are no ellipses.
    PaddedEllipses,
    /// Unions of convex polygons and discs. Their test serves the swept shapes too.
    Compounds,
    /// Sets of a lattice's sites, which need no outline.
    Footprints,
}

/// The rod, or spherocylinder, is a rectangle with a half disc on each end.
const ROD: Shape = Shape {
    word: "rod",
    name: "rod",
    pattern: None,
    is_fixed: false,
    area: |width, length| disc_area(width) + width * (length - width),
    span: |_, length| length,
    corner: |width, _| [width / 2.0; 2],
    family: Some(Family::Swept),
};

/// A disc is a rod that is as long as it is wide.
pub const DISC: Shape = Shape { word: "disc", name: "disc", family: None, ..ROD };

const ELLIPSE: Shape = Shape {
    word: "ellipse",
    name: "ellipse",
    area: |width, length| FRAC_PI_4 * width * length,
    span: |_, length| length,
    corner: |width, length| [length / 2.0, width / 2.0],
    family: Some(Family::Ellipses),
    ..ROD
};

const RECTANGLE: Shape = Shape {
    word: "rectangle",
    name: "rectangle",
    area: |width, length| width * length,
    span: libm::hypot,
    corner: |_, _| [0.0; 2],
    ..ROD
};

pub const POLYGON: Shape =
    Shape { word: "polygon", name: "polygon", family: Some(Family::Compounds), ..ROD };
pub const BEADS: Shape = Shape { word: "beads", name: "beads", ..POLYGON };
/// It is no word of the key, since `kmer` or `footprint` implies it.
pub const FOOTPRINT: Shape =
    Shape { word: "footprint", name: "footprint", family: Some(Family::Footprints), ..ROD };

/// The words of the key `orientation`.
#[derive(Clone, Copy, PartialEq)]
pub enum Orientation {
    Random,
    Fixed,
}

impl Choice for Orientation {
    const ALL: &[Self] = &[Self::Random, Self::Fixed];

    fn word(self) -> &'static str {
        if self == Self::Fixed { "fixed" } else { "random" }
    }
}

impl PartialEq for Shape {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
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
        let is_ellipse = |family| family == Family::Ellipses;
        self.family
            .zip(other.family)
            .is_none_or(|(one, other)| is_ellipse(one) == is_ellipse(other))
    }

    /// Whether the key `length` describes it.
    pub fn has_length(&self) -> bool {
        matches!(self.family, Some(Family::Swept | Family::Ellipses))
    }

    pub fn is_footprint(&self) -> bool {
        self.family == Some(Family::Footprints)
    }

    /// Its angles are drawn from 0 up to this one, in radians.
    pub fn period(&self) -> f64 {
        if self.is_fixed { 0.0 } else { self.pattern.map_or(PI, |pattern| pattern.period) }
    }

    /// The sites of a footprint, for each rotation that it takes.
    pub fn rotations(&self) -> &'static [Vec<[i32; 2]>] {
        let all = self.pattern.map_or(&[][..], |pattern| &pattern.rotations);
        if self.is_fixed { &all[..all.len().min(1)] } else { all }
    }

    /// The shape as a spec draws and orients it. Each is made once and kept for good, so that a body stays a
    /// small value that can be copied.
    pub fn drawn(&'static self, drawing: Option<Drawing>, is_fixed: bool) -> &'static Self {
        static KNOWN: Mutex<BTreeMap<String, &Shape>> = Mutex::new(BTreeMap::new());
        if drawing.is_none() && !is_fixed {
            return self;
        }
        let make = |name: &String| {
            let pattern =
                drawing.as_ref().map(|drawing| &*Box::leak(Box::new(Pattern::new(drawing))));
            &*Box::leak(Box::new(Self { name: name.clone().leak(), pattern, is_fixed, ..*self }))
        };
        let name = format!("{} {is_fixed} {drawing:?}", self.word);
        KNOWN.lock().unwrap_or_else(PoisonError::into_inner).entry(name).or_insert_with_key(make)
    }
}
