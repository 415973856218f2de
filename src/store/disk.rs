//! Every change that the store makes on disk goes through here, so that tests can fail each one.
//!
//! On a network file system, a change may take effect although it reports an error: the reply was
//! lost. So changes of names are tried again, and callers look at what became of a rename.

use std::fs::{self, File};
use std::io::{self, BufReader, ErrorKind, Write};
use std::path::Path;
use std::sync::Once;
use std::time::Duration;

use serde::{Deserialize, Serialize};

#[cfg(test)]
use super::faults::{reply, step};
use crate::platform;

#[cfg(not(test))]
fn step(_: &Path) -> io::Result<()> {
    Ok(())
}

#[cfg(not(test))]
fn reply(_: &Path) -> io::Result<()> {
    Ok(())
}

/// Makes a change that is safe to repeat, and repeats it after an error that may pass.
fn persistently<T>(path: &Path, change: impl Fn() -> io::Result<T>) -> io::Result<T> {
    use ErrorKind::*;
    const LASTING: [ErrorKind; 7] = [
        NotFound,
        AlreadyExists,
        DirectoryNotEmpty,
        PermissionDenied,
        ReadOnlyFilesystem,
        StorageFull,
        QuotaExceeded,
    ];
    let once = || step(path).and_then(|()| change()).and_then(|done| reply(path).map(|()| done));
    let again =
        |error: io::Error| if LASTING.contains(&error.kind()) { Err(error) } else { once() };
    let mut outcome = once().or_else(again).or_else(again);
    // A virus scanner or an indexer lets go soon; a viewer does not. A folder in the way stays too.
    for pause in (0..8).map(|power| Duration::from_millis(8 << power)) {
        if outcome.as_ref().is_err_and(platform::is_held) && !path.is_dir() {
            std::thread::sleep(pause);
            outcome = once();
        }
    }
    outcome
}

/// Tells a whole file from a damaged one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Checksum {
    pub bytes: u64,
    pub crc32: u32,
}

/// Passes bytes on, and keeps their count and checksum.
pub struct Checksummed<W> {
    inner: W,
    bytes: u64,
    hasher: crc32fast::Hasher,
}

impl<W> Checksummed<W> {
    fn new(inner: W) -> Self {
        Self { inner, bytes: 0, hasher: crc32fast::Hasher::new() }
    }

    fn checksum(&self) -> Checksum {
        Checksum { bytes: self.bytes, crc32: self.hasher.clone().finalize() }
    }
}

impl<W: Write> Write for Checksummed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.inner.write(bytes)?;
        self.bytes += written as u64;
        self.hasher.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

pub type NewFile = Checksummed<io::BufWriter<File>>;

impl NewFile {
    pub fn create(path: &Path) -> io::Result<Self> {
        let file = persistently(path, || File::create(path))?;
        Ok(Self::new(io::BufWriter::with_capacity(1 << 18, file)))
    }

    /// Returns once the file is on the disk.
    pub fn close(mut self, path: &Path) -> io::Result<Checksum> {
        step(path)?;
        self.flush()?;
        sync_file(self.inner.get_ref())?;
        Ok(self.checksum())
    }
}

pub fn checksum_of(file: File) -> io::Result<Checksum> {
    let mut counted = Checksummed::new(io::sink());
    io::copy(&mut BufReader::with_capacity(1 << 18, file), &mut counted)?;
    Ok(counted.checksum())
}

pub fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = NewFile::create(path)?;
    file.write_all(bytes)?;
    file.close(path).map(drop)
}

pub fn create_folder(path: &Path) -> io::Result<()> {
    persistently(path, || fs::create_dir_all(path))
}

/// Puts a file's data on the disk. Where the file system cannot, the work goes on after one warning.
pub fn sync_file(file: &File) -> io::Result<()> {
    static WARNING: Once = Once::new();
    if !platform::sync_file(file)? {
        WARNING.call_once(|| {
            tracing::warn!(
                "warning: the output folder's file system cannot sync, so a power cut, a lost \
                 connection or a full disk may damage the files written last\n  \
                 help: after such an event, check the folder with `jamtime status`; or write to a local disk"
            );
        });
    }
    Ok(())
}

/// Puts a folder's list of names on the disk.
pub fn sync_folder(path: &Path) -> io::Result<()> {
    step(path).and_then(|()| platform::sync_folder(path))
}

/// An error does not prove that nothing moved.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    persistently(to, || fs::rename(from, to))
}

/// Moves a file into a folder, which it makes if need be. A file that has gone already, by a rename
/// whose reply was lost or by another process's, is no fault.
pub fn move_file(from: &Path, to: &Path) -> io::Result<()> {
    let folder = to.parent().unwrap_or(to);
    create_folder(folder)?;
    match rename(from, to) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            // It may have been the folder that was not found; see `nfs::folder_exists`.
            create_folder(folder).and_then(|()| unless_gone(rename(from, to)))
        }
        other => other,
    }
}

/// A file that is already gone is no fault.
pub fn remove_file(path: &Path) -> io::Result<()> {
    unless_gone(persistently(path, || fs::remove_file(path)))
}

pub fn remove_folder(path: &Path) -> io::Result<()> {
    unless_gone(persistently(path, || fs::remove_dir_all(path)))
}

fn unless_gone(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

/// The names in a folder, sorted; none if it does not exist.
pub fn names_in(folder: &Path) -> io::Result<Vec<String>> {
    let entries = match fs::read_dir(folder) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
        other => other?,
    };
    let names = entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()));
    let mut names = names.collect::<io::Result<Vec<_>>>()?;
    names.sort();
    Ok(names)
}
