use super::*;
use crate::engine::History;
use crate::testing::{paper_case_with, with_setup};

/// The mean number bound at the end of 400 runs, and its standard error.
fn mean_bound(engine: &str, keys: &str, run: impl Fn(Setup, &mut Ledger)) -> (f64, f64) {
    const RUNS: u32 = 400;
    let spec = paper_case_with(&format!(r#"{{"model": {{"engine": "{engine}", {keys}}}}}"#));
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

/// Asserts that `thinned` agrees with `event`, and does not once `spoil` files its followed molecules.
fn assert_is_caught<const N: usize>(keys: &str, spoil: fn(&mut Agenda<N>, Candidate<N>)) {
    let event = mean_bound("event", keys, |setup, ledger| {
        drop((crate::engine::event::EVENT.run)(setup, ledger))
    });
    let standard_errors = |keep: fn(&mut Agenda<N>, Candidate<N>)| {
        let thinned = mean_bound("thinned", keys, |setup, ledger| {
            Dating::<true, N>::new(setup).finish(ledger, keep).unwrap()
        });
        (thinned.0 - event.0).abs() / libm::hypot(thinned.1, event.1)
    };
    let [sound, spoilt] = [Agenda::push, spoil].map(standard_errors);
    assert!(sound < 4.0 && spoilt > 4.0, "{sound} and {spoilt} for {keys}");
}

#[test]
fn dropping_the_followed_molecules_is_caught() {
    assert_is_caught::<0>(
        r#""surface": "plane", "side": "40 nm", "diameter": "2 nm", "duration": 100"#,
        |_, _| {},
    );
}

/// A full surface is rinsed, and most of what leaves it binds again. A molecule that claims the highest
/// ceiling is never drawn again.
#[test]
fn not_drawing_them_again_in_a_rinse_is_caught() {
    const RINSE: &str = r#""surface": "langmuir", "lattice_size": 20, "site_density": "0.01 /nm^2", "lambda": 0, "P": 0.6,
        "concentration": "4e13 /mm^3", "desorption_rate": 0.1, "rinse_time": 3, "duration": 20"#;
    for cell in [r#""cell": "closed", "depth": "10 um""#, r#""cell": "open""#] {
        let keys = format!("{RINSE}, {cell}");
        assert_is_caught::<2>(&keys, |agenda, mut due| {
            due.octave = 0;
            agenda.push(due);
        });
    }
}

/// The most molecules that are followed at once in a run.
fn most_followed(keys: &str) -> usize {
    let spec =
        paper_case_with(&format!(r#"{{"model": {{"engine": "thinned", "lambda": 0, {keys}}}}}"#));
    let most = std::cell::Cell::new(0);
    with_setup(&spec, 0, |setup, surface| {
        let keep = |agenda: &mut Agenda<2>, due| {
            agenda.push(due);
            most.set(most.get().max(agenda.len()));
        };
        Dating::<true, 2>::new(setup).finish(&mut Ledger::new(setup, surface), keep).unwrap();
    });
    most.get()
}

/// Half a million attempts fail in the open cell, and few of their molecules ever come back.
#[test]
fn few_molecules_are_followed_and_under_flow_no_more_in_a_longer_run() {
    let open = r#""lattice_size": 30, "P": 1e-4, "concentration": "7e17 /mm^3", "desorption_rate": 1e-4, "duration": 1000"#;
    assert!(most_followed(open) < 10_000);
    let flow = r#""lattice_size": 20, "concentration": "1e15 /mm^3", "cell": "flow", "transfer_coefficient": "5 um/s", "desorption_rate": 0.05"#;
    let [short, long] =
        [200, 4000].map(|time| most_followed(&format!(r#"{flow}, "duration": {time}"#)));
    assert!(long < 2 * short, "{short} and {long}");
}
