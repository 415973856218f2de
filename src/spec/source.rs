//! A spec's text, and its first reading.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::diagnostics::Diagnostics;
use super::read;
use super::read::Document;
use crate::error::{Error, Result};
use crate::input::{Content, Fault, parse_document, read_file, read_text};
use crate::limits;

pub struct SpecText {
    /// Messages call the spec by this name.
    name: String,
    text: String,
    /// Paths in it are relative to this file's folder, or else to the working directory.
    pub path: Option<PathBuf>,
}

impl SpecText {
    pub fn of_file(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let text = read_file(path, limits::SPEC_BYTES).map_err(|cause| cause.into_error(&name))?;
        Ok(Self { name, text, path: Some(path.to_owned()) })
    }

    pub fn of_stream(name: &str, stream: impl Read) -> Result<Self> {
        let text = read_text(stream, limits::SPEC_BYTES).map_err(|cause| cause.into_error(name))?;
        Self::of_text(name, text)
    }

    pub fn of_text(name: &str, text: String) -> Result<Self> {
        if text.len() as u64 > limits::SPEC_BYTES {
            let problem =
                format!("the spec is larger than the limit of {} MiB", limits::SPEC_BYTES >> 20);
            return Err(Error::bad_input(
                problem,
                "use ranges, and keep a long sequence in a file",
            ));
        }
        Ok(Self { name: name.to_owned(), text, path: None })
    }

    /// Each override is a `KEY=VALUE`. Only a fault that ends the reading is an error here.
    pub(super) fn read(&self, overrides: &[String]) -> Result<(Document, Diagnostics)> {
        let mut diagnostics = Diagnostics::default();
        let whole = diagnostics.add_source(&self.name, self.text.clone());
        let root = parse_document(&self.text, whole).and_then(|root| match root.content {
            Content::Object(_) => Ok(root),
            _ => Err((
                root.span,
                Fault::new(
                    "a spec must be an object, in { }",
                    "`jamtime init` writes one to start from",
                ),
            )),
        });
        let folder = self.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        match root {
            Ok(root) => Ok((read::read(&root, folder, overrides, &mut diagnostics), diagnostics)),
            Err((span, fault)) => {
                diagnostics.error(span, fault.problem, fault.remedy);
                Err(diagnostics.into_error())
            }
        }
    }
}
