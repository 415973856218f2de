//! One run in memory, for programs that use the library.

use std::sync::PoisonError;
use std::sync::atomic::AtomicBool;

use super::Run;
use crate::engine::{History, Series, Solutions, Stopped};
use crate::ensemble::{check_memory, machine};
use crate::error::{Error, Result};
use crate::estimate::Estimate;
use crate::model::MM_PER_NM;
use crate::point::Key;
use crate::spec::Spec;
use crate::surface::Surface;

static NEVER: AtomicBool = AtomicBool::new(false);

fn finished(history: std::result::Result<History, Stopped>, series: Series) -> Result<Run> {
    Ok(Run { history: history.map_err(|_| Error::interrupted())?, times: series.readings.times })
}

impl Spec {
    /// Computes one run, and writes nothing. Points count from 0, in the order in which a new
    /// output folder numbers them. Any `replicate` will do.
    ///
    /// # Errors
    /// If there is no such point, or the run would not fit in memory.
    pub fn simulate(&self, point: usize, replicate: u32) -> Result<Run> {
        let mut series = self.series(point, None)?;
        let mut latest = self.latest_solutions.lock().unwrap_or_else(PoisonError::into_inner);
        if latest.0 != point {
            *latest = (point, Solutions::default());
        }
        series.solutions = latest.1.clone();
        drop(latest);
        finished(series.run(replicate), series)
    }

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
    /// surface's area is not positive.
    pub fn simulate_on(
        &self,
        surface: &mut dyn Surface,
        point: usize,
        replicate: u32,
    ) -> Result<Run> {
        use Key::{Diameter, Edges, LatticeSize, Spacing};
        let describes_surface = [Key::Surface, LatticeSize, Spacing, Diameter, Edges];
        if let Some(key) = describes_surface.iter().find(|key| self.given.contains(key)) {
            let problem = format!("the spec sets `{}`, but the surface is your own", key.name());
            return Err(Error::bad_input(problem, "remove that key from the spec"));
        }
        if self.has_concentration_per_height {
            let problem = "a concentration per mm of height depends on the spec's own surface";
            return Err(Error::bad_input(problem, "give it per volume, as in \"2 uM\""));
        }
        if !self.given.contains(&Key::Duration) {
            let problem = "the spec has no `duration`, and a surface of your own may never jam";
            return Err(Error::bad_input(
                problem,
                "add one; \"inf\" will do if `Surface::is_jammed` comes true",
            ));
        }
        let area = surface.area();
        if !(1e-30..1e30).contains(&area) {
            let problem = format!("the surface's area is {area} nm²");
            return Err(Error::bad_input(problem, "return a positive area from `Surface::area`"));
        }
        let series = self.series(point, Some(area))?;
        if series.experiment.model.desorbs() && !surface.can_release() {
            let problem = "the spec has a `desorption_rate`, but your surface cannot release";
            let remedy =
                "implement `Surface::release` and `Surface::can_release`, or remove that key";
            return Err(Error::bad_input(problem, remedy));
        }
        finished(series.run_on(surface, replicate), series)
    }

    /// `area`, in nm², replaces that of the spec's own surface.
    fn series(&self, point: usize, area: Option<f64>) -> Result<Series<'_>> {
        /// Asking the system takes longer than a small run.
        const SURELY_FITS: f64 = 1e8;
        let (point, mut estimate) = (self.point(point)?, self.estimates[point]);
        let mut series = point.series(self.seed, &self.record, &NEVER);
        if let Some(area) = area {
            series.experiment.model.area = area * MM_PER_NM * MM_PER_NM;
            estimate = Estimate::of(&series.experiment, &self.record);
        }
        if estimate.memory_bytes >= SURELY_FITS {
            check_memory(point, &self.varied, &estimate, machine::memory())?;
        }
        Ok(series)
    }
}
