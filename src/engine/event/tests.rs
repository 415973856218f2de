use super::*;
use crate::engine::History;
use crate::testing::{paper_case_with, with_setup};

/// A timing whose waits depend on the molecule alone, and not on the order in which they are drawn.
struct HashedWaits<T>(T);

impl<T: AttemptTiming> AttemptTiming for HashedWaits<T> {
    fn unit(&self) -> f64 {
        self.0.unit()
    }

    fn end(&self) -> f64 {
        self.0.end()
    }

    fn date(&self, time: f64) -> f64 {
        self.0.date(time)
    }

    fn time_before(&self, date: f64) -> f64 {
        self.0.time_before(date)
    }

    fn attempts_within(&self, _: f64) -> f64 {
        1.0
    }

    fn arrive(&mut self, species: usize, touch: f64, lost_at: f64) -> Molecule {
        self.0.arrive(species, touch, lost_at)
    }

    fn advance(&mut self, molecule: &mut Molecule) {
        let hash = molecule.time.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        let uniform = (hash as f64 + 0.5) / (1u64 << 32) as f64;
        molecule.time += 0.1 / (uniform * uniform) / self.unit();
    }
}

#[test]
fn windows_settled_in_slots_equal_windows_settled_in_order() {
    for changes in [
        "{}",
        r#"{"model": {"dt": 0.1}}"#,
        r#"{"model": {"lattice_size": 20}, "record": {"events": "attempts"}}"#,
        r#"{"model": {"surface": "plane", "side": "60 nm", "diameter": "2 nm"}}"#,
        r#"{"model": {"species": {"a": {}, "b": {"diameter": "3 nm"}}}}"#,
    ] {
        let spec = paper_case_with(changes);
        for replicate in 0..5 {
            let [plain, slots]: [History; 2] = [0.0, MOST_SLOTTED].map(|capacity| {
                with_setup(&spec, replicate, |setup, surface| {
                    let mut ledger = Ledger::new(setup, surface);
                    let profiles = match setup.model.steps {
                        None => Dispatcher::new(
                            setup,
                            HashedWaits(Continuous::new(setup)),
                            FirstTouches::new(setup, 1.0),
                        )
                        .finish(&mut ledger, capacity),
                        Some(steps) => Dispatcher::new(
                            setup,
                            HashedWaits(Discrete::new(setup, steps)),
                            FirstTouches::new(setup, steps.dt),
                        )
                        .finish(&mut ledger, capacity),
                    };
                    ledger.close(profiles.unwrap())
                })
            });
            assert!(plain.last.attempts > 2 * plain.last.adsorbed);
            assert!(plain == slots, "{changes}");
        }
    }
}

#[test]
fn attempts_drawn_in_series_equal_those_drawn_one_by_one() {
    /// It keeps the plain `fail_until`.
    struct OneByOne<T>(T);

    impl<T: AttemptTiming> AttemptTiming for OneByOne<T> {
        fn end(&self) -> f64 {
            self.0.end()
        }

        fn attempts_within(&self, span: f64) -> f64 {
            self.0.attempts_within(span)
        }

        fn arrive(&mut self, species: usize, touch: f64, lost_at: f64) -> Molecule {
            self.0.arrive(species, touch, lost_at)
        }

        fn advance(&mut self, molecule: &mut Molecule) {
            self.0.advance(molecule);
        }
    }

    fn drawn(mut timing: impl AttemptTiming, setup: Setup) -> Vec<[f64; 2]> {
        let mut due = Vec::from_iter((0..3000).map(|touch| timing.arrive(0, touch.into(), 1e9)));
        let mut slots = Slots::default();
        slots.draw(&mut due, Window { start: 0.0, end: 4000.0 }, &mut timing, setup).unwrap();
        slots.waits(&due).map(|(time, waiting)| [time, waiting.time]).collect()
    }

    with_setup(&paper_case_with("{}"), 0, |setup, _| {
        let fast = drawn(Continuous::new(setup), setup);
        assert!(fast.len() > 100_000 && fast == drawn(OneByOne(Continuous::new(setup)), setup));
    });
    with_setup(
        &paper_case_with(r#"{"model": {"cell": "closed", "depth": "0.3 mm"}}"#),
        0,
        |setup, _| {
            let fast = drawn(InCell::new(setup), setup);
            assert!(fast.len() > 100_000 && fast == drawn(OneByOne(InCell::new(setup)), setup));
        },
    );
}
