//! Every change that the store makes on disk goes through here, so that tests can fail each one.

use std::fs::{self, File};
use std::io::{self, BufReader, ErrorKind, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

#[cfg(test)]
use super::faults::step;

#[cfg(not(test))]
fn step(_: &Path) -> io::Result<()> {
    Ok(())
}

/// Tells a whole file from a damaged one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Seal {
    pub bytes: u64,
    pub crc32: u32,
}

/// Passes bytes on, and keeps their count and checksum.
pub struct Sealing<W> {
    inner: W,
    bytes: u64,
    hasher: crc32fast::Hasher,
}

impl<W> Sealing<W> {
    fn new(inner: W) -> Self {
        Self { inner, bytes: 0, hasher: crc32fast::Hasher::new() }
    }

    fn seal(&self) -> Seal {
        Seal { bytes: self.bytes, crc32: self.hasher.clone().finalize() }
    }
}

impl<W: Write> Write for Sealing<W> {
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

pub type NewFile = Sealing<io::BufWriter<File>>;

impl NewFile {
    pub fn create(path: &Path) -> io::Result<Self> {
        step(path)?;
        Ok(Self::new(io::BufWriter::with_capacity(1 << 16, File::create(path)?)))
    }

    /// Returns once the file is on the disk.
    pub fn close(mut self, path: &Path) -> io::Result<Seal> {
        step(path)?;
        self.flush()?;
        self.inner.get_ref().sync_data()?;
        Ok(self.seal())
    }
}

pub fn seal_of(file: File) -> io::Result<Seal> {
    let mut sealing = Sealing::new(io::sink());
    io::copy(&mut BufReader::with_capacity(1 << 18, file), &mut sealing)?;
    Ok(sealing.seal())
}

pub fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = NewFile::create(path)?;
    file.write_all(bytes)?;
    file.close(path).map(drop)
}

pub fn create_folder(path: &Path) -> io::Result<()> {
    step(path)?;
    fs::create_dir_all(path)
}

/// Puts a folder's list of names on the disk. Some network file systems cannot, and need not.
pub fn sync_folder(path: &Path) -> io::Result<()> {
    step(path)?;
    match File::open(path)?.sync_all() {
        Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => {
            Ok(())
        }
        other => other,
    }
}

pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    step(to)?;
    fs::rename(from, to)
}

/// A file that is already gone is no fault.
pub fn remove_file(path: &Path) -> io::Result<()> {
    step(path)?;
    match fs::remove_file(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        other => other,
    }
}

pub fn remove_folder(path: &Path) -> io::Result<()> {
    step(path)?;
    fs::remove_dir_all(path)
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
