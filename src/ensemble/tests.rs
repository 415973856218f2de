//! A fault at each step that changes the disk, and summaries that are made in small portions.

use std::collections::BTreeMap;

use super::*;
use crate::analysis::{Summary, summarize_in_portions};
use crate::store::faults::{Failure, inject};
use crate::tables::{Reader, Table};
use crate::testing::paper_case_with;

fn small_study(replicates: u32) -> Spec {
    paper_case_with(&format!(
        r#"{{"replicates": {replicates}, "sweep": {{"lattice_size": [4, 6]}}}}"#
    ))
}

/// The sorted rows of some files, as the bits of some columns.
fn rows(files: impl IntoIterator<Item = std::path::PathBuf>, columns: &[&str]) -> Vec<Vec<u64>> {
    let mut all = Vec::new();
    for file in files {
        let scanned = Reader::open(&file).unwrap().scan(&(0..u32::MAX), columns, |rows| {
            let columns: Vec<Vec<f64>> = columns.iter().map(|name| rows.numbers(name)).collect();
            let row = |row: usize| columns.iter().map(|column| column[row].to_bits()).collect();
            all.extend((0..columns[0].len()).map(row));
            Ok(())
        });
        scanned.unwrap();
    }
    all.sort();
    all
}

/// What a reader sees who takes every file in the table folders.
fn contents(root: &Path) -> BTreeMap<&'static str, Vec<Vec<u64>>> {
    let table = |table: Table| {
        let files = std::fs::read_dir(root.join(table.name())).into_iter().flatten();
        let last = if table == Table::Runs { "attempts" } else { "t" };
        (table.name(), rows(files.map(|file| file.unwrap().path()), &["point", "replicate", last]))
    };
    Table::ALL.map(table).into()
}

fn summaries(root: &Path) -> [Vec<u8>; 4] {
    Summary::USUAL.map(|summary| std::fs::read(root.join(summary.file_name())).unwrap())
}

/// `prepare` makes the folder that the faulty run starts from.
fn survives_a_fault_at_each_step(prepare: fn(&Path)) {
    let (scratch, spec) = (tempfile::tempdir().unwrap(), small_study(3));
    let undisturbed = scratch.path().join("undisturbed");
    spec.run(&undisturbed).unwrap();
    for fault in [Failure::Once, Failure::Crash, Failure::LostReply] {
        for steps in 0.. {
            let root = scratch.path().join(format!("{fault:?}-{steps}"));
            prepare(&root);
            let run = || {
                let outcome = spec.run(&root);
                assert!(
                    outcome.is_ok() || fault != Failure::LostReply,
                    "step {steps}: {outcome:?}"
                );
            };
            if !inject(&root, steps, fault, run) {
                assert!(steps > 30);
                break;
            }
            // Even now, every file that a reader meets is whole, and holds no run twice.
            assert!(contents(&root)["runs"].windows(2).all(|pair| pair[0] != pair[1]));
            spec.run(&root).unwrap();
            assert!(contents(&root) == contents(&undisturbed), "{fault:?} after {steps} steps");
            assert!(summaries(&root) == summaries(&undisturbed), "{fault:?} after {steps} steps");
        }
    }
}

#[test]
fn a_new_folder_survives_a_fault_at_each_step() {
    survives_a_fault_at_each_step(|_| ());
}

#[test]
fn a_repair_and_an_extension_survive_a_fault_at_each_step() {
    survives_a_fault_at_each_step(|root| {
        small_study(1).run(root).unwrap();
        small_study(2).run(root).unwrap();
        std::fs::remove_file(root.join("ticks/part-000001.parquet")).unwrap();
    });
}

#[test]
fn an_upgrade_survives_a_fault_at_each_step() {
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/format-1-unfinished");
    let upgrade = |root: &Path| {
        let mut folder = Folder::open(root)?;
        folder.recover()?;
        bring_up_to_date(&mut folder, &Options::default())
    };
    for fault in [Failure::Once, Failure::Crash, Failure::LostReply] {
        for steps in 0.. {
            let scratch = tempfile::tempdir().unwrap();
            let root = &scratch.path().join("out");
            assert!(
                std::process::Command::new("cp")
                    .arg("-R")
                    .args([&fixture, root])
                    .status()
                    .unwrap()
                    .success()
            );
            if !inject(root, steps, fault, || drop(upgrade(root))) {
                assert!(steps > 30);
                break;
            }
            assert!(contents(root) == contents(&fixture), "{fault:?} after {steps} steps");
            assert!(Folder::open(root).unwrap().find_damage(None).unwrap().is_empty());
            upgrade(root).unwrap();
            let folder = Folder::open(root).unwrap();
            assert!(folder.outdated().unwrap().is_empty() && folder.waiting_parts() == 0);
        }
    }
}

#[test]
fn runs_that_another_process_stores_first_count_as_done() {
    let scratch = tempfile::tempdir().unwrap();
    let overtake = |news: News| {
        if let News::Started { .. } = news {
            small_study(2).run(scratch.path()).unwrap();
        }
    };
    let options = Options { observer: &overtake, ..Options::default() };
    let outcome = run(&small_study(3), scratch.path(), &options).unwrap();
    assert_eq!((outcome.computed, outcome.already_done), (2, 4));
}

#[test]
fn summaries_do_not_depend_on_the_size_of_a_portion() {
    let scratch = tempfile::tempdir().unwrap();
    small_study(30).run(scratch.path()).unwrap();
    let read = || {
        let columns: [&[&str]; 4] = [
            &["point", "adsorbed_sd", "t_jam_q50"],
            &["point", "t", "attempts_mean", "coverage_q95"],
            &["point", "coverage", "reached_fraction", "t_q05", "k_mean"],
            &["point", "k", "reached_fraction", "t_sem"],
        ];
        Summary::USUAL.map(|summary| {
            rows([scratch.path().join(summary.file_name())], columns[summary as usize])
        })
    };
    let whole = read();
    assert_eq!([whole[0].len(), whole[1].len(), whole[2].len()], [2, 200, 200]);
    for values in [64, 700, 5000] {
        summarize_in_portions(&Folder::open(scratch.path()).unwrap(), scratch.path(), "", values)
            .unwrap();
        assert!(read() == whole, "portions of {values}");
    }
}
