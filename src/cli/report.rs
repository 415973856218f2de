//! `jamtime report`

use std::path::{Path, PathBuf};

use super::FolderArgument;
use super::console::print;
use super::fit_folder::{REPORT, results_in};
use super::summarize::{check_is_outside, open_with_what_is_left, update_in_place};
use crate::analysis::report_anywhere;
use crate::error::{Error, Result};
use crate::store::Folder;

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
    let is_fit = results_in(root).is_some() && Folder::open(root).is_err();
    let Some(file) = &arguments.out else {
        if is_fit {
            page_of_fit(root)?;
            return print(format!(
                "The fit has written its report already: {}",
                root.join(REPORT).display()
            ));
        }
        let mut folder = open_with_what_is_left(root)?;
        update_in_place(&mut folder, false, "--out FILE")?;
        folder.replace(REPORT, report_anywhere(&folder)?.as_bytes())?;
        return print(format!("Wrote {}", root.join(REPORT).display()));
    };
    if file.is_dir() {
        let remedy = format!("name a file, such as {}", file.join(REPORT).display());
        return Err(Error::bad_input(format!("--out {} is a folder", file.display()), remedy));
    }
    check_is_outside(file)?;
    let page =
        if is_fit { page_of_fit(root) } else { report_anywhere(&open_with_what_is_left(root)?) }?;
    let written = file
        .parent()
        .map_or(Ok(()), std::fs::create_dir_all)
        .and_then(|()| std::fs::write(file, page));
    written.map_err(|cause| Error::cannot_write(file, cause))?;
    print(format!("Wrote {}", file.display()))
}

/// Only the fit itself has the profiles that its page shows.
fn page_of_fit(root: &Path) -> Result<String> {
    std::fs::read_to_string(root.join(REPORT)).map_err(|cause| {
        let problem = format!("{} holds a fit, but its {REPORT} cannot be read", root.display());
        Error::bad_input(problem, "give `jamtime fit` again, which writes it").because(cause)
    })
}
