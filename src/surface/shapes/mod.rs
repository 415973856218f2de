//! Molecules that need not be round, anywhere on a plane and at any angle.

mod ellipse;
mod index;
mod outline;
mod shape_plane;
mod swept;
#[cfg(test)]
mod tests;

pub use ellipse::Ellipse;
pub use outline::Outline;
pub use shape_plane::ShapePlane;
pub use swept::Swept;
