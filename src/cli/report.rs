//! `jamtime report`

use std::path::PathBuf;

use super::FolderArgument;
use super::console::print;
use super::summarize::{check_is_outside, open_with_what_is_left, update_in_place};
use crate::analysis::report_anywhere;
use crate::error::{Error, Result};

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
        folder.replace(FILE_NAME, report_anywhere(&folder)?.as_bytes())?;
        return print(format!("Wrote {}", root.join(FILE_NAME).display()));
    };
    if file.is_dir() {
        let remedy = format!("name a file, such as {}", file.join(FILE_NAME).display());
        return Err(Error::bad_input(format!("--out {} is a folder", file.display()), remedy));
    }
    check_is_outside(file)?;
    let page = report_anywhere(&folder)?;
    let written = file
        .parent()
        .map_or(Ok(()), std::fs::create_dir_all)
        .and_then(|()| std::fs::write(file, page));
    written.map_err(|cause| Error::cannot_write(file, cause))?;
    print(format!("Wrote {}", file.display()))
}
