//! Chooses the instruction set at run time, because the nodes of a cluster differ.

use std::sync::LazyLock;

use fearless_simd::{Level, dispatch};

/// The environment variable that names a lower instruction set than the best one.
pub const OVERRIDE: &str = "JAMTIME_SIMD";

/// The instruction sets of this CPU by name, the best last.
pub fn available() -> Vec<(&'static str, Level)> {
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    let levels = [
        ("baseline", Some(Level::baseline())),
        ("sse4.2", best.as_sse4_2().map(Level::Sse4_2)),
        ("avx2", best.as_avx2().map(Level::Avx2)),
        ("avx512", best.as_avx512().map(Level::Avx512)),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let levels = [("baseline", Some(best))];
    levels.into_iter().filter_map(|(name, level)| Some((name, level?))).collect()
}

/// The instruction set in use.
#[inline]
pub fn level() -> Level {
    static LEVEL: LazyLock<Level> = LazyLock::new(|| {
        let wanted = std::env::var(OVERRIDE).unwrap_or_default();
        let named = available().into_iter().find(|(name, _)| *name == wanted);
        named.map_or_else(Level::new, |(_, level)| level)
    });
    *LEVEL
}

/// Compiles `work` once for each instruction set, and runs the copy for the one in use.
/// Only inlined code is copied, so mark the closure `#[inline(always)]`.
#[inline(always)]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    dispatch!(level(), _simd => work())
}
