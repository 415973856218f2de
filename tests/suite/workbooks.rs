//! What a workbook shows is what it means.

use rust_xlsxwriter::{Format, Formula, Workbook, Worksheet};
use serde_json::{Value as Json, json};

use crate::support::{Outcome, Sandbox};

fn shown_as(code: &str) -> Format {
    Format::new().set_num_format(code)
}

fn plan(cases: Json, fill: impl FnOnce(&mut Workbook)) -> Outcome {
    let (sandbox, mut workbook) = (Sandbox::with(&json!({"cases": cases})), Workbook::new());
    fill(&mut workbook);
    workbook.save(sandbox.path("cases.xlsx")).unwrap();
    sandbox.run("plan spec.json")
}

fn plan_of_sheet(fill: impl FnOnce(&mut Worksheet)) -> Outcome {
    plan(json!("cases.xlsx"), |workbook| fill(workbook.add_worksheet()))
}

#[test]
fn a_format_gives_its_unit_below_a_merged_title() {
    let outcome = plan_of_sheet(|sheet| {
        sheet.merge_range(0, 0, 1, 1, "Conditions", &Format::new()).unwrap();
        sheet.write_row(2, 0, ["P", "duration"]).unwrap().write_column(3, 0, [1, 2]).unwrap();
        sheet.write_with_format(3, 1, 5, &shown_as("0\" min\"")).unwrap();
        sheet.write_with_format(4, 1, 10.0 / 1440.0, &shown_as("[h]:mm:ss")).unwrap();
    });
    outcome.exits(0).says("300, 600 s");
}

#[test]
fn a_zero_counts_only_if_it_was_computed() {
    let with_second = |second: Formula| {
        plan_of_sheet(|sheet| {
            sheet
                .write(0, 0, "desorption_rate")
                .unwrap()
                .write(1, 0, Formula::new("=1-1"))
                .unwrap();
            sheet.write(2, 0, second).unwrap();
        })
    };
    with_second(Formula::new("=1/2"))
        .exits(2)
        .says("`=1/2` is a formula whose value was never saved")
        .says("sheet `Sheet1`");
    with_second(Formula::new("=1/2").set_result("0.5")).exits(0).says("0, 0.5 /s");
}

#[test]
fn what_is_hidden_is_not_taken_in_silence() {
    let fill = |workbook: &mut Workbook| {
        workbook.add_worksheet().set_hidden(true).write_column(0, 0, ["P", "7", "8"]).unwrap();
        let visible = workbook.add_worksheet().set_active(true).write_column(0, 0, ["P", "2", "3"]);
        visible.unwrap().set_row_hidden(2).unwrap();
    };
    plan(json!("cases.xlsx"), fill)
        .exits(0)
        .says("2, 3 s^-1/2")
        .says("sheet `Sheet2`, row 3 of cases.xlsx is hidden");
    plan(json!({"file": "cases.xlsx", "sheet": "Sheet1", "header_row": 1}), fill)
        .exits(0)
        .says("7, 8 s^-1/2");
}

#[test]
fn a_point_in_text_parts_thousands_among_decimal_commas() {
    let with_last = |last: &str| {
        plan_of_sheet(|sheet| {
            sheet.write_column(0, 0, ["duration", "1.200", last]).unwrap();
            sheet.write(3, 0, 1.234).unwrap();
        })
    };
    with_last("7,5").exits(0).says("1.234").says("7.5").says("1200");
    with_last("7.5").exits(0).says("1.2, ");
}

#[test]
fn a_true_number_keeps_its_value_among_texts_with_decimal_commas() {
    let (sandbox, mut workbook) = (
        Sandbox::with(&json!({
            "model": {"D": 5e-5, "P": 1, "concentration": "2 uM", "lattice_size": 2, "diameter": "1 nm"},
            "fit": {"free": ["scale"], "curves": [{"file": "curve.xlsx", "time": 1, "value": 2}]}
        })),
        Workbook::new(),
    );
    let sheet = workbook.add_worksheet();
    sheet.write_column(0, 0, ["Time (s)", "0,5", "1,5", "2,5", "3,5", "4,5", "5,5"]).unwrap();
    sheet.write(7, 0, 6.125).unwrap().write_column(1, 1, [1, 3, 5, 7, 8, 11, 12]).unwrap();
    sheet.write(0, 1, "RU").unwrap();
    workbook.save(sandbox.path("curve.xlsx")).unwrap();
    sandbox.run("fit spec.json").exits(0).says("spans 0.5 to 6.1");
}
