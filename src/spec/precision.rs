//! Whether every point has the statistic that a `precision` aims at.

use super::diagnostics::Diagnostics;
use super::read::Document;
use crate::engine::Feature;
use crate::input::{did_you_mean, excerpt};
use crate::point::Point;
use crate::precision::Aim;

pub fn check_aim(document: &Document, points: &[Point], diagnostics: &mut Diagnostics) {
    let (Some(precision), Some(first)) = (&document.precision, points.first()) else { return };
    let (aim @ Aim { of, coverage }, at_column) =
        (&precision.aim, document.span_of("precision.of"));
    let species = Vec::from_iter(first.species().iter().map(|name| name.to_string()));
    let choices = Aim::choices(coverage.is_some(), &species);
    if !choices.contains(of) {
        let table = if coverage.is_some() { "timescale" } else { "summary" };
        let remedy = match (Aim::choices(coverage.is_none(), &species).contains(of), coverage) {
            (true, None) => {
                "add the level at which it is timed, as in \"coverage\": 0.2".to_owned()
            }
            (true, Some(_)) => {
                "remove `coverage`, since that column belongs to the end of the run".to_owned()
            }
            _ => did_you_mean(of, &Vec::from_iter(choices.iter().map(String::as_str))).1,
        };
        let problem =
            format!("`{}` is no mean, median or fraction of {table}.parquet", excerpt(of));
        return diagnostics.error(at_column, problem, remedy);
    }
    if aim.parts().0 == "t_span" {
        if !document.record.has_link() {
            let remedy = "say which gaps join a cluster, as in \"record\": {\"structure\": {\"link\": \"1 nm\"}}";
            diagnostics.error(at_column, format!("`{of}` needs a `link`"), remedy);
        } else if points.iter().any(|point| point.geometry().radius().is_some()) {
            let problem =
                format!("a sphere has no edges and no period to span, so it has no `{of}`");
            diagnostics.error(at_column, problem, "use a flat surface, or aim at another column");
        }
    }
    let lacking = |feature| points.iter().map(Point::engine).find(|engine| !engine.does(feature));
    if let Some(engine) =
        lacking(Feature::Attempts).filter(|_| ["k", "attempts"].contains(&aim.parts().0))
    {
        let problem =
            format!("engine `{}` does not count attempts, so it has no `{of}`", engine.word);
        diagnostics.error(at_column, problem, "use engine `event`, or aim at a time");
    }
    if let Some(engine) = lacking(Feature::Spread) {
        diagnostics.error(
            document.span_of("precision"),
            format!("engine `{}` has no noise from the solution, so its intervals would be far too narrow to stop on", engine.word),
            "use another engine, or remove `precision`",
        );
    }
    let Some(level) = coverage else { return };
    if let Some(point) =
        points.iter().position(|point| !document.record.levels(&point.experiment()).contains(level))
    {
        diagnostics.error(
            document.span_of("precision.coverage"),
            format!("point {point} does not time the coverage {level}"),
            "choose one of `record.coverages`, or add it there; it may not be above an `until_coverage`",
        );
    }
}
