//! Signals, kills and full disks. A fault at each single step of a commit is a unit test.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use rustix::process::{Pid, Signal, kill_process};
use serde_json::json;

use crate::support::{Outcome, Sandbox};

fn send(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

#[test]
fn kills_at_many_instants_lose_and_double_nothing() {
    let sandbox = Sandbox::with(&json!({"replicates": 700, "sweep": {"lattice_size": [10, 50]}}));
    sandbox.run("run spec.json --out undisturbed").exits(0);
    let (mut instants, mut kills, mut stored) = (ChaCha8Rng::seed_from_u64(2007), 0, 0);
    while kills < 60 {
        let mut child = sandbox.spawn("run spec.json --out out --checkpoint 0.005");
        std::thread::sleep(Duration::from_micros((instants.next_u32() % 80_000).into()));
        child.kill().unwrap();
        if child.wait().unwrap().success() {
            sandbox.assert_same("undisturbed", "out");
            std::fs::remove_dir_all(sandbox.path("out")).unwrap();
            stored = 0;
            continue;
        }
        kills += 1;
        if sandbox.count("out/runs") > 0 {
            let runs = sandbox.table("out/runs");
            assert!(runs.len() >= stored && runs.len() == runs.by_run("adsorbed").len());
            stored = runs.len();
            assert!(sandbox.table("out/ticks").at("k", 1.0).len() >= stored);
        }
    }
    sandbox.run("run spec.json --out out").exits(0);
    sandbox.assert_same("undisturbed", "out");
    assert_eq!(sandbox.count("out/staging"), 0);
}

/// The runs of the first point would take days, on one engine after another. Only the signal can
/// end the test, and only the signal saves the small runs, since no checkpoint comes.
#[test]
fn a_signal_saves_finished_runs_and_ends_a_long_one() {
    let engines = [
        json!({}),
        json!({"dt": 1}),
        json!({"engine": "stepped", "dt": 1}),
        json!({"engine": "pde"}),
        json!({"cell": "closed", "depth": "1 mm", "desorption_rate": 1}),
        json!({"engine": "thinned", "desorption_rate": 1, "spreading_rate": 0.1, "unspreading_rate": 0.1, "cell": "mixed"}),
    ];
    for (mut endless, (signal, status)) in
        engines.into_iter().zip([(Signal::INT, 130), (Signal::TERM, 143)].into_iter().cycle())
    {
        endless["duration"] = json!(1e10);
        let model = json!({"surface": "plane", "side": "100 nm", "diameter": "9 nm", "lambda": 0, "duration": 1});
        let sandbox = Sandbox::with(
            &json!({"model": model, "cases": [endless, {"P": 0.5}, {"P": 0.7}], "record": {"events": "none"}}),
        );
        let mut child = start(&sandbox, "--default-signal");
        let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        assert!(
            log.any(|line| line.contains("enormous") || line.contains("never stop"))
                && log.any(|line| line.contains("2 of 3 runs"))
        );
        send(&child, signal);
        Outcome::of(child).exits(status);
        assert_eq!(sandbox.table("out/runs")["point"], [1.0, 2.0]);
        assert_eq!(sandbox.run("status out --json").exits(3).json()["missing"], 1);
    }
}

/// `env` resets or ignores signals, whatever this process inherited. No checkpoint comes.
fn start(sandbox: &Sandbox, signals: &str) -> Child {
    let mut command = Command::new("env");
    command.args([signals, env!("CARGO_BIN_EXE_jamtime")]);
    command.args("run spec.json --out out --threads 2 --checkpoint 1e6".split(' '));
    command.current_dir(sandbox.path("")).stderr(Stdio::piped()).spawn().unwrap()
}

/// Returns once some runs are finished.
fn start_long_study(sandbox: &Sandbox, signals: &str) -> Child {
    let mut child = start(sandbox, signals);
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().contains("left")));
    child
}

fn long_study() -> Sandbox {
    Sandbox::with(&json!({"replicates": 1_000_000, "record": {"events": "none"}}))
}

