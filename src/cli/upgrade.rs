//! `jamtime upgrade`

use std::path::Path;

use super::console::print;
use super::{damage, run};
use crate::analysis::update_summaries;
use crate::ensemble::{Options, bring_up_to_date};
use crate::error::{Error, Result};
use crate::store::Folder;

pub fn execute(root: &Path) -> Result<()> {
    let mut folder = Folder::open(root)?;
    let damage = folder.find_damage(None)?;
    if let Some(first) = damage::describe(&damage).first() {
        return Err(Error::bad_input(first, damage::remedy(&folder)));
    }
    folder.recover()?;
    bring_up_to_date(&mut folder, &Options { observer: &run::announce, ..Options::default() })?;
    update_summaries(&mut folder, false)?;
    print(format!("The tables in {} are up to date, and open in old readers too.", root.display()))
}
