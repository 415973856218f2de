//! `cases` from a table.

use serde_json::json;

use crate::support::Sandbox;

fn sandbox_with(table: &str) -> Sandbox {
    let sandbox = Sandbox::with(&json!({"model": {"lattice_size": 5}, "cases": "cases.csv"}));
    sandbox.write("cases.csv", table);
    sandbox
}

#[test]
fn every_way_to_save_a_table_gives_the_same_points() {
    let sandbox = Sandbox::with(&json!({"model": {"lattice_size": 5}, "cases": [
        {"P": 0.5, "D": "12.5 um^2/s", "surface": "honeycomb"}, {"P": 1200, "D": "20 um^2/s"},
    ]}));
    let expected = sandbox.run("plan spec.json --json").exits(0).json()["values"].clone();
    for table in [
        "P,D,surface\n0.5,12.5 um^2/s,honeycomb\n1200,2e-5,\n",
        "\u{feff}sep=;\r\nName;P;D [µm²/s];Surface\r\n#1;0,5;12,5;Honeycomb\r\n;;;\r\n#2;1.200;20;\r\n",
        "Our conditions, second try\n\nP\tD\tsurface\t\n-\tum^2/s\t\t\n0.5\t12.5\thoneycomb\t\n1,200\t20\t\t\n",
        ",P (s^-1/2),D / cm2 s-1,surface\n0,\"0,5\",\"12,5 um^2/s\",honeycomb\n# a remark\n1,1200,2e-7,null\n",
        "# P D surface\n5.0e-01 1.25e-05 honeycomb\n1.2e+03 2.0e-05 square\n",
    ] {
        let found = sandbox_with(table).run("plan spec.json --json").exits(0).json();
        assert_eq!((&found["values"], &found["warnings"]), (&expected, &json!([])), "{table}");
    }
    sandbox_with("D\n50 um^2/s\n60 um^2/s\n").run("plan spec.json").exits(0).says("2 points");
}

#[test]
fn a_fault_is_named_by_its_row_and_column() {
    for (table, words) in [
        ("P,D\n1,5e-5\n\n2,5 kg\n", "row 4 (case 1), column `D`: `D` is 5 kg, which is a mass"),
        ("P;spacing\n1;2\n", "row 2 (case 0), column `spacing`: `spacing` is 2, which has no unit"),
        ("P,D\n\"1,200\",5e-5\n", "column `P`: the comma in `1,200` is ambiguous"),
        ("P,D\n0,5,5e-5\n", "row 2 (case 0), column 3: this cell is beyond"),
        ("P,rate_constant\n1,2 um/s\n", "`P` has set this value already"),
        ("P,latice size\n1,2\n", "row 1, column `latice size`: unknown key"),
        ("P,operator\n1,x\n", "or head it `label`"),
        ("name,P\na,1\nTotal,1\n", "line 3 of cases.csv is headed `Total`"),
        ("P,D\n1,5e-5\n\nP,D,lambda\n2,5e-5,0\n", "row 4 (case 1), column `P`"),
        ("P,D\n", "cases.csv has no cases"),
    ] {
        sandbox_with(table).run("plan spec.json").exits(2).says(words);
    }
}

#[test]
fn each_row_finds_its_point_after_a_change_a_freeze_and_a_merge() {
    let sandbox = sandbox_with("P,schedule\n3,\n2,\"[[0, 1], [9, 0]]\"\n3,\n");
    let points = |folder: &str| {
        let table = crate::support::Frame::read(&sandbox.path(&format!("{folder}/cases.parquet")));
        assert!(table["case"].is_sorted());
        table["point"].to_vec()
    };
    sandbox.run("run spec.json --out a").exits(0).says("equal rows share their runs");
    assert_eq!(points("a"), [0.0, 1.0, 0.0]);

    sandbox.write("cases.csv", "P\n7\n3\n");
    sandbox.run("run a/log/000000/spec.json --out frozen").exits(0);
    sandbox.assert_same("a", "frozen");
    sandbox.run("run spec.json --out b").exits(0);
    sandbox.run("merge a b --out both").exits(0);
    sandbox.run("run spec.json --out a").exits(0);
    assert_eq!([points("a"), points("both")], [[2.0, 0.0]; 2]);
    sandbox.run("run both/log/000000/spec.json --out both").exits(0).says("Nothing to compute");

    sandbox
        .write("spec.json", crate::paper_case::paper_case(&json!({"model": {"lattice_size": 5}})));
    sandbox.run("run spec.json --out a").exits(0);
    assert!(!sandbox.path("a/cases.parquet").exists());
}

