//! `jamtime plan`

use std::time::Instant;

use serde_json::{Map, Value as Json, json};

use super::SpecArguments;
use super::console::{print, table};
use crate::display::{bytes_text, counted, seconds_text, significant, with_unit};
use crate::engine::{Experiment, Feature};
use crate::ensemble::{check_memory, machine};
use crate::error::Result;
use crate::estimate::Estimate;
use crate::math::round12;
use crate::model::Cell;
use crate::point::{Value, columns};
use crate::spec::Spec;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    spec: SpecArguments,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// The distinct values that one quantity takes over the points.
struct Spread {
    name: String,
    unit: &'static str,
    meaning: &'static str,
    values: Vec<Value>,
}

impl Spread {
    fn new(
        name: String,
        unit: &'static str,
        meaning: &'static str,
        values: impl Iterator<Item = Value>,
    ) -> Self {
        let mut values: Vec<Value> = values.collect();
        values.sort_by(Value::order);
        values.dedup();
        Self { name, unit, meaning, values }
    }

    fn row(&self, digits: usize, most_listed: usize) -> Vec<String> {
        let mut texts: Vec<String> = self.values.iter().map(|value| value.text(digits)).collect();
        texts.dedup();
        let text = match &texts[..] {
            [first, .., last] if texts.len() > most_listed => format!("{first} to {last}"),
            _ => texts.join(", "),
        };
        let remark = match self.meaning {
            "" if texts.len() > most_listed => format!("{} values", self.values.len()),
            meaning => meaning.to_owned(),
        };
        vec![format!("  {}", self.name), with_unit(&text, self.unit), remark]
    }

    fn to_json(&self) -> (String, Json) {
        let values: Vec<Json> = self.values.iter().map(Value::to_json).collect();
        (self.name.clone(), json!({"unit": self.unit, "values": values}))
    }
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let spec = arguments.spec.load()?;
    let memory = machine::memory();
    let fits = |(point, estimate)| check_memory(point, &spec.varied, estimate, memory);
    if let Err(error) = spec.points.iter().zip(&spec.estimates).try_for_each(fits) {
        tracing::warn!(
            "{}\n",
            error.to_string().replacen("error:", "warning: on this machine,", 1)
        );
    }
    let (values, derived, cost) = (values(&spec), derived(&spec), Cost::of(&spec, memory, pace()?));
    if arguments.json {
        let object =
            |spreads: &[Spread]| spreads.iter().map(Spread::to_json).collect::<Map<_, _>>();
        let plan = json!({
            "points": spec.points(), "replicates": spec.replicates, "runs": spec.runs(), "seed": spec.seed,
            "values": object(&values), "derived": object(&derived), "estimate": cost,
            "warnings": spec.warnings(),
        });
        return print(format!("{plan:#}"));
    }
    let rows = |spreads: &[Spread], digits, most_listed| {
        table(
            &spreads.iter().map(|spread| spread.row(digits, most_listed)).collect::<Vec<_>>(),
            false,
        )
    };
    print(format!(
        "{} × {} = {}, with seed {}\n\nValues\n{}\nDerived\n{}\nEstimated for all runs\n{}",
        counted(spec.points() as u64, "point"),
        counted(spec.replicates.into(), "replicate"),
        counted(spec.runs(), "run"),
        spec.seed,
        rows(&values, 5, 6),
        rows(&derived, 4, 3),
        cost.text(),
    ))
}

fn values(spec: &Spec) -> Vec<Spread> {
    let spread = |name| {
        let users = || spec.points.iter().filter_map(|point| Some((point, point.get(name)?)));
        let unit = users().next().map_or("", |(point, _)| point.unit(name));
        Spread::new(name.column(), unit, "", users().map(|(_, value)| value))
    };
    columns(&spec.points).iter().map(spread).collect()
}

