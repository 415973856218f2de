//! The CPUs and the memory that this process was given.

use std::fs::read_to_string;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

/// The CPUs that the process may run on, or fewer if a scheduler granted fewer without enforcing it.
pub fn cpus() -> usize {
    const GRANTS: [&str; 6] = [
        "SLURM_CPUS_PER_TASK",
        "SLURM_CPUS_ON_NODE",
        "NCPUS",
        "PBS_NUM_PPN",
        "NSLOTS",
        "LSB_DJOB_NUMPROC",
    ];
    let usable = std::thread::available_parallelism().map_or(1, usize::from);
    GRANTS.into_iter().find_map(variable).map_or(usable, |granted| usable.min(granted as usize))
}

/// The bytes that runs may use together; infinite where no limit can be found.
pub fn memory() -> f64 {
    const MIB: f64 = (1 << 20) as f64;
    let slurm = variable("SLURM_MEM_PER_NODE").or_else(|| {
        Some(variable("SLURM_MEM_PER_CPU")? * variable("SLURM_CPUS_ON_NODE").unwrap_or(1.0))
    });
    let limits = [
        available_memory(),
        control_group_limit(),
        slurm.map(|mebibytes| mebibytes * MIB),
        getrlimit(Resource::As).current.map(|bytes| bytes as f64),
    ];
    // The rest is for the program itself, and for errors in the estimates.
    0.8 * limits.into_iter().flatten().fold(f64::INFINITY, f64::min)
}

fn variable(name: &str) -> Option<f64> {
    std::env::var(name).ok()?.trim().parse().ok().filter(|&value| value >= 1.0)
}

fn available_memory() -> Option<f64> {
    let table = read_to_string("/proc/meminfo").ok()?;
    let row = table.lines().find_map(|row| row.strip_prefix("MemAvailable:"))?;
    Some(row.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0)
}

/// The tightest limit on this process's control group and those above it, in either version.
fn control_group_limit() -> Option<f64> {
    let groups = read_to_string("/proc/self/cgroup").ok()?;
    let limit_of = |line: &str| {
        let (mount, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => return None,
        };
        let limit = |group: &Path| {
            read_to_string(Path::new(mount).join(group).join(file)).ok()?.trim().parse().ok()
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(limit).reduce(f64::min)
    };
    groups.lines().filter_map(limit_of).reduce(f64::min)
}
