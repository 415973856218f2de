//! Shielding against time, g against distance, and the chance of spanning.

use super::chart::{Chart, ChartAxis, Scale};
use super::page::{COLOURS, Page};
use super::{Subject, rows_of};
use crate::analysis::{Summary, spread};
use crate::display::significant;
use crate::error::Result;
use crate::point::Key;
use crate::tables::{Layout, Reader, Table};

const MOST_FIGURES: usize = 4;
/// A chart is about 500 pixels wide, so more rows in a curve would hardly show.
const MOST_ROWS: usize = 300;

pub fn section(page: &mut Page, subject: &Subject) -> Result<()> {
    let layout = subject.folder.layout();
    let Some(structure) = &layout.record.structure else { return Ok(()) };
    if !structure.probes.is_empty() {
        shielding(page, subject, &layout)?;
    }
    if structure.bins() > 0 {
        correlation(page, subject, structure.bins())?;
    }
    if structure.link.is_some() {
        spanning(page, subject)?;
    }
    super::snapshots::section(page, subject, structure)
}

fn open(subject: &Subject, summary: Summary) -> Result<[Reader; 1]> {
    Ok([Reader::open(&summary.path(subject.home))?])
}

fn time_axis(times: impl Iterator<Item = f64>) -> ChartAxis {
    ChartAxis::new("time t (s)", Scale::fitting(times))
}

/// One figure for each probe, with a curve for each point.
fn shielding(page: &mut Page, subject: &Subject, layout: &Layout) -> Result<()> {
    let (points, probes) = (spread(&subject.computed, COLOURS.len()), layout.probes());
    page.heading("Shielding");
    page.left_out(points.len(), subject.computed.len(), "points", "shielding.parquet");
    page.left_out(MOST_FIGURES, probes.len(), "probes", "shielding.parquet");
    let (table, columns) = (
        open(subject, Summary::Shielding)?,
        ["t", "open_share_mean", "open_share_q05", "open_share_q95"],
    );
    let by_point =
        points.iter().map(|&point| rows_of(&table, point, columns)).collect::<Result<Vec<_>>>()?;
    let labels = Vec::from_iter(points.iter().map(|&point| subject.label(point)));
    let has_times =
        layout.record.structure.as_ref().is_some_and(|structure| structure.times.is_some());
    for place in spread(&Vec::from_iter(0..probes.len()), MOST_FIGURES) {
        let time = match has_times {
            true => time_axis(by_point.iter().flatten().map(|row| row[0])),
            false => ChartAxis::new(
                "point",
                Scale::Categories(points.iter().map(u32::to_string).collect()),
            ),
        };
        let mut chart =
            Chart::new(time, ChartAxis::new("shielding, 1 − open share (fraction)", Scale::Linear));
        for (colour, rows) in by_point.iter().enumerate() {
            let closed = |&[t, mean, low, high]: &[f64; 4]| {
                [if has_times { t } else { (colour + 1) as f64 }, 1.0 - mean, 1.0 - high, 1.0 - low]
            };
            let rows = spread(
                &Vec::from_iter(rows.iter().skip(place).step_by(probes.len()).map(closed)),
                MOST_ROWS,
            );
            chart.band(colour, rows.iter().map(|&[t, _, low, high]| [t, low, high]));
            chart.line(colour, rows.iter().map(|&[t, mean, ..]| (t, mean)));
        }
        let probe = match probes[place] {
            (Some(diameter), _) => format!("a disc of {} nm", significant(diameter, 6)),
            (None, Some(species)) => format!("another molecule of {species}"),
            (None, None) => "another molecule".to_owned(),
        };
        let detail = if has_times {
            "in a band from 5% to 95% of the runs"
        } else {
            "at the end of the runs"
        };
        page.figure(
            chart.draw(),
            &format!("Mean share of the surface that is closed to {probe}, {detail}."),
            &labels,
        );
    }
    Ok(())
}

