//! Which attempts are timed.

use serde_json::json;

use crate::support::Sandbox;

#[test]
fn chosen_ticks_are_the_times_of_those_attempts_and_change_no_other_row() {
    let cases = json!([{}, {"dt": 0.1}, {"engine": "stepped", "dt": 0.1}, {"engine": "pde"},
        {"desorption_rate": 0.01}, {"engine": "thinned"}]);
    let model = json!({"lattice_size": 20, "duration": 60, "concentration": "50 uM"});
    let sandbox = Sandbox::with(&json!({"model": model, "cases": cases}));
    sandbox.run("run spec.json --out usual").exits(0);
    let listed = sandbox.run("run spec.json --out listed --set record.ticks=[250,3,100,1e15]");
    listed.exits(0).says("engine `thinned` does not count attempts");
    let range = r#"{"from":1,"to":300,"points":1000}"#;
    sandbox.run(&format!("run spec.json --out all --set record.ticks={range}")).exits(0);

    let [usual, listed, all] =
        ["usual", "listed", "all"].map(|out| sandbox.table(&format!("{out}/ticks")));
    assert_eq!(listed["k"], [3.0, 100.0, 250.0].repeat(5));
    assert_eq!(all.len(), 5 * 300);
    assert!(listed == all.such_that("k", |k| [3.0, 100.0, 250.0].contains(&k)));
    assert!(listed.at("k", 100.0) == usual.at("k", 100.0));
    for table in ["runs", "events", "releases", "curves", "milestones"] {
        let of = |out: &str| sandbox.table(&format!("{out}/{table}"));
        assert!(of("usual") == of("listed") && of("usual") == of("all"), "{table}");
    }
    sandbox.run("run spec.json --out listed").exits(2).says("record.ticks is");
}
