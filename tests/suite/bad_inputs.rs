//! Each spec in tests/bad_inputs stands beside the exact text that it brings on standard error.
//! After a change of wording, `JAMTIME_BLESS=1 cargo test bad_inputs` rewrites those texts.

use std::fs;
use std::path::Path;

use crate::support::{Outcome, Sandbox};

#[test]
fn each_bad_input_gives_its_message_and_writes_nothing() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/bad_inputs");
    let files = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
    let specs: Vec<_> =
        files.filter(|path| path.extension().is_some_and(|ending| ending == "json")).collect();
    assert!(specs.len() > 15);
    for spec in specs {
        let (sandbox, name) = (Sandbox::new(), spec.file_name().unwrap().to_str().unwrap());
        let is_warning = name.starts_with("warning");
        let action = if name.starts_with("fit") { "fit" } else { "run --quiet" };
        let mut command =
            sandbox.command(&format!("{} {name}", if is_warning { "plan" } else { action }));
        if !is_warning {
            command.arg("--out").arg(sandbox.path("out"));
        }
        let outcome = Outcome::of(command.current_dir(&folder).spawn().unwrap())
            .exits(if is_warning { 0 } else { 2 });
        if std::env::var_os("JAMTIME_BLESS").is_some() {
            fs::write(spec.with_extension("stderr"), &outcome.err).unwrap();
        }
        assert_eq!(
            outcome.err,
            fs::read_to_string(spec.with_extension("stderr")).unwrap(),
            "{name}"
        );
        assert!(!outcome.err.is_empty() && !sandbox.path("out").exists());
    }
}

#[test]
fn a_spec_beyond_the_limits_of_size_or_nesting_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("deep.json", format!("{{\"model\": {}", "[".repeat(1_000_000)));
    sandbox.run("plan deep.json").exits(2).says("deep.json:1:");
    sandbox.write("large.json", " ".repeat(17 << 20));
    sandbox.run("plan large.json").exits(2).says("16 MiB");
}
