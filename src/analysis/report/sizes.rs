//! The sizes of the bound molecules against those in the solution.

use super::Subject;
use super::chart::{Chart, ChartAxis, Scale};
use super::drawing::Placed;
use super::page::{COLOURS, Page};
use super::snapshots::compute_again;
use super::surface::{has_positions, visit_last_layer};
use crate::analysis::spread;
use crate::display::significant;
use crate::error::Result;
use crate::model::Sizes;

const MOST_FIGURES: usize = 4;
/// A chart is about 500 pixels wide, so more steps in a curve would hardly show.
const MOST_STEPS: usize = 200;

pub fn section(page: &mut Page, subject: &Subject) -> Result<()> {
    let has_sizes = |&point: &u32| subject.folder.points()[point as usize].has_sizes();
    let points = Vec::from_iter(subject.computed.iter().copied().filter(has_sizes));
    if points.is_empty() {
        return Ok(());
    }
    page.heading("Bound sizes");
    page.left_out(MOST_FIGURES, points.len(), "points", "events/, if positions are recorded");
    for run in
        spread(&points, MOST_FIGURES).into_iter().filter_map(|point| subject.first_run(point))
    {
        figure(page, subject, run)?;
    }
    Ok(())
}

fn figure(page: &mut Page, subject: &Subject, run: (u32, u32)) -> Result<()> {
    let (experiment, label) =
        (subject.folder.points()[run.0 as usize].experiment(), subject.label(run.0));
    let mut bound = vec![Vec::new(); experiment.bodies.len()];
    let mut add = |molecule: Placed| {
        let growth = if molecule.is_spread {
            experiment.model.species[molecule.species].spreading.growth
        } else {
            1.0
        };
        bound[molecule.species].push([molecule.diameter / growth, 1.0]);
    };
    if has_positions(subject) {
        visit_last_layer(subject, run, add)?;
    } else if compute_again(subject, run, None, |_, molecule| add(molecule)).is_none() {
        page.paragraph(&format!("To see the bound sizes of {label}, record \"positions\": true."));
        return Ok(());
    }
    let mut chart = Chart::new(
        ChartAxis::new("diameter (nm)", Scale::Linear),
        ChartAxis::new("share of the molecules up to that size (fraction)", Scale::Linear),
    );
    let mut labels = Vec::new();
    let varied = experiment
        .model
        .species
        .iter()
        .zip(bound)
        .enumerate()
        .filter(|(_, (one, _))| one.sizes.vary());
    for (index, (species, bound)) in varied.take(COLOURS.len() / 2) {
        let in_nm = |[size, weight]: [f64; 2]| [size * experiment.bodies[index].diameter, weight];
        let solution = species.sizes.nodes(1024).into_iter().map(in_nm).collect();
        let name = subject
            .folder
            .current()
            .1
            .species
            .get(index)
            .map_or(String::new(), |name| format!("{name} "));
        let is_listed = matches!(species.sizes, Sizes::Listed(_));
        for (place, rows, has_steps) in
            [("in the solution", solution, is_listed), ("on the surface", bound, true)]
        {
            if let Some((mean, curve)) = cumulate(rows, has_steps) {
                chart.line(labels.len(), curve);
                labels.push(format!("{name}{place}, with a mean of {} nm", significant(mean, 3)));
            }
        }
    }
    let caption = format!(
        "Native diameters by number in the fresh solution, and in the layer of replicate {} at the end, at {label}.",
        run.1
    );
    page.figure(chart.draw(), &caption, &labels);
    Ok(())
}

/// Gives the mean and the cumulative curve of diameters with weights, unless there are none.
fn cumulate(mut rows: Vec<[f64; 2]>, has_steps: bool) -> Option<(f64, Vec<(f64, f64)>)> {
    rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let (total, mut sum) = (rows.iter().map(|row| row[1]).sum::<f64>(), 0.0);
    let mean = rows.iter().map(|[size, weight]| size * weight).sum::<f64>() / total;
    let step = |alike: &[[f64; 2]]| {
        let before = sum;
        sum += alike.iter().map(|row| row[1]).sum::<f64>() / total;
        [if has_steps { before } else { sum }, sum].map(|share| (alike[0][0], share))
    };
    let steps = Vec::from_iter(rows.chunk_by(|a, b| a[0] == b[0]).map(step));
    (total > 0.0).then(|| (mean, spread(&steps, MOST_STEPS).into_flattened()))
}
