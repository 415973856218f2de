//! Which stored runs have results that a later release has corrected.

use super::Folder;
use crate::engine::Feature;
use crate::error::{Error, Result};
use crate::point::Point;
use crate::spec::Spec;

impl Folder {
    /// Refuses to judge the precision of a jam from runs that never looked for one.
    pub(super) fn check_jams_are_known(&self, spec: &Spec) -> Result<()> {
        let Some(precision) = spec.precision.as_ref().filter(|one| one.aim.parts().0 == "t_jam")
        else {
            return Ok(());
        };
        let numbers = self.numbers(spec);
        match self.points_with_unchecked_jams().find(|&point| numbers.contains(&(point as u32))) {
            Some(point) => Err(Error::bad_input(
                format!(
                    "point {point} has runs of an earlier release, which do not tell `{}`",
                    precision.aim.of
                ),
                "run into a new folder with --out",
            )),
            None => Ok(()),
        }
    }

    /// The points with runs that may have jammed unnoticed. Up to 0.2.0, only engine `thinned` checked a
    /// plane or sphere.
    pub fn points_with_unchecked_jams(&self) -> impl Iterator<Item = usize> {
        let points = self.points();
        let old_runs = ["0.1.0", "0.2.0"].map(|old| self.runs_of_version(old).counts(points.len()));
        let was_unchecked = |point: &Point| {
            !point.engine().does(Feature::Saturation)
                && !point.has_desorption()
                && point.experiment().geometry.is_continuous()
        };
        (0..points.len()).filter(move |&point| {
            old_runs.iter().any(|runs| runs[point] > 0) && was_unchecked(&points[point])
        })
    }
}