#[test]
fn no_row_or_value_is_lost_in_silence() {
    sandbox_with("name,desorption_rate\na,1/s\nb,2/s\n")
        .run("plan spec.json")
        .exits(0)
        .says("2 points");
    sandbox_with("P,note\n2,\"a\nb, c\nd\ne\nf\"\n3,vary; D\n")
        .run("plan spec.json")
        .exits(0)
        .says("2 points");
    sandbox_with("P,run time [s]\n2,5\n").run("plan spec.json").exits(0).says("taken for a label");

    let (sandbox, mut workbook) = (sandbox_with(""), rust_xlsxwriter::Workbook::new());
    let sheet = workbook.add_worksheet().write_row(0, 0, ["P", "duration [s]"]).unwrap();
    sheet.write_column(1, 0, ["0,5", "2"]).unwrap().write_column(1, 1, [1.125, 2.0]).unwrap();
    workbook.save(sandbox.path("cases.csv")).unwrap();
    sandbox.run("plan spec.json").exits(0).says("1.125, 2 s").says("0.5, 2 s^-1/2");
    workbook
        .worksheet_from_index(0)
        .unwrap()
        .merge_range(1, 0, 2, 0, "5", &Default::default())
        .unwrap();
    workbook.save(sandbox.path("cases.csv")).unwrap();
    sandbox.run("plan spec.json").exits(2).says("row 2 of cases.csv, column 1 is merged");
}

#[test]
fn a_unit_is_found_in_a_mangled_heading_a_note_or_a_clock() {
    for table in [
        "duration..min.,D..um.2.s.\n5,20\n",
        "duration_min,D_um2_per_s\n5,20\n",
        "duration,D\nmin.,um^2/s\n5,20\n",
        "# duration in minutes; D in um^2/s\nduration,D\n5,20\n",
        "duration,D\n0:05:00,2e-5\n",
    ] {
        let plan = sandbox_with(table).run("plan spec.json --json").exits(0).json();
        let listed = json!({"model": {"lattice_size": 5}, "cases": [{"duration": 300, "D": 2e-5}]});
        assert_eq!(
            plan["values"],
            Sandbox::with(&listed).run("plan spec.json --json").json()["values"],
            "{table}"
        );
    }
    for (table, words) in [
        ("P,duration\n1,5:00\n", "could be minutes and seconds"),
        ("# times in minutes\nP,duration\n1,5\n", "but a note says"),
        ("P;duration\n1;900\n2;1.200\n", "the point in `1.200`"),
        ("P,concentration\n1,2\n", "has no unit"),
    ] {
        sandbox_with(table).run("plan spec.json").exits(2).says(words);
    }
}

#[test]
fn a_table_of_points_gives_the_same_points() {
    let flow = json!({"cell": "flow", "flow_rate": "30 uL/min", "channel_width": "0.5 mm", "channel_height": "50 um",
        "sensor_length": "2 mm", "rinse_time": 0.5});
    let mixture = json!({"engine": "pde", "species": {"a": {}, "b": {"P": 0, "D": 1e-5}},
        "reactions": {"quench": {"equation": "a + b ->", "rate": "1e3 /M/s"}}});
    let recorded = json!({"surface": "recorded", "side": "9 nm", "sequence": [1, 2, 5]});
    for cases in [json!([{"P": 2}, flow, recorded]), json!([mixture])] {
        let model = json!({"P": 1, "D": 5e-5, "concentration": "2 uM", "duration": 1});
        let sandbox = Sandbox::new();
        sandbox.write("spec.json", json!({"model": model, "cases": cases}).to_string());
        sandbox.write("again.json", r#"{"cases": "out/points.parquet"}"#);
        sandbox.run("run spec.json --out out").exits(0);
        sandbox.run("run again.json --out out").exits(0).says("Nothing to compute");
        sandbox.run("run out/log/000000/spec.json --out out").exits(0).says("Nothing to compute");
    }
}

#[test]
fn a_nested_species_tells_what_it_drops() {
    let model = json!({"species": {"a": {}, "b": {"P": 0.01}}});
    let species = json!({"a": {}, "b": {"D": 1e-5}});
    let warned = |design: serde_json::Value, flags: &str| {
        let plan =
            Sandbox::with(&design).run(&format!("plan spec.json --json{flags}")).exits(0).json();
        plan["warnings"].to_string().contains("drops `species.b.P` = 0.01")
    };
    assert!(warned(json!({"model": model, "cases": [{"species": species}]}), ""));
    assert!(warned(json!({"model": model, "sweep": {"species": [species]}}), ""));
    assert!(warned(json!({"model": model}), &format!(" --set species={species}")));
    assert!(!warned(
        json!({"model": model, "cases": [{"species": species, "species.b.P": 2}]}),
        ""
    ));
}
