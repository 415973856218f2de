//! Private folders under `staging/`, where files are written before anyone can see them.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use arrow::array::RecordBatch;
use arrow::datatypes::SchemaRef;

use super::{NewFile, disk};
use crate::error::{Error, Result};
use crate::platform;
use crate::tables::Encoder;

pub const STAGING: &str = "staging";

/// Named `jamtime_HOST_PID_UNIQUE`. What is left in it is removed when it is dropped.
pub struct Stage {
    pub path: PathBuf,
}

impl Stage {
    pub fn new(root: &Path) -> Result<Self> {
        Self::at(root.join(STAGING).join(fresh_name()), root)
    }

    /// Makes a stage in any folder, where it leaves no `staging/` behind.
    pub fn outside(folder: &Path) -> Result<Self> {
        Self::at(folder.join(fresh_name()), folder)
    }

    fn at(path: PathBuf, folder: &Path) -> Result<Self> {
        disk::create_folder(&path).map_err(|cause| Error::cannot_write(folder, cause))?;
        Ok(Self { path })
    }

    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        let path = self.path.join(name);
        disk::write(&path, bytes).map_err(|cause| Error::cannot_write(&path, cause))
    }

    /// Writes a Parquet file. A failure names the file as it would stand in the folder `home`.
    pub fn write_table(
        &self,
        name: &str,
        home: &Path,
        schema: &SchemaRef,
        batches: impl Iterator<Item = Result<RecordBatch>>,
    ) -> Result<()> {
        let path = self.path.join(name);
        let failed = |cause| Error::cannot_write(&home.join(name), cause);
        let encoder = Encoder::for_schema(schema).map_err(failed)?;
        let mut writer =
            NewFile::create(&path).and_then(|file| encoder.start_file(file)).map_err(failed)?;
        for rows in batches {
            encoder.encode(&rows?).and_then(|group| writer.append(group)).map_err(failed)?;
        }
        writer.finish().and_then(|file| file.close(&path)).map_err(failed)?;
        Ok(())
    }

    /// Moves one of its files into view, replacing any that is there.
    pub fn publish(&self, name: &str, target: &Path) -> Result<()> {
        let moved = disk::move_file(&self.path.join(name), target);
        // If the file was gone, the stage must not be: then someone else removed both.
        moved
            .and_then(|()| self.path.metadata().map(drop))
            .map_err(|cause| Error::cannot_write(target, cause))
    }
}

impl Drop for Stage {
    fn drop(&mut self) {
        // After a commit it is gone already; after a failure, `sweep` gets it later.
        discard(&self.path);
    }
}

/// It is renamed first. So its owner, if alive after all, cannot commit half a stage; and an NFS
/// client cannot reach, through the name that it remembers, a stage that has become a log entry.
fn discard(stage: &Path) {
    let claimed = stage.with_file_name(fresh_name());
    let _ = disk::rename(stage, &claimed);
    let _ = disk::remove_folder(&claimed);
}

/// Removes the stages of processes that have died.
pub fn sweep(root: &Path) {
    let staging = root.join(STAGING);
    for name in disk::names_in(&staging).unwrap_or_default() {
        let path = staging.join(&name);
        if is_abandoned(&name, &path).unwrap_or(false) {
            discard(&path);
        }
    }
}

fn is_abandoned(name: &str, path: &Path) -> Option<bool> {
    /// Whether a process on another host lives cannot be known, so its stage gets this long.
    const LONGEST_SILENCE: Duration = Duration::from_secs(24 * 3600);
    owner_of(name)?;
    if owner_is_dead(name) {
        return Some(true);
    }
    let files = disk::names_in(path).ok()?.into_iter().map(|file| path.join(file));
    let changes = files.chain([path.to_owned()]).map(|file| file.metadata().ok()?.modified().ok());
    Some(changes.flatten().max()?.elapsed().ok()? > LONGEST_SILENCE)
}

/// Whether a stage was made on this host, by a process that has surely ended.
pub fn owner_is_dead(stage: &str) -> bool {
    owner_of(stage).is_some_and(|(owner, pid)| owner == host() && platform::is_dead(pid))
}

/// The host and the process in a stage's name.
fn owner_of(stage: &str) -> Option<(&str, u32)> {
    let ["jamtime", owner, pid, _] = stage.split('_').collect::<Vec<_>>()[..] else { return None };
    Some((owner, pid.parse().ok()?))
}

fn host() -> String {
    platform::host().chars().filter(|&c| c.is_ascii_alphanumeric() || c == '-').collect()
}

fn fresh_name() -> String {
    static MADE: AtomicU64 = AtomicU64::new(0);
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos();
    let count = MADE.fetch_add(1, Ordering::Relaxed);
    format!("jamtime_{}_{}_{now:x}-{count}", host(), std::process::id())
}