#[test]
fn a_warning_from_a_scheduler_saves_even_if_another_signal_follows() {
    for signals in [
        &[Signal::USR1][..],
        &[Signal::USR2],
        &[Signal::HUP],
        &[Signal::XCPU, Signal::HUP, Signal::TERM],
    ] {
        let sandbox = long_study();
        let child = start_long_study(&sandbox, "--default-signal");
        send(&child, Signal::STOP);
        signals.iter().chain([&Signal::CONT]).for_each(|&signal| send(&child, signal));
        let status = Outcome::of(child).status;
        assert!(signals.iter().any(|signal| status == Some(128 + signal.as_raw())));
        assert!(sandbox.table("out/runs").len() > 10);
    }
}

#[test]
fn a_signal_that_was_ignored_at_the_start_stays_ignored() {
    let sandbox = long_study();
    let child = start_long_study(&sandbox, "--ignore-signal=HUP,INT");
    // Were SIGINT heeded, SIGTERM would be a second demand, and nothing would be saved.
    for signal in [Signal::STOP, Signal::HUP, Signal::INT, Signal::TERM, Signal::CONT] {
        send(&child, signal);
    }
    Outcome::of(child).exits(143);
    assert!(sandbox.table("out/runs").len() > 10);
}

/// While the process is stopped, both signals arrive before it can save anything.
#[test]
fn a_second_signal_exits_without_saving() {
    let sandbox = long_study();
    let child = start_long_study(&sandbox, "--default-signal");
    [Signal::STOP, Signal::INT, Signal::TERM, Signal::CONT]
        .into_iter()
        .for_each(|signal| send(&child, signal));
    assert!(matches!(Outcome::of(child).status, Some(130 | 143)));
    assert_eq!(sandbox.count("out/runs"), 0);
}

#[test]
fn a_write_that_fails_ends_cleanly_and_can_be_repeated() {
    let sandbox = Sandbox::with(&json!({"replicates": 200}));
    sandbox.run("run spec.json --out undisturbed").exits(0);
    for blocks in [1, 30, 2000] {
        let script = format!("ulimit -f {blocks}; exec \"$0\" run spec.json --out out");
        let mut limited = Command::new("sh");
        let output = limited
            .args(["-c", &script, env!("CARGO_BIN_EXE_jamtime")])
            .current_dir(sandbox.path(""))
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains("error: cannot write out/"));
    }
    sandbox.run("run spec.json --out out").exits(0);
    sandbox.assert_same("undisturbed", "out");
}

#[test]
fn runs_that_another_process_stored_first_cost_no_other_run() {
    let sandbox = Sandbox::with(&json!({"replicates": 1_000_000}));
    let child = start_long_study(&sandbox, "--default-signal");
    sandbox.run("run spec.json --out out --set replicates=2").exits(0).says("Computed 2 runs");
    send(&child, Signal::TERM);
    Outcome::of(child).exits(143);
    let stored = sandbox.table("out/runs")["replicate"].to_vec();
    assert!(stored.len() > 10);
    let replicates = stored[stored.len() - 1] + 1.0;
    for folder in ["out", "undisturbed"] {
        sandbox
            .run(&format!("run spec.json --out {folder} --set replicates={replicates}"))
            .exits(0);
    }
    sandbox.assert_same("undisturbed", "out");
}

#[test]
fn a_panic_names_its_run_and_costs_no_other() {
    let sandbox = Sandbox::with(&json!({"replicates": 20, "sweep": {"lattice_size": [5, 10]}}));
    sandbox.run("run spec.json --out undisturbed").exits(0);
    let outcome = sandbox.run_with(&[("JAMTIME_INJECT_PANIC", "1,7")], "run spec.json --out out");
    outcome.exits(1).says("error: the run of point 1, replicate 7 panicked");
    assert_eq!(sandbox.table("out/runs").len(), 39);
    sandbox.run("run spec.json --out out").exits(0).says("Computed 1 run");
    sandbox.assert_same("undisturbed", "out");
}