/// One figure for each point, with a curve for each time.
fn correlation(page: &mut Page, subject: &Subject, bins: usize) -> Result<()> {
    page.heading("Pair correlation");
    page.left_out(MOST_FIGURES, subject.computed.len(), "points", "correlation.parquet");
    page.left_out(MOST_ROWS, bins, "bins", "correlation.parquet");
    let table = open(subject, Summary::Correlation)?;
    for point in spread(&subject.computed, MOST_FIGURES) {
        let rows = rows_of(&table, point, ["t", "r_low", "r_high", "g_mean"])?;
        let by_time = Vec::from_iter(
            rows.chunks(bins).filter(|rows| rows.iter().any(|row| !row[3].is_nan())),
        );
        let shown = spread(&by_time, COLOURS.len() / 2);
        let mut chart = Chart::new(
            ChartAxis::new("distance r between centres (nm)", Scale::Linear),
            ChartAxis::new("pair correlation g", Scale::Linear),
        );
        for (colour, rows) in shown.iter().enumerate() {
            chart.line(
                colour,
                spread(rows, MOST_ROWS)
                    .into_iter()
                    .map(|[_, low, high, g]| ((low + high) / 2.0, g)),
            );
        }
        let label = |rows: &&[[f64; 4]]| match rows[0][0] {
            time if time.is_nan() => "at the end".to_owned(),
            time => format!("t = {} s", significant(time, 6)),
        };
        let part = if shown.len() < by_time.len() {
            format!(", for {} of {} times", shown.len(), by_time.len())
        } else {
            String::new()
        };
        let caption = format!(
            "Mean g at {}{part}. It is 1 where molecules lie independently.",
            subject.label(point)
        );
        page.figure(chart.draw(), &caption, &Vec::from_iter(shown.iter().map(label)));
    }
    Ok(())
}

fn spanning(page: &mut Page, subject: &Subject) -> Result<()> {
    page.heading("Spanning");
    let is_flat = |&point: &u32| {
        subject.overview.points[point as usize].number(Key::SphereDiameter).is_none()
    };
    let flat = Vec::from_iter(subject.computed.iter().copied().filter(is_flat));
    if flat.len() < subject.computed.len() {
        page.paragraph(
            "A sphere has no edges and no period to span. Its clusters are in percolation.parquet.",
        );
    }
    if flat.is_empty() {
        return Ok(());
    }
    let points = spread(&flat, COLOURS.len());
    page.left_out(points.len(), flat.len(), "points", "runs/ and percolation.parquet");
    let (runs, table) = (
        Reader::open_parts(&subject.folder.parts(Table::Runs))?,
        open(subject, Summary::Percolation)?,
    );
    let mut curves = Vec::new();
    for &point in &points {
        let mut times = rows_of(&runs, point, ["t_span"])?.into_flattened();
        let count = times.len() as f64;
        times.retain(|time| !time.is_nan());
        times.sort_by(f64::total_cmp);
        let ranked =
            Vec::from_iter((1..).zip(times).map(|(rank, time)| (time, f64::from(rank) / count)));
        let start = ranked.first().map(|&(time, _)| (time, 0.0));
        let line = Vec::from_iter(start.into_iter().chain(spread(&ranked, MOST_ROWS)));
        curves
            .push((line, spread(&rows_of(&table, point, ["t", "spanning_fraction"])?, MOST_ROWS)));
    }
    // The end of a run until saturation lies so late that it would leave no room for the rest.
    let latest = curves.iter().flat_map(|(line, _)| line).map(|step| step.0).reduce(f64::max);
    curves
        .iter_mut()
        .for_each(|(_, dots)| dots.retain(|dot| latest.is_none_or(|latest| dot[0] < 1e3 * latest)));
    let times = curves.iter().flat_map(|(line, dots)| {
        line.iter().map(|step| step.0).chain(dots.iter().map(|dot| dot[0]))
    });
    let mut chart = Chart::new(
        time_axis(times),
        ChartAxis::new("chance of spanning (fraction)", Scale::Linear),
    );
    for (colour, (line, dots)) in curves.into_iter().enumerate() {
        chart.line(colour, line);
        chart.dots(colour, dots.into_iter().map(|[time, share]| (time, share)));
    }
    let caption = "A line is the share of the runs in which a cluster has spanned by then. A dot is the share in which one spans at a recorded time.";
    page.figure(
        chart.draw(),
        caption,
        &Vec::from_iter(points.iter().map(|&point| subject.label(point))),
    );
    Ok(())
}
