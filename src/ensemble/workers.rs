//! Computes runs on rayon's threads, while one more thread commits them and reports progress.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError, RwLock, RwLockReadGuard};
use std::time::{Duration, Instant};

use super::panics::{Panicked, guarded};
use super::queue::{Job, Lease, Queue, lock};
use super::rounds::Rounds;
use super::tracing_context::TracingContext;
use super::{News, Options};
use crate::engine::{Record, Stopped};
use crate::error::{Error, Result};
use crate::precision::Aim;
use crate::random::Seeding;
use crate::store::{Block, Committed, Draft, Drafts, Folder, PartEncoders};
use crate::tables::{Finished, Scales};

/// A worker encodes its runs once they have this many rows, which compress well and take a few megabytes.
const BATCH_ROWS: usize = 1 << 18;
/// Drafts are synced each time that they grow by this much, so that a commit has little left to wait for.
const SYNC_BYTES: u64 = 8 << 20;
/// Drafts are touched this often, far within the day after which another host takes them for abandoned.
const SIGN_OF_LIFE: Duration = Duration::from_secs(600);
/// Progress is reported and a stop is noticed this often, which looks immediate to a person.
const POLL: Duration = Duration::from_millis(50);
/// After so many panics the fault is likely to be in every run, and going on would only fill the log.
const MOST_PANICS: usize = 16;

#[derive(Default)]
struct Batch {
    runs: Vec<Finished>,
    rows: usize,
}

struct Workers<'a> {
    options: &'a Options<'a>,
    seeding: Seeding,
    record: Record,
    species: Vec<String>,
    aim: Option<Aim>,
    queue: Queue<'a>,
    encoders: &'a PartEncoders,
    /// One for each worker. A checkpoint empties them, even while the worker is in a long run.
    batches: Vec<Mutex<Batch>>,
    drafts: RwLock<Drafts<'a>>,
    abandon: AtomicBool,
    /// The estimated time of the jobs that were there at the start.
    total_seconds: f64,
    runs_finished: AtomicU64,
    /// The finished share of `total_seconds`, in units of 1/`WHOLE`.
    share_finished: AtomicU64,
    panicked: Mutex<Vec<Panicked>>,
}

/// This leaves room for a precision to add 10⁸ times the work that there was at the start.
const WHOLE: f64 = 1e11;

/// Returns how many runs it stored. It ends early on a stop, or when another process turns out to
/// have stored some of these runs. A run that panics is an error once the others are stored.
pub fn compute(
    folder: &mut Folder,
    jobs: Vec<Job>,
    rounds: Option<&Mutex<Rounds>>,
    memory: f64,
    options: &Options,
) -> Result<u64> {
    let (threads, layout) = (rayon::current_num_threads(), folder.layout());
    let (record, species) = (layout.record.clone(), layout.species.clone());
    let encoders = PartEncoders::new(layout)?;
    let workers = Workers {
        options,
        seeding: folder.current().1.seeding(),
        record,
        species,
        aim: rounds.map(|rounds| lock(rounds).precision.aim.clone()),
        total_seconds: jobs.iter().map(|job| job.seconds * job.block.runs() as f64).sum(),
        queue: Queue::new(jobs, threads, memory, rounds),
        batches: (0..threads).map(|_| Mutex::default()).collect(),
        drafts: RwLock::new(Drafts::new(folder.root(), &encoders)?),
        encoders: &encoders,
        abandon: options.stop.load(Relaxed).into(),
        runs_finished: 0.into(),
        share_finished: 0.into(),
        panicked: Mutex::default(),
    };
    let ((failures, failure), context) = (mpsc::channel(), TracingContext::current());
    let stored = std::thread::scope(|scope| {
        let coordinator = scope.spawn(|| {
            // The observer is the user's code, and workers must stop even if it panics.
            let stored = context
                .within(|| catch_unwind(AssertUnwindSafe(|| workers.coordinate(folder, failure))));
            workers.abandon.store(true, Relaxed);
            stored
        });
        rayon::scope(|scope| {
            for batch in &workers.batches {
                scope.spawn(|_| {
                    drop(
                        context
                            .within(|| workers.work(batch))
                            .map_err(|error| failures.send(error)),
                    )
                });
            }
        });
        drop(failures);
        coordinator.join().and_then(|stored| stored).unwrap_or_else(|panic| resume_unwind(panic))
    })?;
    let drafts = workers.drafts.into_inner().unwrap_or_else(PoisonError::into_inner);
    let stored = stored + drafts.commit(folder)?.runs;
    let panicked = workers.panicked.into_inner().unwrap_or_else(PoisonError::into_inner);
    let others = panicked.len().saturating_sub(1);
    let remedy = "the finished runs are saved; this is a fault in jamtime, so please report it with the spec";
    panicked.into_iter().min().map_or(Ok(stored), |first| Err(first.into_error(others, remedy)))
}

impl<'a> Workers<'a> {
    fn work(&self, batch: &Mutex<Batch>) -> Result<()> {
        while !self.abandon.load(Relaxed)
            && let Some(lease) = self.queue.take()
        {
            self.run_job(&lease, batch)?;
        }
        self.deliver(batch)
    }

