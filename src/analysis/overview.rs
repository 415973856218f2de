//! The few results of each point that the terminal and the report show.

use std::path::Path;

use serde_json::{Value as Json, json};

use super::Summary;
use crate::display::significant;
use crate::engine::Feature;
use crate::error::Result;
use crate::point::{Key, Name, Point, columns};
use crate::store::Folder;
use crate::tables::Reader;

/// NaN stands for what the runs do not determine.
#[derive(Clone, Copy)]
pub struct Results {
    pub runs: f64,
    pub bound: f64,
    pub bound_sem: f64,
    pub coverage: f64,
    pub coverage_sem: f64,
    /// The highest means of the coverage and the number bound. Without desorption they are the last.
    pub peak: f64,
    most_bound: f64,
    pub jammed_fraction: f64,
    pub jam_time: f64,
    /// A recorded coverage, and the median time to it.
    pub level: f64,
    pub time_scale: f64,
}

impl Results {
    const COLUMNS: [&str; 7] = [
        "runs",
        "adsorbed_mean",
        "adsorbed_sem",
        "coverage_mean",
        "coverage_sem",
        "jammed_fraction",
        "t_jam_q50",
    ];

    fn new(
        [runs, bound, bound_sem, coverage, coverage_sem, jammed_fraction, jam_time]: [f64; 7],
    ) -> Self {
        let (runs, level, time_scale) = (runs.max(0.0), f64::NAN, f64::NAN);
        Self {
            runs,
            bound,
            bound_sem,
            coverage,
            coverage_sem,
            peak: coverage,
            most_bound: bound,
            jammed_fraction,
            jam_time,
            level,
            time_scale,
        }
    }

    fn has_point_molecules(&self) -> bool {
        self.most_bound > 0.0 && self.peak == 0.0
    }

    /// Whether its runs jam, and yet it has no time scale.
    fn is_untimed(&self) -> bool {
        self.jammed_fraction > 0.5 && self.time_scale.is_nan()
    }

    /// Whether it has no time scale because every recorded level is too high. A level above the
    /// coverage is the nearest to half of it only if there is no lower one.
    pub fn jams_below_every_level(&self) -> bool {
        self.is_untimed() && self.level > self.coverage
    }

    /// Whether it has runs, and some of them do not tell if they jammed.
    fn is_jam_unknown(&self) -> bool {
        self.runs > 0.0 && self.jammed_fraction.is_nan()
    }
}

/// To which coverage the time scale is measured.
#[derive(Clone, Copy, PartialEq)]
pub enum TimedLevel {
    /// The recorded one that is nearest to half of a typical point's peak coverage.
    Common(f64),
    /// Each point has the level nearest to half of its own peak, since some jam below the common one.
    Own,
}

pub struct Overview<'a> {
    pub points: &'a [Point],
    /// The results of each point, in the order of their numbers.
    pub results: Vec<Results>,
    /// `None` if no point has a coverage.
    pub level: Option<TimedLevel>,
}

impl<'a> Overview<'a> {
    /// `home` holds the folder's summaries.
    pub fn read(folder: &'a Folder, home: &Path) -> Result<Self> {
        let (points, mut results) = (folder.points(), Vec::new());
        Reader::open(&Summary::Points.path(home))?.scan(
            &(0..points.len() as u32),
            &Results::COLUMNS,
            |rows| {
                let columns = Results::COLUMNS.map(|name| rows.numbers(name));
                results.extend(
                    (0..columns[0].len())
                        .map(|row| Results::new(columns.each_ref().map(|column| column[row]))),
                );
                Ok(())
            },
        )?;
        // Another process may have written the summary for more points, or fewer.
        results.resize(points.len(), Results::new([f64::NAN; 7]));
        for point in points_with_unchecked_jams(folder) {
            (results[point].jammed_fraction, results[point].jam_time) = (f64::NAN, f64::NAN);
        }

        if points.iter().any(Point::has_desorption) {
            find_peaks(&Reader::open(&Summary::Kinetics.path(home))?, &mut results)?;
        }

        let timescale = Reader::open(&Summary::Timescale.path(home))?;
        let own = timed(&timescale, &results, |results, level| {
            results.level.is_nan()
                || (level - results.peak / 2.0).abs() < (results.level - results.peak / 2.0).abs()
        })?;
        let mut covered: Vec<&Results> =
            own.iter().filter(|own| own.peak > 0.0 && own.level > 0.0).collect();
        covered.sort_by(|a, b| a.peak.total_cmp(&b.peak));
        let Some(typical) = covered.get(covered.len() / 2).map(|typical| typical.level) else {
            return Ok(Self { points, results, level: None });
        };
        let common = timed(&timescale, &results, |_, level| level == typical)?;
        Ok(if common.iter().any(Results::is_untimed) {
            Self { points, results: own, level: Some(TimedLevel::Own) }
        } else {
            Self { points, results: common, level: Some(TimedLevel::Common(typical)) }
        })
    }

