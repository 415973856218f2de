//! The one error type that leaves the library.

use std::fmt::{self, Display};
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};

pub type Result<T> = std::result::Result<T, Error>;

/// An error of the operating system or of another crate.
type Source = Box<dyn std::error::Error + Send + Sync>;

/// Why something could not be done. Its text gives the place, the value and the remedy.
///
/// Where another error lies behind it, such as an [`std::io::Error`], that is its
/// [`source`](std::error::Error::source).
// Nothing changes a source after it is made, so a panic cannot leave one half changed.
pub struct Error(Box<AssertUnwindSafe<Cause>>);

#[derive(Debug, thiserror::Error)]
enum Cause {
    /// Faults in a spec, each laid out with its place.
    #[error("{0}")]
    Spec(String),
    /// An argument or a folder that will not do.
    #[error("error: {problem}\n  help: {remedy}")]
    BadInput { problem: String, remedy: String, source: Option<Source> },
    #[error("error: cannot read {}: {source}\n  help: {remedy}", path.display())]
    Read { path: PathBuf, remedy: &'static str, source: Source },
    #[error("error: cannot write {}: {source}\n  help: {remedy}, then give the same command again", path.display())]
    Write { path: PathBuf, remedy: &'static str, source: Source },
    /// Any other failure of the machine.
    #[error("error: {problem}\n  help: {remedy}")]
    Failure { problem: String, remedy: String, source: Option<Source> },
    #[error(
        "error: interrupted\n  help: finished runs are saved; give the same command again to go on"
    )]
    Interrupted,
}

impl Error {
    /// Whether the spec, an argument or the choice of folder is at fault, and not the machine.
    pub fn is_bad_input(&self) -> bool {
        matches!(**self.0, Cause::Spec(_) | Cause::BadInput { .. })
    }

    /// Whether the work was cancelled. Its finished runs are saved.
    pub fn is_interrupted(&self) -> bool {
        matches!(**self.0, Cause::Interrupted)
    }

    pub(crate) fn bad_input(problem: impl Display, remedy: impl Display) -> Self {
        Self::new(Cause::BadInput {
            problem: problem.to_string(),
            remedy: remedy.to_string(),
            source: None,
        })
    }

    pub(crate) fn failure(problem: impl Display, remedy: impl Display) -> Self {
        Self::new(Cause::Failure {
            problem: problem.to_string(),
            remedy: remedy.to_string(),
            source: None,
        })
    }

    /// Says what lies behind a `bad_input` or a `failure`, after its problem.
    pub(crate) fn because(mut self, cause: impl Into<Source>) -> Self {
        if let Cause::BadInput { problem, source, .. } | Cause::Failure { problem, source, .. } =
            &mut **self.0
        {
            *problem += &format!(": {}", source.insert(cause.into()));
        }
        self
    }

    pub(crate) fn interrupted() -> Self {
        Self::new(Cause::Interrupted)
    }

    pub(crate) fn in_spec(text: String) -> Self {
        Self::new(Cause::Spec(text))
    }

    pub(crate) fn cannot_write(path: &Path, source: impl Into<Source>) -> Self {
        let source = source.into();
        let remedy = if is_held(&source) {
            CLOSE_IT
        } else {
            "check the folder's permissions and free space"
        };
        Self::new(Cause::Write { path: path.to_owned(), remedy, source })
    }

    pub(crate) fn cannot_read(path: &Path, source: impl Into<Source>) -> Self {
        Self::cannot_read_with(
            path,
            source,
            "check the file's permissions, or restore it from a copy",
        )
    }

    pub(crate) fn cannot_read_with(
        path: &Path,
        source: impl Into<Source>,
        remedy: &'static str,
    ) -> Self {
        let source = source.into();
        let remedy = if is_held(&source) { CLOSE_IT } else { remedy };
        Self::new(Cause::Read { path: path.to_owned(), remedy, source })
    }

    fn new(cause: Cause) -> Self {
        Self(Box::new(AssertUnwindSafe(cause)))
    }
}

const CLOSE_IT: &str =
    "close any viewer or notebook that has this file open, or check its permissions";

fn is_held(source: &Source) -> bool {
    source.downcast_ref().is_some_and(crate::platform::is_held)
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source()
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        Display::fmt(&**self.0, formatter)
    }
}

/// Shows the text, so that `?` in `main` prints something readable.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        Display::fmt(self, formatter)
    }
}
