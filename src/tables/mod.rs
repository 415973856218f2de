//! The tables, as Arrow record batches. Parquet files and memory are two places to keep them.

mod column;
mod footer;
mod per_run;
mod points;
mod read;
mod rows;
mod structure;
mod write;

pub use column::{Column, batch_of, conformed, schema_of};
pub use per_run::{Finished, Layout, Scales};
pub use points::{PointColumns, case_columns};
pub use read::Reader;
pub use rows::{Part, Rows};
pub use write::{Encoder, RowGroup, Writer, single_file};

use std::io;

use parquet::errors::ParquetError;
use serde::{Deserialize, Serialize};

pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A table with rows for each run. `Runs` is last, so that a run shows there only once the other
/// tables hold it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Table {
    Events,
    Releases,
    Curves,
    Milestones,
    Ticks,
    Profiles,
    Openings,
    Pairs,
    Clusters,
    Layers,
    Runs,
}

impl Table {
    pub const ALL: [Self; 11] = [
        Self::Events,
        Self::Releases,
        Self::Curves,
        Self::Milestones,
        Self::Ticks,
        Self::Profiles,
        Self::Openings,
        Self::Pairs,
        Self::Clusters,
        Self::Layers,
        Self::Runs,
    ];

    pub fn name(self) -> &'static str {
        [
            "events",
            "releases",
            "curves",
            "milestones",
            "ticks",
            "profiles",
            "openings",
            "pairs",
            "clusters",
            "layers",
            "runs",
        ][self as usize]
    }
}

/// Unwraps the operating system's message, such as "No space left on device".
fn plain(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => {
            cause.downcast().map_or_else(io::Error::other, |cause| *cause)
        }
        other => io::Error::other(other),
    }
}
