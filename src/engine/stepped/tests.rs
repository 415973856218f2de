use super::*;
use crate::testing::{paper_case_with, with_setup};

#[test]
fn molecules_inserted_are_free_bound_or_lost() {
    for inflow in ["paper", "poisson"] {
        let spec = paper_case_with(&format!(
            r#"{{"model": {{"engine": "stepped", "dt": 0.01, "inflow": "{inflow}", "lambda": 0.002,
                           "duration": 300, "species": {{"a": {{}}, "b": {{"D": 1e-5}}}}}}}}"#
        ));
        with_setup(&spec, 0, |setup, surface| {
            let mut run = Stepper::new(setup, top_level(setup.model));
            let mut ledger = Ledger::new(setup, surface);
            run.finish(&mut ledger).unwrap();
            for FreeMolecules { counts, heights, .. } in &run.free {
                assert!(counts.lost > 100 && counts.bound > 100);
                assert_eq!(counts.inserted, heights.len() as u64 + counts.bound + counts.lost);
                assert!(heights.iter().all(|z| (0.0..=run.wall).contains(z)));
            }
            let bound: u64 = run.free.iter().map(|molecules| molecules.counts.bound).sum();
            assert_eq!(bound, ledger.state().adsorbed);
        });
    }
}

#[test]
fn jumps_spare_most_single_steps() {
    let spec =
        paper_case_with(r#"{"model": {"engine": "stepped", "dt": 0.01, "lattice_size": 10}}"#);
    let [plain, jumping] = [0, TOP_LEVEL].map(|top_level| {
        with_setup(&spec, 0, |setup, surface| {
            let mut run = Stepper::new(setup, top_level);
            let mut ledger = Ledger::new(setup, surface);
            (0..200_000).for_each(|_| run.step(&mut ledger).unwrap());
            run.free[0].counts.moves
        })
    });
    assert!(jumping * 30 < plain, "{jumping} of {plain}");
}
