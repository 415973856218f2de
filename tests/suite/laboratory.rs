//! What a user sees of cells, schedules and desorption, beside their physics.

use std::collections::HashSet;

use jamtime::{Parameter, Spec, Stream, Surface};
use serde_json::json;

use crate::paper_case::paper_case;
use crate::support::{Sandbox, Study};

fn values(model: serde_json::Value) -> std::collections::BTreeMap<String, Parameter> {
    Spec::parse(&paper_case(&json!({"model": model}))).unwrap().values(0).unwrap()
}

#[test]
fn a_rinse_is_a_schedule_and_a_default_changes_no_run() {
    let rinse = values(json!({"rinse_time": "1.5 min"}));
    assert_eq!(rinse, values(json!({"schedule": [["0 s", "1"], [90, 0]]})));
    assert_eq!(rinse["schedule"], Parameter::Text("[[0, 1], [90, 0]]".into()));
    assert_eq!(rinse["rinse_time"], Parameter::Real(90.0, "s"));
    let [plain, spelt_out] =
        [json!({}), json!({"cell": "open", "schedule": [[0, 1]], "desorption_rate": 0})]
            .map(|model| Study::of(&json!({"model": model})).table("events"));
    assert!(plain == spelt_out);
}

#[test]
fn a_channel_gives_each_species_its_transfer_coefficient() {
    let values = values(json!({
        "cell": "flow", "flow_rate": "30 uL/min", "channel_width": "0.5 mm", "channel_height": "50 um", "sensor_length": "2.4 mm",
        "species": {"a": {"D": 1e-4}, "b": {"D": 1.25e-5}, "c": {"transfer_coefficient": "3 um/s"}},
    }));
    // The shear rate is 2400 /s, so D²γ/l is 1e-5 for the first.
    for (name, expected) in
        [("a", 0.8075 * 0.021_544_347), ("b", 0.8075 * 0.021_544_347 / 4.0), ("c", 0.003)]
    {
        let found = values[&format!("transfer_coefficient_{name}")].number().unwrap();
        assert!((found / expected - 1.0).abs() < 1e-7, "{name}: {found}");
    }
}

#[test]
fn events_and_releases_replay_to_the_curve() {
    for surface in
        [json!({"lattice_size": 12}), json!({"surface": "sphere", "sphere_diameter": "9 nm"})]
    {
        let mut model = surface;
        model["species"] = json!({"a": {"diameter": "1 nm", "desorption_rate": 0.02}, "b": {"diameter": "2 nm", "desorption_rate": 0.003}});
        (model["rinse_time"], model["duration"]) = (json!(333), json!(600));
        let study = Study::of(&json!({"model": model, "record": {"positions": true}}));
        let [events, releases, curves] =
            ["events", "releases", "curves"].map(|name| study.table(name));
        let mut changes = Vec::new();
        for (table, binds) in [(&events, true), (&releases, false)] {
            let who =
                |row: usize| ["x", "y", "z", "species"].map(|name| table[name][row].to_bits());
            changes.extend(
                (0..table.len())
                    .map(|row| (table["t"][row], binds, who(row), table["adsorbed"][row])),
            );
        }
        changes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut bound = HashSet::new();
        for &(_, binds, who, after) in &changes {
            assert!(if binds { bound.insert(who) } else { bound.remove(&who) });
            assert_eq!(bound.len() as f64, after);
        }
        for (&time, &adsorbed) in curves["t"].iter().zip(&curves["adsorbed"]) {
            assert_eq!(
                changes.iter().rfind(|change| change.0 <= time).map_or(0.0, |change| change.3),
                adsorbed
            );
        }
        assert!(
            releases.len() > 50 && curves["t"].contains(&333.0) && !curves["adsorbed"].is_sorted()
        );
        assert_eq!(study.table("runs")["jammed"], [0.0]);
    }
}

#[test]
fn releases_join_a_folder_that_had_none_and_survive_a_merge() {
    let sandbox =
        Sandbox::with(&json!({"replicates": 3, "model": {"lattice_size": 8, "duration": 500}}));
    for (out, rate) in [("grown", 0.0), ("grown", 0.01), ("a", 0.0), ("b", 0.01)] {
        sandbox.run(&format!("run spec.json --out {out} --set desorption_rate={rate}")).exits(0);
    }
    assert!(!sandbox.path("a/releases").exists() && sandbox.table("grown/releases").len() > 0);
    assert!(!sandbox.run("status grown").exits(0).out.contains("upgrade"));
    sandbox.run("merge a b --out merged").exits(0);
    sandbox.assert_same("grown", "merged");
    std::fs::remove_dir_all(sandbox.path("b/releases")).unwrap();
    sandbox.run("summarize b").exits(0).says("releases/");
}

#[test]
fn a_layer_that_is_rinsed_away_still_has_a_time_scale_and_a_picture() {
    let model = json!({
        "lattice_size": 20, "diameter": "1 nm", "cell": "flow", "transfer_coefficient": "20 um/s", "concentration": "20 uM",
        "desorption_rate": 0.1, "rinse_time": 60, "duration": 300,
    });
    let sandbox =
        Sandbox::with(&json!({"replicates": 20, "model": model, "record": {"positions": true}}));
    // κc/(κc + k_d·σ) is 0.49.
    sandbox.run("run spec.json --out out").exits(0).says("peak").says("t to 0.25 (s)");
    assert_eq!(sandbox.table("out/summary.parquet")["coverage_mean"], [0.0]);
    sandbox.run("report out").exits(0);
    let page = std::fs::read_to_string(sandbox.path("out/report.html")).unwrap();
    assert!(page.contains("Dashed lines mark") && !page.contains("<circle cx"));
}

#[test]
fn setting_the_cell_takes_the_keys_of_the_old_one_away() {
    let sandbox = Sandbox::with(&json!({"model": {"cell": "closed", "depth": "1 mm"}}));
    sandbox.run("plan spec.json").exits(0).says("in_cell");
    sandbox.run("plan spec.json --set cell=flow").exits(2).says("--set transfer_coefficient=5um/s");
    sandbox.run("plan spec.json --set cell=flow --set transfer_coefficient=5um/s").exits(0);
}

/// One site. It says that it has jammed when that is taken.
struct Site {
    is_taken: bool,
    can_release: bool,
}

impl Surface for Site {
    fn area(&self) -> f64 {
        100.0
    }

    fn attempt(&mut self, _: usize, _: &mut Stream) -> bool {
        !std::mem::replace(&mut self.is_taken, true)
    }

    fn coverage(&self) -> f64 {
        self.is_taken.into()
    }

    fn is_jammed(&self) -> bool {
        self.is_taken
    }

    fn can_release(&self) -> bool {
        self.can_release
    }

    fn release(&mut self, _: usize, _: &mut Stream) {
        assert!(std::mem::take(&mut self.is_taken));
    }
}

#[test]
fn a_surface_of_your_own_releases_or_is_refused() {
    let spec = Spec::parse(&paper_case(&json!({"model": {"desorption_rate": 0.1}}))).unwrap();
    let on_site = |can_release| spec.simulate_on(&mut Site { is_taken: false, can_release }, 0, 0);
    assert!(on_site(false).unwrap_err().to_string().contains("`Surface::release`"));
    let run = on_site(true).unwrap();
    assert!(run.releases().len() > 100 && run.jam_time().is_none());
    assert_eq!((run.recorded().len() - run.releases().len()) as u64, run.adsorbed());
}
