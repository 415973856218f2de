//! `jamtime report`

use std::path::{Path, PathBuf};

use super::FolderArgument;
use super::console::print;
use super::summarize::{check_is_outside, open_with_what_is_left, update_in_place};
use crate::analysis::{Freshness, despite_replacement, freshness, report, summarize_into};
use crate::error::{Error, Result};
use crate::store::{Folder, Stage};

const FILE_NAME: &str = "report.html";

#[derive(clap::Args)]
pub struct ReportArguments {
    #[command(flatten)]
    folder: FolderArgument,
    /// Write the page to this file, and nothing to the output folder
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub fn execute(arguments: &ReportArguments) -> Result<()> {
    let root = &arguments.folder.folder;
    let mut folder = open_with_what_is_left(root)?;
    let Some(file) = &arguments.out else {
        update_in_place(&mut folder, false, "--out FILE")?;
        folder.replace(FILE_NAME, page(&folder, root)?.as_bytes())?;
        return print(format!("Wrote {}", root.join(FILE_NAME).display()));
    };
    if file.is_dir() {
        let remedy = format!("name a file, such as {}", file.join(FILE_NAME).display());
        return Err(Error::bad_input(format!("--out {} is a folder", file.display()), remedy));
    }
    check_is_outside(file)?;
    let page = if freshness(&folder, root) == Freshness::Stale {
        let scratch = Stage::outside(&std::env::temp_dir())?;
        summarize_into(&folder, &scratch.path, true)?;
        page(&folder, &scratch.path)?
    } else {
        page(&folder, root)?
    };
    let written = file
        .parent()
        .map_or(Ok(()), std::fs::create_dir_all)
        .and_then(|()| std::fs::write(file, page));
    written.map_err(|cause| Error::cannot_write(file, cause))?;
    print(format!("Wrote {}", file.display()))
}

fn page(folder: &Folder, home: &Path) -> Result<String> {
    despite_replacement(|| report(folder, home))
}
