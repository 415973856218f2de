//! The public face of the crate: what a Rust program can do with a spec.

mod derived;
mod folder;
mod parameter;
mod plan;
mod run;
mod single;

pub use derived::Derived;
pub use folder::Progress;
pub use parameter::Parameter;
pub use plan::Plan;
pub use run::{Event, Run};
