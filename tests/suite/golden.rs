//! Old specs keep their bits.
//!
//! Each line of tests/data/golden.jsonl has a spec, and checksums of the rows that the named release
//! wrote for it. Add lines freely.
//!
//! Under `event` and `stepped` the bits are a promise: change such a line only to correct a wrong
//! result, and say so in the manual and in the line's `corrected`.
//! The bits of `thinned` and `pde` are no promise, but they change
//! only on purpose, in a commit that says why.

use serde_json::{Value, json};

use crate::support::Sandbox;

/// The columns of 0.2.0. A later release may have more.
const COLUMNS: [(&str, &str); 7] = [
    ("runs", "point replicate adsorbed attempts coverage jammed t_jam"),
    ("events", "point replicate k t adsorbed success species x y z angle"),
    ("releases", "point replicate t adsorbed species x y z angle"),
    ("curves", "point replicate t adsorbed attempts coverage mass"),
    ("milestones", "point replicate coverage k t"),
    ("ticks", "point replicate k t"),
    ("profiles", "point replicate t z_low z_high molecules species"),
];

fn checksums(sandbox: &Sandbox) -> Value {
    let recorded = COLUMNS.iter().filter(|(table, _)| sandbox.path("out").join(table).exists());
    let checksum = |&(table, columns): &(&'static str, &str)| {
        let rows = sandbox.table(&format!("out/{table}"));
        let present = columns.split(' ').filter(|name| rows.names().contains(name));
        let bytes = present.flat_map(|name| &rows[name]).flat_map(|value| value.to_le_bytes());
        (table, json!(crc32fast::hash(&Vec::from_iter(bytes))))
    };
    recorded.map(checksum).collect()
}

#[test]
fn released_specs_give_the_rows_that_they_gave() {
    let lines = include_str!("../data/golden.jsonl").lines();
    assert!(lines.clone().count() >= 24);
    for line in lines {
        let (golden, sandbox) = (serde_json::from_str::<Value>(line).unwrap(), Sandbox::new());
        sandbox.write("spec.json", golden["spec"].to_string());
        sandbox.run("run spec.json --out out").exits(0);
        assert_eq!(checksums(&sandbox), golden["crc32"], "{}", golden["spec"]);
    }
}
