//! `jamtime summarize`, and the table of results that `run` shows too.

use std::path::Path;

use super::console::{print, quoted, table};
use crate::analysis::{Overview, despite_replacement, spread, update_summaries};
use crate::error::Result;
use crate::math::counted;
use crate::spec::Name;
use crate::store::Folder;

const SHOWN_POINTS: usize = 10;

pub fn execute(root: &Path) -> Result<()> {
    let folder = open_and_summarize(root, true)?;
    let all: Vec<u32> = (0..folder.points().len() as u32).collect();
    let mut text = results(&folder, &all, None)?;
    text += &format!("\nSummarized {}.\n", counted(folder.done().len(), "run"));
    if let missing @ 1.. = folder.unfinished().len() {
        let missing = counted(missing, "run");
        text += &format!("The folder is unfinished, with {missing} missing; see `missing_runs`.\n");
    }
    print(text + &files(&folder))
}

/// Damaged parts are named and left out.
pub fn open_and_summarize(root: &Path, regardless: bool) -> Result<Folder> {
    let mut folder = Folder::open(root)?;
    folder.recover()?;
    for damage in folder.find_damage(None)? {
        tracing::warn!(
            "warning: {damage}, so its runs are left out\n  help: `jamtime run` computes them again"
        );
    }
    update_summaries(&mut folder, regardless)?;
    Ok(folder)
}

pub fn results(folder: &Folder, points: &[u32], varied: Option<&[Name]>) -> Result<String> {
    let overview = despite_replacement(|| Overview::read(folder))?;
    let shown = spread(points, SHOWN_POINTS);
    let varied = varied.map_or_else(|| overview.varied(), <[Name]>::to_vec);
    let mut text = table(&overview.table(&shown, &varied), true);
    if shown.len() < points.len() {
        text += &format!("{} of {} points are shown. ", shown.len(), points.len());
    }
    Ok(text + "Times are medians, and - where too few runs got there.\n")
}

pub fn files(folder: &Folder) -> String {
    let root = folder.root();
    format!("The tables are in {}. For plots: jamtime report {}", root.display(), quoted(root))
}
