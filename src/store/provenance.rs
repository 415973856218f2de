//! When and with what an entry of the log was made.

use chrono::{SecondsFormat, Utc};
use serde::{Deserialize, Serialize};

use crate::platform;
use crate::tables::VERSION;

#[derive(Clone, Serialize, Deserialize)]
pub struct Provenance {
    /// The time in UTC, as RFC 3339 writes it, so that later times sort later.
    pub time: String,
    /// The jamtime that made the entry. After a merge or an upgrade, another may have computed its runs.
    pub version: String,
    pub host: String,
    /// The operating system and the processor's architecture, as in `linux x86_64`.
    pub system: String,
    pub threads: usize,
}

impl Provenance {
    pub fn now() -> Self {
        Self {
            time: Utc::now().to_rfc3339_opts(SecondsFormat::Secs, true),
            version: VERSION.to_owned(),
            host: platform::host_name(),
            system: format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
            threads: rayon::current_num_threads(),
        }
    }
}
