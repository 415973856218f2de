//! `jamtime init`

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use super::console::{print, quoted};
use crate::error::{Error, Result};

const STARTER: &str = include_str!("starter.jsonc");

#[derive(clap::Args)]
pub struct Arguments {
    /// A new file to write it to [default: standard output]
    #[arg(value_name = "FILE")]
    path: Option<PathBuf>,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let Some(path) = &arguments.path else { return print(STARTER) };
    match File::create_new(path).and_then(|mut file| file.write_all(STARTER.as_bytes())) {
        Ok(()) => print(format!("Wrote {}. Next: jamtime run {}", path.display(), quoted(path))),
        Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {
            Err(Error::bad_input(format!("{} exists already", path.display()), "name a new file"))
        }
        Err(cause) => Err(Error::cannot_write(path, cause)),
    }
}
