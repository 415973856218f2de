//! `jamtime run`

use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use serde_json::{Value as Json, json};

use super::console::print;
use super::meter::{Advance, Meter};
use super::{SpecArguments, WorkArguments, damage, plan, scheduler, signals, summarize};
use crate::analysis::update_summaries;
use crate::display::{counted, seconds_text};
use crate::ensemble;
use crate::ensemble::{News, Options, Outcome, Shard, machine};
use crate::error::{Error, Result};
use crate::spec::Spec;

#[derive(clap::Args)]
pub struct RunArguments {
    #[command(flatten)]
    spec: SpecArguments,
    /// The output folder [default: results/<the spec's name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Split the work into N shards, and compute one of them
    #[arg(long, value_name = "N", value_parser = scheduler::shard_count())]
    shards: Option<u32>,
    /// Which shard, from 0 [default: from the scheduler's array variable]
    #[arg(long, value_name = "I", requires = "shards")]
    shard: Option<u32>,
    /// Save finished runs this often [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = checkpoint, allow_negative_numbers = true)]
    checkpoint: Option<Duration>,
    /// Print what was computed, and the summary, as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    pub work: WorkArguments,
}

pub fn checkpoint(text: &str) -> std::result::Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("give a number of seconds that is not negative, such as 60")
}

pub fn execute(arguments: &RunArguments) -> Result<()> {
    let started = Instant::now();
    let shard = scheduler::shard(arguments.shards, arguments.shard)?;
    let spec = arguments.spec.load()?;
    let root = arguments.spec.folder(arguments.out.as_deref());
    if let (None, Some((name @ machine::OPEN_MP, granted))) =
        (arguments.work.threads, machine::grant())
    {
        tracing::info!("{name} limits the threads to {granted}; --threads overrides it");
    }
    plan::suggest_thinned(&spec)?;
    if let Some(Shard { index: 0, count }) = shard {
        warn_of_idle_shards(&spec, count);
    }
    let meter = OnceLock::new();
    let observer = |progress: News| observe(progress, spec.precision.is_some(), &meter);
    let checkpoint = arguments.checkpoint.unwrap_or(Options::default().checkpoint);
    let options = Options {
        shard,
        checkpoint,
        stop: signals::stop(),
        observer: &observer,
        doomed_run: doomed_run(),
    };
    let outcome = ensemble::run(&spec, &root, &options);
    meter.get().into_iter().for_each(Meter::clear);
    signals::defer(false);
    let mut outcome = outcome?;
    if signals::stop().load(SeqCst) {
        return Err(Error::interrupted());
    }
    if shard.is_none() {
        update_summaries(&mut outcome.folder, outcome.computed > 0)?;
    }
    if arguments.json {
        return print(format!("{:#}", to_json(&spec, &outcome, shard, started)?));
    } else if shard.is_some() {
        return print(describe(&outcome, shard, started));
    }
    let results = summarize::results(&outcome.folder, &root, &outcome.numbers, Some(&spec.varied))?;
    let files = summarize::files(&outcome.folder);
    print(format!("{results}\n{}{files}", describe(&outcome, None, started)))
}

/// `JAMTIME_INJECT_PANIC=POINT,REPLICATE` lets the tests try a panic in the very program that users get.
fn doomed_run() -> Option<[u32; 2]> {
    let run = std::env::var("JAMTIME_INJECT_PANIC").ok()?;
    let (point, replicate) = run.split_once(',')?;
    Some([point.parse().ok()?, replicate.parse().ok()?])
}

pub fn warn_of_idle_shards(spec: &Spec, count: u32) {
    if spec.precision.is_some() && count as usize > spec.points() {
        tracing::warn!(
            "warning: with `precision` a shard takes whole points, so only {0} of the {count} shards have work\n  \
             help: use at most --shards {0}, with more CPUs for each",
            spec.points()
        );
    }
}

/// With a precision, the runs that are known at the start are only the next round.
fn observe(progress: News, has_rounds: bool, meter: &OnceLock<Meter>) {
    match progress {
        News::Started { runs: 0 } => {}
        News::Started { runs } => {
            signals::defer(true);
            let threads = rayon::current_num_threads() as u64;
            let words =
                format!("Computing {} on {}", counted(runs, "run"), counted(threads, "thread"));
            let rounds = if has_rounds { ", and then as many as the precision needs" } else { "" };
            tracing::info!(event = "computing", runs, threads, "{words}{rounds}");
            meter.get_or_init(Meter::start);
        }
        News::Advanced { runs: finished, total, share } => {
            let Some(meter) = meter.get() else { return };
            // `share` is of the estimated cost, which tells the time left better than the count does.
            let seconds_left =
                (share > 0.0).then(|| (meter.seconds() * (1.0 - share) / share).ceil().max(1.0));
            let left = seconds_left.map(|left| format!(", about {} left", seconds_text(left)));
            let about = if has_rounds { "about " } else { "" };
            let message = format!("{finished} of {about}{total} runs{}", left.unwrap_or_default());
            meter.show(Advance { finished, total, share: share.min(1.0), seconds_left, message });
        }
        other => announce(other),
    }
}

/// Tells of the work on a folder that comes before any run.
pub fn announce(progress: News) {
    match progress {
        News::Damaged(damage) => damage::warn_of_recomputing(damage),
        News::Rewriting { commits } => tracing::info!(
            "Writing {} of each table again, as this version writes them; the rows stay",
            counted(commits as u64, "part")
        ),
        News::Started { .. } | News::Advanced { .. } => {}
    }
}

/// A shard writes no summaries, so its `summary` is null.
fn to_json(spec: &Spec, outcome: &Outcome, shard: Option<Shard>, started: Instant) -> Result<Json> {
    let Outcome { folder, numbers, computed, already_done } = outcome;
    let overview = shard.is_none().then(|| summarize::overview(folder, folder.root(), numbers));
    let summary = overview.transpose()?.map(|overview| overview.to_json(numbers, &spec.varied));
    Ok(json!({
        "folder": folder.root().to_string_lossy(),
        "computed": computed,
        "already_done": already_done,
        "seconds": started.elapsed().as_secs_f64(),
        "shard": shard.map(|shard| shard.index),
        "shards": shard.map(|shard| shard.count),
        "summary": summary,
        "warnings": spec.warnings(),
    }))
}

fn describe(outcome: &Outcome, shard: Option<Shard>, started: Instant) -> String {
    let time = seconds_text(started.elapsed().as_secs_f64());
    let mut text = match (outcome.computed, outcome.already_done) {
        (0, done) => format!("Nothing to compute: found {} already done.\n", counted(done, "run")),
        (runs, 0) => format!("Computed {} in {time}.\n", counted(runs, "run")),
        (runs, done) => {
            format!("Computed {} in {time}, and found {done} already done.\n", counted(runs, "run"))
        }
    };
    let folder = &outcome.folder;
    if let Some(Shard { index, count }) = shard {
        let root = super::console::quoted(folder.root());
        return format!(
            "Shard {index} of {count} is done. {text}After the last shard: jamtime summarize {root}"
        );
    }
    let kept = folder.points().len() - outcome.numbers.len();
    if kept > 0 {
        text += &format!(
            "Kept {} that the spec no longer has, in all tables.\n",
            counted(kept as u64, "point")
        );
    }
    text
}
