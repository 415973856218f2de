//! Tells where a path leads, however it is spelt, and even if it does not exist yet.

use std::path::{Component, Path, PathBuf};

/// The place that would be made for a path: without links, `.` or `..`.
pub fn destination(path: &Path) -> PathBuf {
    let mut place = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or_else(|_| path.to_owned()).components() {
        match part {
            Component::ParentDir => drop(place.pop()),
            Component::Normal(name) => {
                place.push(name);
                place = place.canonicalize().unwrap_or(place);
            }
            root => place.push(root),
        }
    }
    place
}

/// Whether a path is a folder or lies in it. Folders are compared by what they are and not by their
/// names, which sees through a second mount, and through letter case where that does not count.
pub fn lies_in(path: &Path, folder: &Path) -> bool {
    destination(path)
        .ancestors()
        .any(|place| same_file::is_same_file(place, folder).unwrap_or(false))
}
