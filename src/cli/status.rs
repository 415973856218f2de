//! `jamtime status`

use serde_json::json;

use super::console::{print, quoted};
use super::scheduler::array_ranges;
use super::{FolderArgument, damage, submit};
use crate::analysis::{Freshness, freshness};
use crate::display::{counted, seconds_text, significant};
use crate::ensemble::{Assessment, unfinished_shards};
use crate::error::Result;
use crate::precision::Verdict;
use crate::spec::Spec;
use crate::store::{Activity, Block, Folder, running_shards};

const RUNS_ARE_MISSING: u8 = 3;

#[derive(clap::Args)]
pub struct StatusArguments {
    #[command(flatten)]
    folder: FolderArgument,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// Returns the exit status.
pub fn execute(arguments: &StatusArguments) -> Result<u8> {
    let mut folder = Folder::open(&arguments.folder.folder)?;
    let damage = folder.find_damage(None)?;
    folder.leave_out_runs(&damage);
    let (entry, latest) = folder.current();
    let assessment = Assessment::of(&folder)?;
    let (done, missing) = (folder.done().len(), assessment.missing(&folder).len());
    let to_come = (missing as f64 + assessment.still_to_come).round() as u64;
    let whole = |block: Block| {
        if latest.precision.is_some() { Block { end: u32::MAX, ..block } } else { block }
    };
    let earlier = folder.done().without(&latest.blocks().map(whole).collect()).len();
    let count = |verdict| {
        latest
            .blocks()
            .filter(|block| assessment.verdicts.get(&block.point) == Some(&verdict))
            .count()
    };
    let [precise, at_limit, undefined, undecided] =
        [Verdict::Precise, Verdict::AtLimit, Verdict::Undefined, Verdict::Undecided].map(count);
    let waiting = folder.waiting_parts();
    let frozen = folder.frozen_spec(entry);
    let activities = folder.activities();
    let running = latest
        .shards
        .map_or(Vec::new(), |count| running_shards(&activities, &latest.digest, count));
    let mut resubmit = match latest.shards {
        Some(count) if missing > 0 => unfinished_shards(&folder, &Spec::load(&frozen)?, count)?,
        _ => Vec::new(),
    };
    let is_taken_whole =
        activities.iter().any(|one| one.spec == latest.digest && one.shard.is_none());
    resubmit.retain(|shard| !is_taken_whole && running.binary_search(shard).is_err());
    let (pace, is_stale) =
        (Pace::of(&activities), freshness(&folder, folder.root()) == Freshness::Stale);
    let status = if missing > 0 { RUNS_ARE_MISSING } else { 0 };
    if arguments.json {
        let damaged: Vec<_> = damage.iter().map(|damage| damage.path.to_string_lossy()).collect();
        let report = json!({
            "points": folder.points().len(), "done": done, "missing": missing,
            "shards": latest.shards, "resubmit": resubmit, "damaged": damaged,
            "strays": Vec::from_iter(folder.litter().iter().map(|path| path.to_string_lossy())),
            "versions": folder.runs_by_version(), "summaries_stale": is_stale,
            "precision": latest.precision.as_ref().map(|_| json!({
                "precise": precise, "at_limit": at_limit, "undefined": undefined, "undecided": undecided,
                "forecast_runs_left": to_come,
            })),
            "running": running, "processes": activities.len(),
            "runs_per_second": pace.runs_per_second, "seconds_left": pace.seconds_left,
        });
        return print(format!("{report:#}")).map(|()| status);
    }

    let (root, points) = (quoted(folder.root()), counted(folder.points().len() as u64, "point"));
    let mut lines =
        vec![format!("{root}: {points}, {} done, {missing} missing", counted(done, "run"))];
    if latest.precision.is_some() {
        let kinds = [
            (precise, "precise"),
            (at_limit, "at `max_replicates`"),
            (undefined, "with no value"),
            (undecided, "undecided"),
        ];
        let shown = kinds
            .iter()
            .filter(|(points, _)| *points > 0)
            .map(|(points, kind)| format!("{points} {kind}"));
        let forecast = (to_come > missing).then(|| {
            format!(" With later rounds, about {} runs are left.", significant(to_come as f64, 2))
        });
        lines.push(format!(
            "Points: {}.{}",
            Vec::from_iter(shown).join(", "),
            forecast.unwrap_or_default()
        ));
    }
    if earlier > 0 {
        lines.push(format!("Of those done, {earlier} belong only to earlier specs."));
    }
    if let left @ 1.. = assessment.unfinished(&folder).len().saturating_sub(missing) {
        let left = counted(left, "run");
        lines
            .push(format!("Earlier specs lack {left} more; giving such a spec again finishes it."));
    }
    if done > 0 && is_stale {
        lines.push(format!(
            "The summaries are out of date. To write them: jamtime summarize {root}"
        ));
    }
    lines.extend(
        damage::describe(&damage).iter().map(|part| format!("{part}; its runs count as missing.")),
    );
    lines.extend(
        folder.litter().iter().map(|path| {
            format!("{} is no part, and may stop a reader; move it out.", quoted(path))
        }),
    );
    if let versions @ [_, _, ..] = &Vec::from_iter(folder.runs_by_version())[..] {
        let shares = versions.iter().map(|(version, runs)| format!("{runs} by jamtime {version}"));
        lines.push(format!(
            "Several versions computed the runs: {}. See `version` in runs/.",
            Vec::from_iter(shares).join(", ")
        ));
    }
    if !folder.outdated()?.is_empty() {
        lines.push(format!(
            "An earlier version wrote some parts. For old readers: jamtime upgrade {root}"
        ));
    }
    if waiting > 0 {
        lines.push(format!(
            "The table folders still lack {}; `jamtime summarize` moves them in.",
            counted(waiting as u64, "saved part")
        ));
    }
    let spec_and_folder = damage::spec_and_folder(&folder);
    if !activities.is_empty() {
        lines.push(describe_work(&activities, &running, &pace));
    }
    if let Some(count) = latest.shards.filter(|_| !resubmit.is_empty()) {
        let unless =
            if activities.is_empty() { "" } else { ", unless they still wait in the queue" };
        lines.push(format!("Shards to resubmit, of {count}: {}{unless}", array_ranges(&resubmit)));
        lines.push(format!(
            "With Slurm: jamtime submit {spec_and_folder} --shards {count}{}",
            submit::latest_options(folder.root())
        ));
    }
    if missing > 0 && activities.is_empty() {
        lines.push(format!("To finish here: jamtime run {spec_and_folder}"));
    }
    print(lines.join("\n")).map(|()| status)
}

/// How fast the live processes are together, and when the slowest will end. Either is unknown until
/// they have finished a run.
struct Pace {
    runs_per_second: Option<f64>,
    seconds_left: Option<f64>,
}

impl Pace {
    fn of(activities: &[Activity]) -> Self {
        let left = Option::<Vec<f64>>::from_iter(activities.iter().map(Activity::seconds_left));
        Self {
            runs_per_second: activities
                .iter()
                .filter_map(Activity::runs_per_second)
                .reduce(|a, b| a + b),
            seconds_left: left.and_then(|left| left.into_iter().reduce(f64::max)),
        }
    }
}

fn describe_work(activities: &[Activity], running: &[u32], pace: &Pace) -> String {
    let who = match (activities, running) {
        ([one], []) => format!("process {} on {}", one.pid, one.host),
        (all, []) => format!("{} processes", all.len()),
        (_, [one]) => format!("shard {one}"),
        (_, shards) => format!("shards {}", array_ranges(shards)),
    };
    let rate = pace.runs_per_second.map(|rate| match rate {
        1.0.. => format!(", at {} runs a second", significant(rate, 2)),
        _ => format!(", at a run every {}", seconds_text(1.0 / rate)),
    });
    let left = pace
        .seconds_left
        .map(|left| format!(", with about {} left", seconds_text(left.ceil().max(1.0))));
    format!("Running now: {who}{}{}.", rate.unwrap_or_default(), left.unwrap_or_default())
}
