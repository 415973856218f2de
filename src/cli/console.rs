//! Results go to standard output; logs and progress go to standard error.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use serde_json::json;
use tracing::Level;
use tracing_subscriber::fmt::MakeWriter;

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
    let level = match std::env::var("JAMTIME_LOG") {
        Ok(level) if level.eq_ignore_ascii_case("debug") => Level::DEBUG,
        _ if quiet => Level::WARN,
        _ => Level::INFO,
    };
    let log = tracing_subscriber::fmt().with_writer(Log(Level::INFO)).with_max_level(level);
    log.without_time().with_level(false).with_target(false).init();
}

/// Standard error, with the progress bar lifted out of the way. It gets each message in one piece.
struct Log(Level);

impl MakeWriter<'_> for Log {
    type Writer = Self;

    fn make_writer(&self) -> Self {
        Self(self.0)
    }

    fn make_writer_for(&self, message: &tracing::Metadata) -> Self {
        Self(*message.level())
    }
}

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if parent::is_there() {
            parent::tell(
                &json!({self.0.as_str().to_lowercase(): String::from_utf8_lossy(bytes).trim_end()}),
            );
        } else {
            // A log that cannot be written must not stop the work.
            let _ = BARS.suspend(|| io::stderr().write_all(bytes));
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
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
            io::stderr().is_terminal() && !BARS.is_hidden() && tracing::enabled!(Level::INFO);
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
            tracing::info!("{:3.0}%  {message}", 100.0 * share);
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
