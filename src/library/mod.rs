//! The public face of the crate: what a Rust program can do with a spec.

mod folder;
mod parameter;
mod run;
mod single;

pub use folder::Progress;
pub use parameter::Parameter;
pub use run::{Event, Run};
