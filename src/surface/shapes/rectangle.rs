//! The rectangle.

use super::Shape;
use super::swept::SWEPT;

pub const RECTANGLE: Shape = Shape {
    word: "rectangle",
    area: |width, length| width * length,
    span: libm::hypot,
    corner: |_, _| [0.0; 2],
    family: Some(&SWEPT),
};
