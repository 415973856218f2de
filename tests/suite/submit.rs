//! `submit`, against stand-ins for Slurm's commands. tests/python has the test with a real Slurm.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use serde_json::json;

use crate::support::{Outcome, Sandbox};

const AWKWARD: &str = "it's \"100%\" $(touch gotcha) `x` \\ done";

struct Cluster(Sandbox);

impl Cluster {
    fn new(sbatch: &str) -> Self {
        let sandbox = Sandbox::with(&json!({"replicates": 8, "model": {"lattice_size": 8}}));
        let record = "printf '%s\\n' \"$@\" >> calls";
        for (name, body) in [
            ("sbatch", format!("{record}\n{sbatch}")),
            ("scontrol", "[ \"$2\" = big ] && echo 'MaxArraySize = 99' && exit\necho 'MaxArraySize    = 6\nSchedulerParameters = defer,max_array_tasks=5,bf_window=9'".into()),
        ] {
            // A child of another test could hold a file that this process wrote, and so block it.
            sandbox.write("script", format!("#!/bin/sh\n{body}\n"));
            fs::set_permissions(sandbox.path("script"), fs::Permissions::from_mode(0o755)).unwrap();
            assert!(
                Command::new("cp")
                    .args([sandbox.path("script"), sandbox.path(name)])
                    .status()
                    .unwrap()
                    .success()
            );
        }
        Self(sandbox)
    }

    fn submit(&self, arguments: &str) -> Outcome {
        let mut command = self.0.command("submit spec.json --out");
        command.arg(AWKWARD).args(arguments.split(' ')).env("PATH", self.0.path(""));
        Outcome::of(command.spawn().unwrap())
    }

    /// The arguments of all calls to sbatch since the last look.
    fn calls(&self) -> Vec<String> {
        let calls = fs::read_to_string(self.0.path("calls")).unwrap_or_default();
        self.0.write("calls", "");
        calls.lines().map(str::to_owned).collect()
    }

    fn run_script(&self, script: &str, task: &str) {
        let mut shell = Command::new("sh");
        let output =
            shell.arg(script).current_dir("/").env("SLURM_ARRAY_TASK_ID", task).output().unwrap();
        assert!(output.status.success(), "{output:?}");
    }
}

#[test]
fn it_submits_a_frozen_spec_and_then_only_the_unfinished_shards() {
    let cluster = Cluster::new("echo '4242;north'");
    cluster.0.run("run spec.json --out whole").exits(0);
    cluster.submit("--shards 4 -- --time=5").exits(0).says("as job 4242");
    let calls = cluster.calls();
    let options =
        Vec::from_iter(calls.iter().filter(|word| !word.contains("gotcha")).map(String::as_str));
    assert_eq!(
        options,
        [
            "--parsable",
            "--time=5",
            "--array=0-3",
            "--parsable",
            "--time=5",
            "--dependency=afterany:4242"
        ]
    );
    let (array, summary) = (&calls[4], &calls[9]);
    assert!(fs::read_to_string(array).unwrap().contains("\nexec "));

    let spec = fs::read(cluster.0.path("spec.json")).unwrap();
    cluster.0.write("spec.json", "edited while the jobs wait");
    cluster.run_script(array, "1");
    cluster.0.write("spec.json", spec);
    cluster.submit("--shards 4").exits(0);
    assert!(cluster.calls().contains(&"--array=0,2-3".to_owned()));
    ["0", "2", "3"].into_iter().for_each(|task| cluster.run_script(array, task));
    cluster.run_script(summary, "");
    cluster.0.assert_same("whole", AWKWARD);
    cluster.submit("--shards 4").exits(0).says("Nothing to submit");
    assert!(cluster.calls().is_empty());
    assert_eq!(cluster.0.count(&format!("{AWKWARD}/log")), 5);
}

#[test]
fn it_passes_on_a_refusal() {
    let cluster = Cluster::new("echo 'sbatch: error: invalid partition' >&2; exit 1");
    cluster.submit("--shards 2").exits(1).says("invalid partition");
    assert_eq!(cluster.calls().iter().filter(|word| *word == "--parsable").count(), 1);
    let cluster =
        Cluster::new("case \"$*\" in *afterany*) echo 'too many jobs' >&2; exit 1;; esac; echo 7");
    cluster.submit("--shards 2").exits(1).says("too many jobs").says("job 7 stands");
    fs::remove_file(cluster.0.path("sbatch")).unwrap();
    cluster.submit("--shards 2").exits(1).says("cannot start sbatch");
}

