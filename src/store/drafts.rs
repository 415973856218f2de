//! The drafts of one process, to which its workers append.
//!
//! A file takes one writer at a time, so a worker that finds every draft busy starts another. It may do
//! so only as the output grows, which keeps the parts few.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Instant, SystemTime};

use super::draft::Encoded;
use super::{Committed, Draft, Folder, PartEncoders, disk};
use crate::error::{Error, Result};

/// Each holds its files open, and they are synced and committed in turn.
const MOST_DRAFTS: u64 = 8;

pub struct Drafts<'a> {
    root: PathBuf,
    encoders: &'a PartEncoders,
    /// Each time that so much has been written, one more draft is allowed.
    bytes_per_draft: u64,
    pool: Mutex<Pool>,
    returned: Condvar,
}

#[derive(Default)]
struct Pool {
    free: Vec<Draft>,
    /// The size of all drafts together, free or not.
    bytes: u64,
    /// The files of each draft, free or not.
    paths: Vec<Vec<PathBuf>>,
}

/// It gives its draft back even on a panic, so that nobody waits for ever.
struct Loan<'a> {
    drafts: &'a Drafts<'a>,
    draft: Option<Draft>,
    bytes_before: u64,
}

impl<'a> Drafts<'a> {
    /// The first is made at once, so that a folder that cannot be written costs no run.
    pub fn new(root: &Path, encoders: &'a PartEncoders) -> Result<Self> {
        let (root, pool, returned) = (root.to_owned(), Mutex::default(), Condvar::new());
        let drafts = Self { root, encoders, bytes_per_draft: 32 << 20, pool, returned };
        drafts.borrow()?;
        Ok(drafts)
    }

    pub fn bytes(&self) -> u64 {
        self.pool().bytes
    }

    pub fn append(&self, encoded: Encoded) -> Result<()> {
        let mut loan = self.borrow()?;
        let (started, allowed) = (Instant::now(), self.allowed(&self.pool()));
        loan.draft.as_mut().map_or(Ok(()), |draft| draft.append(encoded))?;
        tracing::debug!(
            "held a draft: seconds={} allowed={allowed}",
            started.elapsed().as_secs_f64()
        );
        Ok(())
    }

    /// Starts on the wait for the disk, so that little of it is left for the commit. It also shows
    /// other processes that the drafts are not abandoned. Workers may append meanwhile.
    pub fn sync(&self) -> Result<()> {
        let paths = self.pool().paths.clone();
        paths.iter().flatten().try_for_each(|path| {
            let synced = File::options().write(true).open(path).and_then(|file| {
                file.set_modified(SystemTime::now()).and_then(|()| disk::sync_file(&file))
            });
            synced.map_err(|cause| Error::cannot_write(path, cause))
        })
    }

    /// Each draft is a commit of its own.
    pub fn commit(self, folder: &mut Folder) -> Result<Committed> {
        let (drafts, mut all) = (std::mem::take(&mut self.pool().free), Committed::default());
        for draft in drafts {
            let Committed { runs, overlapped } = folder.commit(draft, self.encoders)?;
            all = Committed { runs: all.runs + runs, overlapped: all.overlapped || overlapped };
        }
        Ok(all)
    }

    fn allowed(&self, pool: &Pool) -> u64 {
        (1 + pool.bytes / self.bytes_per_draft).min(MOST_DRAFTS)
    }

    fn borrow(&self) -> Result<Loan<'_>> {
        let must_wait =
            |pool: &mut Pool| pool.free.is_empty() && pool.paths.len() as u64 >= self.allowed(pool);
        let pool = self.returned.wait_while(self.pool(), must_wait);
        let mut pool = pool.unwrap_or_else(PoisonError::into_inner);
        let draft = match pool.free.pop() {
            Some(draft) => draft,
            None => {
                let draft = Draft::new(&self.root, self.encoders)?;
                pool.paths.push(draft.paths());
                draft
            }
        };
        Ok(Loan { drafts: self, bytes_before: draft.bytes(), draft: Some(draft) })
    }

    fn pool(&self) -> MutexGuard<'_, Pool> {
        self.pool.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        let mut pool = self.drafts.pool();
        pool.bytes += self.draft.as_ref().map_or(0, Draft::bytes) - self.bytes_before;
        pool.free.extend(self.draft.take());
        self.drafts.returned.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::AtomicBool;

    use super::*;
    use crate::tables::{Finished, Scales, Table};
    use crate::testing::paper_case_with;

    /// The number of parts, if the first draft is busy when the second of three runs comes.
    fn parts_with(bytes_per_draft: u64) -> usize {
        let (scratch, stop) = (tempfile::tempdir().unwrap(), AtomicBool::new(false));
        let spec = paper_case_with(r#"{"replicates": 3, "model": {"lattice_size": 5}}"#);
        let mut folder = Folder::open_or_new(scratch.path()).unwrap();
        folder.register(&spec, None).unwrap();
        let encoders = PartEncoders::new(folder.layout()).unwrap();
        let drafts = Drafts { bytes_per_draft, ..Drafts::new(folder.root(), &encoders).unwrap() };
        let series = spec.points[0].series(spec.seeding, &spec.record, &stop);
        let scales = Arc::new(Scales::of(&series));
        let [first, second, third] = [0, 1, 2].map(|replicate| {
            let (history, scales) = (series.run(replicate).unwrap(), scales.clone());
            let run = Finished { point: 0, replicate, seconds: 0.0, history, scales };
            encoders.encode(&[run], &stop).unwrap().unwrap()
        });
        drafts.append(first).unwrap();
        std::thread::scope(|scope| {
            let busy = drafts.borrow().unwrap();
            let other = scope.spawn(|| drafts.append(second).unwrap());
            if drafts.bytes() >= bytes_per_draft {
                other.join().unwrap();
            }
            drop(busy);
        });
        drafts.append(third).unwrap();
        drafts.sync().unwrap();
        assert_eq!(drafts.commit(&mut folder).unwrap().runs, 3);
        assert!(folder.missing().is_empty() && folder.find_damage(None).unwrap().is_empty());
        folder.parts(Table::Runs).len()
    }

    #[test]
    fn a_worker_starts_another_draft_only_once_much_is_written() {
        assert_eq!([u64::MAX, 1].map(parts_with), [1, 2]);
    }
}
