//! `jamtime submit`

mod options;
mod slurm;

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::console::{print, quoted};
use super::scheduler::{array_ranges, shard_count};
use super::{SpecArguments, damage, log, run, upgrade};
use crate::analysis::update_summaries;
use crate::display::counted;
use crate::ensemble::{Assessment, unfinished_shards};
use crate::error::{Error, Result};
use crate::spec::Spec;
use crate::store::{Folder, running_shards};
use options::SbatchOptions;

/// Holds the batch scripts, and the jobs' logs.
const JOB_FOLDER: &str = "slurm";
/// The words that followed `--shards N` in the latest submission, as a JSON list.
const LATEST_OPTIONS: &str = "slurm/options.json";

#[derive(clap::Args)]
pub struct SubmitArguments {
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
    /// The script's path within the output folder.
    name: String,
    text: String,
    /// The value of sbatch's `--output`.
    log: String,
}

pub fn execute(arguments: &SubmitArguments) -> Result<()> {
    let mut options = SbatchOptions::read(&arguments.sbatch)?;
    options.waits |= std::env::var_os(slurm::WAIT_VARIABLE).is_some();
    options.clusters = options.clusters.or_else(slurm::default_clusters);
    let (spec, count) = (arguments.spec.load()?, arguments.shards);
    let root = arguments.spec.folder(arguments.out.as_deref());
    let root = std::path::absolute(&root).map_err(|cause| Error::cannot_write(&root, cause))?;
    let program = std::env::current_exe().map_err(|cause| {
        Error::failure("cannot find jamtime's own file", "install it again").because(cause)
    })?;
    check_is_text(&root).and(check_is_text(&program))?;
    let mut folder = Folder::open_or_new(&root)?;
    folder.check_fits(&spec)?;
    let damage = folder.find_damage(None)?;
    damage::warn_of_recomputing(&damage);
    folder.leave_out_runs(&damage);
    let mut shards = unfinished_shards(&folder, &spec, count)?;
    run::warn_of_idle_shards(&spec, count);
    let running = running_shards(&folder.activities(), &spec.digest(), count);
    shards.retain(|shard| running.binary_search(shard).is_err());
    if !running.is_empty() {
        print(format!(
            "These shards are running, and are not sent again: {}",
            array_ranges(&running)
        ))?;
        if shards.is_empty() {
            return print("Nothing to submit: all other runs are done.");
        }
    }
    slurm::check_array(&shards, count, options.clusters.as_deref())?;
    if !arguments.dry_run {
        folder.register(&spec, Some(count))?;
        folder.retire(&damage)?;
        upgrade::bring_parts_up_to_date(&mut folder)?;
    }
    if shards.is_empty() {
        if !arguments.dry_run {
            update_summaries(&mut folder, false)?;
        }
        return print("Nothing to submit: all runs are done.");
    }

    let entry = folder.entry_for(&spec, Some(count));
    let [array, summary] = scripts(arguments, &program, &folder, entry);
    let submission = Submission { root: &root, options, shards, array, summary };
    if arguments.dry_run {
        return submission.show();
    }
    // Better that it fails here than in every task.
    Spec::load(folder.frozen_spec(entry))?;
    for script in [&submission.array, &submission.summary] {
        folder.replace(&script.name, script.text.as_bytes())?;
    }
    submission.send(arguments, &mut folder)
}

/// What followed `--shards N` in the latest submission to a folder, quoted for a shell.
pub fn latest_options(root: &Path) -> String {
    let stored = std::fs::read(root.join(LATEST_OPTIONS)).unwrap_or_default();
    let words: Vec<String> = serde_json::from_slice(&stored).unwrap_or_default();
    words.iter().map(|word| format!(" {}", quoted(word))).collect()
}

impl SubmitArguments {
    fn options_to_repeat(&self) -> Vec<String> {
        let checkpoint =
            self.checkpoint.map(|period| format!("--checkpoint={}", period.as_secs_f64()));
        let dashes = self.sbatch.first().map(|_| "--".to_owned());
        checkpoint.into_iter().chain(dashes).chain(self.sbatch.iter().cloned()).collect()
    }
}

/// An array, and the job that follows it.
struct Submission<'a> {
    root: &'a Path,
    options: SbatchOptions,
    shards: Vec<u32>,
    array: Script,
    summary: Script,
}