    /// Whether molecules have bound, but cover nothing since they have no size.
    pub fn has_only_point_molecules(&self) -> bool {
        self.results.iter().any(Results::has_point_molecules)
            && !self.results.iter().any(|results| results.peak > 0.0)
    }

    /// Explains the `?` in the table of the chosen points, if it has any.
    pub fn remark_on_unknown_jams(&self, chosen: &[u32]) -> Option<&'static str> {
        chosen.iter().any(|&point| self.results[point as usize].is_jam_unknown()).then_some(
            "? marks runs of jamtime 0.2.0 or earlier, which did not check whether a plane or sphere had jammed. \
             Their `jammed` is false regardless; to know, run the spec into a new folder.",
        )
    }

    /// A row of headings, and a row for each chosen point.
    pub fn table(&self, chosen: &[u32], varied: &[Name]) -> Vec<Vec<String>> {
        let fields = self.fields();
        let keys = varied.iter().map(|name| self.heading(name));
        let headings = ["point".to_owned()]
            .into_iter()
            .chain(keys)
            .chain(fields.iter().map(|field| field.0.clone()));
        let row = |&point: &u32| {
            let value =
                |name| self.points[point as usize].get(name).map_or("-".into(), |v| v.text(4));
            let results = fields.iter().map(|(_, text)| text(&self.results[point as usize]));
            [point.to_string()].into_iter().chain(varied.iter().map(value)).chain(results).collect()
        };
        [headings.collect()].into_iter().chain(chosen.iter().map(row)).collect()
    }

    /// An object for each chosen point. What the runs do not determine is null.
    pub fn to_json(&self, chosen: &[u32], varied: &[Name]) -> Json {
        let row = |&point: &u32| {
            let (values, results) = (&self.points[point as usize], &self.results[point as usize]);
            let value = |name: &Name| (name.column(), json!(values.get(name).map(|v| v.to_json())));
            json!({
                "point": point,
                "values": Json::from_iter(varied.iter().map(value)),
                "runs": results.runs as u64,
                "adsorbed_mean": results.bound,
                "adsorbed_sem": results.bound_sem,
                "coverage_mean": results.coverage,
                "coverage_sem": results.coverage_sem,
                "peak_coverage": results.peak,
                "level": results.level,
                "t_q50": results.time_scale,
                "jammed_fraction": results.jammed_fraction,
                "t_jam_q50": results.jam_time,
            })
        };
        chosen.iter().map(row).collect()
    }

    fn fields(&self) -> Vec<ShownColumn> {
        fn number(value: f64, digits: usize) -> String {
            if value.is_nan() { "-".to_owned() } else { significant(value, digits) }
        }
        let field = |heading: &str, text: fn(&Results) -> String| (heading.to_owned(), text);
        let mut fields = vec![field("runs", |r| r.runs.to_string())];
        if self.results.iter().any(Results::has_point_molecules) {
            fields.extend([
                field("bound", |r| number(r.bound, 5)),
                field("± sem", |r| number(r.bound_sem, 2)),
            ]);
        }
        if !self.has_only_point_molecules() {
            fields.extend([
                field("coverage", |r| number(r.coverage, 4)),
                field("± sem", |r| number(r.coverage_sem, 2)),
            ]);
        }
        if self.points.iter().any(Point::has_desorption) {
            fields.push(field("peak", |r| {
                number(if r.peak > 0.0 { r.peak } else { r.most_bound }, 4)
            }));
        }
        let time_scale = |heading: &str| field(heading, |r| number(r.time_scale, 4));
        match self.level {
            Some(TimedLevel::Common(level)) => {
                fields.push(time_scale(&format!("t to {level} (s)")))
            }
            Some(TimedLevel::Own) => fields
                .extend([field("level", |r| number(r.level, 4)), time_scale("t to level (s)")]),
            None => {}
        }
        let percent = |r: &Results| match () {
            () if r.is_jam_unknown() => "?".into(),
            () if r.runs > 0.0 => format!("{:.0}%", 100.0 * r.jammed_fraction),
            () => "-".into(),
        };
        let jam_time =
            |r: &Results| if r.is_jam_unknown() { "?".into() } else { number(r.jam_time, 4) };
        if !self.points.iter().all(Point::has_desorption) {
            fields.extend([field("jammed", percent), field("t_jam (s)", jam_time)]);
        }
        fields
    }

    /// `D (mm^2/s)`
    pub fn heading(&self, name: &Name) -> String {
        let user = self.points.iter().find(|point| point.get(name).is_some());
        match user.map_or("", |point| point.unit(name)) {
            "" => name.column(),
            unit => format!("{} ({unit})", name.column()),
        }
    }

    /// The values that tell the folder's points apart, without those that follow from another.
    pub fn varied(&self) -> Vec<Name> {
        let mut varied: Vec<Name> = Vec::new();
        let are_all_rinses = |name: &Name| {
            let rinse = Name { key: Key::RinseTime, ..name.clone() };
            self.points.iter().all(|point| point.get(&rinse).is_some())
        };
        let is_telling = |name: &Name| match name.key {
            Key::RateConstant => false,
            Key::Schedule => !are_all_rinses(name),
            Key::TransferCoefficient => self
                .points
                .iter()
                .any(|point| point.get(name).is_some() && point.number(Key::FlowRate).is_none()),
            Key::RinseTime => are_all_rinses(name),
            _ => true,
        };
        for name in columns(self.points).into_iter().filter(is_telling) {
            let first = self.points[0].get(&name);
            let copies =
                |known: &Name| self.points.iter().all(|point| point.get(known) == point.get(&name));
            let is_inherited = || varied.iter().any(|known| known.key == name.key && copies(known));
            if self.points.iter().any(|point| point.get(&name) != first) && !is_inherited() {
                varied.push(name);
            }
        }
        varied
    }
}

