//! The default times of a run that ends at a coverage. Its duration says nothing of when it fills.

use super::Experiment;
use super::record::LAST_OF_AGES;
use crate::math::round12;
use crate::surface::Body;

/// There are so many times in each decade near the filling, and a fifth as many elsewhere. These
/// numbers are choices, which trade rows against detail.
const PER_DECADE: i32 = 20;
/// The near times reach so many decades to each side, and the others start twice as far before.
const NEAR_DECADES: i32 = 3;

/// The times count from the first molecules' dose, and end with the duration.
pub fn times_to_level(experiment: &Experiment, level: f64) -> Vec<f64> {
    let Experiment { model, geometry, .. } = experiment;
    let start_and_scale = |(index, body): (usize, Option<Body>)| {
        let (species, molecules) = (&model.species[index], level / geometry.coverage_by(body?));
        let first = species.schedule.doses().iter().find(|dose| dose.factor > 0.0)?;
        let height = molecules.max(1.0) / (model.strongest_dose(index) * model.area);
        Some((first.time, species.time_to_take(height, model.curvature)))
    };
    let all = experiment.attempting().into_iter().enumerate().filter_map(start_and_scale);
    let soonest = all.min_by(|a, b| (a.0 + a.1).total_cmp(&(b.0 + b.1)));
    let (start, scale) = soonest.unwrap_or((0.0, model.duration));
    // A whole decade gives nearby points the same times.
    let middle = PER_DECADE * libm::log10(scale.min(model.duration).max(1e-60)).round() as i32;
    let near = PER_DECADE * NEAR_DECADES;
    let mut times: Vec<f64> = (middle - 2 * near..)
        .filter(|step| (step - middle).abs() <= near || step % 5 == 0)
        .map(|step| round12(start + libm::exp10(f64::from(step) / f64::from(PER_DECADE))))
        .take_while(|&time| time < model.duration.min(LAST_OF_AGES))
        .chain(model.dose_times())
        .chain([model.duration])
        .collect();
    times.sort_by(f64::total_cmp);
    times.dedup();
    times
}
