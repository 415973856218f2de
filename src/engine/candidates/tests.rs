use super::*;
use crate::engine::History;
use crate::testing::{paper_case_with, with_setup};

/// The mean number bound at the end of 400 runs, and its standard error.
fn mean_bound(engine: &str, run: impl Fn(Setup, &mut Ledger)) -> (f64, f64) {
    const RUNS: u32 = 400;
    let spec = paper_case_with(&format!(
        r#"{{"model": {{"engine": "{engine}", "surface": "plane", "side": "40 nm", "diameter": "2 nm", "duration": 100}}}}"#
    ));
    let one = |replicate| {
        let History { last, .. } = with_setup(&spec, replicate, |setup, surface| {
            let mut ledger = Ledger::new(setup, surface);
            run(setup, &mut ledger);
            ledger.close(Vec::new())
        });
        last.adsorbed as f64
    };
    let (bound, runs) = (Vec::from_iter((0..RUNS).map(one)), f64::from(RUNS));
    let mean = bound.iter().sum::<f64>() / runs;
    let squares: f64 = bound.iter().map(|bound| (bound - mean) * (bound - mean)).sum();
    (mean, (squares / (runs - 1.0) / runs).sqrt())
}

#[test]
fn dropping_the_followed_molecules_is_caught() {
    let event =
        mean_bound("event", |setup, ledger| drop((crate::engine::event::EVENT.run)(setup, ledger)));
    let standard_errors = |keep: fn(&mut Agenda<0>, Candidate<0>)| {
        let thinned = mean_bound("thinned", |setup, ledger| {
            Dating::<true, 0>::new(setup).finish(ledger, keep).unwrap()
        });
        (thinned.0 - event.0).abs() / libm::hypot(thinned.1, event.1)
    };
    assert!(standard_errors(Agenda::push) < 4.0);
    assert!(standard_errors(|_, _| {}) > 4.0);
}
