//! Lets a test make the n-th change under one folder fail.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    /// One step fails, as a rename may; the process goes on to tidy up.
    Once,
    /// Nothing more reaches the disk, as after `kill -9`.
    Crash,
    /// One change of a name takes effect and then reports an error, as on a network.
    LostReply,
}

struct FaultPlan {
    folder: PathBuf,
    steps_left: i64,
    fault: Failure,
}

static PLANS: Mutex<Vec<FaultPlan>> = Mutex::new(Vec::new());

pub fn step(path: &Path) -> io::Result<()> {
    let mut plans = PLANS.lock().unwrap();
    let Some(plan) = plans.iter_mut().find(|plan| path.starts_with(&plan.folder)) else {
        return Ok(());
    };
    plan.steps_left -= 1;
    if (plan.fault, plan.steps_left) == (Failure::Once, -1)
        || (plan.fault == Failure::Crash && plan.steps_left < 0)
    {
        return Err(io::ErrorKind::StorageFull.into());
    }
    Ok(())
}

/// Follows a change that took effect.
pub fn reply(path: &Path) -> io::Result<()> {
    let plans = PLANS.lock().unwrap();
    let plan = plans.iter().find(|plan| path.starts_with(&plan.folder));
    if plan.is_some_and(|plan| (plan.fault, plan.steps_left) == (Failure::LostReply, -1)) {
        return Err(io::ErrorKind::TimedOut.into());
    }
    Ok(())
}

/// Runs `work` with a fault after `steps` good steps. Says whether it got that far.
pub fn inject(folder: &Path, steps: i64, fault: Failure, work: impl FnOnce()) -> bool {
    PLANS.lock().unwrap().push(FaultPlan { folder: folder.to_owned(), steps_left: steps, fault });
    work();
    let mut plans = PLANS.lock().unwrap();
    let index = plans.iter().position(|plan| plan.folder == folder).unwrap();
    plans.remove(index).steps_left < 0
}
