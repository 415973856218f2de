//! Results go to standard output; logs and progress go to standard error.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use log::{Level, LevelFilter, Metadata, Record};
use serde_json::json;

use super::parent;
use crate::error::{Error, Result};

static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// A reader that has gone away, as `head` does, is no fault.
pub fn print(text: impl AsRef<str>) -> Result<()> {
    match writeln!(io::stdout(), "{}", text.as_ref().trim_end()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(Error::failure(
            "cannot write to standard output",
            "check the free space where the output is sent",
        )
        .because(cause)),
        _ => Ok(()),
    }
}

pub fn start_log(quiet: bool) {
    log::set_max_level(match std::env::var("JAMTIME_LOG") {
        Ok(level) if level.eq_ignore_ascii_case("debug") => LevelFilter::Debug,
        _ if quiet => LevelFilter::Warn,
        _ => LevelFilter::Info,
    });
    // It fails only if a logger is set already, which then serves.
    let _ = log::set_logger(&Log);
}

/// Standard error, with the progress bar lifted out of the way.
struct Log;

impl log::Log for Log {
    /// What a dependency logs would mean nothing to a user.
    fn enabled(&self, message: &Metadata) -> bool {
        message.target().starts_with("jamtime")
    }

    fn log(&self, message: &Record) {
        if !self.enabled(message.metadata()) {
            return;
        }
        let text = without_terminal_codes(&message.args().to_string());
        if parent::is_there() {
            parent::tell(&json!({message.level().as_str().to_lowercase(): text.trim_end()}));
        } else {
            // A log that cannot be written must not stop the work.
            let _ = BARS.suspend(|| io::stderr().write_all((text + "\n").as_bytes()));
        }
    }

    fn flush(&self) {}
}

/// A message may quote the user's text, which must not steer the terminal.
fn without_terminal_codes(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() && !"\n\r\t".contains(c) {
            plain.extend(c.escape_default())
        } else {
            plain.push(c)
        }
    }
    plain
}

/// A bar on a terminal; elsewhere, log lines that grow rarer as the work goes on.
pub struct Meter {
    bar: Option<ProgressBar>,
    started: Instant,
    next_line: Mutex<Duration>,
}

impl Meter {
    const STEPS: u64 = 1000;

    pub fn start() -> Self {
        let is_drawn =
            io::stderr().is_terminal() && !BARS.is_hidden() && log::log_enabled!(Level::Info);
        let style = ProgressStyle::with_template("{bar:30} {percent:>3}%  {msg}").ok();
        let bar = style
            .filter(|_| is_drawn)
            .map(|style| BARS.add(ProgressBar::new(Self::STEPS).with_style(style)));
        let next_line = Duration::from_secs(u64::from(!parent::is_there())).into();
        Self { bar, started: Instant::now(), next_line }
    }

    /// `message` is given the seconds so far.
    pub fn show(&self, share: f64, message: impl FnOnce(f64) -> String) {
        let elapsed = self.started.elapsed();
        let message = message(elapsed.as_secs_f64());
        let mut next_line = self.next_line.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(bar) = &self.bar {
            bar.set_position((share * Self::STEPS as f64) as u64);
            bar.set_message(message);
        } else if elapsed >= *next_line && parent::is_there() {
            *next_line = elapsed + Duration::from_millis(100);
            parent::tell(&json!({"share": share, "progress": message}));
        } else if elapsed >= *next_line {
            *next_line = elapsed + elapsed.min(Duration::from_secs(300));
            log::info!("{:3.0}%  {message}", 100.0 * share);
        }
    }

    pub fn clear(&self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

/// Columns, aligned to the right or to the left.
pub fn table(rows: &[Vec<String>], to_the_right: bool) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max().unwrap_or(0)
    };
    let line = |row: &Vec<String>| {
        let cells = row.iter().enumerate().map(|(column, cell)| match width(column) {
            width if to_the_right => format!("{cell:>width$}"),
            width => format!("{cell:width$}"),
        });
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

pub fn quoted(word: impl AsRef<std::ffi::OsStr>) -> String {
    crate::platform::shell_word(&word.as_ref().to_string_lossy())
}

#[test]
fn terminal_codes_are_shown_and_not_obeyed() {
    assert_eq!(without_terminal_codes("a\x1b[2Jb\n\tµ"), "a\\u{1b}[2Jb\n\tµ");
}
