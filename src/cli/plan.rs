//! `jamtime plan`

use serde_json::{Map, Value as Json, json};

use super::SpecArguments;
use super::console::{print, table};
use crate::display::{bytes_text, counted, seconds_text, with_unit};
use crate::ensemble::{check_memory, machine};
use crate::error::Result;
use crate::library::{Derived, Plan};
use crate::point::{Value, columns};
use crate::spec::Spec;

#[derive(clap::Args)]
pub struct PlanArguments {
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

pub fn execute(arguments: &PlanArguments) -> Result<()> {
    let spec = arguments.spec.load()?;
    let memory = machine::memory();
    let fits = |(point, estimate)| check_memory(point, &spec.varied, estimate, memory);
    if let Err(error) = spec.points.iter().zip(&spec.estimates).try_for_each(fits) {
        tracing::warn!(
            "{}\n",
            error.to_string().replacen("error:", "warning: on this machine,", 1)
        );
    }
    let (values, derived, cost) = (values(&spec), derived(&spec), spec.plan()?);
    if arguments.json {
        let object =
            |spreads: &[Spread]| spreads.iter().map(Spread::to_json).collect::<Map<_, _>>();
        let plan = json!({
            "points": spec.points(), "replicates": spec.replicates, "runs": spec.runs(), "seed": spec.seed,
            "values": object(&values), "derived": object(&derived), "estimate": {
                "threads": cost.threads, "seconds": cost.seconds, "cpu_seconds": cost.cpu_seconds,
                "cpu_seconds_if_thinned": cost.cpu_seconds_if_thinned,
                "memory_bytes": cost.memory_bytes, "disk_bytes": cost.disk_bytes,
            },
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
        cost_text(&cost),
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
    let by_point = Vec::from_iter((0..spec.points()).map(|point| spec.derivations(point)));
    let spread = |(place, first): (usize, &Derived)| {
        let values = by_point.iter().filter_map(|all| all[place].value).map(Value::Real);
        Spread::new(first.name.clone(), first.unit, first.meaning, values)
    };
    by_point[0].iter().enumerate().map(spread).filter(|spread| !spread.values.is_empty()).collect()
}

fn cost_text(plan: &Plan) -> String {
    let [time, cpu_time] = [plan.seconds, plan.cpu_seconds].map(seconds_text);
    let [memory, disk] = [plan.memory_bytes, plan.disk_bytes].map(bytes_text);
    let threads = counted(plan.threads as u64, "thread");
    let advice = advice(plan).map(|advice| format!("\n\n{advice}"));
    format!(
        "  time    {time} on {threads} ({cpu_time} of CPU time)\n  memory  {memory}\n  disk    {disk}{}",
        advice.unwrap_or_default()
    )
}

/// Tells of engine `thinned`, where it would save real time.
pub fn suggest_thinned(spec: &Spec) -> Result<()> {
    if spec.saving_by_thinned().is_some() {
        advice(&spec.plan()?).inspect(|advice| tracing::info!("{advice}"));
    }
    Ok(())
}

fn advice(plan: &Plan) -> Option<String> {
    Some(format!(
        "Engine `thinned` would take about {} of CPU time, instead of {}. It is as exact, but does not count attempts. To use it: --set engine=thinned",
        seconds_text(plan.cpu_seconds_if_thinned?),
        seconds_text(plan.cpu_seconds)
    ))
}
