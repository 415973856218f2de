//! A whole study, computed into an output folder.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use crate::analysis::update_summaries;
use crate::ensemble;
use crate::ensemble::{News, Options};
use crate::error::Result;
use crate::spec::Spec;

/// How far [`Spec::run_watched`] has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The runs that this call has computed.
    pub finished: u64,
    /// The runs that the folder lacked. With a `precision`, it is a forecast that changes.
    pub total: u64,
    /// The finished share of the estimated work, from 0 to 1.
    pub share: f64,
}

/// The HTML page that `jamtime report` draws of an output folder. The folder is not changed.
///
/// # Errors
/// If it is no output folder, or a file of it cannot be read.
#[cfg(feature = "report")]
pub fn report(folder: impl AsRef<Path>) -> Result<String> {
    crate::analysis::report_anywhere(&crate::store::Folder::open(folder.as_ref())?)
}

impl Spec {
    /// Computes the runs that an output folder lacks, and brings its summaries up to date, as
    /// `jamtime run` does. It uses the current rayon pool, and returns how many runs it computed.
    ///
    /// # Errors
    /// If the folder holds another study or cannot be written, or a run would not fit in memory.
    pub fn run(&self, folder: impl AsRef<Path>) -> Result<u64> {
        self.run_watched(folder, |_| ControlFlow::Continue(()))
    }

    /// Like [`run`](Self::run), and calls `watch` at the start, about 20 times a second from another
    /// thread, and at the end. If that breaks before the end, the finished runs are saved and the rest
    /// abandoned.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// let spec = jamtime::Spec::parse(
    ///     r#"{"replicates": 1000000,
    ///         "model": {"P": 1, "D": "50 um^2/s", "concentration": "2 uM", "duration": "1 h"}}"#,
    /// )?;
    /// # let folder = tempfile::tempdir().unwrap();
    /// let outcome = spec.run_watched(&folder, |progress| {
    ///     println!("{} of {} runs", progress.finished, progress.total);
    ///     if progress.finished < 10 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    /// });
    /// assert!(outcome.unwrap_err().is_interrupted());
    /// # Ok::<(), jamtime::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for `run`; and after a break, one that [is interrupted](crate::Error::is_interrupted).
    pub fn run_watched(
        &self,
        folder: impl AsRef<Path>,
        watch: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<u64> {
        let (stop, watcher) = (AtomicBool::new(false), Mutex::new((watch, Progress::default())));
        let tell = |change: &dyn Fn(Progress) -> Progress| {
            let (watch, progress) = &mut *watcher.lock().unwrap_or_else(PoisonError::into_inner);
            *progress = change(*progress);
            stop.fetch_or(watch(*progress).is_break(), Relaxed);
        };
        let observer = |news: News| match news {
            News::Started { runs } => tell(&|old| Progress { total: runs, ..old }),
            News::Advanced { runs, total, share } => {
                tell(&|_| Progress { finished: runs, total, share: share.min(1.0) })
            }
            News::Damaged(_) | News::Rewriting { .. } => {}
        };
        let options = Options { stop: &stop, observer: &observer, ..Options::default() };
        let mut outcome = ensemble::run(self, folder.as_ref(), &options)?;
        update_summaries(&mut outcome.folder, outcome.computed > 0)?;
        tell(&|old| Progress {
            finished: outcome.computed,
            total: if self.precision.is_some() { outcome.computed } else { old.total },
            share: 1.0,
        });
        Ok(outcome.computed)
    }
}
