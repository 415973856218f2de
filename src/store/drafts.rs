//! The drafts of one process, to which its workers append.
//!
//! A file takes one writer at a time, so a worker that finds every draft busy starts another. It may do
//! so only as the output grows, which keeps the parts few.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Instant, SystemTime};

use super::draft::Encoded;
use super::{Committed, Draft, Folder, PartEncoders};
use crate::error::{Error, Result};

pub struct Drafts<'a> {
    root: PathBuf,
    encoders: &'a PartEncoders,
    /// As many as there are workers.
    places: Vec<Mutex<Option<Draft>>>,
    bytes: AtomicU64,
    /// Each time that so much has been written, one more place may be used.
    bytes_per_place: u64,
}

impl<'a> Drafts<'a> {
    /// The first is made at once, so that a folder that cannot be written costs no run.
    pub fn new(root: &Path, encoders: &'a PartEncoders, workers: usize) -> Result<Self> {
        let mut places = Vec::from_iter((0..workers).map(|_| Mutex::new(None)));
        places[0] = Mutex::new(Some(Draft::new(root, encoders)?));
        let bytes_per_place = 32 << 20;
        Ok(Self { root: root.to_owned(), encoders, places, bytes: 0.into(), bytes_per_place })
    }

    pub fn bytes(&self) -> u64 {
        self.bytes.load(Relaxed)
    }

    /// The number of the `worker` says where it waits if all are busy.
    pub fn append(&self, encoded: Encoded, worker: usize) -> Result<()> {
        let allowed = 1 + (self.bytes() / self.bytes_per_place) as usize;
        let places = &self.places[..allowed.min(self.places.len())];
        let free = places.iter().find_map(|place| place.try_lock().ok());
        let mut place = free.unwrap_or_else(|| lock(&places[worker % places.len()]));
        let started = Instant::now();
        let draft = match &mut *place {
            Some(draft) => draft,
            empty => empty.insert(Draft::new(&self.root, self.encoders)?),
        };
        let before = draft.bytes();
        draft.append(encoded)?;
        self.bytes.fetch_add(draft.bytes() - before, Relaxed);
        log::debug!("held a draft: seconds={} allowed={allowed}", started.elapsed().as_secs_f64());
        Ok(())
    }

    /// Starts on the wait for the disk, so that little of it is left for the commit. It also shows
    /// other processes that the drafts are not abandoned. Workers may append meanwhile.
    pub fn sync(&self) -> Result<()> {
        let paths = |place| lock(place).as_ref().map_or(Vec::new(), Draft::paths);
        self.places.iter().flat_map(paths).try_for_each(|path| {
            let synced = std::fs::File::options().write(true).open(&path).and_then(|file| {
                file.set_modified(SystemTime::now()).and_then(|()| file.sync_data())
            });
            synced.map_err(|cause| Error::cannot_write(&path, cause))
        })
    }

    /// Each draft is a commit of its own.
    pub fn commit(self, folder: &mut Folder) -> Result<Committed> {
        let mut all = Committed::default();
        for draft in self.places.iter().filter_map(|place| lock(place).take()) {
            let Committed { runs, overlapped } = folder.commit(draft, self.encoders)?;
            all = Committed { runs: all.runs + runs, overlapped: all.overlapped || overlapped };
        }
        Ok(all)
    }
}

fn lock(place: &Mutex<Option<Draft>>) -> MutexGuard<'_, Option<Draft>> {
    place.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::AtomicBool;

    use super::*;
    use crate::tables::{Finished, Scales, Table};
    use crate::testing::paper_case_with;

    /// The number of parts, if the first draft is busy when the second of three runs comes.
    fn parts_with(bytes_per_place: u64) -> usize {
        let (scratch, stop) = (tempfile::tempdir().unwrap(), AtomicBool::new(false));
        let spec = paper_case_with(r#"{"replicates": 3, "model": {"lattice_size": 5}}"#);
        let mut folder = Folder::open_or_new(scratch.path()).unwrap();
        folder.register(&spec, None).unwrap();
        let encoders = PartEncoders::new(folder.layout()).unwrap();
        let drafts =
            Drafts { bytes_per_place, ..Drafts::new(folder.root(), &encoders, 2).unwrap() };
        let series = spec.points[0].series(spec.seed, &spec.record, &stop);
        let scales = Arc::new(Scales::of(&series));
        let [first, second, third] = [0, 1, 2].map(|replicate| {
            let (history, scales) = (series.run(replicate).unwrap(), scales.clone());
            let run = Finished { point: 0, replicate, seconds: 0.0, history, scales };
            encoders.encode(&[run], &stop).unwrap().unwrap()
        });
        drafts.append(first, 0).unwrap();
        std::thread::scope(|scope| {
            let busy = lock(&drafts.places[0]);
            let other = scope.spawn(|| drafts.append(second, 1).unwrap());
            if drafts.bytes() >= bytes_per_place {
                other.join().unwrap();
            }
            drop(busy);
        });
        drafts.append(third, 1).unwrap();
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