impl Submission<'_> {
    fn show(&self) -> Result<()> {
        let is_open = |list: &&str| list.contains(',') || list.eq_ignore_ascii_case("all");
        let cluster = self.options.clusters.as_deref().filter(is_open).map(|_| "ARRAY_CLUSTER");
        let jobs = [
            (&self.array, self.array_words()),
            (&self.summary, self.summary_words("ARRAY_JOB", cluster)),
        ];
        let shown = jobs.map(|(script, words)| {
            let words: Vec<String> = words.iter().map(quoted).collect();
            format!("# {}\n{}\nsbatch {}\n", script.name, script.text, words.join(" "))
        });
        print(shown.join("\n"))
    }

    fn send(&self, arguments: &SubmitArguments, folder: &mut Folder) -> Result<()> {
        let (root, tasks) = (quoted(self.root), array_ranges(&self.shards));
        let slurm::Submitted { number: array, cluster, .. } = slurm::sbatch(&self.array_words())?;
        let place = cluster.as_ref().map(|name| format!(" on {name}")).unwrap_or_default();
        let amount = counted(self.shards.len() as u64, "shard");
        print(format!(
            "Submitted {amount} of {} ({tasks}) as job {array}{place}.",
            arguments.shards
        ))?;
        if !self.options.redirects_logs {
            print(format!("The logs go to {}.", self.root.join(JOB_FOLDER).display()))?;
        }
        let repeated = serde_json::json!(arguments.options_to_repeat()).to_string();
        let summary = folder
            .replace(LATEST_OPTIONS, repeated.as_bytes())
            .and_then(|()| {
                slurm::sbatch(&self.summary_words(&array.to_string(), cluster.as_deref()))
            })
            .inspect_err(|_| {
                tracing::warn!(
                    "warning: job {array} stands; when it ends, give: jamtime summarize {root}"
                )
            })?;
        if !self.options.waits {
            return print(format!(
                "Job {} will summarize. To follow: jamtime status {root}",
                summary.number
            ));
        }
        let ended = Folder::open(self.root)?;
        let missing = Assessment::of(&ended)?.missing(&ended).len();
        if missing > 0 || !summary.is_well {
            let outcome = if missing > 0 {
                format!("{} missing", counted(missing, "run"))
            } else {
                "no summaries".into()
            };
            let remedy = format!("read the jobs' logs, and see: jamtime status {root}");
            return Err(Error::failure(format!("the jobs have ended, with {outcome}"), remedy));
        }
        print(format!("All runs are done, and job {} has summarized them.", summary.number))
    }

    fn array_words(&self) -> Vec<String> {
        let clusters = self.options.clusters.iter().map(|list| format!("--clusters={list}"));
        self.words(&self.array, clusters.chain([format!("--array={}", array_ranges(&self.shards))]))
    }

    /// A job's number holds only on its own cluster, so this job goes to the one that took the array.
    fn summary_words(&self, array: &str, cluster: Option<&str>) -> Vec<String> {
        let asked = self.options.clusters.as_deref();
        let cluster = asked.map(|list| format!("--clusters={}", cluster.unwrap_or(list)));
        let wait = self.options.waits.then(|| "--wait".to_owned());
        let own = cluster.into_iter().chain([format!("--dependency=afterany:{array}")]).chain(wait);
        self.words(&self.summary, own)
    }

    /// Our own options come last, since sbatch takes the later of two with one name.
    fn words(&self, script: &Script, own: impl IntoIterator<Item = String>) -> Vec<String> {
        let mut words = vec!["--parsable".to_owned(), format!("--output={}", script.log)];
        words.extend(self.options.shared.iter().cloned().chain(own));
        words.push(self.root.join(&script.name).display().to_string());
        words
    }
}

/// With `exec`, Slurm's SIGTERM reaches jamtime, which then saves its finished runs.
fn scripts(
    arguments: &SubmitArguments,
    program: &Path,
    folder: &Folder,
    entry: u64,
) -> [Script; 2] {
    let (program, root) = (quoted(program), quoted(folder.root()));
    let format = if log::is_json() { " --log-format json" } else { "" };
    let script = |file: &str, job: &str, log: &str, command: String| Script {
        name: format!("{JOB_FOLDER}/{file}.sh"),
        text: format!(
            "#!/bin/sh\n#SBATCH --job-name={job}\n#SBATCH --open-mode=append\nexec {program} {command}{format}\n"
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

fn check_is_text(path: &Path) -> Result<()> {
    path.to_str().map(drop).ok_or_else(|| {
        Error::bad_input(
            format!("the path {} is not UTF-8, so a script cannot name it", path.display()),
            "rename it, or use another folder",
        )
    })
}