    fn run_job(&self, lease: &Lease, batch: &Mutex<Batch>) -> Result<()> {
        let (job, mut values) = (&lease.job, Vec::new());
        let Block { point, first, end } = job.block;
        let mut series = match guarded(point, first, || {
            job.point.series(self.seeding, &self.record, &self.abandon)
        }) {
            Ok(series) => series,
            Err(panicked) => {
                self.note(panicked);
                return Ok(());
            }
        };
        series.solutions = job.solutions.clone();
        let scales = Arc::new(Scales::of(&series));
        for replicate in first..end {
            let run = || {
                assert!(self.options.doomed_run != Some([point, replicate]), "it was told to");
                Finished::timing(point, replicate, &scales, || series.run(replicate))
            };
            match guarded(point, replicate, run) {
                Ok(Ok(finished)) => {
                    let value = |aim: &Aim| {
                        aim.value_in(&finished.history, &scales.coverages, &self.species)
                    };
                    values.extend(self.aim.as_ref().map(value));
                    self.collect(finished, batch)?;
                }
                Ok(Err(Stopped)) => break,
                Err(panicked) => {
                    if self.note(panicked) {
                        continue;
                    } else {
                        break;
                    }
                }
            }
            self.runs_finished.fetch_add(1, Relaxed);
            self.share_finished
                .fetch_add((job.seconds / self.total_seconds * WHOLE) as u64, Relaxed);
        }
        if values.len() as u64 == job.block.runs() {
            lease.report(&values);
        }
        Ok(())
    }

    /// Returns whether other runs should still be started.
    fn note(&self, run: Panicked) -> bool {
        run.log();
        let mut panicked = lock(&self.panicked);
        panicked.push(run);
        self.abandon.fetch_or(panicked.len() >= MOST_PANICS, Relaxed);
        panicked.len() < MOST_PANICS
    }

    fn collect(&self, run: Finished, batch: &Mutex<Batch>) -> Result<()> {
        /// A run with few rows still takes memory.
        const ROWS_AT_LEAST: usize = 32;
        let rows = run.total_rows().max(ROWS_AT_LEAST);
        // A giant goes alone, so that a stop while it is encoded costs no other run.
        if rows > BATCH_ROWS {
            self.deliver(batch)?;
        }
        let mut held = lock(batch);
        held.runs.push(run);
        held.rows += rows;
        let is_full = held.rows >= BATCH_ROWS;
        drop(held);
        if is_full { self.deliver(batch) } else { Ok(()) }
    }

    fn deliver(&self, batch: &Mutex<Batch>) -> Result<()> {
        // Held from the start, so that a checkpoint waits for runs that are on their way.
        let drafts = self.drafts();
        let Batch { runs, .. } = std::mem::take(&mut *lock(batch));
        if runs.is_empty() {
            return Ok(());
        }
        let encoded = self.encoders.encode(&runs, self.options.stop)?;
        encoded.map_or(Ok(()), |encoded| drafts.append(encoded))
    }

    /// Lasts until the workers are gone, or should go. Returns how many runs it stored.
    fn coordinate(&self, folder: &mut Folder, failure: Receiver<Error>) -> Result<u64> {
        let (mut stored, mut synced, mut last_commit) = (0, 0, Instant::now());
        let (mut last_sync, mut has_saved) = (last_commit, false);
        loop {
            let wait = self.options.checkpoint.clamp(POLL / 50, POLL);
            match failure.recv_timeout(wait) {
                Ok(error) => return Err(error),
                Err(RecvTimeoutError::Timeout) if !self.options.stop.load(Relaxed) => {}
                // A worker that is slow to stop must not hold up the saving of finished runs.
                Err(RecvTimeoutError::Timeout)
                    if self.abandon.swap(true, Relaxed) && !has_saved =>
                {
                    (stored, has_saved) = (stored + self.checkpoint(folder)?.runs, true);
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(stored),
            }
            if self.abandon.load(Relaxed) {
                continue;
            }
            let (runs, share) =
                (self.runs_finished.load(Relaxed), self.share_finished.load(Relaxed));
            let forecast = self.queue.forecast();
            let share = share as f64 / WHOLE * self.total_seconds / forecast.seconds;
            (self.options.observer)(News::Advanced {
                runs,
                total: forecast.runs.round() as u64,
                share,
            });
            let bytes = self.drafts().bytes();
            let is_due =
                last_commit.elapsed() >= self.options.checkpoint || bytes >= Draft::FULL_BYTES;
            if is_due && runs > stored {
                (synced, last_commit) = (0, Instant::now());
                let committed = self.checkpoint(folder)?;
                stored += committed.runs;
                self.abandon.fetch_or(committed.overlapped, Relaxed);
            } else if bytes >= synced + SYNC_BYTES || last_sync.elapsed() >= SIGN_OF_LIFE {
                (synced, last_sync) = (bytes, Instant::now());
                self.drafts().sync()?;
            }
        }
    }

    fn checkpoint(&self, folder: &mut Folder) -> Result<Committed> {
        self.batches.iter().try_for_each(|batch| self.deliver(batch))?;
        let fresh = Drafts::new(folder.root(), self.encoders)?;
        let mut drafts = self.drafts.write().unwrap_or_else(PoisonError::into_inner);
        let full = std::mem::replace(&mut *drafts, fresh);
        drop(drafts);
        full.commit(folder)
    }

    fn drafts(&self) -> RwLockReadGuard<'_, Drafts<'a>> {
        self.drafts.read().unwrap_or_else(PoisonError::into_inner)
    }
}
