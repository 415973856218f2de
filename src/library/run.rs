//! The results of one run, for programs that use the library.

use crate::engine::{Changes, History};

/// The results of one run. They equal that run's rows in an output folder.
#[derive(Debug)]
pub struct Run {
    pub(super) history: History,
    pub(super) times: Vec<f64>,
}

/// One attempt or desorption: a row of the table `events` or `releases`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// The attempt's number, from 1; `None` if the engine does not count attempts.
    pub k: Option<u64>,
    /// When it happened, in seconds.
    pub time: f64,
    /// Whether the molecule bound.
    pub success: bool,
    /// The number of molecules bound after it.
    pub adsorbed: u64,
    /// Its place in [`Spec::species`](crate::Spec::species); 0 unless it is a mixture.
    pub species: usize,
    /// Where it happened, in nm; `None` unless `record.positions` is set and the surface knows.
    pub position: Option<[f64; 3]>,
    /// The angle from the x axis to the molecule's length, in radians; `None` if there is none or it is not recorded.
    pub angle: Option<f64>,
}

impl Run {
    /// The number of molecules bound at the end.
    pub fn adsorbed(&self) -> u64 {
        self.history.last.adsorbed
    }

    /// The number of attempts until the end, or until the surface jammed. On a plane or sphere they
    /// go on until the end. It is 0 under engine `thinned`, which does not count them.
    pub fn attempts(&self) -> u64 {
        self.history.last.attempts
    }

    /// The coverage at the end.
    pub fn coverage(&self) -> f64 {
        self.history.last.coverage
    }

    /// When the surface jammed, in seconds; `None` if it did not, or cannot tell.
    pub fn jam_time(&self) -> Option<f64> {
        self.history.jam_time
    }

    /// `(k, t_k)` for the attempts that `record.events` selects, with t_k in seconds. Under engine
    /// `thinned`, every k is 0.
    pub fn events(&self) -> impl Iterator<Item = (u64, f64)> {
        let events = &self.history.events;
        events.k.iter().zip(&events.t).map(|(&k, &t)| (k as u64, t))
    }

    /// The same attempts as [`events`](Self::events), with all that is known of each.
    ///
    /// ```
    /// let spec = jamtime::Spec::parse(
    ///     r#"{"model": {"P": 1, "D": "50 um^2/s", "concentration": "2 uM", "duration": "1 min",
    ///                   "species": {"large": {"diameter": "3 nm"}, "small": {}}},
    ///         "record": {"events": "attempts", "positions": true}}"#,
    /// )?;
    /// let run = spec.simulate(0, 0)?;
    /// let failure = run.recorded().find(|event| !event.success).unwrap();
    /// println!("a {} one failed at {:?}", spec.species()[failure.species], failure.position.unwrap());
    /// assert_eq!(run.recorded().filter(|event| event.success).count() as u64, run.adsorbed());
    /// # Ok::<(), jamtime::Error>(())
    /// ```
    pub fn recorded(&self) -> impl ExactSizeIterator<Item = Event> {
        rows(&self.history.events, self.history.counts_attempts)
    }

    /// Each desorption, unless `record.events` is `none`. It has no `k`, and is no `success`.
    pub fn releases(&self) -> impl ExactSizeIterator<Item = Event> {
        rows(&self.history.releases, false)
    }

    /// `(t, coverage)` at each of `record.times`, with t in seconds.
    pub fn curve(&self) -> impl Iterator<Item = (f64, f64)> {
        self.times.iter().zip(&self.history.curve).map(|(&t, state)| (t, state.coverage))
    }
}

fn rows(changes: &Changes, has_k: bool) -> impl ExactSizeIterator<Item = Event> {
    (0..changes.t.len()).map(move |row| Event {
        k: has_k.then_some(changes.k[row] as u64),
        time: changes.t[row],
        success: changes.success[row],
        adsorbed: changes.adsorbed[row] as u64,
        species: changes.species[row].into(),
        position: changes
            .placement
            .get(row)
            .map(|&[x, y, z, _]| [x, y, z])
            .filter(|place| !place[0].is_nan()),
        angle: changes
            .placement
            .get(row)
            .map(|placement| placement[3])
            .filter(|angle| !angle.is_nan()),
    })
}
