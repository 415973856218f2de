//! The one error type that leaves the library.

use std::fmt::{self, Display};
use std::path::Path;

pub type Result<T> = std::result::Result<T, Error>;

/// Why something could not be done. Its text gives the place, the value and the remedy.
#[derive(thiserror::Error)]
#[error("{text}")]
pub struct Error {
    kind: Kind,
    text: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    BadInput,
    Failure,
    Interrupted,
}

impl Error {
    /// Whether the spec, an argument or the choice of folder is at fault, and not the machine.
    pub fn is_bad_input(&self) -> bool {
        self.kind == Kind::BadInput
    }

    pub(crate) fn kind(&self) -> Kind {
        self.kind
    }

    pub(crate) fn bad_input(problem: impl Display, remedy: impl Display) -> Self {
        Self::new(Kind::BadInput, problem, remedy)
    }

    pub(crate) fn failure(problem: impl Display, remedy: impl Display) -> Self {
        Self::new(Kind::Failure, problem, remedy)
    }

    pub(crate) fn interrupted() -> Self {
        let remedy = "finished runs are saved; give the same command again to go on";
        Self::new(Kind::Interrupted, "interrupted", remedy)
    }

    /// Faults in a spec, already laid out.
    pub(crate) fn in_spec(text: String) -> Self {
        Self { kind: Kind::BadInput, text }
    }

    pub(crate) fn cannot_write(path: &Path, cause: impl Display) -> Self {
        Self::failure(
            format!("cannot write {}: {cause}", path.display()),
            "check the folder's permissions and free space, then give the same command again",
        )
    }

    pub(crate) fn cannot_read(path: &Path, cause: impl Display) -> Self {
        Self::failure(
            format!("cannot read {}: {cause}", path.display()),
            "check the file's permissions, or restore it from a copy",
        )
    }

    fn new(kind: Kind, problem: impl Display, remedy: impl Display) -> Self {
        Self { kind, text: format!("error: {problem}\n  help: {remedy}") }
    }
}

/// Shows the text, so that `?` in `main` prints something readable.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}
