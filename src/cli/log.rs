//! The log on standard error: plain messages for people, or one JSON object a line for programs.

use std::backtrace::{Backtrace, BacktraceStatus};
use std::fmt;
use std::io::{self, Write};
use std::sync::{LazyLock, OnceLock};
use std::time::Instant;

use clap::ValueEnum;
use indicatif::MultiProgress;
use tracing::field::Field;
use tracing::{Event, Level, Metadata, Span, Subscriber};
use tracing_subscriber::Layer;
use tracing_subscriber::filter::filter_fn;
use tracing_subscriber::layer::{Context, SubscriberExt};

use crate::platform;
use crate::tables::VERSION;

const LEVEL_VARIABLE: &str = "JAMTIME_LOG";
const FORMAT_VARIABLE: &str = "JAMTIME_LOG_FORMAT";

/// Messages lift these out of the way while they are written.
pub static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);
static LOG: OnceLock<Log> = OnceLock::new();

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum LogFormat {
    /// Messages for people
    Text,
    /// One JSON object a line
    Json,
}

struct Log {
    format: LogFormat,
    started: Instant,
    /// The span of the whole command, which names the process.
    command: Span,
}

/// Starts the log, and returns the span in which the command should work.
pub fn start(command: &str, chosen: Option<LogFormat>, quiet: bool) -> Span {
    let format =
        setting(FORMAT_VARIABLE, "text or json", |word| LogFormat::from_str(word, true).ok());
    let level =
        setting(LEVEL_VARIABLE, "error, warn, info, debug or trace", |word| word.parse().ok());
    let complaints = [format.clone().err().filter(|_| chosen.is_none()), level.clone().err()];
    let format = chosen.or(format.ok().flatten()).unwrap_or(LogFormat::Text);
    let usual = if quiet { Level::WARN } else { Level::INFO };
    subscribe(format, level.ok().flatten().unwrap_or(usual));

    let (host, pid) = (platform::host_name(), std::process::id());
    let command = tracing::error_span!("command", command, host, pid);
    command.in_scope(|| {
        tracing::info!(target: "jamtime", event = "start", version = VERSION, "started");
        complaints.iter().flatten().for_each(|complaint| tracing::warn!("{complaint}"));
    });
    LOG.get_or_init(|| Log { format, started: Instant::now(), command }).command.clone()
}

pub fn end(status: u8) {
    let Some(Log { started, command, .. }) = LOG.get() else { return };
    let seconds = started.elapsed().as_secs_f64();
    command.in_scope(|| tracing::info!(target: "jamtime", event = "end", status, seconds, "ended"));
}

/// Rust's own report of a panic would break a log of JSON.
pub fn take_over_panics() {
    std::panic::set_hook(Box::new(|panic| {
        let trace = Backtrace::capture();
        let trace = (trace.status() == BacktraceStatus::Captured).then(|| format!("\n{trace}"));
        tracing::error!("{panic}{}", trace.unwrap_or_default());
    }));
}

pub fn is_json() -> bool {
    LOG.get().is_some_and(|log| log.format == LogFormat::Json)
}

/// Whether JSON is asked for, on a command line that could not be read as a whole.
pub fn seems_to_want_json() -> bool {
    let words = Vec::from_iter(std::env::args_os().map(|word| word.to_string_lossy().into_owned()));
    let is_json = |word: &str| word.trim().eq_ignore_ascii_case("json");
    words.iter().any(|word| word.strip_prefix("--log-format=").is_some_and(is_json))
        || words.windows(2).any(|pair| pair[0] == "--log-format" && is_json(&pair[1]))
        || std::env::var(FORMAT_VARIABLE).is_ok_and(|word| is_json(&word))
}

/// The value of a variable of the environment. The error is a warning that it is unknown.
fn setting<T>(
    variable: &str,
    choices: &str,
    read: impl Fn(&str) -> Option<T>,
) -> Result<Option<T>, String> {
    match std::env::var_os(variable).unwrap_or_default().to_string_lossy().trim() {
        "" => Ok(None),
        word => read(word).map(Some).ok_or_else(|| {
            format!("warning: {variable} is `{word}`, which is ignored\n  help: unset it, or use {choices}")
        }),
    }
}

fn subscribe(format: LogFormat, level: Level) {
    let detailed = tracing_subscriber::fmt::layer().with_writer(|| StandardError);
    let layer = match format {
        LogFormat::Json => {
            detailed.json().flatten_event(true).with_current_span(false).with_target(false).boxed()
        }
        LogFormat::Text if level > Level::INFO => detailed.boxed(),
        LogFormat::Text => Messages.boxed(),
    };
    // A warning needs its spans even when the level hides their own events.
    let is_wanted = filter_fn(move |about: &Metadata| {
        let most = if about.is_span() { level.max(Level::INFO) } else { level };
        about.target().starts_with("jamtime") && *about.level() <= most
    });
    let is_wanted = is_wanted.with_max_level_hint(level.max(Level::INFO));
    // This fails only if a subscriber is set already, which then serves.
    let _ = tracing::subscriber::set_global_default(
        tracing_subscriber::registry().with(layer).with(is_wanted),
    );
}

/// Shows warnings, errors and what the command itself says, without times or fields.
struct Messages;

impl<S: Subscriber> Layer<S> for Messages {
    fn on_event(&self, event: &Event, _: Context<S>) {
        let about = event.metadata();
        if *about.level() <= Level::WARN || about.target().starts_with("jamtime::cli") {
            event.record(&mut |field: &Field, value: &dyn fmt::Debug| {
                if field.name() == "message" {
                    let text = without_terminal_codes(&format!("{value:?}\n"));
                    let _ = StandardError.write(text.as_bytes());
                }
            });
        }
    }
}

struct StandardError;

impl Write for StandardError {
    /// Each line goes out whole. A log that cannot be written must not stop the work.
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        if !super::serve::send_log(line) {
            let _ = BARS.suspend(|| io::stderr().write_all(line));
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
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

#[test]
fn terminal_codes_are_shown_and_not_obeyed() {
    assert_eq!(without_terminal_codes("a\x1b[2Jb\n\tµ"), "a\\u{1b}[2Jb\n\tµ");
}
