//! The tuned stepped engine against the plain transcription, and against `event` at the same dt.

use rayon::prelude::*;
use serde_json::json;

use super::check::{Check, Sample};
use super::curves;
use crate::support::Study;
use crate::transcription::{Tally, Transcription};

/// A run has 1,000 steps, which is enough for jumps of up to eight steps.
const PLAIN: Transcription =
    Transcription { lattice_size: 40, dt: 0.25, duration: 250.0, ..Transcription::PAPER };

#[test]
#[ignore = "a large ensemble: add `-- --include-ignored`"]
fn stepped_agrees_with_the_transcription_and_not_with_flawed_ones() {
    let study = Study::of(&json!({
        "replicates": 3000,
        "model": {"engine": "stepped", "inflow": "paper", "lattice_size": PLAIN.lattice_size,
                  "dt": PLAIN.dt, "duration": PLAIN.duration},
        "record": {"events": "none", "times": [1], "profiles": [PLAIN.duration], "bins": 1},
    }));
    let (runs, profiles) = (study.table("runs"), study.table("profiles"));
    let compare = |name: &str, plain: Transcription, replicates: u64| {
        let tallies: Vec<Tally> =
            (0..replicates).into_par_iter().map(|seed| plain.run(seed)).collect();
        assert!(tallies.iter().all(|tally| tally.molecule_steps > 0));
        let mut check = Check::new(name);
        let mut add = |what, tuned: &[f64], count: fn(&Tally) -> u64| {
            let plain: Vec<f64> = tallies.iter().map(|tally| count(tally) as f64).collect();
            check.distribution(what, &Sample::of(&plain), &Sample::of(tuned), 0.0);
        };
        add("adsorbed", &runs["adsorbed"], |tally| tally.adsorbed);
        add("attempts", &runs["attempts"], |tally| tally.attempts);
        add("molecules in the column", &profiles["molecules"], |tally| tally.in_column);
        check
    };
    compare("Transcription: against `stepped`", PLAIN, 1000).agrees();
    compare("Wrong: transcription without rule (b)", Transcription { rule_b: false, ..PLAIN }, 100)
        .fails();
    let leaking = Transcription { reflects_at_wall: false, ..PLAIN };
    compare("Wrong: transcription without reflection at L(t)", leaking, 100).fails();
}

/// The column starts empty and is cut off, so after 300 steps `stepped` may still lag by 0.5%.
#[test]
#[ignore = "a large ensemble: add `-- --include-ignored`"]
fn stepped_agrees_with_event_at_the_same_coarse_step() {
    let times = [300.0, 1200.0, 4800.0];
    let [stepped, event] =
        ["stepped", "event"].map(|engine| curves(json!({"engine": engine, "dt": 1}), 600, &times));
    let mut check = Check::new("Engines: `stepped` against `event`, dt = 1 s");
    for time in times {
        let [stepped, event] =
            [&stepped, &event].map(|curves| Sample::of(&curves.at("t", time)["adsorbed"]));
        check.distribution(&format!("adsorbed at {time} s"), &stepped, &event, 0.005);
    }
    check.agrees();
}
