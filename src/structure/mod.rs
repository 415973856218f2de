//! What a layer is like: its openings, its pair correlation and its clusters.
//!
//! All here reads the bound molecules and nothing else, so it changes no run. docs/structure.md has
//! the definitions.

mod arcs;
mod clusters;
mod first_span;
mod observer;
mod open_area;
mod pairs;
mod probes;
mod request;
#[cfg(test)]
mod tests;

pub use observer::{Findings, Observer, Survey};
pub use request::{Length, Probe, Structure};
