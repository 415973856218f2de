//! The paper's case, from which tests and benchmarks start.

use serde_json::{Value, json};

/// The spec's text. Keys of `changes.model` replace the paper's; other sections are added.
pub fn paper_case(changes: &Value) -> String {
    let mut spec = changes.clone();
    spec["model"] = json!({
        "P": 1, "D": 5e-5, "lambda": 1.3e-4, "concentration": "1.2e12 /mm^3", "duration": 4800,
    });
    for (key, value) in changes["model"].as_object().into_iter().flatten() {
        spec["model"][key] = value.clone();
    }
    // So that another name of the same value can take its place.
    spec["model"].as_object_mut().unwrap().retain(|_, value| !value.is_null());
    spec.to_string()
}