fn derived(spec: &Spec) -> Vec<Spread> {
    let experiments: Vec<Experiment> = spec.points.iter().map(|point| point.experiment()).collect();
    let mut spreads = Vec::new();
    let mut add =
        |name: String, unit, meaning, value: &dyn Fn(&Experiment, &Estimate) -> Option<f64>| {
            let values = experiments
                .iter()
                .zip(&spec.estimates)
                .filter_map(|(experiment, estimate)| value(experiment, estimate));
            spreads.push(Spread::new(name, unit, meaning, values.map(round12).map(Value::Real)));
        };
    add("area".into(), "nm^2", "of the surface", &|experiment, _| Some(experiment.geometry.area()));
    let names = spec.species();
    for species in 0..names.len().max(1) {
        let named = |name: &str| {
            names.get(species).map_or(name.to_owned(), |owner| format!("{name}_{owner}"))
        };
        add(
            named("kappa"),
            "mm/s",
            "κ = 2P√(D/π), the rate_constant",
            &|Experiment { model, .. }, _| Some(model.species[species].rate_constant()),
        );
        add(named("c0"), "1/mm", "molecules per mm of height", &|Experiment { model, .. }, _| {
            Some(model.line_density(species))
        });
        add(
            named("cell_depth"),
            "mm",
            "of the still solution; under flow, D/k_m",
            &|Experiment { model, .. }, _| {
                Some(model.species[species].depth).filter(|depth| depth.is_finite())
            },
        );
        add(
            named("in_cell"),
            "",
            "molecules in the closed cell, at a factor of 1",
            &|Experiment { model, .. }, _| {
                (model.cell == Cell::Closed)
                    .then(|| model.line_density(species) * model.volume_per_area(species))
            },
        );
        add(
            named("sites_blocked"),
            "",
            "by one molecule, its own included",
            &|Experiment { model, geometry, .. }, _| {
                Some(geometry.sites_blocked(model.species[species].diameter)? as f64)
            },
        );
    }
    let roughly = |value: f64| significant(value, 2).parse().ok();
    add(
        "time_scale".into(),
        "s",
        "roughly, until half as many are bound as at most",
        &|_, estimate| roughly(estimate.half_time?),
    );
    add("adsorbed".into(), "", "roughly, at most, in one run", &|_, estimate| {
        roughly(estimate.adsorbed)
    });
    add("releases".into(), "", "roughly, in one run", &|Experiment { model, .. }, estimate| {
        roughly(estimate.releases).filter(|_| model.desorbs())
    });
    add("attempts".into(), "", "roughly, in one run", &|experiment, estimate| {
        roughly(estimate.attempts).filter(|_| experiment.engine.does(Feature::Attempts))
    });
    spreads.retain(|spread| !spread.values.is_empty());
    spreads
}

#[derive(serde::Serialize)]
struct Cost {
    threads: usize,
    seconds: f64,
    cpu_seconds: f64,
    /// Null unless engine `thinned` would save real time.
    cpu_seconds_if_thinned: Option<f64>,
    memory_bytes: f64,
    disk_bytes: f64,
}

impl Cost {
    fn of(spec: &Spec, memory: f64, pace: f64) -> Self {
        const PROGRAM_BYTES: f64 = 2e7;
        const BYTES_PER_THREAD: f64 = 3e7;
        const START_SECONDS: f64 = 0.03;
        const FOOTER_BYTES: f64 = 5e4;
        const SUMMARY_BYTES_PER_ROW: f64 = 60.0;
        let each = |value: fn(&Estimate) -> f64| spec.estimates.iter().map(value);
        let threads = machine::cpus();
        let cpu_seconds = pace * each(|run| run.seconds).sum::<f64>() * f64::from(spec.replicates);
        let longest = pace * each(|run| run.seconds).fold(0.0, f64::max);
        let largest = each(|run| run.memory_bytes).fold(0.0, f64::max);
        let side_by_side =
            (threads as f64).min(spec.runs() as f64).min((memory / largest).floor().max(1.0));
        let runs_bytes = each(|run| run.disk_bytes).sum::<f64>() * f64::from(spec.replicates);
        let summary_bytes = SUMMARY_BYTES_PER_ROW * each(|run| run.other_rows).sum::<f64>();
        Self {
            threads,
            seconds: START_SECONDS + (cpu_seconds / side_by_side).max(longest),
            cpu_seconds,
            cpu_seconds_if_thinned: spec.saving_by_thinned().map(|[_, thinned]| pace * thinned),
            memory_bytes: (PROGRAM_BYTES + side_by_side * (BYTES_PER_THREAD + largest)).round(),
            disk_bytes: (FOOTER_BYTES + runs_bytes + summary_bytes).round(),
        }
    }

    fn text(&self) -> String {
        let [time, cpu_time] = [self.seconds, self.cpu_seconds].map(seconds_text);
        let [memory, disk] = [self.memory_bytes, self.disk_bytes].map(bytes_text);
        let threads = counted(self.threads as u64, "thread");
        let advice = self
            .cpu_seconds_if_thinned
            .map(|thinned| format!("\n\n{}", advice(self.cpu_seconds, thinned)));
        format!(
            "  time    {time} on {threads} ({cpu_time} of CPU time)\n  memory  {memory}\n  disk    {disk}{}",
            advice.unwrap_or_default()
        )
    }
}

/// Tells of engine `thinned`, where it would save real time.
pub fn suggest_thinned(spec: &Spec) -> Result<()> {
    if let Some([now, thinned]) = spec.saving_by_thinned() {
        let pace = pace()?;
        tracing::info!("{}", advice(pace * now, pace * thinned));
    }
    Ok(())
}

fn advice(now: f64, thinned: f64) -> String {
    format!(
        "Engine `thinned` would take about {} of CPU time, instead of {}. It is as exact, but does not count attempts. To use it: --set engine=thinned",
        seconds_text(thinned),
        seconds_text(now)
    )
}

/// How much longer this machine takes than the estimates say, found by timing a millisecond's run.
fn pace() -> Result<f64> {
    let probe = Spec::parse(
        r#"{"model": {"P": 1, "D": 5e-5, "lambda": 1.3e-4, "concentration": "2 uM", "duration": 4800},
            "record": {"events": "none"}}"#,
    )?;
    let mut best = f64::INFINITY;
    for replicate in 0..5 {
        let started = Instant::now();
        probe.simulate(0, replicate)?;
        best = best.min(started.elapsed().as_secs_f64());
    }
    Ok(best / probe.estimates[0].seconds)
}
