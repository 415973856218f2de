//! Numbers for people to read.

/// At most `digits` significant digits, no trailing zeros.
pub fn significant(x: f64, digits: usize) -> String {
    let rounded: f64 = format!("{x:.*e}", digits - 1).parse().unwrap_or(x);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// A share, to two digits.
pub fn percent(share: f64) -> String {
    format!("{}%", significant(100.0 * share, 2))
}

/// A size in powers of 1000.
pub fn bytes_text(bytes: f64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB")];
    let (size, unit) = units.into_iter().find(|&(size, _)| bytes >= size).unwrap_or((1.0, "B"));
    format!("{} {unit}", significant(bytes / size, 2))
}

pub fn seconds_text(seconds: f64) -> String {
    let units = [(86_400.0, 2.0, "days"), (3600.0, 2.0, "h"), (60.0, 2.0, "min"), (1.0, 1.0, "s")];
    let fitting = units.into_iter().find(|&(size, least, _)| seconds >= size * least);
    let (size, _, unit) = fitting.unwrap_or((1e-3, 0.0, "ms"));
    format!("{} {unit}", significant(seconds / size, 2))
}

/// `1 run`, `2 runs`
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `5 /s` reads better than `5 1/s`.
pub fn with_unit(number: &str, unit: &str) -> String {
    format!("{number} {}", unit.strip_prefix('1').unwrap_or(unit)).trim_end().to_owned()
}
