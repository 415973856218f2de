//! Which shard this process is, from the flags or from a scheduler's array variable.

use crate::ensemble::Shard;
use crate::error::{Error, Result};

/// The variables of Slurm, PBS, Torque, SGE, LSF and Kubernetes, each with the number of its array's first task.
const ARRAY_VARIABLES: [(&str, u32); 6] = [
    ("SLURM_ARRAY_TASK_ID", 0),
    ("PBS_ARRAY_INDEX", 0),
    ("PBS_ARRAYID", 0),
    ("SGE_TASK_ID", 1),
    ("LSB_JOBINDEX", 1),
    ("JOB_COMPLETION_INDEX", 0),
];

/// The count never comes from the environment: resubmitting `--array=3,7` reports a count of 2.
pub fn shard(count: Option<u32>, index: Option<u32>) -> Result<Option<Shard>> {
    let Some(count) = count else {
        if let Some((name, ..)) = array_variable() {
            tracing::warn!(
                "warning: {name} is set, but --shards is not, so this task runs the whole spec\n  \
                 help: to share the work among the array's tasks, give their number with --shards"
            );
        }
        return Ok(None);
    };
    let (name, value, first) = match index {
        Some(index) => ("--shard", index.to_string(), 0),
        None => array_variable().ok_or_else(|| {
            Error::bad_input(
                format!("--shards {count} needs to know which shard this is, and no array variable is set"),
                format!("add --shard with a number from 0 to {}, or run this in a job array", count - 1),
            )
        })?,
    };
    let index = value.parse::<u32>().ok().and_then(|task| task.checked_sub(first));
    match index.filter(|&index| index < count) {
        Some(index) => Ok(Some(Shard { index, count })),
        None => Err(Error::bad_input(
            format!("{name} is `{value}`, which is none of the {count} shards"),
            format!("number the tasks from {first} to {}, or change --shards", first + count - 1),
        )),
    }
}

/// Outside an array, SGE sets its variable to `undefined` and LSF sets its own to 0.
fn array_variable() -> Option<(&'static str, String, u32)> {
    ARRAY_VARIABLES.into_iter().find_map(|(name, first)| {
        let value = std::env::var(name).ok()?.trim().to_owned();
        let is_outside = value.is_empty() || (first == 1 && (value == "undefined" || value == "0"));
        (!is_outside).then_some((name, value, first))
    })
}

/// Increasing numbers as Slurm's `--array` takes them: `0-3,7`.
pub fn array_ranges(numbers: &[u32]) -> String {
    let range = |run: &[u32]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}

pub fn shard_count() -> clap::builder::RangedI64ValueParser<u32> {
    clap::value_parser!(u32).range(1..=1_000_000)
}
