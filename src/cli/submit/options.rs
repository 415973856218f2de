//! Reads the user's sbatch options as sbatch will, since some would undo what jamtime adds to them.
//!
//! The names are those of Slurm from 22.05 to the development version of 26.11, by sbatch(1) and
//! src/common/slurm_opt.c. Any other option is passed on unread.

use crate::error::{Error, Result};

/// Options whose value may be the next word.
const WITH_VALUE: &str = "account acctg-freq array batch bb bbf begin chdir cluster \
    cluster-constraint clusters comment constraint container container-id container-type context \
    core-spec cores-per-socket cpu-freq cpus-per-gpu cpus-per-task deadline delay-boot dependency \
    distribution error exclude export export-file extra extra-node-info gid gpu-bind gpu-freq \
    gpus gpus-per-node gpus-per-socket gpus-per-task gres gres-flags hint input job-name \
    kill-on-invalid-dep licenses mail-type mail-user mcs-label mem mem-bind mem-per-cpu \
    mem-per-gpu mem-update mincpus network nodefile nodelist nodes ntasks ntasks-per-core \
    ntasks-per-gpu ntasks-per-node ntasks-per-socket ntasks-per-tres open-mode output partition \
    power prefer priority profile qos reservation resources runtime segment signal \
    sockets-per-node switches tasks-per-node thread-spec threads-per-core time time-min tmp \
    tres-bind tres-per-task uid wait-all-nodes wckey wrap";
/// Options that take no value, or one only after `=`.
const WITHOUT_VALUE: &str = "consolidate-segments contiguous exclusive external get-user-env help \
    hold ignore-pbs nice no-kill no-requeue oom-kill-step overcommit oversubscribe parsable \
    propagate quiet reboot requeue resv-ports spread-job spread-segments stepmgr test-only usage \
    use-min-nodes verbose version wait";
const LETTERS_WITH_VALUE: &str = "AaBbCcDdeFGiJLMmNnopqStwx";
/// The letters whose meaning matters here.
const LETTERS: [(char, &str); 7] = [
    ('a', "array"),
    ('h', "help"),
    ('M', "clusters"),
    ('o', "output"),
    ('Q', "quiet"),
    ('V', "version"),
    ('W', "wait"),
];
/// sbatch takes the second spelling too, though its manual does not list it.
const CLUSTERS: [&str; 2] = ["clusters", "cluster"];

#[derive(Default)]
pub struct SbatchOptions {
    /// These go to both jobs. `--quiet` is left out, since it would hide the job's number from jamtime, which
    /// shows nothing else of sbatch's output anyway.
    pub shared: Vec<String>,
    /// `--wait` is for the job that comes last.
    pub waits: bool,
    pub redirects_logs: bool,
    /// The value of the last `--clusters`. The array may go to any of them, and the other job follows it.
    pub clusters: Option<String>,
}

/// One word that starts with a dash.
struct Word {
    /// The long names of its options, as far as they are known.
    names: Vec<&'static str>,
    /// What to pass on for both jobs.
    shared: Option<String>,
    /// The value that is joined to it, or nothing.
    joined: String,
    /// Whether the next word is its value; `None` if that is not known.
    awaits_value: Option<bool>,
}

impl SbatchOptions {
    pub fn read(words: &[String]) -> Result<Self> {
        let (mut options, mut words) = (Self::default(), words.iter().peekable());
        let is_option = |text: &str| text.starts_with('-') && !["-", "--"].contains(&text);
        while let Some(text) = words.next() {
            if !is_option(text) {
                return Err(Error::bad_input(
                    format!("`{text}` is no option, so sbatch would take it for the script"),
                    "remove it, since jamtime writes the script; join a value to its option, as in --nice=10",
                ));
            }
            let word = text.strip_prefix("--").map_or_else(|| Word::short(text), Word::long);
            word.names.iter().try_for_each(|name| check_is_allowed(name, text))?;
            options.waits |= word.names.contains(&"wait");
            options.redirects_logs |= word.names.contains(&"output");
            options.shared.extend(word.shared);
            let value = words.next_if(|next| word.awaits_value != Some(false) && !is_option(next));
            if word.awaits_value == Some(true) && value.is_none() {
                return Err(Error::bad_input(
                    format!("`{text}` has no value, so sbatch would take the next option for it"),
                    "give it one, as in --comment=text or -t 60",
                ));
            }
            if word.names.iter().any(|name| CLUSTERS.contains(name)) {
                options.clusters = Some(value.cloned().unwrap_or(word.joined));
            } else {
                options.shared.extend(value.cloned());
            }
        }
        Ok(options)
    }
}

impl Word {
    /// sbatch also takes any start of a name that only one has.
    fn long(text: &str) -> Self {
        let (start, joined) = text.split_once('=').unwrap_or((text, ""));
        let known = || WITH_VALUE.split_whitespace().chain(WITHOUT_VALUE.split_whitespace());
        let begun: Vec<&str> = known().filter(|name| name.starts_with(start)).collect();
        let name = known()
            .find(|name| *name == start)
            .or(begun.first().copied().filter(|_| begun.len() == 1));
        let takes_value = name.map(|name| WITH_VALUE.split_whitespace().any(|known| known == name));
        Self {
            names: name.into_iter().collect(),
            shared: (!name.is_some_and(is_held_back)).then(|| format!("--{text}")),
            joined: joined.to_owned(),
            awaits_value: if text.contains('=') { Some(false) } else { takes_value },
        }
    }

    /// Several letters may follow one dash, up to the first that takes a value.
    fn short(text: &str) -> Self {
        let end = text.find(|letter| LETTERS_WITH_VALUE.contains(letter)).map(|place| place + 1);
        let (letters, value) = text.split_at(end.unwrap_or(text.len()));
        let name =
            |letter: char| LETTERS.iter().find(|known| known.0 == letter).map(|known| known.1);
        let kept = letters.replace(|letter| name(letter).is_some_and(is_held_back), "");
        Self {
            names: letters.chars().filter_map(name).collect(),
            shared: (kept != "-").then(|| if letters.ends_with('M') { kept } else { kept + value }),
            joined: value.to_owned(),
            awaits_value: Some(end.is_some() && value.is_empty()),
        }
    }
}

fn is_held_back(name: &str) -> bool {
    ["quiet", "wait"].contains(&name) || CLUSTERS.contains(&name)
}

fn check_is_allowed(name: &str, text: &str) -> Result<()> {
    match name {
        "array" | "wrap" => Err(Error::bad_input(
            format!("`{text}` would replace the array or the script that jamtime submits"),
            "remove it; to limit running tasks, use `scontrol update ArrayTaskThrottle=N JobId=JOB`",
        )),
        "help" | "usage" | "version" | "test-only" => Err(Error::bad_input(
            format!("with `{text}`, sbatch would submit nothing"),
            "remove it; to see what would be submitted, give --dry-run before the `--`",
        )),
        _ => Ok(()),
    }
}
