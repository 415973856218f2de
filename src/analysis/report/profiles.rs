//! The solution above the surface.

use std::collections::BTreeMap;

use super::Subject;
use super::chart::{Chart, ChartAxis, Scale};
use super::page::{COLOURS, Page};
use crate::analysis::spread;
use crate::display::significant;
use crate::error::Result;
use crate::point::Key;
use crate::tables::{Reader, Table};

const MOST_FIGURES: usize = 6;
const MOST_BINS: usize = 250;

pub fn section(page: &mut Page, subject: &Subject) -> Result<()> {
    let layout = subject.folder.layout();
    let times_of = |point: u32| {
        layout.record.profile_times(
            subject.overview.points[point as usize].number(Key::Duration).unwrap_or(0.0),
        )
    };
    let points = subject.computed.iter().filter(|&&point| !times_of(point).is_empty());
    let all: Vec<(u32, usize)> = points
        .flat_map(|&point| (0..layout.species.len().max(1)).map(move |species| (point, species)))
        .collect();
    if all.is_empty() || !subject.folder.is_whole(Table::Profiles) {
        return Ok(());
    }
    page.heading("Profiles in the solution");
    page.left_out(MOST_FIGURES, all.len(), "points and species", "profiles/");
    page.left_out(COLOURS.len(), layout.record.profiles.len(), "times", "profiles/");
    page.left_out(MOST_BINS, layout.record.bins, "bins", "profiles/");
    let parts = Reader::open_parts(&subject.folder.parts(Table::Profiles))?;
    let stored = subject.folder.done().counts(subject.overview.points.len());
    for (point, species) in spread(&all, MOST_FIGURES) {
        let times = spread(times_of(point), COLOURS.len());
        let sums = densities(&parts, point, (species, &layout.species), &times)?;
        let runs = stored[point as usize] as f64;
        let mut chart = Chart::new(
            ChartAxis::new("height z (mm)", Scale::Linear),
            ChartAxis::new("molecules per height (1/mm)", Scale::Linear),
        );
        for (colour, by_height) in sums.iter().enumerate() {
            let means: Vec<_> =
                by_height.iter().map(|(&z, sum)| (f64::from_bits(z), sum / runs)).collect();
            chart.line(colour, spread(&means, MOST_BINS));
        }
        let of_species =
            layout.species.get(species).map_or(String::new(), |name| format!(" of {name}"));
        let labels: Vec<String> =
            times.iter().map(|&time| format!("t = {} s", significant(time, 6))).collect();
        page.figure(
            chart.draw(),
            &format!("Mean profile{of_species} at {}.", subject.label(point)),
            &labels,
        );
    }
    Ok(())
}

/// Sums the molecules per mm over all runs, for each time and bin. A bin's key is the bits of its middle,
/// which sort as the heights do.
fn densities(
    parts: &[Reader],
    point: u32,
    species: (usize, &[String]),
    times: &[f64],
) -> Result<Vec<BTreeMap<u64, f64>>> {
    let numbers = ["point", "t", "z_low", "z_high", "molecules"];
    let columns: Vec<&str> =
        numbers.into_iter().chain(species.1.first().map(|_| "species")).collect();
    let mut sums = vec![BTreeMap::new(); times.len()];
    for part in parts {
        part.scan(&(point..point + 1), &columns, |rows| {
            let [points, t, low, high, molecules] = numbers.map(|name| rows.numbers(name));
            for (row, kind) in rows.species(species.1).into_iter().enumerate() {
                let time = times.iter().position(|&time| time == t[row]);
                if let Some(time) =
                    time.filter(|_| points[row] == f64::from(point) && kind == species.0)
                {
                    let middle = (low[row] + high[row]) / 2.0;
                    *sums[time].entry(middle.to_bits()).or_default() +=
                        molecules[row] / (high[row] - low[row]);
                }
            }
            Ok(())
        })?;
    }
    Ok(sums)
}
