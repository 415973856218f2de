//! Stands between an engine and a program's surface, and ends a run whose kinetics would be wrong.

use std::cell::{Cell, OnceCell};

use crate::engine::{History, Series};
use crate::error::{Error, ErrorKind, Result};
use crate::random::Stream;
use crate::surface::{DefaultMethod, Layered, Surface};

/// A share that is kept as a running sum may be off by rounding, which is far less than this.
const ROUNDING: f64 = 1e-9;

struct Supervised<'a> {
    surface: &'a mut dyn Surface,
    /// Each species' latest open share; `None` while that is the default's whole surface.
    shares: Vec<Cell<Option<f64>>>,
    /// Its open set never grows, so it cannot serve a run with desorption.
    has_open_set: bool,
    /// The first rule that was broken, and the remedy.
    broken: OnceCell<(String, &'static str)>,
}

pub fn run_supervised(
    series: &Series,
    surface: &mut dyn Surface,
    replicate: u32,
) -> Result<History> {
    let shares = vec![Cell::new(None); series.experiment.bodies.len()];
    let mut supervised = Supervised {
        surface,
        shares,
        has_open_set: !series.experiment.model.reopens(),
        broken: OnceCell::new(),
    };
    let history = series.run_on(&mut supervised, replicate).map_err(|_| Error::interrupted())?;
    match supervised.broken.into_inner() {
        Some((problem, remedy)) => Err(Error::of_kind(ErrorKind::Surface, problem, remedy)),
        None => Ok(history),
    }
}

impl Supervised<'_> {
    fn refuse(&self, problem: impl Into<String>, remedy: &'static str) {
        self.broken.get_or_init(|| (problem.into(), remedy));
    }
}

impl Layered for Supervised<'_> {}

impl Surface for Supervised<'_> {
    /// Once a rule is broken no place is open, which ends the run.
    fn open_share(&self, species: usize) -> f64 {
        let (share, is_default) = match self.has_open_set {
            true => DefaultMethod::OpenShare.runs_in(|| self.surface.open_share(species)),
            false => (1.0, true),
        };
        let before =
            self.shares[species].replace(Some(share).filter(|_| !is_default || share != 1.0));
        let before = before.unwrap_or(1.0);
        if !(-ROUNDING..=before + ROUNDING).contains(&share) {
            self.refuse(
                format!("your surface's `open_share` went from {before} to {share}"),
                "return a share from 0 to 1 that never rises",
            );
        }
        if self.broken.get().is_some() { 0.0 } else { share }
    }

    fn attempt_in_open_set(&mut self, species: usize, stream: &mut Stream) -> bool {
        let Some(share) = self.shares[species].get() else {
            return self.surface.attempt(species, stream);
        };
        let (success, is_default) = DefaultMethod::AttemptInOpenSet
            .runs_in(|| self.surface.attempt_in_open_set(species, stream));
        if is_default && share < 1.0 - ROUNDING {
            self.refuse(
                format!("your surface's `open_share` is {share}, but it has no `attempt_in_open_set`, so its times would be wrong"),
                "implement both, or neither",
            );
        }
        success
    }

    fn release(&mut self, species: usize, stream: &mut Stream) {
        if DefaultMethod::Release.runs_in(|| self.surface.release(species, stream)).1 {
            self.refuse(
                "your surface says that it `can_release`, but it has no `release`",
                "implement both",
            );
        }
    }

    fn area(&self) -> f64 {
        self.surface.area()
    }

    fn attempt(&mut self, species: usize, stream: &mut Stream) -> bool {
        self.surface.attempt(species, stream)
    }

    fn coverage(&self) -> f64 {
        self.surface.coverage()
    }

    fn is_jammed(&self) -> bool {
        self.surface.is_jammed()
    }

    fn last_position(&self) -> Option<[f64; 3]> {
        self.surface.last_position()
    }

    fn last_angle(&self) -> Option<f64> {
        self.surface.last_angle()
    }

    fn skip_failures(&mut self, most: u64, stream: &mut Stream) -> u64 {
        self.surface.skip_failures(most, stream)
    }

    fn search_if_jammed(&mut self) -> bool {
        self.surface.search_if_jammed()
    }

    fn can_release(&self) -> bool {
        self.surface.can_release()
    }
}
