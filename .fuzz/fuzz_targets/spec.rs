//! Any bytes, as a spec file and as a sequence file, are read or refused with a remedy.

#![no_main]

use jamtime::Spec;

const RECORDED: &str = r#"{"model": {"P": 1, "D": 5e-5, "concentration": "2 uM", "duration": 9,
    "surface": "recorded", "side": "100 nm", "sequence": "input"}}"#;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = std::env::temp_dir().join(format!("jamtime-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    for (name, content) in [("input", bytes), ("recorded", RECORDED.as_bytes())] {
        std::fs::write(folder.join(name), content).unwrap();
        match Spec::load(folder.join(name)) {
            Ok(spec) => assert!(spec.points() > 0),
            Err(error) => assert!(error.is_bad_input() && error.to_string().contains("help: ")),
        }
    }
});
