//! `jamtime upgrade`

use std::path::Path;

use super::console::print;
use super::{damage, run};
use crate::analysis::update_summaries;
use crate::ensemble::{Options, bring_up_to_date};
use crate::error::Result;
use crate::store::Folder;

pub fn execute(root: &Path) -> Result<()> {
    let mut folder = Folder::open(root)?;
    damage::refuse_any(&mut folder)?;
    bring_parts_up_to_date(&mut folder)?;
    update_summaries(&mut folder, false)?;
    print(format!("The tables in {} are up to date, and open in old readers too.", root.display()))
}

pub fn bring_parts_up_to_date(folder: &mut Folder) -> Result<()> {
    folder.recover()?;
    bring_up_to_date(folder, &Options { observer: &run::announce, ..Options::default() })
}
