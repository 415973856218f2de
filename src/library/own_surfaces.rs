//! Runs and ensembles on a program's own surfaces.

use std::sync::atomic::AtomicBool;

use super::single::NEVER_STOP;
use super::supervised::run_supervised;
use super::{Run, Tables};
use crate::engine::{History, Series};
use crate::ensemble::Surfaces;
use crate::error::{Error, ErrorKind, Result};
use crate::estimate::Estimate;
use crate::model::MM_PER_NM;
use crate::point::{Key, Point};
use crate::spec::Spec;
use crate::surface::Surface;

/// These describe a built-in surface, and so would be ignored.
const SURFACE_KEYS: &[Key] = &[
    Key::Surface,
    Key::LatticeSize,
    Key::Spacing,
    Key::Diameter,
    Key::Edges,
    Key::Clearance,
    Key::ZetaPotential,
    Key::Polydispersity,
    Key::SizeDistribution,
    Key::MassExponent,
    Key::Kmer,
    Key::Footprint,
    Key::Orientation,
    Key::SpreadingRate,
    Key::UnspreadingRate,
    Key::SpreadDiameter,
];

/// Without a `duration`, a surface that refuses so many attempts in a row is taken never to reach its
/// `until_coverage`. The number is a choice, and takes seconds.
const MOST_FAILURES: u64 = 100_000_000;

fn run_to_its_end(series: &Series, surface: &mut dyn Surface, replicate: u32) -> Result<History> {
    let history = run_supervised(series, surface, replicate)?;
    if !history.has_given_up {
        return Ok(history);
    }
    let problem = format!(
        "your surface refused over {:e} attempts in a row at a coverage of {}, which is below `until_coverage`",
        series.most_failures, history.last.coverage
    );
    let remedy = "lower `until_coverage`, add a `duration`, or implement `Surface::is_jammed`";
    Err(Error::of_kind(ErrorKind::Surface, problem, remedy))
}

impl Spec {
    /// Like [`simulate`](Self::simulate), on an empty surface of your own.
    ///
    /// ```
    /// use jamtime::{Spec, Stream, Surface};
    ///
    /// /// Sites that do not block each other.
    /// struct Langmuir(Vec<bool>);
    ///
    /// impl Surface for Langmuir {
    ///     fn area(&self) -> f64 {
    ///         self.0.len() as f64
    ///     }
    ///     fn attempt(&mut self, _species: usize, stream: &mut Stream) -> bool {
    ///         let site = stream.below(self.0.len() as u32) as usize;
    ///         !std::mem::replace(&mut self.0[site], true)
    ///     }
    ///     fn coverage(&self) -> f64 {
    ///         self.0.iter().filter(|&&taken| taken).count() as f64 / self.area()
    ///     }
    /// }
    ///
    /// let spec = Spec::parse(
    ///     r#"{"model": {"P": 1, "D": "50 um^2/s", "concentration": "2 uM", "duration": "10 h"}}"#,
    /// )?;
    /// let run = spec.simulate_on(&mut Langmuir(vec![false; 500]), 0, 0)?;
    /// assert_eq!(run.adsorbed(), 500);
    /// # Ok::<(), jamtime::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for `simulate`; also if the spec describes a surface, which would be ignored, or the
    /// surface breaks a rule of [`Surface`].
    pub fn simulate_on(
        &self,
        surface: &mut dyn Surface,
        point: usize,
        replicate: u32,
    ) -> Result<Run> {
        self.check_leaves_the_surface_open()?;
        let series = self.series_on(self.area_of(surface, point)?, point, &NEVER_STOP);
        self.check_run_fits(point, &Estimate::of(&series.experiment, &self.record))?;
        let history = run_to_its_end(&series, surface, replicate)?;
        Ok(Run { history, times: series.readings.times })
    }

    /// Like [`simulate_all`](Self::simulate_all), on surfaces of your own. Each run equals that of
    /// [`simulate_on`](Self::simulate_on).
    ///
    /// `empty_surface` is given a point and a replicate. It is called for each run, and once more for
    /// each point, to learn the area that all its replicates must share. In the tables, the keys of the
    /// built-in surfaces are null. `examples/custom_surface.rs` shows it at work.
    ///
    /// # Errors
    /// Those of `simulate_all` and of `simulate_on`.
    pub fn simulate_all_on<S: Surface>(
        &self,
        empty_surface: impl Fn(usize, u32) -> S + Sync,
    ) -> Result<Tables> {
        self.check_leaves_the_surface_open()?;
        let area = |point| self.area_of(&empty_surface(point, 0), point);
        let areas = (0..self.points()).map(area).collect::<Result<_>>()?;
        let shown =
            Vec::from_iter(self.points.iter().map(|point: &Point| point.without(SURFACE_KEYS)));
        self.tabulate(&OwnSurfaces { spec: self, areas, empty_surface }, &shown)
    }

