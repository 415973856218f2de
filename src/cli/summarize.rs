//! `jamtime summarize`, and the table of results that `run` shows too.

use std::path::{Path, PathBuf};

use super::console::{print, quoted, table};
use super::{FolderArgument, damage};
use crate::analysis::{
    Freshness, Overview, Summary, despite_replacement, freshness, spread, summarize_into,
    update_summaries,
};
use crate::display::{counted, significant};
use crate::ensemble::Assessment;
use crate::error::{Error, Result};
use crate::point::Name;
use crate::store::{Folder, destination};
use crate::tables::{Reader, Table};

const SHOWN_POINTS: usize = 10;

#[derive(clap::Args)]
pub struct SummarizeArguments {
    #[command(flatten)]
    folder: FolderArgument,
    /// Write the summaries to this folder, and nothing to the output folder
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,
}

pub fn execute(arguments: &SummarizeArguments) -> Result<()> {
    let root = &arguments.folder.folder;
    let mut folder = open_with_what_is_left(root)?;
    let is_elsewhere = |out: &&Path| destination(out) != destination(root);
    let elsewhere = arguments.out.as_deref().filter(is_elsewhere);
    let freshness = match elsewhere {
        Some(home) => check_is_outside(home).and_then(|()| summarize_into(&folder, home, true))?,
        None => update_in_place(&mut folder, true, "--out DIR")?,
    };
    let home = elsewhere.unwrap_or(root);
    let all: Vec<u32> = (0..folder.points().len() as u32).collect();
    let mut text = results(&folder, home, &all, None)?;
    text += &if freshness == Freshness::Richer {
        let missing = counted(folder.unfinished().len(), "run");
        format!(
            "\nThe folder is unfinished, with {missing} missing. The summaries still hold lost runs, so they are kept.\n"
        )
    } else {
        format!("\nSummarized {}.\n{}", counted(folder.done().len(), "run"), unfinished(&folder)?)
    };
    for table in Table::ALL.into_iter().filter(|&table| !folder.is_whole(table)) {
        text +=
            &format!("The table {}/ is unfinished: it lacks some of these runs.\n", table.name());
    }
    let place = |home: &Path| format!("The summaries are in {}.", home.display());
    print(text + &elsewhere.map_or_else(|| files(&folder), place))
}

/// It checks no part and writes nothing, so it is quick in any folder.
pub fn glance(root: &Path) -> Result<()> {
    let folder = Folder::open(root)?;
    let all = Vec::from_iter(0..folder.points().len() as u32);
    print(match freshness(&folder, root) {
        Freshness::Stale => format!(
            "The summaries are not up to date. To write them: jamtime summarize {}",
            quoted(root)
        ),
        _ => results(&folder, root, &all, None)? + &unfinished(&folder)?,
    })
}

/// Prints a warning's text if the summaries count other runs than the log does. That another version
/// wrote them is no reason to warn. Like `glance`, it checks no part and writes nothing.
pub fn lag(root: &Path) -> Result<()> {
    let folder = Folder::open(root)?;
    if freshness(&folder, root) != Freshness::Stale {
        return Ok(());
    }
    let points = folder.points().len();
    let (mut runs, mut missing) = (vec![0; points], vec![0; points]);
    let summary = Reader::open(&Summary::Points.path(root))?;
    summary.scan(&(0..points as u32), &["runs", "missing_runs"], |rows| {
        for (column, counts) in [("runs", &mut runs), ("missing_runs", &mut missing)] {
            for (point, number) in rows.numbers("point").into_iter().zip(rows.numbers(column)) {
                if let Some(count) = counts.get_mut(point as usize) {
                    *count = number as u64;
                }
            }
        }
        Ok(())
    })?;
    let unfinished = Assessment::of(&folder)?.unfinished(&folder);
    if runs == folder.done().counts(points) && missing == unfinished.counts(points) {
        return Ok(());
    }
    print(format!(
        "the summaries are out of date: they hold {}, but the folder has {} done and {} missing\n  \
         help: write them anew with: jamtime summarize {}",
        counted(runs.iter().sum::<u64>(), "run"),
        folder.done().len(),
        unfinished.len(),
        quoted(root)
    ))
}

