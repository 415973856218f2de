//! The few results of each point that the terminal and the report show.

use std::path::Path;

use super::Summary;
use crate::error::Result;
use crate::math::significant;
use crate::spec::{Key, Name, Point, columns};
use crate::store::Folder;
use crate::tables::Reader;

/// NaN stands for what the runs do not determine.
#[derive(Clone, Copy)]
pub struct Results {
    pub runs: f64,
    pub coverage: f64,
    pub coverage_sem: f64,
    pub jammed_fraction: f64,
    pub jam_time: f64,
    /// The median time to the overview's level.
    pub time_scale: f64,
}

impl Results {
    const NONE: Self = Self {
        runs: 0.0,
        coverage: f64::NAN,
        coverage_sem: f64::NAN,
        jammed_fraction: f64::NAN,
        jam_time: f64::NAN,
        time_scale: f64::NAN,
    };
}

pub struct Overview<'a> {
    pub points: &'a [Point],
    /// By point.
    pub results: Vec<Results>,
    /// The recorded coverage that is nearest to half of a typical point's final one.
    pub level: Option<f64>,
}

impl<'a> Overview<'a> {
    /// `home` holds the folder's summaries.
    pub fn read(folder: &'a Folder, home: &Path) -> Result<Self> {
        let (points, mut results) = (folder.points(), Vec::new());
        let names = ["runs", "coverage_mean", "coverage_sem", "jammed_fraction", "t_jam_q50"];
        let all = 0..points.len() as u32;
        Reader::open(&Summary::Points.path(home))?.scan(&all, &names, |rows| {
            let [runs, coverage, sem, jammed, jam_time] = names.map(|name| rows.numbers(name));
            results.extend((0..runs.len()).map(|row| Results {
                runs: runs[row],
                coverage: coverage[row],
                coverage_sem: sem[row],
                jammed_fraction: jammed[row],
                jam_time: jam_time[row],
                time_scale: f64::NAN,
            }));
            Ok(())
        })?;
        // Another process may have written the summary for more points, or fewer.
        results.resize(points.len(), Results::NONE);
        let mut finals: Vec<f64> =
            results.iter().map(|r| r.coverage).filter(|&c| c > 0.0).collect();
        finals.sort_by(f64::total_cmp);
        let level = finals.get(finals.len() / 2).and_then(|typical| {
            let distance = |level: &f64| (level - typical / 2.0).abs();
            let levels = folder.current().1.record.coverages.iter().copied();
            levels.min_by(|a, b| distance(a).total_cmp(&distance(b)))
        });
        Reader::open(&Summary::Timescale.path(home))?.scan(
            &all,
            &["coverage", "t_q50"],
            |rows| {
                let [point, coverage, time] =
                    ["point", "coverage", "t_q50"].map(|name| rows.numbers(name));
                for row in (0..point.len()).filter(|&row| Some(coverage[row]) == level) {
                    if let Some(results) = results.get_mut(point[row] as usize) {
                        results.time_scale = time[row];
                    }
                }
                Ok(())
            },
        )?;
        Ok(Self { points, results, level })
    }

    /// A row of headings, and a row for each chosen point.
    pub fn table(&self, chosen: &[u32], varied: &[Name]) -> Vec<Vec<String>> {
        let headings =
            ["point".to_owned()].into_iter().chain(varied.iter().map(|name| self.heading(name)));
        let time_scale = self.level.map(|level| format!("t to {level} (s)"));
        let results = ["runs", "coverage", "± sem"].map(String::from).into_iter().chain(time_scale);
        let headings = headings.chain(results).chain(["jammed", "t_jam (s)"].map(String::from));
        let known = |value: f64, text: String| if value.is_nan() { "-".to_owned() } else { text };
        let number = |value, digits| known(value, significant(value, digits));
        let row = |&point: &u32| {
            let results = self.results[point as usize];
            let value =
                |name| self.points[point as usize].get(name).map_or("-".into(), |v| v.text(4));
            let mut row: Vec<_> =
                [point.to_string()].into_iter().chain(varied.iter().map(value)).collect();
            row.extend([
                results.runs.to_string(),
                number(results.coverage, 4),
                number(results.coverage_sem, 2),
            ]);
            row.extend(self.level.map(|_| number(results.time_scale, 4)));
            let jammed = results.jammed_fraction;
            row.extend([
                known(jammed, format!("{:.0}%", 100.0 * jammed)),
                number(results.jam_time, 4),
            ]);
            row
        };
        [headings.collect()].into_iter().chain(chosen.iter().map(row)).collect()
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
        for name in columns(self.points).into_iter().filter(|name| name.key != Key::RateConstant) {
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

/// At most `most` of the items, evenly spread, with the first and the last.
pub fn spread<T: Clone>(items: &[T], most: usize) -> Vec<T> {
    if items.len() <= most {
        return items.to_vec();
    }
    (0..most).map(|place| items[place * (items.len() - 1) / (most - 1).max(1)].clone()).collect()
}