    fn check_leaves_the_surface_open(&self) -> Result<()> {
        // With desorption, successes never stop, so nothing would show that a level is out of reach.
        let ends_at_level =
            |point: &Point| point.number(Key::UntilCoverage).is_some() && !point.has_desorption();
        let (problem, remedy) = if let Some(key) =
            SURFACE_KEYS.iter().find(|key| self.given.contains(key))
        {
            (
                format!("the spec sets `{}`, but the surface is your own", key.name()),
                "remove that key from the spec",
            )
        } else if self.record.structure.is_some() {
            (
                "the spec records `structure`, but a surface of your own cannot list its molecules"
                    .to_owned(),
                "remove it, and record `positions` instead",
            )
        } else if self.given.contains(&Key::ReactiveGroups)
            && self.points.iter().any(|point| point.experiment().model.releases_worn_molecules())
        {
            (
                "a molecule that desorbs keeps the groups that it had, and a surface of your own cannot tell which molecule left".to_owned(),
                "remove one of `reactive_groups`, `decay_rate` and `desorption_rate`",
            )
        } else if self.has_concentration_per_height {
            (
                "a concentration per mm of height depends on the spec's own surface".to_owned(),
                "give it per volume, as in \"2 uM\"",
            )
        } else if !self.given.contains(&Key::Duration) && !self.points.iter().all(ends_at_level) {
            (
                "the spec has no `duration`, and a surface of your own may never jam".to_owned(),
                "add one; \"inf\" will do if `Surface::is_jammed` comes true",
            )
        } else {
            return Ok(());
        };
        Err(Error::bad_input(problem, remedy))
    }

    /// The area in nm² of a surface that suits the point.
    fn area_of(&self, surface: &dyn Surface, point: usize) -> Result<f64> {
        let (area, refuse) = (surface.area(), |problem: &str, remedy| {
            Error::of_kind(ErrorKind::Surface, problem, remedy)
        });
        if !(1e-30..1e30).contains(&area) {
            let problem = format!("the surface's area is {area} nm²");
            return Err(refuse(&problem, "return a positive area from `Surface::area`"));
        }
        if self.point(point)?.experiment().model.desorbs() && !surface.can_release() {
            return Err(refuse(
                "the spec has a `desorption_rate`, but your surface cannot release",
                "implement `Surface::release` and `Surface::can_release`, or remove that key",
            ));
        }
        Ok(area)
    }

    fn series_on<'a>(&'a self, area: f64, point: usize, stop: &'a AtomicBool) -> Series<'a> {
        let mut series = self.points[point].series(self.seeding, &self.record, stop);
        series.is_built_in = false;
        series.experiment.model.area = area * MM_PER_NM * MM_PER_NM;
        if !self.given.contains(&Key::Duration) {
            series.most_failures = MOST_FAILURES;
        }
        series
    }
}

struct OwnSurfaces<'a, F> {
    spec: &'a Spec,
    /// Each point's area, in nm².
    areas: Vec<f64>,
    empty_surface: F,
}

impl<S: Surface, F: Fn(usize, u32) -> S + Sync> Surfaces for OwnSurfaces<'_, F> {
    fn series<'a>(&'a self, point: usize, stop: &'a AtomicBool) -> Series<'a> {
        self.spec.series_on(self.areas[point], point, stop)
    }

    fn estimate(&self, point: usize) -> Estimate {
        Estimate::of(&self.series(point, &NEVER_STOP).experiment, &self.spec.record)
    }

    fn run(&self, series: &Series, point: usize, replicate: u32) -> Result<History> {
        let mut surface = (self.empty_surface)(point, replicate);
        let (area, first) = (self.spec.area_of(&surface, point)?, self.areas[point]);
        if area != first {
            return Err(Error::of_kind(
                ErrorKind::Surface,
                format!(
                    "at point {point}, the area is {first} nm² in replicate 0 and {area} nm² in replicate {replicate}"
                ),
                "give all replicates of a point one area",
            ));
        }
        run_to_its_end(series, &mut surface, replicate)
    }
}

#[test]
fn a_surface_that_never_reaches_its_level_and_cannot_tell_ends_in_an_error() {
    struct Refusing;
    impl Surface for Refusing {
        fn area(&self) -> f64 {
            1e4
        }
        fn attempt(&mut self, _species: usize, _stream: &mut crate::Stream) -> bool {
            false
        }
        fn coverage(&self) -> f64 {
            0.0
        }
    }
    for engine in ["event", "thinned", "pde"] {
        let spec = Spec::parse(&format!(
            r#"{{"model": {{"engine": "{engine}", "P": 1, "D": 5e-5, "concentration": "2 uM", "until_coverage": 0.2}}}}"#
        ))
        .unwrap();
        let mut series = spec.series_on(1e4, 0, &NEVER_STOP);
        assert_eq!(std::mem::replace(&mut series.most_failures, 1000), MOST_FAILURES);
        let error = run_to_its_end(&series, &mut Refusing, 0).unwrap_err().to_string();
        assert!(error.contains("attempts in a row"), "{error}");
    }
}
