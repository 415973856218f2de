//! Linux, and other systems like it.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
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

/// Puts a folder's list of names on the disk. Some network file systems cannot, and need not.
pub fn sync_folder(path: &Path) -> io::Result<()> {
    match File::open(path)?.sync_all() {
        Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => {
            Ok(())
        }
        other => other,
    }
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
