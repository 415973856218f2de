//! Shows progress: as a bar on a terminal, and elsewhere as log lines that grow rarer.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use tracing::{Level, Span};

use super::log::{self, BARS};
use super::parent;

pub struct Meter {
    bar: Option<ProgressBar>,
    /// Any thread may report progress, and the lines belong to the work that started the meter.
    span: Span,
    started: Instant,
    /// The time since the start at which the next line is due.
    next_line: Mutex<Duration>,
}

/// How far some work has come.
pub struct Advance {
    pub finished: u64,
    pub total: u64,
    /// The finished share of the estimated cost, from 0 to 1.
    pub share: f64,
    pub seconds_left: Option<f64>,
    pub message: String,
}

impl Meter {
    const STEPS: u64 = 1000;

    pub fn start() -> Self {
        let is_drawn = io::stderr().is_terminal()
            && !BARS.is_hidden()
            && !log::is_json()
            && tracing::event_enabled!(Level::INFO);
        let style = ProgressStyle::with_template("{bar:30} {percent:>3}%  {msg}").ok();
        let bar = style
            .filter(|_| is_drawn)
            .map(|style| BARS.add(ProgressBar::new(Self::STEPS).with_style(style)));
        // Quick work needs no line in a text log, but a program may wait for one.
        let next_line = Duration::from_secs(u64::from(!log::is_json())).into();
        Self { bar, span: Span::current(), started: Instant::now(), next_line }
    }

    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    pub fn show(&self, Advance { finished, total, share, seconds_left, message }: Advance) {
        if let Some(bar) = &self.bar {
            bar.set_position((share * Self::STEPS as f64) as u64);
            return bar.set_message(message);
        }
        let elapsed = self.started.elapsed();
        let mut next_line = self.next_line.lock().unwrap_or_else(PoisonError::into_inner);
        if elapsed >= *next_line {
            *next_line = elapsed + pause_after(elapsed);
            let percent =
                if log::is_json() { String::new() } else { format!("{:3.0}%  ", 100.0 * share) };
            let (_within, event) = (self.span.enter(), "progress");
            tracing::info!(event, finished, total, share, seconds_left, "{percent}{message}");
        }
    }

    pub fn clear(&self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

/// The pauses double, so that a long job's log stays short. Python draws a bar from the lines.
fn pause_after(elapsed: Duration) -> Duration {
    let longest = if log::is_json() { 60 } else { 300 };
    if parent::is_there() {
        Duration::from_millis(100)
    } else {
        elapsed.clamp(Duration::from_secs(1), Duration::from_secs(longest))
    }
}
