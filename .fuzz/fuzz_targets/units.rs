//! Any text, as the value of a key with a unit, is read or refused with a remedy.

#![no_main]

use jamtime::Spec;
use serde_json::json;

const KEYS: [&str; 8] =
    ["P", "D", "lambda", "concentration", "molar_mass", "duration", "spacing", "dt"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, text)) = bytes.split_first() else { return };
    let mut spec = json!({"model": {
        "P": 1, "D": 5e-5, "concentration": "0.1 g/l", "molar_mass": "50 kDa", "duration": 9,
    }});
    spec["model"][KEYS[usize::from(choice) % KEYS.len()]] = json!(String::from_utf8_lossy(text));
    if let Err(error) = Spec::parse(&spec.to_string()) {
        assert!(error.is_bad_input() && error.to_string().contains("help: "));
    }
});
