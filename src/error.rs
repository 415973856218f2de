//! The one error type that leaves the library.

use std::fmt::{self, Display};
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};

pub type Result<T> = std::result::Result<T, Error>;

/// An error of the operating system or of another crate.
type Underlying = Box<dyn std::error::Error + Send + Sync>;

/// Why something could not be done. Its text gives the place, the value and the remedy.
///
/// Where another error lies behind it, such as an [`std::io::Error`], that is its
/// [`source`](std::error::Error::source).
// Nothing changes a source after it is made, so a panic cannot leave one half changed.
pub struct Error(Box<AssertUnwindSafe<Cause>>);

/// What kind of thing went wrong, for a program to match on. Later releases may add kinds.
///
/// ```
/// use jamtime::{ErrorKind, Spec};
///
/// assert_eq!(Spec::parse(r#"{"model": {"P": -1}}"#).unwrap_err().kind(), ErrorKind::Spec);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A spec, or a table that it names, has faults.
    Spec,
    /// An argument will not do, such as a path, a point's number or the folder of another study.
    Argument,
    /// The work would not fit in memory, and was not started.
    Memory,
    /// A surface of your own broke a rule of [`Surface`](crate::Surface).
    Surface,
    /// A file of an output folder could not be read.
    Read,
    /// A file could not be written.
    Write,
    /// A run panicked. In a folder, the finished runs are saved.
    Panic,
    /// The work was cancelled. In a folder, the finished runs are saved.
    Interrupted,
    /// The machine failed in another way.
    System,
}

#[derive(Debug, thiserror::Error)]
enum Cause {
    /// Faults in a spec, each laid out with its place.
    #[error("{0}")]
    Spec(String),
    #[error("error: {problem}\n  help: {remedy}")]
    Stated { kind: ErrorKind, problem: String, remedy: String, source: Option<Underlying> },
    #[error("error: cannot read {}: {source}\n  help: {remedy}", path.display())]
    Read { path: PathBuf, remedy: &'static str, source: Underlying },
    #[error("error: cannot write {}: {source}\n  help: {remedy}, then give the same command again", path.display())]
    Write { path: PathBuf, remedy: &'static str, source: Underlying },
    #[error(
        "error: interrupted\n  help: finished runs are saved; give the same command again to go on"
    )]
    Interrupted,
}

impl Error {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        match **self.0 {
            Cause::Spec(_) => ErrorKind::Spec,
            Cause::Stated { kind, .. } => kind,
            Cause::Read { .. } => ErrorKind::Read,
            Cause::Write { .. } => ErrorKind::Write,
            Cause::Interrupted => ErrorKind::Interrupted,
        }
    }

    /// Whether the spec, an argument or the choice of folder is at fault, and not the machine.
    pub fn is_bad_input(&self) -> bool {
        use ErrorKind::{Argument, Memory, Spec, Surface};
        matches!(self.kind(), Spec | Argument | Memory | Surface)
    }

    /// Whether the work was cancelled. Its finished runs are saved.
    pub fn is_interrupted(&self) -> bool {
        self.kind() == ErrorKind::Interrupted
    }

    pub(crate) fn of_kind(kind: ErrorKind, problem: impl Display, remedy: impl Display) -> Self {
        let (problem, remedy) = (problem.to_string(), remedy.to_string());
        Self::new(Cause::Stated { kind, problem, remedy, source: None })
    }

    pub(crate) fn bad_input(problem: impl Display, remedy: impl Display) -> Self {
        Self::of_kind(ErrorKind::Argument, problem, remedy)
    }

    pub(crate) fn failure(problem: impl Display, remedy: impl Display) -> Self {
        Self::of_kind(ErrorKind::System, problem, remedy)
    }

    /// Says what lies behind a `bad_input` or a `failure`, after its problem.
    pub(crate) fn because(mut self, cause: impl Into<Underlying>) -> Self {
        if let Cause::Stated { problem, source, .. } = &mut **self.0 {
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

    pub(crate) fn cannot_write(path: &Path, source: impl Into<Underlying>) -> Self {
        let source = source.into();
        let remedy = if is_held(&source) {
            CLOSE_IT
        } else {
            "check the folder's permissions and free space"
        };
        Self::new(Cause::Write { path: path.to_owned(), remedy, source })
    }

    pub(crate) fn cannot_read(path: &Path, source: impl Into<Underlying>) -> Self {
        Self::cannot_read_with(
            path,
            source,
            "check the file's permissions, or restore it from a copy",
        )
    }

    pub(crate) fn cannot_read_with(
        path: &Path,
        source: impl Into<Underlying>,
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

fn is_held(source: &Underlying) -> bool {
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
