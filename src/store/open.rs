//! Opens a folder, and refuses one whose files the log does not account for.

use std::path::{Path, PathBuf};

use super::{Folder, MANIFEST, check_format, disk, log, nfs, part_name, stage};
use crate::error::{Error, Result};
use crate::tables::Table;

impl Folder {
    /// Reads a folder that is ours, empty or absent. Nothing is written.
    pub fn open_or_new(root: &Path) -> Result<Self> {
        if root.exists() && !root.is_dir() {
            let problem = format!("{} is a file, not an output folder", root.display());
            return Err(Error::bad_input(problem, "name a folder"));
        }
        // All is listed before the log is read, since other processes may be filling the folder now.
        let names = disk::names_in(root).map_err(|cause| Error::cannot_write(root, cause))?;
        let manifest = std::fs::read(root.join(MANIFEST)).unwrap_or_default();
        let manifest: serde_json::Value = serde_json::from_slice(&manifest).unwrap_or_default();
        let is_ours = manifest["program"] == "jamtime";
        if is_ours {
            check_format(root, manifest["format_version"].as_u64().unwrap_or(0))?;
        }
        let list = |name: &str| {
            let path = root.join(name);
            let is_there = names.iter().any(|known| known == name) && nfs::folder_exists(&path);
            if is_there { disk::names_in(&path).unwrap_or_default() } else { Vec::new() }
        };
        let (parts, logged) = (Table::ALL.map(|table| (table, list(table.name()))), list(log::LOG));

        let mut folder = Self { root: root.to_owned(), ..Self::default() };
        let last = logged.iter().filter_map(|name| name.parse().ok()).max();
        let is_whole = folder.read_up_to(last.or(is_ours.then_some(0)))?;
        if !is_whole && (is_ours || folder.entries > 0) {
            let lost = log::entry_folder(root, folder.entries);
            return Err(Error::bad_input(
                format!("{} is missing, so it is not known what the folder holds", lost.display()),
                "restore it from a copy, or run into a new folder with --out",
            ));
        }
        if folder.entries == 0 {
            folder.check_is_new(&names, &logged)?;
        }
        folder.check_specs_of_format_1()?;
        parts.iter().try_for_each(|(table, names)| folder.check_parts(*table, names))?;
        Ok(folder)
    }

    /// Reads a folder that `run`, `submit` or `merge` has made. Nothing is written.
    pub fn open(root: &Path) -> Result<Self> {
        let folder = Self::open_or_new(root)?;
        if folder.specs.is_empty() {
            let state = if root.exists() { "holds no results" } else { "does not exist" };
            return Err(Error::bad_input(
                format!("the folder {} {state}", root.display()),
                "name a folder that `jamtime run` or `jamtime submit` has made",
            ));
        }
        Ok(folder)
    }

    /// The output folder that a path is, or of which it is a table, the log, or a file in either.
    pub fn that_owns(path: &Path) -> Option<PathBuf> {
        let path = super::destination(path);
        let root = path.ancestors().find(|folder| log::entry_folder(folder, 0).is_dir())?;
        let is_ours = |name: &str| {
            name.ends_with(".parquet")
                || [log::LOG, MANIFEST].contains(&name)
                || Table::ALL.iter().any(|table| table.name() == name)
        };
        let first = path.strip_prefix(root).ok()?.iter().next();
        first.is_none_or(|name| is_ours(&name.to_string_lossy())).then(|| root.to_owned())
    }

    pub fn is_writable(&self) -> bool {
        crate::platform::is_writable(&self.root)
    }

    /// Reads the log, which some file suggests has the entry `expected`. Says whether it has.
    fn read_up_to(&mut self, expected: Option<u64>) -> Result<bool> {
        self.refresh()?;
        while expected.is_some_and(|number| number >= self.entries) {
            let next = self.entries;
            let is_there = nfs::folder_exists(&self.root.join(log::LOG))
                && nfs::folder_exists(&log::entry_folder(&self.root, next));
            self.refresh()?;
            if !is_there || self.entries == next {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn check_is_new(&mut self, names: &[String], logged: &[String]) -> Result<()> {
        let is_foreign = |name: &&String| match name.as_str() {
            log::LOG => !logged.is_empty(),
            name => name != stage::STAGING && !is_incidental(name),
        };
        let Some(name) = names.iter().find(is_foreign) else { return Ok(()) };
        if names.iter().any(|name| name == log::LOG) && self.read_up_to(Some(0))? {
            return Ok(());
        }
        if names.iter().any(|name| name == "replay.json") {
            return Err(Error::bad_input(
                format!(
                    "{} holds the tables of one replayed run, and is no study",
                    self.root.display()
                ),
                "read its tables directly, or name the folder that it was replayed from",
            ));
        }
        if names.iter().any(|name| name == "fit.json") {
            return Err(Error::bad_input(
                format!("{} holds the results of a fit, and no runs", self.root.display()),
                "open its report.html; or run its best.json into another folder, and name that one",
            ));
        }
        Err(Error::bad_input(
            format!("{} is not a jamtime output folder: it holds `{name}`", self.root.display()),
            "name a folder that jamtime made, or a new or empty one for a new run",
        ))
    }

    /// Refuses Parquet files that the log does not know, since readers would count their rows.
    fn check_parts(&mut self, table: Table, names: &[String]) -> Result<()> {
        for name in names {
            let path = self.root.join(table.name()).join(name);
            if name.starts_with(['.', '_']) || !name.ends_with(".parquet") {
                self.litter.push(path);
                continue;
            }
            let digits = name.trim_start_matches("part-").trim_end_matches(".parquet");
            let number = digits.parse().ok().filter(|&number| part_name(number) == *name);
            if number >= Some(self.entries) {
                self.read_up_to(number)?;
            }
            let commit = number.and_then(|number| self.any_commit(number));
            if commit.is_some_and(|commit| commit.parts.contains_key(&table)) {
                continue;
            }
            let remedy = match number {
                None => "keep it outside the table's folder, or readers will count its rows",
                Some(_) => {
                    "leave it there. If jobs are writing or a copy is under way, try again in a \
                     minute. If log/ was copied in part, copy it whole. If another folder was \
                     copied over this one, gather the originals with `jamtime merge`"
                }
            };
            let problem = format!("{} was not written for this folder, by its log", path.display());
            return Err(Error::bad_input(problem, remedy));
        }
        Ok(())
    }
}

/// What version control, file managers, shells and schedulers leave in a folder that is otherwise new.
fn is_incidental(name: &str) -> bool {
    let ending = name.rsplit_once('.').map_or("", |(_, ending)| ending);
    // PBS and SGE write `name.o123`, and in an array `name.o123.4` or `name.o123-4`.
    let is_job_log = name
        .split(['.', '-'])
        .skip(1)
        .any(|part| part.strip_prefix(['o', 'e']).is_some_and(|job| job.parse::<u64>().is_ok()));
    name.starts_with('.')
        || is_job_log
        || ["log", "out", "err", "stdout", "stderr"].contains(&ending)
        || ["lost+found", "Thumbs.db", "desktop.ini"].contains(&name)
}
