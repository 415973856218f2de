//! The memory that Linux's control groups allow this process, in either version.
//!
//! cgroups(7) describes /proc/self/cgroup, and proc(5) describes /proc/self/mountinfo.

use std::fs;
use std::path::{Component, Path, PathBuf};

/// These lines of mountinfo stand in for a table that shows no hierarchy, as within some sandboxes.
const USUAL_MOUNTS: &str = "0 0 0:0 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw\n\
                            0 0 0:0 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory";

#[derive(Clone, Copy, PartialEq)]
enum GroupVersion {
    One,
    Two,
}

/// A mounted hierarchy of groups that may limit memory.
struct GroupMount {
    version: GroupVersion,
    /// The group that is seen at `folder`. In a container it is often the container's own.
    root: PathBuf,
    folder: PathBuf,
}

/// The tightest limit on this process's groups and those above them, in bytes.
pub fn memory_limit() -> Option<f64> {
    let mounts = text_of("/proc/self/mountinfo".as_ref());
    let shows_any = mounts.lines().any(|line| GroupMount::parse(line).is_some());
    tightest(&text_of("/proc/self/cgroup".as_ref()), if shows_any { &mounts } else { USUAL_MOUNTS })
}

fn tightest(groups: &str, mounts: &str) -> Option<f64> {
    let mounts = Vec::from_iter(mounts.lines().filter_map(GroupMount::parse));
    let limit_of = |line: &str| {
        let (version, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => (GroupVersion::Two, group),
            [_, controllers, group] if has_memory(controllers) => (GroupVersion::One, group),
            _ => return None,
        };
        let fitting = mounts.iter().filter(|mount| mount.version == version);
        fitting.filter_map(|mount| mount.limit(group.as_ref())).reduce(f64::min)
    };
    groups.lines().filter_map(limit_of).reduce(f64::min)
}

impl GroupMount {
    fn parse(line: &str) -> Option<Self> {
        let (place, system) = line.split_once(" - ")?;
        let version = match system.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => GroupVersion::Two,
            ["cgroup", _, options] if has_memory(options) => GroupVersion::One,
            _ => return None,
        };
        let mut paths = place.split(' ').skip(3).map(unescaped);
        Some(Self { version, root: paths.next()?, folder: paths.next()? })
    }

    fn limit(&self, group: &Path) -> Option<f64> {
        let is_up = |part: Component| part == Component::ParentDir;
        let below = match group.strip_prefix(&self.root) {
            Ok(below) if !below.components().any(is_up) => below,
            // A mount from outside the process's namespace shows a group above it, by an unknown way.
            Err(_) if self.root.components().skip(1).all(is_up) => Path::new(""),
            _ => return None,
        };
        below.ancestors().filter_map(|group| self.own_limit(group)).reduce(f64::min)
    }

    fn own_limit(&self, group: &Path) -> Option<f64> {
        let text = |file: &str| text_of(&self.folder.join(group).join(file));
        let limits = match self.version {
            // Above `memory.high` a process is not killed, but slowed almost to a halt.
            GroupVersion::Two => [text("memory.max"), text("memory.high")],
            GroupVersion::One => {
                // This figure includes the groups above the mount's root, which cannot be read.
                let (statistics, name) = (text("memory.stat"), "hierarchical_memory_limit ");
                let inherited = statistics.lines().find_map(|line| line.strip_prefix(name));
                [text("memory.limit_in_bytes"), inherited.unwrap_or_default().to_owned()]
            }
        };
        limits.iter().filter_map(|limit| limit.trim().parse().ok()).reduce(f64::min)
    }
}

/// Several controllers may share one hierarchy, as in `cpu,memory`.
fn has_memory(list: &str) -> bool {
    list.split(',').any(|name| name == "memory")
}

/// The kernel writes these four characters of a path in octal.
fn unescaped(path: &str) -> PathBuf {
    let escapes = [(r"\040", " "), (r"\011", "\t"), (r"\012", "\n"), (r"\134", r"\")];
    escapes.iter().fold(path.to_owned(), |path, (code, plain)| path.replace(code, plain)).into()
}

/// An absent file counts as empty. Some other mount's name need not be UTF-8.
fn text_of(path: &Path) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    /// The limit where a hierarchy with these files is mounted from `root`.
    fn limit(groups: &str, root: &str, system: &str, files: &[(&str, &str)]) -> Option<f64> {
        let scratch = tempfile::tempdir().unwrap();
        for (file, content) in files {
            let path = scratch.path().join("my groups").join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("{content}\n")).unwrap();
        }
        let folder = scratch.path().display();
        tightest(
            groups,
            &format!(r"40 36 0:36 {root} {folder}/my\040groups rw shared:9 - {system}"),
        )
    }

    #[test]
    fn the_tightest_limit_of_any_enclosing_group_counts() {
        let files = [
            ("job/step/memory.max", "max"),
            ("job/memory.max", "9000"),
            ("job/step/memory.high", "7000"),
            ("job/memory.high", "5000"),
        ];
        let found = [1, 2, 3, 4]
            .map(|count| limit("0::/job/step\n", "/", "cgroup2 cgroup2 rw", &files[..count]));
        assert_eq!(found, [None, Some(9000.0), Some(7000.0), Some(5000.0)]);
    }

    #[test]
    fn a_shared_hierarchy_is_found_from_any_root() {
        let (groups, system) =
            ("5:pids:/x\n4:cpu,memory:/box/job\n0::/", "cgroup none rw,cpu,memory");
        let files = [
            ("memory.limit_in_bytes", "9000"),
            ("job/memory.limit_in_bytes", "8000"),
            ("box/job/memory.limit_in_bytes", "7000"),
        ];
        let found = ["/", "/box", "/box/job", "/other", "/../.."]
            .map(|root| limit(groups, root, system, &files));
        assert_eq!(found, [Some(7000.0), Some(8000.0), Some(9000.0), None, Some(9000.0)]);
        assert_eq!(limit(groups, "/", "cgroup none rw,cpu", &files), None);
        let inherited = [files[0], ("memory.stat", "rss 1\nhierarchical_memory_limit 600")];
        assert_eq!(limit(groups, "/box/job", system, &inherited), Some(600.0));
    }
}
