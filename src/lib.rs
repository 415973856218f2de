pub mod engine;
pub mod error;
pub mod math;
pub mod model;
pub mod random;
pub mod spec;
pub mod surface;
