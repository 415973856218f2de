//! The rod, or spherocylinder: a rectangle with a half disc on each end. A disc is a rod of no length.

use super::Shape;
use super::swept::SWEPT;
use crate::math::disc_area;

pub const ROD: Shape = Shape {
    word: "rod",
    area: |width, length| disc_area(width) + width * (length - width),
    span: |_, length| length,
    corner: |width, _| [width / 2.0; 2],
    family: Some(&SWEPT),
};

pub const DISC: Shape = Shape { word: "disc", family: None, ..ROD };
