//! An NFS client remembers that a name was absent, for up to a minute (`acdirmax` in nfs(5)), and
//! does not see that another node has made it since. So nothing is judged absent on a lookup alone.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::Duration;

/// Longer than a client with default options remembers anything.
pub const LONGEST_MEMORY: Duration = Duration::from_secs(90);

/// Opening a folder makes the client ask whether it has changed, and if so forget its names.
pub fn revalidate(folder: &Path) {
    let _ = File::open(folder);
}

/// A client can call a handle stale while processes race for a name, although the file is whole. The next
/// lookup gets a new handle. This waits two seconds at most.
pub fn until_fresh<T>(mut read: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    for pause in (0..8).map(|power| Duration::from_millis(8 << power)) {
        match read() {
            Err(error) if error.kind() == ErrorKind::StaleNetworkFileHandle => {
                std::thread::sleep(pause);
            }
            outcome => return outcome,
        }
    }
    read()
}

/// Whether a folder exists on the server. No other node sees a name come or go because of this.
///
/// NFS 3 tells changes apart by their time, so `revalidate` misses one that came within the same tick
/// of the clock as the one before. A request to make the folder reaches the server all the same, and
/// its refusal clears the client's memory (`nfs_neg_need_reval` and `nfs_mkdir` in Linux's
/// fs/nfs/dir.c). It is made only for a name that the server lists, since others would take an empty
/// folder in the log for a lost entry.
pub fn folder_exists(path: &Path) -> bool {
    let Some(parent) = path.parent().filter(|parent| is_nfs(parent)) else { return path.is_dir() };
    revalidate(parent);
    // The request succeeds only if the user has deleted the folder since it was listed.
    if !path.is_dir() && is_listed(parent, path) && fs::create_dir(path).is_ok() {
        let _ = fs::remove_dir(path);
    }
    path.is_dir()
}

/// The client remembers listings too, but drops that of a folder which it has changed itself
/// (`nfs_wcc_update_inode` in Linux's fs/nfs/inode.c). Setting the folder's times is such a change.
fn is_listed(parent: &Path, path: &Path) -> bool {
    touch(parent);
    let is_it = |entry: fs::DirEntry| Some(&*entry.file_name()) == path.file_name();
    until_fresh(|| fs::read_dir(parent)).is_ok_and(|entries| entries.flatten().any(is_it))
}

/// Anyone who may write to a folder may set its times to the present, but only its owner to a given time.
#[cfg(target_os = "linux")]
fn touch(folder: &Path) {
    use rustix::fs::{AtFlags, CWD, Timespec, Timestamps, UTIME_NOW, utimensat};
    let now = Timespec { tv_sec: 0, tv_nsec: UTIME_NOW };
    let times = Timestamps { last_access: now, last_modification: now };
    let _ = utimensat(CWD, folder, &times, AtFlags::empty());
}

#[cfg(not(target_os = "linux"))]
fn touch(_: &Path) {}

#[cfg(target_os = "linux")]
fn is_nfs(path: &Path) -> bool {
    rustix::fs::statfs(path).is_ok_and(|system| system.f_type == rustix::fs::NFS_SUPER_MAGIC)
}

#[cfg(not(target_os = "linux"))]
fn is_nfs(_: &Path) -> bool {
    false
}

#[test]
fn only_a_stale_handle_is_tried_again_and_not_for_ever() {
    use ErrorKind::{NotFound, StaleNetworkFileHandle as Stale};
    let after = |failures: u32, kind: ErrorKind| {
        let mut tries = 0;
        let outcome = until_fresh(|| {
            tries += 1;
            if tries > failures { Ok(()) } else { Err(kind.into()) }
        });
        (outcome.map_err(|error| error.kind()), tries)
    };
    assert_eq!(after(2, Stale), (Ok(()), 3));
    assert_eq!(after(2, NotFound), (Err(NotFound), 1));
    assert_eq!(after(u32::MAX, Stale), (Err(Stale), 9));
}
