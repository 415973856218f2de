//! `jamtime fit`

use std::io;
use std::iter::repeat_n;
use std::path::{Path, PathBuf};

use serde_json::{Value as Json, json};

use super::console::{print, quoted, table};
use super::meter::{Advance, Meter};
use super::summarize::check_is_outside;
use super::{SpecArguments, WorkArguments};
use crate::analysis::fit_report;
use crate::error::{Error, Result};
use crate::fit::{FitProgress, Optimum};
use crate::spec::FitSpec;
use crate::store::Stage;
use crate::tables::{Column, VERSION, single_file};

/// The first marks a folder as a fit's.
const FILES: [&str; 4] = ["fit.json", "fit.parquet", "best.json", "report.html"];
/// Of fit.json and fit.parquet.
const FORMAT: u32 = 1;

#[derive(clap::Args)]
pub struct FitArguments {
    #[command(flatten)]
    spec: SpecArguments,
    /// The folder for the results, which replace those of an earlier fit [default: results/<the spec's name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    pub work: WorkArguments,
}

pub fn execute(arguments: &FitArguments) -> Result<()> {
    let spec = FitSpec::from_source(&arguments.spec.source()?, &arguments.spec.overrides)?;
    spec.warnings.iter().for_each(|warning| tracing::warn!("{warning}\n"));
    let folder = arguments.spec.folder(arguments.out.as_deref());
    check_is_free(&folder)?;

    let _within =
        tracing::info_span!("fit", curves = spec.curves.len(), free = spec.free.len()).entered();
    let meter = Meter::start();
    let show = |stage: &str, done: usize, all: usize| {
        let (share, message) =
            (done as f64 / all.max(1) as f64, format!("{stage}: {done} of {all}"));
        meter.show(Advance {
            finished: done as u64,
            total: all as u64,
            share,
            seconds_left: None,
            message,
        })
    };
    let fit = Optimum::of(&spec, &FitProgress(&show));
    meter.clear();
    let fit = fit?;

    let best_path = folder.join(FILES[2]);
    let (best, is_sound) = spec.best(&fit.values, &best_path.display().to_string());
    let findings = fit.findings();
    let mut warnings = Vec::from_iter(
        findings.iter().map(|one| format!("warning: {}\n  help: {}", one.problem, one.remedy)),
    );
    warnings.extend(
        is_sound
            .err()
            .map(|error| format!("warning: the fitted model cannot be run as it is:\n{error}")),
    );
    let mut results = Json::Object(fit.to_json());
    results["warnings"] = spec.warnings.iter().chain(&warnings).map(String::as_str).collect();
    (results["format"], results["version"]) = (json!(FORMAT), json!(VERSION));
    let results = format!("{results:#}\n");

    let samples =
        samples_table(&fit).map_err(|cause| Error::cannot_write(&folder.join(FILES[1]), cause))?;
    let stage = Stage::outside(&folder)?;
    let contents = [
        results.as_bytes(),
        &samples,
        best.as_bytes(),
        &fit_report(&fit, &findings, &best).into_bytes(),
    ];
    FILES.iter().zip(contents).try_for_each(|(name, bytes)| stage.write(name, bytes))?;
    FILES.iter().try_for_each(|name| stage.publish(name, &folder.join(name)))?;

    warnings.iter().for_each(|warning| tracing::warn!("{warning}\n"));
    if arguments.json {
        return print(results);
    }
    let (verdict, report) = (fit.verdict().join("\n"), folder.join(FILES[3]));
    print(format!(
        "{}\n{verdict}\nThe plots are in {}. To predict: jamtime run {}",
        table(&fit.table(), false),
        report.display(),
        quoted(&best_path)
    ))
}

/// A fit replaces only the files of a fit.
fn check_is_free(folder: &Path) -> Result<()> {
    check_is_outside(folder)?;
    let earlier = std::fs::read(folder.join(FILES[0]))
        .ok()
        .and_then(|bytes| serde_json::from_slice::<Json>(&bytes).ok());
    let is_ours =
        earlier.is_some_and(|json| json["parameters"].is_object() && json["format"].is_u64());
    match FILES.iter().map(|name| folder.join(name)).find(|path| !is_ours && path.exists()) {
        Some(path) => Err(Error::bad_input(
            format!("{} exists, and is not from a fit", path.display()),
            "name another folder with --out",
        )),
        None => Ok(()),
    }
}

fn samples_table(fit: &Optimum) -> io::Result<Vec<u8>> {
    let (given, fitted) = (&fit.spec.curves, &fit.curves);
    let columns = [
        Column::index(
            "curve",
            (0..)
                .zip(given)
                .flat_map(|(number, curve)| repeat_n(number, curve.times.len()))
                .collect(),
        ),
        Column::real("t", "s", given.iter().flat_map(|curve| &curve.times).copied().collect()),
        Column::real(
            "measured",
            "",
            given.iter().flat_map(|curve| &curve.values).copied().collect(),
        ),
        Column::real(
            "fitted",
            "",
            fitted.iter().flat_map(|curve| &curve.values).copied().collect(),
        ),
        Column::real(
            "residual",
            "",
            fitted.iter().flat_map(|curve| &curve.residuals).copied().collect(),
        ),
    ];
    single_file(&columns)
}
