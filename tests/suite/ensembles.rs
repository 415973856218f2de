//! What an ensemble tells beside its means: each species' count, intervals, shared noise and provenance.

use serde_json::json;

use crate::support::Study;

#[test]
fn runs_and_the_summary_count_each_species() {
    let model = json!({"lattice_size": 12, "duration": 30, "species": {"a": {}, "b": {"P": 0.2}}});
    let study = Study::of(&json!({"replicates": 5, "model": model, "record": {"times": [30]}}));
    let [runs, curves, summary, kinetics] =
        ["runs", "curves", "summary.parquet", "kinetics.parquet"].map(|name| study.table(name));
    assert!(runs["adsorbed_a"] != runs["adsorbed_b"]);
    for name in ["adsorbed_a", "adsorbed_b"] {
        assert_eq!(runs[name], curves[name]);
        assert_eq!(summary[&*format!("{name}_sd")], kinetics[&*format!("{name}_sd")]);
    }
}
