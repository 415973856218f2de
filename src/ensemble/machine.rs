//! The CPUs and the memory that this process was given.

use super::control_group;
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
    let limits =
        [available_memory(), control_group::memory_limit(), slurm.map(|mebibytes| mebibytes * MIB)];
    // The rest is for the program itself, and for errors in the estimates.
    0.8 * limits.into_iter().flatten().fold(f64::INFINITY, f64::min)
}

/// Reads a positive number from the environment. OpenMP allows a list, and then the first counts.
fn variable(name: &str) -> Option<f64> {
    std::env::var(name).ok()?.split(',').next()?.trim().parse().ok().filter(|&value| value >= 1.0)
}
