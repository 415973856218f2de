//! Windows. docs/architecture.md says what the store relies on here.

use std::fs::File;
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::Path;

use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};

use super::{EndRequest, INTERRUPT};

pub fn host_name() -> String {
    System::host_name().unwrap_or_default()
}

pub fn host() -> String {
    format!("{}-windows", host_name())
}

/// Whether this host surely has no such process. A list that lacks our own proves nothing.
pub fn is_dead(process: u32) -> bool {
    let (mut system, pids) = (System::new(), [process, std::process::id()].map(Pid::from_u32));
    system.refresh_processes_specifics(
        ProcessesToUpdate::Some(&pids),
        true,
        ProcessRefreshKind::nothing(),
    );
    pids.map(|pid| system.process(pid).is_some()) == [false, true]
}

/// The free memory, in bytes.
pub fn available_memory() -> Option<f64> {
    let mut system = System::new();
    system.refresh_memory();
    Some(system.available_memory() as f64).filter(|&bytes| bytes > 0.0)
}

/// Only an attempt tells, and its error is clear enough.
pub fn is_writable(_folder: &Path) -> bool {
    true
}

/// Puts a file's data on the disk. Returns false if the file system has no way to do so.
pub fn sync_file(file: &File) -> io::Result<bool> {
    /// ERROR_INVALID_FUNCTION, ERROR_NOT_SUPPORTED and ERROR_CALL_NOT_IMPLEMENTED.
    const UNSUPPORTED: [i32; 3] = [1, 50, 120];
    match file.sync_data() {
        Err(error) if error.raw_os_error().is_some_and(|code| UNSUPPORTED.contains(&code)) => {
            Ok(false)
        }
        other => other.map(|()| true),
    }
}

/// FlushFileBuffers is documented for files and volumes alone, so its refusal of a folder is no fault.
pub fn sync_folder(path: &Path) -> io::Result<()> {
    /// FILE_FLAG_BACKUP_SEMANTICS, without which a folder cannot be opened.
    const FOLDER: u32 = 0x0200_0000;
    let _ = File::options()
        .write(true)
        .custom_flags(FOLDER)
        .open(path)
        .and_then(|folder| folder.sync_all());
    Ok(())
}

/// Whether the cause may be that another program has the file open.
pub fn is_held(error: &io::Error) -> bool {
    /// ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION, ERROR_LOCK_VIOLATION and ERROR_USER_MAPPED_FILE.
    const CODES: [i32; 4] = [5, 32, 33, 1224];
    error.raw_os_error().is_some_and(|code| CODES.contains(&code))
}

/// Ctrl-C and Ctrl-Break.
#[cfg(feature = "cli")]
pub fn on_signal(mut handle: impl FnMut(EndRequest) + Send + 'static) -> io::Result<()> {
    ctrlc::set_handler(move || handle(EndRequest { number: INTERRUPT, is_demand: true }))
        .map_err(io::Error::other)
}

/// Whatever other threads are doing.
pub fn exit_now(status: u8) -> ! {
    std::process::exit(status.into())
}

/// Quotes a word for a hint that is pasted into cmd or PowerShell. No path can hold a double quote.
pub fn shell_word(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || r"\/._-:+".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.to_owned()
    } else {
        format!("\"{word}\"")
    }
}