/// Names damaged parts, and leaves out their runs if a summary needs them. Nothing is written.
pub fn open_with_what_is_left(root: &Path) -> Result<Folder> {
    let mut folder = Folder::open(root)?;
    let damage = folder.find_damage(None)?;
    let needed = || damage.iter().filter(|part| Summary::needs(part.table));
    if !damage.is_empty() {
        let harm = if needed().next().is_some() { "" } else { "; the summaries do not need it" };
        let parts = damage::describe(&damage).join("\nwarning: ");
        tracing::warn!("warning: {parts}{harm}\n  help: {}", damage::remedy(&folder));
    }
    folder.leave_out_parts(&damage);
    folder.leave_out_runs(needed());
    Ok(folder)
}

/// `alternative` is the flag that serves a folder which cannot be written to.
pub fn update_in_place(
    folder: &mut Folder,
    regardless: bool,
    alternative: &str,
) -> Result<Freshness> {
    if !folder.is_writable() {
        return Err(Error::failure(
            format!("cannot write {}: it is read-only", folder.root().display()),
            format!("write somewhere else, with {alternative}"),
        ));
    }
    folder.recover()?;
    update_summaries(folder, regardless)
}

/// Refuses a place where a new file could replace or join those of an output folder.
pub fn check_is_outside(path: &Path) -> Result<()> {
    let Some(root) = Folder::that_owns(path) else { return Ok(()) };
    Err(Error::bad_input(
        format!("--out {} belongs to the output folder {}", path.display(), root.display()),
        "name a place outside it",
    ))
}

/// Reads the summaries in `home`, and warns if one of `points` jams below every recorded level.
pub fn overview<'a>(folder: &'a Folder, home: &Path, points: &[u32]) -> Result<Overview<'a>> {
    let overview = despite_replacement(|| Overview::read(folder, home))?;
    if let Some(point) =
        points.iter().find(|&&point| overview.results[point as usize].jams_below_every_level())
    {
        let half = significant(overview.results[*point as usize].coverage / 2.0, 1);
        tracing::warn!(
            "warning: point {point} jams below the lowest of `record.coverages`, so it has no time scale\n  \
             help: run it into a new folder, with the default `coverages` or with --set record.coverages={half}"
        );
    }
    for fault in overview.shortfalls(folder, points)? {
        tracing::warn!("warning: {}\n  help: {}", fault.problem, fault.remedy);
    }
    Ok(overview)
}

pub fn results(
    folder: &Folder,
    home: &Path,
    points: &[u32],
    varied: Option<&[Name]>,
) -> Result<String> {
    let overview = overview(folder, home, points)?;
    let shown = spread(points, SHOWN_POINTS);
    let varied = varied.map_or_else(|| overview.varied(), <[Name]>::to_vec);
    let mut text = table(&overview.table(&shown, &varied), true);
    if shown.len() < points.len() {
        text += &format!("{} of {} points are shown. ", shown.len(), points.len());
    }
    text += "Times are medians, and - where too few runs got there. Each 95% interval is of the column before it.\n";
    text.extend(overview.remarks(&shown).map(|remark| format!("{remark}\n")));
    Ok(text)
}

/// A line, or nothing if all runs are done.
pub fn unfinished(folder: &Folder) -> Result<String> {
    Ok(match Assessment::of(folder)?.unfinished(folder).len() {
        0 => String::new(),
        missing => format!(
            "The folder is unfinished, with {} missing; see `missing_runs`.\n",
            counted(missing, "run")
        ),
    })
}

pub fn files(folder: &Folder) -> String {
    let root = folder.root();
    format!("The tables are in {}. For plots: jamtime report {}", root.display(), quoted(root))
}
