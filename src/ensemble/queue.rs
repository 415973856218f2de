//! Hands runs to threads a few at a time, and no more at once than fit in memory.

use std::collections::{HashMap, VecDeque};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::rounds::Rounds;
use crate::engine::Solutions;
use crate::estimate::Estimate;
use crate::point::Point;
use crate::store::Block;

/// Some replicates of one point.
#[derive(Clone)]
pub struct Job {
    pub point: Point,
    pub block: Block,
    /// One run is estimated to take so many seconds, and so many bytes of memory.
    pub seconds: f64,
    pub memory: f64,
    pub solutions: Solutions,
}

impl Job {
    pub fn new(point: Point, block: Block, estimate: &Estimate) -> Self {
        let (seconds, memory) = (estimate.seconds, estimate.memory_bytes);
        Self { point, block, seconds, memory, solutions: Solutions::default() }
    }
}

pub struct Queue<'a> {
    state: Mutex<Backlog>,
    /// A lease has ended, which frees memory and may have added a job.
    lease_ended: Condvar,
    threads: usize,
    /// With a precision, a finished round may add the next one's jobs.
    rounds: Option<&'a Mutex<Rounds>>,
    /// The estimated seconds of one run, at each point.
    seconds_per_run: HashMap<u32, f64>,
}

#[derive(Default)]
struct Backlog {
    jobs: VecDeque<Job>,
    seconds_left: f64,
    free_memory: f64,
    leases: usize,
    /// All runs that were ever queued.
    queued: Work,
}

/// Some runs, and their estimated time.
#[derive(Clone, Copy, Default)]
pub struct Work {
    pub runs: f64,
    pub seconds: f64,
}

impl Backlog {
    fn push(&mut self, job: Job) {
        let runs = job.block.runs() as f64;
        self.queued.runs += runs;
        self.queued.seconds += runs * job.seconds;
        self.seconds_left += runs * job.seconds;
        self.jobs.push_back(job);
    }
}

/// A job whose memory is set aside until this is dropped.
pub struct Lease<'a> {
    queue: &'a Queue<'a>,
    pub job: Job,
}

impl<'a> Queue<'a> {
    pub fn new(
        jobs: Vec<Job>,
        threads: usize,
        memory: f64,
        rounds: Option<&'a Mutex<Rounds>>,
    ) -> Self {
        let adaptive = jobs.iter().filter(|_| rounds.is_some());
        let seconds_per_run = adaptive.map(|job| (job.block.point, job.seconds)).collect();
        let mut state = Backlog { free_memory: memory, ..Backlog::default() };
        jobs.into_iter().for_each(|job| state.push(job));
        Self {
            state: Mutex::new(state),
            lease_ended: Condvar::new(),
            threads,
            rounds,
            seconds_per_run,
        }
    }

    /// All that has been queued, and the rounds that are likely to follow.
    pub fn forecast(&self) -> Work {
        let rounds = self.rounds.map(lock);
        let mut work = lock(&self.state).queued;
        for (point, runs) in rounds.iter().flat_map(|rounds| rounds.still_to_come()) {
            work.runs += runs;
            work.seconds += runs * self.seconds_per_run.get(&point).unwrap_or(&0.0);
        }
        work
    }

    /// Portions shrink towards the end, so that the threads finish together.
    pub fn take(&self) -> Option<Lease<'_>> {
        /// This is long beside taking the lock, and short beside what a person notices.
        const LONGEST_PORTION_SECONDS: f64 = 0.02;
        /// Preparing a portion takes about a tenth of this.
        const SHORTEST_PORTION_SECONDS: f64 = 0.001;
        let must_wait = |state: &mut Backlog| {
            let next = state.jobs.front();
            state.leases > 0
                && next.map_or(self.rounds.is_some(), |job| job.memory > state.free_memory)
        };
        let state = self.lease_ended.wait_while(lock(&self.state), must_wait);
        let state = &mut *state.unwrap_or_else(PoisonError::into_inner);
        let portion = (state.seconds_left / (4 * self.threads) as f64)
            .clamp(SHORTEST_PORTION_SECONDS, LONGEST_PORTION_SECONDS);
        let rest = state.jobs.front_mut()?;
        let runs = ((portion / rest.seconds) as u64).clamp(1, rest.block.runs());
        let mut job = rest.clone();
        job.block.end = job.block.first + runs as u32;
        rest.block.first = job.block.end;
        if rest.block.runs() == 0 {
            state.jobs.pop_front();
        }
        state.seconds_left -= job.seconds * runs as f64;
        state.free_memory -= job.memory;
        state.leases += 1;
        Some(Lease { queue: self, job })
    }
}

impl Lease<'_> {
    /// Tells the rounds of the job's runs, which have these values. The next round goes to the back, so
    /// that every point has a forecast early.
    pub fn report(&self, values: &[f64]) {
        let Some(mut rounds) = self.queue.rounds.map(lock) else { return };
        if let Some(block) = rounds.report(self.job.block.point, self.job.block.first, values) {
            lock(&self.queue.state).push(Job { block, ..self.job.clone() });
        }
    }
}

pub fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        let mut state = lock(&self.queue.state);
        state.free_memory += self.job.memory;
        state.leases -= 1;
        self.queue.lease_ended.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

    use super::*;
    use crate::testing::paper_case_with;

    #[test]
    fn large_runs_are_not_started_side_by_side_beyond_what_fits() {
        let point = paper_case_with("{}").points[0].clone();
        let block = Block { point: 0, first: 0, end: 200 };
        let job = Job { point, block, seconds: 1.0, memory: 4e9, solutions: Solutions::default() };
        let queue = Queue::new(vec![job], 6, 9e9, None);
        let [running, most, total] = [0; 3].map(AtomicU64::new);
        let work = || {
            while let Some(lease) = queue.take() {
                most.fetch_max(running.fetch_add(1, SeqCst) + 1, SeqCst);
                std::thread::sleep(std::time::Duration::from_micros(200));
                total.fetch_add(lease.job.block.runs(), SeqCst);
                running.fetch_sub(1, SeqCst);
            }
        };
        std::thread::scope(|scope| (0..6).for_each(|_| drop(scope.spawn(work))));
        assert_eq!(total.into_inner(), 200);
        assert!(most.into_inner() <= 2);
    }
}