#[test]
fn a_dry_run_or_a_bad_request_writes_and_submits_nothing() {
    let cluster = Cluster::new("echo 1");
    cluster.submit("--shards 5 --dry-run").exits(0).says("--array=0-4").says("afterany");
    cluster.submit("--shards 7").exits(2).says("MaxArraySize is 6");
    cluster.submit("--shards 6").exits(2).says("max_array_tasks is 5");
    for (options, problem) in [
        ("--array=0-9", "would replace the array"),
        ("-Ha 1", "would replace the array"),
        ("--wr x", "would replace the array"),
        ("--time 5 --comment", "`--comment` has no value"),
        ("-t --hold", "`-t` has no value"),
        ("my.sh", "`my.sh` is no option"),
        ("--time=5 --exclusive my.sh", "`my.sh` is no option"),
        ("--segment --hold", "`--segment` has no value"),
        ("--stepmgr my.sh", "`my.sh` is no option"),
        ("--test-only", "would submit nothing"),
    ] {
        cluster.submit(&format!("--shards 2 -- {options}")).exits(2).says(problem);
    }
    assert!(cluster.calls().is_empty() && !cluster.0.path(AWKWARD).exists());
}

#[test]
fn quiet_is_held_back_and_wait_is_for_the_last_job() {
    let cluster = Cluster::new("echo 9");
    let options = "--qui -vQWt5 -J wait --site-flag --site-key value --wait-all-nodes=1";
    cluster.submit(&format!("--shards 2 -- {options}")).exits(1).says("ended, with 8 runs missing");
    let calls = cluster.calls().into_iter().filter(|word| !word.contains("gotcha"));
    let shared = "--parsable -vt5 -J wait --site-flag --site-key value --wait-all-nodes=1";
    assert_eq!(
        Vec::from_iter(calls).join(" "),
        format!("{shared} --array=0-1 {shared} --dependency=afterany:9 --wait")
    );
}

#[test]
fn the_grant_of_a_job_that_submits_is_not_passed_on() {
    let cluster =
        Cluster::new("echo \"$SLURM_MEM_PER_NODE$SLURM_CPUS_PER_TASK$SLURM_CONF\" >&2; echo 9");
    let variables =
        [("SLURM_MEM_PER_NODE", "64"), ("SLURM_CPUS_PER_TASK", "1"), ("SLURM_CONF", "kept")];
    let mut command = cluster.0.command("submit spec.json --shards 2");
    let child = command.envs(variables).env("PATH", cluster.0.path("")).spawn().unwrap();
    assert_eq!(Outcome::of(child).exits(0).err, "kept\nkept\n");
}

#[test]
fn the_command_that_status_suggests_repeats_the_options() {
    let cluster = Cluster::new("echo 9");
    cluster.submit("--shards 2 --checkpoint 5 -- --time=5 --comment it's$(x)").exits(0);
    let first = cluster.calls();
    let status =
        Outcome::of(cluster.0.command("status").arg(AWKWARD).spawn().unwrap()).exits(3).out;
    let suggested =
        status.lines().find_map(|line| line.strip_prefix("With Slurm: jamtime")).unwrap();
    assert!(suggested.contains("--checkpoint=5"));
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", &format!("\"$0\"{suggested}"), env!("CARGO_BIN_EXE_jamtime")]);
    assert!(
        shell
            .current_dir(cluster.0.path(""))
            .env("PATH", cluster.0.path(""))
            .output()
            .unwrap()
            .status
            .success()
    );
    assert_eq!(cluster.calls(), first);
}

#[test]
fn the_summary_follows_the_array_to_its_cluster() {
    let cluster = Cluster::new("echo '9;east'");
    let options = || {
        let words = cluster.calls().into_iter().filter(|word| !word.contains('/'));
        Vec::from_iter(words).join(" ")
    };
    let expected = "--parsable -v --clusters=west,east --array=0-1 \
                    --parsable -v --clusters=east --dependency=afterany:9";
    for given in [
        "-v -M west,east",
        "-vMwest,east",
        "-vM west,east",
        "-M north --clusters west,east -v",
        "-v --cluster=west,east",
    ] {
        cluster.submit(&format!("--shards 2 -- {given}")).exits(0).says("job 9 on east");
        assert_eq!(options(), expected, "{given}");
    }
    for variable in ["SBATCH_CLUSTERS", "SLURM_CLUSTERS"] {
        let mut command = cluster.0.command("submit spec.json --shards 2 -- -v");
        command.env(variable, "west,east").env("PATH", cluster.0.path(""));
        Outcome::of(command.spawn().unwrap()).exits(0);
        assert_eq!(options(), expected, "{variable}");
    }
}

#[test]
fn the_limit_is_that_of_the_clusters_that_are_asked_for() {
    let cluster = Cluster::new("echo 9");
    for list in ["big", "small,big", "big,small", "all"] {
        cluster.submit(&format!("--shards 8 --dry-run -- -M {list}")).exits(0);
    }
    cluster.submit("--shards 8 -- -M small").exits(2).says("small's MaxArraySize is 6");
}
