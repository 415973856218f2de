//! Lets other processes see which ones are computing a folder's runs, and how far they are.
//!
//! Each keeps a small file in a stage of its own. Nothing depends on these files but what `status` and
//! `submit` say, so a failure to write or read one is passed over.

use std::fs::{self, File};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::stage::{STAGING, owner_is_dead};
use super::{Folder, Stage, disk, nfs};
use crate::platform;

const FILE: &str = "progress.json";
/// A thousand tasks then write a hundred small files a second, which a file server hardly notices.
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// This allows for several missed beats, and for clocks that differ by a minute.
const LONGEST_SILENCE: Duration = Duration::from_secs(120);

/// What one process last said of its work.
#[derive(Clone, Serialize, Deserialize)]
pub struct Activity {
    pub host: String,
    pub pid: u32,
    /// The digest of its resolved spec.
    pub spec: String,
    /// Its shard's index, and the number of shards.
    pub shard: Option<[u32; 2]>,
    /// The runs that it has finished, and their share of its estimated work.
    pub finished: u64,
    pub share: f64,
    pub seconds: f64,
}

impl Activity {
    pub fn starting(spec: String, shard: Option<[u32; 2]>) -> Self {
        let (host, pid) = (platform::host_name(), std::process::id());
        Self { host, pid, spec, shard, finished: 0, share: 0.0, seconds: 0.0 }
    }

    pub fn runs_per_second(&self) -> Option<f64> {
        (self.finished > 0).then(|| self.finished as f64 / self.seconds)
    }

    pub fn seconds_left(&self) -> Option<f64> {
        (self.share > 0.0).then(|| (self.seconds * (1.0 - self.share) / self.share).max(0.0))
    }
}

/// Beats from a thread of its own until it is dropped, even while a run or a commit takes long.
pub struct Heartbeat {
    activity: Arc<Mutex<Activity>>,
    /// The thread ends when the sender is dropped.
    thread: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Heartbeat {
    pub fn start(root: &Path, activity: Activity) -> Self {
        let (activity, started) = (Arc::new(Mutex::new(activity)), Instant::now());
        let ((alive, ended), shared) = (mpsc::channel(), activity.clone());
        let thread = Stage::new(root).ok().and_then(|stage| {
            let beat = move || {
                let latest = shared.lock().unwrap_or_else(PoisonError::into_inner).clone();
                let text = serde_json::json!(Activity {
                    seconds: started.elapsed().as_secs_f64(),
                    ..latest
                });
                let (draft, path) = (stage.path.join("draft"), stage.path.join(FILE));
                let _ = fs::write(&draft, text.to_string()).and_then(|()| fs::rename(&draft, path));
            };
            beat();
            // The first beats come quickly, so that a rate is known soon.
            let pause = move || started.elapsed().clamp(LONGEST_PAUSE / 40, LONGEST_PAUSE);
            let keep_beating = move || {
                while ended.recv_timeout(pause()) == Err(RecvTimeoutError::Timeout) {
                    beat();
                }
            };
            Some((alive, std::thread::Builder::new().spawn(keep_beating).ok()?))
        });
        Self { activity, thread }
    }

    pub fn advance(&self, finished: u64, share: f64) {
        let mut activity = self.activity.lock().unwrap_or_else(PoisonError::into_inner);
        (activity.finished, activity.share) = (finished, share);
    }
}

impl Drop for Heartbeat {
    fn drop(&mut self) {
        if let Some((alive, thread)) = self.thread.take() {
            drop(alive);
            let _ = thread.join();
        }
    }
}

impl Folder {
    /// The processes that are computing runs for this folder now.
    pub fn activities(&self) -> Vec<Activity> {
        let staging = self.root.join(STAGING);
        let read = |name: &String| {
            nfs::revalidate(&staging.join(name));
            let file = File::open(staging.join(name).join(FILE)).ok()?;
            let silence = file.metadata().ok()?.modified().ok()?.elapsed().unwrap_or_default();
            let is_alive = silence < LONGEST_SILENCE && !owner_is_dead(name);
            serde_json::from_reader(std::io::BufReader::new(file)).ok().filter(|_| is_alive)
        };
        disk::names_in(&staging).unwrap_or_default().iter().filter_map(read).collect()
    }
}

/// The shards of a spec that some of these processes are computing, in order.
pub fn running_shards(activities: &[Activity], spec: &str, count: u32) -> Vec<u32> {
    let shards = activities.iter().filter(|one| one.spec == spec).filter_map(|one| one.shard);
    let mut running =
        Vec::from_iter(shards.filter(|shard| shard[1] == count).map(|shard| shard[0]));
    running.sort_unstable();
    running.dedup();
    running
}
