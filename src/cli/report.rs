//! `jamtime report`

use std::path::Path;

use super::console::print;
use super::summarize::open_and_summarize;
use crate::analysis::{despite_replacement, report};
use crate::error::Result;

const FILE_NAME: &str = "report.html";

pub fn execute(root: &Path) -> Result<()> {
    let folder = open_and_summarize(root, false)?;
    folder.replace(FILE_NAME, despite_replacement(|| report(&folder))?.as_bytes())?;
    print(format!("Wrote {}", root.join(FILE_NAME).display()))
}
