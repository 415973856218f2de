//! Linux, and other systems like it.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use rustix::io::Errno;
use rustix::process::{Pid, Resource, getrlimit, test_kill_process};

pub fn host_name() -> String {
    rustix::system::uname().nodename().to_string_lossy().into_owned()
}

/// Containers may share a host name but not their process numbers, so the namespace counts too.
pub fn host() -> String {
    let namespace = fs::read_link("/proc/self/ns/pid").unwrap_or_default();
    format!("{}-{}", host_name(), namespace.display())
}

/// Whether this host surely has no such process.
pub fn is_dead(process: u32) -> bool {
    let pid = i32::try_from(process).ok().and_then(Pid::from_raw);
    pid.is_some_and(|pid| test_kill_process(pid) == Err(Errno::SRCH))
}

/// The least of the free memory and this process's own limit, in bytes.
pub fn available_memory() -> Option<f64> {
    let free = || {
        let table = fs::read_to_string("/proc/meminfo").ok()?;
        let row = table.lines().find_map(|row| row.strip_prefix("MemAvailable:"))?;
        Some(row.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0)
    };
    free()
        .into_iter()
        .chain(getrlimit(Resource::As).current.map(|bytes| bytes as f64))
        .reduce(f64::min)
}

pub fn is_writable(folder: &Path) -> bool {
    rustix::fs::access(folder, rustix::fs::Access::WRITE_OK).is_ok()
}

/// Puts a file's data on the disk. Returns false if the file system has no way to do so.
pub fn sync_file(file: &File) -> io::Result<bool> {
    sync_with(|| file.sync_data(), || plain_sync(file))
}

/// Puts a folder's list of names on the disk. Some network file systems cannot, and need not.
pub fn sync_folder(path: &Path) -> io::Result<()> {
    let folder = File::open(path)?;
    sync_with(|| folder.sync_all(), || plain_sync(&folder)).map(drop)
}

/// On macOS, Rust syncs with F_FULLFSYNC, which a share may refuse although it takes a plain fsync.
fn plain_sync(file: &File) -> io::Result<()> {
    if cfg!(target_vendor = "apple") { Ok(rustix::fs::fsync(file)?) } else { file.sync_all() }
}

/// Tries the second way only if the first is unsupported. Returns false if both are.
fn sync_with(
    thorough: impl FnOnce() -> io::Result<()>,
    plain: impl FnOnce() -> io::Result<()>,
) -> io::Result<bool> {
    /// fsync(2) names EINVAL. The first two are one number on Linux, but not on macOS. ENOTTY is
    /// the answer to a control request that a file system does not know, as F_FULLFSYNC may be.
    const UNSUPPORTED: [Errno; 5] =
        [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::INVAL, Errno::NOSYS, Errno::NOTTY];
    let is_done = |outcome: io::Result<()>| match outcome {
        Err(error) if Errno::from_io_error(&error).is_some_and(|n| UNSUPPORTED.contains(&n)) => {
            Ok(false)
        }
        other => other.map(|()| true),
    };
    Ok(is_done(thorough())? || is_done(plain())?)
}

/// Whether the cause may be that another program has the file open. Here that hinders nothing.
pub fn is_held(_: &io::Error) -> bool {
    false
}

/// A word that a POSIX shell reads back unchanged.
pub fn shell_word(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "/._-=:,+".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}

#[test]
fn only_a_sync_that_is_unsupported_is_forgiven() {
    let answer = |errno: Option<Errno>| move || errno.map_or(Ok(()), |errno| Err(errno.into()));
    let sync = |thorough, plain| sync_with(answer(thorough), answer(plain)).ok();
    for refusal in [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::INVAL, Errno::NOSYS].map(Some) {
        assert_eq!(sync(refusal, None), Some(true));
        assert_eq!(sync(refusal, refusal), Some(false));
        assert_eq!(sync(refusal, Some(Errno::IO)), None);
    }
    // A second sync may succeed although the data are lost, so a real error is final.
    for fault in [Errno::IO, Errno::NOSPC, Errno::DQUOT].map(Some) {
        assert_eq!(sync(fault, None), None);
    }
}
