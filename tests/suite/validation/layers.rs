//! Real layers against the ensembles of a separate prototype, which makes every attempt.

use serde_json::{Value as Json, json};

use super::check::{Check, Sample};
use super::{ENGINES, merged};
use crate::support::Study;

/// The prototype tried each probe at so many random places, which adds to its spread.
const PLACES: f64 = 4000.0;

/// Runs one of the ensembles under both exact engines, and compares all that the prototype gave.
pub fn agrees(ensemble: &str, replicates: u32) {
    let all: Json = serde_json::from_str(include_str!("../../data/layers.json")).unwrap();
    for engine in ENGINES {
        let mut check = Check::new(format!("Prototype: {ensemble}, `{engine}`"));
        compare(&mut check, &all[ensemble], engine, replicates);
        check.agrees();
    }
}

fn numbers(list: &Json) -> Vec<f64> {
    list.as_array().into_iter().flatten().map(|number| number.as_f64().unwrap()).collect()
}

fn compare(check: &mut Check, reference: &Json, engine: &str, replicates: u32) {
    let [times, probes, edges] = ["times", "probes", "edges"].map(|key| numbers(&reference[key]));
    let lengths = |all: &[f64]| Vec::from_iter(all.iter().map(|nm| format!("{nm} nm")));
    let structure = (!probes.is_empty())
        .then(|| json!({"times": times, "probes": lengths(&probes), "pairs": lengths(&edges)}));
    let study = Study::of(&json!({
        "replicates": replicates,
        "model": merged(reference["model"].clone(), json!({"engine": engine, "lambda": null, "molar_mass": "50 kDa"})),
        "record": {"events": "none", "times": times, "structure": structure},
    }));
    let runs = reference["runs"].as_f64().unwrap();
    let mut compare = |what: String, values: &[f64], column: &str, given: &dyn Fn(&Json) -> f64| {
        let [mean, sd] =
            ["mean", "sd"].map(|ending| given(&reference[format!("{column}_{ending}")]));
        let mut found = Sample::of(values);
        let expected = found.like_this(mean, sd, runs);
        if column == "open_share" {
            // Our share is exact, so the prototype's own noise is added to its spread.
            let noise = values.iter().map(|share| share * (1.0 - share) / PLACES).sum::<f64>()
                / values.len() as f64;
            let sd = libm::hypot(found.sd.value, noise.sqrt());
            (found.sd.error, found.sd.value) = (found.sd.error.max(sd / (2.0 * runs).sqrt()), sd);
        }
        check.distribution(&what, &found, &expected, 0.0);
    };
    let curves = study.table("curves");
    let [openings, pairs] = [("openings", &probes), ("pairs", &edges)]
        .map(|(table, asked)| (!asked.is_empty()).then(|| study.table(table)));
    for (index, &time) in times.iter().enumerate() {
        let rows = curves.at("t", time);
        for column in ["adsorbed", "coverage", "spread", "relative_mass"] {
            if !reference[format!("{column}_mean")].is_null() {
                // One molecule of 50 kDa on 10⁴ nm² is 0.830 ng/cm².
                let (name, unit) =
                    if column == "relative_mass" { ("mass", 0.830_269_5) } else { (column, 1.0) };
                let values = Vec::from_iter(rows[name].iter().map(|value| value / unit));
                compare(format!("{column} at {time} s"), &values, column, &|all| {
                    numbers(all)[index]
                });
            }
        }
        for (row, &probe) in probes.iter().enumerate() {
            let rows = openings.as_ref().unwrap().at("t", time).at("probe", probe);
            let what = format!("share open to {probe} nm at {time} s");
            compare(what, &rows["open_share"], "open_share", &|all| numbers(&all[row])[index]);
        }
        for (row, bin) in edges.windows(2).enumerate() {
            let rows = pairs.as_ref().unwrap().at("t", time).at("r_low", bin[0]);
            compare(format!("g from {} nm at {time} s", bin[0]), &rows["g"], "g", &|all| {
                numbers(&all[row])[index]
            });
        }
    }
}
