//! What a run will roughly do and cost.

pub use crate::engine::Estimate;
