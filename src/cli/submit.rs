//! `jamtime submit`

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use super::console::{print, quoted};
use super::scheduler::{array_ranges, shard_count};
use super::{SpecArguments, damage, run};
use crate::analysis::update_summaries;
use crate::ensemble::unfinished_shards;
use crate::error::{Error, Result};
use crate::math::counted;
use crate::spec::Spec;
use crate::store::Folder;

/// Holds the batch scripts, and the jobs' logs.
const JOB_FOLDER: &str = "slurm";

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    spec: SpecArguments,
    /// Split the work into N array tasks
    #[arg(long, value_name = "N", value_parser = shard_count())]
    shards: u32,
    /// The output folder [default: results/<the spec's name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Have each task save its finished runs this often [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = run::checkpoint)]
    checkpoint: Option<Duration>,
    /// Show the scripts and the sbatch commands; write and submit nothing
    #[arg(long)]
    dry_run: bool,
    /// Options for sbatch, such as --time=1:00:00 --cpus-per-task=8
    #[arg(last = true, value_name = "SBATCH ARGS")]
    sbatch: Vec<String>,
}

struct Script {
    /// Within the output folder.
    name: String,
    text: String,
    /// The value of sbatch's `--output`.
    log: String,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    check_sbatch_options(&arguments.sbatch)?;
    let (spec, count) = (arguments.spec.load()?, arguments.shards);
    let root = arguments.spec.folder(arguments.out.as_deref());
    let root = std::path::absolute(&root).map_err(|cause| Error::cannot_write(&root, cause))?;
    let program = std::env::current_exe().map_err(|cause| {
        Error::failure(format!("cannot find jamtime's own file: {cause}"), "install it again")
    })?;
    check_is_text(&root).and(check_is_text(&program))?;
    let mut folder = Folder::open_or_new(&root)?;
    folder.check_fits(&spec)?;
    check_array_size(count)?;
    let damage = folder.find_damage(None)?;
    damage::warn_of_recomputing(&damage);
    if arguments.dry_run {
        folder.leave_out_runs(&damage);
    } else {
        folder.register(&spec, Some(count))?;
        folder.recover()?;
        folder.retire(&damage)?;
    }
    let shards = unfinished_shards(&folder, &spec, count);
    if shards.is_empty() {
        if !arguments.dry_run {
            update_summaries(&mut folder, false)?;
        }
        return print("Nothing to submit: all runs are done.");
    }

    let entry = folder.entry_for(&spec, Some(count));
    let [array, summary] = scripts(arguments, &program, &folder, entry);
    let tasks = array_ranges(&shards);
    let array_options = sbatch_options(arguments, &root, format!("--array={tasks}"), &array);
    let summary_options = |job: &str| {
        sbatch_options(arguments, &root, format!("--dependency=afterany:{job}"), &summary)
    };
    if arguments.dry_run {
        let shown = [(&array, array_options), (&summary, summary_options("ARRAY_JOB"))].map(
            |(script, options)| {
                let options: Vec<String> = options.iter().map(quoted).collect();
                format!("# {}\n{}\nsbatch {}\n", script.name, script.text, options.join(" "))
            },
        );
        return print(shown.join("\n"));
    }
    // Better that it fails here than in every task.
    Spec::load(folder.frozen_spec(entry))?;
    for script in [&array, &summary] {
        folder.replace(&script.name, script.text.as_bytes())?;
    }
    let job = sbatch(&array_options)?;
    let amount = counted(shards.len() as u64, "shard");
    print(format!("Submitted {amount} of {count} ({tasks}) as job {job}."))?;
    let summary_job = sbatch(&summary_options(&job)).inspect_err(|_| {
        tracing::warn!(
            "warning: job {job} stands; when it ends, give: jamtime summarize {}",
            quoted(&root)
        );
    })?;
    let logs = root.join(JOB_FOLDER);
    print(format!(
        "Job {summary_job} will summarize. The logs go to {}.\nTo follow: jamtime status {}",
        logs.display(),
        quoted(&root)
    ))
}

