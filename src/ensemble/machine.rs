//! The CPUs and the memory that this process was given.

use std::fs::read_to_string;
use std::path::Path;

use crate::platform::available_memory;

/// So many bytes are taken to be free without asking the system, which takes longer than a small run.
pub const SURELY_FREE: f64 = 1e8;

pub const OPEN_MP: &str = "OMP_NUM_THREADS";

/// The CPUs that the process may run on, or fewer if a scheduler granted fewer without enforcing it.
pub fn cpus() -> usize {
    grant().map_or_else(usable_cpus, |(_, granted)| granted)
}

/// The variable that grants fewer CPUs than the process may run on, and how many.
pub fn grant() -> Option<(&'static str, usize)> {
    // HTCondor grants through OpenMP's variable. It is last, since profiles often set it to 1.
    const GRANTS: [&str; 7] = [
        "SLURM_CPUS_PER_TASK",
        "SLURM_CPUS_ON_NODE",
        "NCPUS",
        "PBS_NUM_PPN",
        "NSLOTS",
        "LSB_DJOB_NUMPROC",
        OPEN_MP,
    ];
    let first = GRANTS.into_iter().find_map(|name| Some((name, variable(name)? as usize)));
    first.filter(|&(_, granted)| granted < usable_cpus())
}

fn usable_cpus() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The bytes that runs may use together; infinite where no limit can be found.
pub fn memory() -> f64 {
    const MIB: f64 = (1 << 20) as f64;
    let slurm = variable("SLURM_MEM_PER_NODE").or_else(|| {
        Some(variable("SLURM_MEM_PER_CPU")? * variable("SLURM_CPUS_ON_NODE").unwrap_or(1.0))
    });
    let limits = [
        available_memory(),
        read_to_string("/proc/self/cgroup")
            .ok()
            .and_then(|groups| control_group_limit(&groups, "/sys/fs/cgroup".as_ref())),
        slurm.map(|mebibytes| mebibytes * MIB),
    ];
    // The rest is for the program itself, and for errors in the estimates.
    0.8 * limits.into_iter().flatten().fold(f64::INFINITY, f64::min)
}

/// Reads a positive number from the environment. OpenMP allows a list, and then the first counts.
fn variable(name: &str) -> Option<f64> {
    std::env::var(name).ok()?.split(',').next()?.trim().parse().ok().filter(|&value| value >= 1.0)
}

/// The tightest limit on a process's control groups and those above them, in either version.
/// Above `memory.high` a process is not killed, but slowed almost to a halt.
fn control_group_limit(groups: &str, mount: &Path) -> Option<f64> {
    let limit_of = |line: &str| {
        let (controller, files, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("", &["memory.max", "memory.high"][..], group),
            [_, "memory", group] => ("memory", &["memory.limit_in_bytes"][..], group),
            _ => return None,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        let paths = groups.flat_map(|group| {
            files.iter().map(move |file| mount.join(controller).join(group).join(file))
        });
        paths.filter_map(|path| read_to_string(path).ok()?.trim().parse().ok()).reduce(f64::min)
    };
    groups.lines().filter_map(limit_of).reduce(f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_of_any_enclosing_group_counts() {
        let mount = tempfile::tempdir().unwrap();
        std::fs::create_dir_all(mount.path().join("job/step")).unwrap();
        for (file, content, limit) in [
            ("job/step/memory.max", "max", None),
            ("job/memory.max", "9000", Some(9000.0)),
            ("job/step/memory.high", "7000", Some(7000.0)),
            ("job/memory.high", "5000", Some(5000.0)),
        ] {
            std::fs::write(mount.path().join(file), format!("{content}\n")).unwrap();
            assert_eq!(control_group_limit("0::/job/step\n", mount.path()), limit);
        }
    }
}