/// A heading, and what stands below it.
type ShownColumn = (String, fn(&Results) -> String);

/// The points with runs that may have jammed unnoticed. Up to 0.2.0, only engine `thinned` checked a
/// plane or sphere.
fn points_with_unchecked_jams(folder: &Folder) -> impl Iterator<Item = usize> {
    let points = folder.points();
    let old_runs = ["0.1.0", "0.2.0"].map(|old| folder.runs_of_version(old).counts(points.len()));
    let was_unchecked = |point: &Point| {
        !point.engine().does(Feature::Saturation)
            && !point.has_desorption()
            && point.experiment().geometry.is_continuous()
    };
    (0..points.len()).filter(move |&point| {
        old_runs.iter().any(|runs| runs[point] > 0) && was_unchecked(&points[point])
    })
}

fn find_peaks(kinetics: &Reader, results: &mut [Results]) -> Result<()> {
    const COLUMNS: [&str; 3] = ["point", "coverage_mean", "adsorbed_mean"];
    kinetics.scan(&(0..results.len() as u32), &COLUMNS, |rows| {
        let [points, coverages, bound] = COLUMNS.map(|name| rows.numbers(name));
        for ((point, coverage), bound) in points.into_iter().zip(coverages).zip(bound) {
            if let Some(results) = results.get_mut(point as usize) {
                results.peak = results.peak.max(coverage);
                results.most_bound = results.most_bound.max(bound);
            }
        }
        Ok(())
    })
}

/// The results, each with the last of its levels that `is_better`, and the time to it.
fn timed(
    timescale: &Reader,
    results: &[Results],
    is_better: impl Fn(&Results, f64) -> bool,
) -> Result<Vec<Results>> {
    let mut timed = results.to_vec();
    timescale.scan(&(0..results.len() as u32), &["coverage", "t_q50"], |rows| {
        let [points, levels, times] = ["point", "coverage", "t_q50"].map(|name| rows.numbers(name));
        for ((point, level), time) in points.into_iter().zip(levels).zip(times) {
            if let Some(results) =
                timed.get_mut(point as usize).filter(|results| is_better(results, level))
            {
                (results.level, results.time_scale) = (level, time);
            }
        }
        Ok(())
    })?;
    Ok(timed)
}

/// At most `most` of the items, evenly spread, with the first and the last.
pub fn spread<T: Clone>(items: &[T], most: usize) -> Vec<T> {
    if items.len() <= most {
        return items.to_vec();
    }
    (0..most).map(|place| items[place * (items.len() - 1) / (most - 1).max(1)].clone()).collect()
}
