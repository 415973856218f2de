//! `jamtime status`

use serde_json::json;

use super::console::{print, quoted};
use super::scheduler::array_ranges;
use super::{FolderArgument, damage, submit};
use crate::analysis::{Freshness, freshness};
use crate::display::counted;
use crate::ensemble::unfinished_shards;
use crate::error::Result;
use crate::spec::Spec;
use crate::store::Folder;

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
    let (done, missing) = (folder.done().len(), folder.missing().len());
    let earlier = folder.done().without(&latest.runs).len();
    let waiting = folder.waiting_parts();
    let frozen = folder.frozen_spec(entry);
    let resubmit = match latest.shards {
        Some(count) if missing > 0 => unfinished_shards(&folder, &Spec::load(&frozen)?, count),
        _ => Vec::new(),
    };
    let status = if missing > 0 { RUNS_ARE_MISSING } else { 0 };
    if arguments.json {
        let damaged: Vec<_> = damage.iter().map(|damage| damage.path.to_string_lossy()).collect();
        let report = json!({
            "points": folder.points().len(), "done": done, "missing": missing,
            "shards": latest.shards, "resubmit": resubmit, "damaged": damaged,
            "strays": Vec::from_iter(folder.litter().iter().map(|path| path.to_string_lossy())),
            "versions": folder.runs_by_version(),
        });
        return print(format!("{report:#}")).map(|()| status);
    }

    let (root, points) = (quoted(folder.root()), counted(folder.points().len() as u64, "point"));
    let mut lines =
        vec![format!("{root}: {points}, {} done, {missing} missing", counted(done, "run"))];
    if earlier > 0 {
        lines.push(format!("Of those done, {earlier} belong only to earlier specs."));
    }
    if let left @ 1.. = folder.unfinished().len() - missing {
        let left = counted(left, "run");
        lines
            .push(format!("Earlier specs lack {left} more; giving such a spec again finishes it."));
    }
    if done > 0 && freshness(&folder, folder.root()) == Freshness::Stale {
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
    if let Some(count) = latest.shards.filter(|_| missing > 0) {
        lines.push(format!("Shards to resubmit, of {count}: {}", array_ranges(&resubmit)));
        lines.push(format!(
            "With Slurm: jamtime submit {spec_and_folder} --shards {count}{}",
            submit::latest_options(folder.root())
        ));
    }
    if missing > 0 {
        lines.push(format!("To finish here: jamtime run {spec_and_folder}"));
    }
    print(lines.join("\n")).map(|()| status)
}
