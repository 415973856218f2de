//! Words for parts that are missing or damaged.

use super::console::quoted;
use crate::error::{Error, Result};
use crate::store::{Damage, Folder};
use crate::tables::Table;

/// One line for each part, or for each table that has many.
pub fn describe(damage: &[Damage]) -> Vec<String> {
    const MOST_NAMED: usize = 3;
    let state = |parts: &[&Damage]| match parts.iter().filter(|part| part.deleted).count() {
        0 => "damaged",
        deleted if deleted == parts.len() => "missing",
        _ => "missing or damaged",
    };
    let of_table = |table: Table| {
        let parts: Vec<&Damage> = damage.iter().filter(|part| part.table == table).collect();
        if parts.len() > MOST_NAMED {
            let (first, more) = (parts[0].path.display(), parts.len() - 1);
            return vec![format!("{first} is {}, like {more} more parts there", state(&parts))];
        }
        parts.iter().map(|part| format!("{} is {}", part.path.display(), state(&[part]))).collect()
    };
    Table::ALL.into_iter().flat_map(of_table).collect()
}

pub fn warn_of_recomputing(damage: &[Damage]) {
    for line in describe(damage) {
        tracing::warn!("warning: {line}; its runs will be computed again");
    }
}

/// The arguments that have `run` or `submit` finish a folder.
pub fn spec_and_folder(folder: &Folder) -> String {
    format!("{} --out {}", quoted(folder.frozen_spec(folder.current().0)), quoted(folder.root()))
}

pub fn remedy(folder: &Folder) -> String {
    format!("restore it from a copy, or compute it again: jamtime run {}", spec_and_folder(folder))
}

/// A command that copies parts must not copy damage, so it calls this first.
pub fn refuse_any(folder: &mut Folder) -> Result<()> {
    match describe(&folder.find_damage(None)?).first() {
        Some(first) => Err(Error::bad_input(first, remedy(folder))),
        None => Ok(()),
    }
}
