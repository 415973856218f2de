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
            ("scontrol", "echo 'MaxArraySize    = 6'".into()),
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
    cluster.submit("--shards 6 --dry-run").exits(0).says("--array=0-5").says("afterany");
    cluster.submit("--shards 7").exits(2).says("MaxArraySize is 6");
    cluster.submit("--shards 2 -- --array=0-9").exits(2).says("would replace the array");
    assert!(cluster.calls().is_empty() && !cluster.0.path(AWKWARD).exists());
}