/// With `exec`, Slurm's SIGTERM reaches jamtime, which then saves its finished runs.
fn scripts(arguments: &Arguments, program: &Path, folder: &Folder, entry: u64) -> [Script; 2] {
    let (program, root) = (quoted(program), quoted(folder.root()));
    let script = |file: &str, job: &str, log: &str, command: String| Script {
        name: format!("{JOB_FOLDER}/{file}.sh"),
        text: format!(
            "#!/bin/sh\n#SBATCH --job-name={job}\n#SBATCH --open-mode=append\nexec {program} {command}\n"
        ),
        log: log_pattern(&folder.root().join(JOB_FOLDER), log),
    };
    let mut run = format!(
        "run {} --out {root} --shards {} --shard \"$SLURM_ARRAY_TASK_ID\"",
        quoted(folder.frozen_spec(entry)),
        arguments.shards
    );
    run.extend(
        arguments.checkpoint.map(|period| format!(" --checkpoint {}", period.as_secs_f64())),
    );
    [
        script(&format!("run-{entry:06}"), "jamtime", "run-%A_%a", run),
        script("summarize", "jamtime-summary", "summarize-%j", format!("summarize {root}")),
    ]
}

/// Slurm expands `%` anywhere in the path, unless the path has a backslash. Then it expands nothing,
/// and the jobs share one log.
fn log_pattern(folder: &Path, name: &str) -> String {
    match folder.display().to_string() {
        folder if folder.contains('\\') => format!("{}/jobs.out", folder.replace('\\', r"\\")),
        folder => format!("{}/{name}.out", folder.replace('%', "%%")),
    }
}

fn sbatch_options(arguments: &Arguments, root: &Path, own: String, script: &Script) -> Vec<String> {
    let start = ["--parsable".to_owned(), format!("--output={}", script.log)];
    let end = [own, root.join(&script.name).display().to_string()];
    start.into_iter().chain(arguments.sbatch.iter().cloned()).chain(end).collect()
}

/// Returns the job's number.
fn sbatch(options: &[String]) -> Result<String> {
    let output = Command::new("sbatch")
        .args(options)
        .env_remove("SBATCH_ARRAY_INX")
        .stdin(Stdio::null())
        .output();
    let output = output.map_err(|cause| {
        Error::failure(
            format!("cannot start sbatch: {cause}"),
            "submit from a machine with Slurm; with another scheduler, use `jamtime run --shards`",
        )
    })?;
    let [answer, remarks] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    // With --parsable, the answer is the number, perhaps followed by `;cluster`.
    let job =
        answer.lines().rev().find_map(|line| line.trim().split(';').next()?.parse::<u64>().ok());
    match job {
        Some(job) if output.status.success() => {
            remarks.lines().for_each(|line| tracing::warn!("{line}"));
            Ok(job.to_string())
        }
        _ => Err(Error::failure(
            format!("sbatch took no job ({}):\n{}", output.status, (answer + remarks).trim_end()),
            "mend what it names, and submit again",
        )),
    }
}

fn check_sbatch_options(options: &[String]) -> Result<()> {
    let is_ours =
        |option: &&String| ["--arr", "--wrap", "-a"].iter().any(|start| option.starts_with(start));
    options.iter().find(is_ours).map_or(Ok(()), |option| {
        Err(Error::bad_input(
            format!("`{option}` would replace the array or the script that jamtime submits"),
            "remove it; to limit running tasks, use `scontrol update ArrayTaskThrottle=N JobId=JOB`",
        ))
    })
}

/// If `scontrol` cannot tell the limit, sbatch still enforces it.
fn check_array_size(count: u32) -> Result<()> {
    let output = Command::new("scontrol").args(["show", "config"]).stdin(Stdio::null()).output();
    let config = output.map(|output| String::from_utf8_lossy(&output.stdout).into_owned());
    let size = |line: &str| {
        line.strip_prefix("MaxArraySize")?.rsplit('=').next()?.trim().parse::<u32>().ok()
    };
    match config.unwrap_or_default().lines().find_map(size) {
        Some(size) if count > size => Err(Error::bad_input(
            format!(
                "--shards {count} needs the index {}, but this cluster's MaxArraySize is {size}",
                count - 1
            ),
            format!(
                "indices must be below it, so use at most --shards {size}, with more CPUs for each"
            ),
        )),
        _ => Ok(()),
    }
}

fn check_is_text(path: &Path) -> Result<()> {
    path.to_str().map(drop).ok_or_else(|| {
        Error::bad_input(
            format!("the path {} is not UTF-8, so a script cannot name it", path.display()),
            "rename it, or use another folder",
        )
    })
}
