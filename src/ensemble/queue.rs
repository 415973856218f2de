//! Hands runs to threads a few at a time, and no more at once than fit in memory.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, PoisonError};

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

pub struct Queue {
    state: Mutex<Backlog>,
    memory_freed: Condvar,
    threads: usize,
}

struct Backlog {
    jobs: VecDeque<Job>,
    seconds_left: f64,
    free_memory: f64,
    leases: usize,
}

/// A job whose memory is set aside until this is dropped.
pub struct Lease<'a> {
    queue: &'a Queue,
    pub job: Job,
}

pub fn total_seconds(jobs: &[Job]) -> f64 {
    jobs.iter().map(|job| job.seconds * job.block.runs() as f64).sum()
}

impl Queue {
    pub fn new(jobs: Vec<Job>, threads: usize, memory: f64) -> Self {
        let seconds_left = total_seconds(&jobs);
        let state = Backlog { jobs: jobs.into(), seconds_left, free_memory: memory, leases: 0 };
        Self { state: Mutex::new(state), memory_freed: Condvar::new(), threads }
    }

    /// Portions shrink towards the end, so that the threads finish together.
    pub fn take(&self) -> Option<Lease<'_>> {
        /// This is long beside taking the lock, and short beside what a person notices.
        const LONGEST_PORTION_SECONDS: f64 = 0.02;
        let must_wait = |state: &mut Backlog| {
            state.leases > 0 && state.jobs.front().is_some_and(|job| job.memory > state.free_memory)
        };
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let state = self.memory_freed.wait_while(state, must_wait);
        let state = &mut *state.unwrap_or_else(PoisonError::into_inner);
        let portion = (state.seconds_left / (4 * self.threads) as f64).min(LONGEST_PORTION_SECONDS);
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

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        let mut state = self.queue.state.lock().unwrap_or_else(PoisonError::into_inner);
        state.free_memory += self.job.memory;
        state.leases -= 1;
        self.queue.memory_freed.notify_all();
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
        let queue = Queue::new(vec![job], 6, 9e9);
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
