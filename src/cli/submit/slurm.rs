//! Calls Slurm's commands.

use std::process::{Command, Stdio};

use crate::error::{Error, Result};

/// Inside a job, these describe that job. sbatch would export them to the new one, where Slurm sets
/// only those that apply to it, and the others would pass for its grant.
const JOB_VARIABLES: [&str; 7] = [
    "SLURM_MEM_",
    "SLURM_CPU",
    "SLURM_TRES_",
    "SLURM_ARRAY_",
    "SLURM_NTASKS",
    "SLURM_NPROCS",
    "SLURM_JOB_CPUS",
];
/// These stand for `--array` and `--wait`.
pub const WAIT_VARIABLE: &str = "SBATCH_WAIT";
const ARRAY_VARIABLE: &str = "SBATCH_ARRAY_INX";
/// These stand for `--clusters`. If both are set, sbatch takes the first, which it reads later.
const CLUSTER_VARIABLES: [&str; 2] = ["SLURM_CLUSTERS", "SBATCH_CLUSTERS"];

pub struct Submitted {
    pub number: u64,
    /// The cluster that took the job, if sbatch names it.
    pub cluster: Option<String>,
    /// False if sbatch waited for the job, and it failed.
    pub is_well: bool,
}

/// The clusters that the environment asks for.
pub fn default_clusters() -> Option<String> {
    CLUSTER_VARIABLES
        .iter()
        .find_map(|name| std::env::var(name).ok().filter(|list| !list.is_empty()))
}

pub fn sbatch(options: &[String]) -> Result<Submitted> {
    let mut command = Command::new("sbatch");
    for (name, _) in std::env::vars_os() {
        let is_inherited =
            JOB_VARIABLES.iter().any(|start| name.to_string_lossy().starts_with(start));
        if is_inherited || name == WAIT_VARIABLE || name == ARRAY_VARIABLE {
            command.env_remove(name);
        }
    }
    let output = command.args(options).stdin(Stdio::null()).output().map_err(|cause| {
        Error::failure(
            "cannot start sbatch",
            "submit from a machine with Slurm; with another scheduler, use `jamtime run --shards`",
        )
        .because(cause)
    })?;
    let [answer, remarks] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    // With --parsable, the answer is the number, perhaps followed by `;cluster`.
    let job = answer.lines().rev().find_map(|line| {
        let mut parts = line.trim().split(';');
        let number = parts.next()?.parse().ok()?;
        Some((number, parts.next().filter(|name| !name.is_empty()).map(str::to_owned)))
    });
    let is_well = output.status.success();
    match job {
        Some((number, cluster)) if is_well || options.iter().any(|option| option == "--wait") => {
            remarks.lines().for_each(|line| tracing::warn!("{line}"));
            Ok(Submitted { number, cluster, is_well })
        }
        _ => Err(Error::failure(
            format!("sbatch gave no job ({}):\n{}", output.status, (answer + remarks).trim_end()),
            "mend what it names, and submit again",
        )),
    }
}

/// Refuses an array that none of `clusters` would take, since sbatch chooses among those that would.
/// `shards` increase. If `scontrol` cannot tell the limits, sbatch still enforces them.
pub fn check_array(shards: &[u32], count: u32, clusters: Option<&str>) -> Result<()> {
    let Some(clusters) = clusters else { return check_on(None, shards, count) };
    let mut outcome = Ok(());
    // scontrol takes one cluster at a time, and so cannot answer for `all`.
    for name in clusters.split(',').map(str::trim).filter(|name| !name.is_empty()) {
        if name.eq_ignore_ascii_case("all") {
            return Ok(());
        }
        outcome = check_on(Some(name), shards, count);
        if outcome.is_ok() {
            break;
        }
    }
    outcome
}

fn check_on(cluster: Option<&str>, shards: &[u32], count: u32) -> Result<()> {
    let mut command = Command::new("scontrol");
    command.args(cluster.iter().flat_map(|name| ["-M", name])).args(["show", "config"]);
    let output = command.env_remove(CLUSTER_VARIABLES[0]).stdin(Stdio::null()).output();
    let whose = cluster.map_or("this cluster's".into(), |name| format!("the cluster {name}'s"));
    let config = output.map(|output| String::from_utf8_lossy(&output.stdout).into_owned());
    let config = config.unwrap_or_default().replace(' ', "").to_lowercase();
    // `max_array_tasks` stands in the list of SchedulerParameters.
    let limit = |name: &str| {
        let value = config.split(&format!("{}=", name.to_lowercase())).nth(1)?;
        value.split(|c: char| !c.is_ascii_digit()).next()?.parse::<usize>().ok()
    };
    let (last, tasks) = (shards.last().map_or(0, |&last| last as usize), shards.len());
    let (size, most_tasks) = (limit("MaxArraySize"), limit("max_array_tasks"));
    let problem = match (size, most_tasks) {
        (Some(size), _) if last >= size => {
            format!("needs the index {last}, but {whose} MaxArraySize is {size}")
        }
        (_, Some(most)) if tasks > most => {
            format!("needs {tasks} tasks, but {whose} max_array_tasks is {most}")
        }
        _ => return Ok(()),
    };
    let remedy = match size.into_iter().chain(most_tasks).min().unwrap_or(0) {
        0 => {
            "it has no arrays; submit `jamtime run --shards N --shard I` as single jobs".to_owned()
        }
        most => format!("use at most --shards {most}, with more CPUs for each"),
    };
    Err(Error::bad_input(format!("--shards {count} {problem}"), remedy))
}
