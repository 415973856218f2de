//! Moves one quantity away from its best value, fits the rest anew, and finds where the misfit reaches
//! its 95% limit.

use super::descent::{Constraint, Descent, Effort};
use super::noise::Noise;
use super::problem::{Problem, Trial};
use super::quantity::PowerLaw;

/// A walk ends at this logarithm of the ratio to the best value.
const FURTHEST: f64 = 23.0;

/// What ended a walk.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    /// The limit, at this logarithm of the ratio to the best value.
    Bound(f64),
    /// The end of a range that the spec gives, or that the model allows.
    Range,
    /// Nothing did.
    Open,
}

#[derive(Clone)]
pub struct Side {
    pub end: End,
    /// Each is a logarithm of the ratio to the best value, and the root of the excess there.
    pub points: Vec<(f64, f64)>,
    /// The other free keys that moved much to make up for it, and whether the scale did.
    pub partners: (Vec<usize>, bool),
    /// The logarithm of the ratio at another optimum within the limit, which the end has been moved past.
    pub rival: Option<f64>,
    /// The least cost on the way, with room for its error, and the logarithms there.
    pub cheapest: (f64, Vec<f64>),
}

/// The latest trial that was within the limit.
struct Inside {
    distance: f64,
    root: f64,
    trial: Trial,
}

pub struct BoundSearch<'a> {
    pub problem: &'a Problem<'a>,
    pub noise: &'a Noise<'a>,
    pub effort: Effort,
    pub best: &'a Trial,
    /// Other optima within the limit.
    pub rivals: &'a [&'a Trial],
    pub law: &'a PowerLaw,
    /// 1 toward larger sizes, −1 toward smaller.
    pub direction: f64,
}

impl BoundSearch<'_> {
    /// The root of the excess is nearly linear in the distance, so secants find the bound in few steps.
    ///
    /// `math::root` cannot serve here. Each value comes from an optimiser that starts at the last point
    /// inside, so a point that seemed outside may prove to be inside, and the bracket then opens again.
    pub fn run(&self) -> Side {
        let mut side = Side {
            end: End::Open,
            points: Vec::new(),
            partners: Default::default(),
            rival: None,
            cheapest: (f64::INFINITY, Vec::new()),
        };
        let mut inside = Inside { distance: 0.0, root: 0.0, trial: self.best.clone() };
        // How the logarithms change with the distance, and the nearest point known to be outside.
        let (mut tangent, mut outside) = (vec![0.0; self.best.logs.len()], None::<(f64, f64)>);
        let mut step = 0.02;
        for _ in 0..if self.best.scale == 0.0 { 0 } else { 40 } {
            let start =
                inside.trial.logs.iter().zip(&tangent).map(|(log, slope)| log + slope * step);
            let (trial, distance) = self.trial_at(inside.distance + step, &Vec::from_iter(start));
            let (moved, root) =
                (distance - inside.distance, self.noise.excess(self.best, &trial).sqrt());
            if moved < 1e-3 * step {
                side.end = self.end_of_range(&inside.trial);
                break;
            }
            let cost = self.problem.cost(&trial) * (1.0 + 10.0 * self.effort.small_gain);
            if cost < side.cheapest.0 {
                side.cheapest = (cost, trial.logs.clone());
            }
            side.points.retain(|point| (point.0.abs() - distance).abs() > 1e-9 * distance);
            side.points.push((self.direction * distance, root));
            let slope = (root - inside.root) / moved;
            // A short step that is still outside shows that the optimiser had not merely lost its way.
            if (root - 1.0).abs() < 0.02 && slope * distance > 0.2
                || root > 1.0 && moved <= 0.05 * distance
            {
                if !self.is_at_default_end(&trial) && !trial.is_faint {
                    side.end = End::Bound(
                        self.direction * (inside.distance + (1.0 - inside.root) / slope),
                    );
                }
                break;
            }
            if root < 1.0 {
                tangent = trial
                    .logs
                    .iter()
                    .zip(&inside.trial.logs)
                    .map(|(new, old)| (new - old) / moved)
                    .collect();
                inside = Inside { distance, root, trial };
                outside = outside.filter(|&(far, _)| far > distance * (1.0 + 1e-9));
            } else {
                outside = Some((distance, root));
            }
            if inside.distance >= FURTHEST * (1.0 - 1e-9) {
                break;
            }
            step = next_step(&inside, slope, outside);
        }
        side.points.sort_by(|a, b| a.0.total_cmp(&b.0));
        side.partners = self.partners(&inside);
        let distances = self.rivals.iter().map(|rival| {
            self.direction * (self.law.log_size(rival) - self.law.log_size(self.best))
        });
        let furthest = distances.filter(|distance| distance.is_finite()).fold(0.0, f64::max);
        if let End::Bound(bound) = side.end
            && furthest > 1.2 * bound.abs()
        {
            (side.end, side.rival) =
                (End::Bound(bound + self.direction * furthest), Some(self.direction * furthest));
        }
        side
    }

    /// Ranges may keep it nearer than was asked, so the true distance comes too.
    fn trial_at(&self, distance: f64, start: &[f64]) -> (Trial, f64) {
        let centre = self.law.log_size(self.best);
        let mut target = centre + self.direction * distance;
        if let (Some(sign), Some(range)) = (self.law.scale_sign, self.problem.spec.scale_range) {
            let scale = self.law.impose(target, &mut start.to_vec()).unwrap_or(sign);
            target += libm::log(scale.clamp(range[0], range[1]) / scale);
        }
        let descent = Descent {
            problem: self.problem,
            constraint: Some(Constraint(self.law, target)),
            effort: self.effort,
        };
        let trial = descent.from(start);
        let reached = self.direction * (self.law.log_size(&trial) - centre);
        (trial, reached)
    }

    fn end_of_range(&self, trial: &Trial) -> End {
        if self.is_at_default_end(trial) { End::Open } else { End::Range }
    }

    /// A key that can go no further raises the misfit, which says nothing of the data.
    fn is_at_default_end(&self, trial: &Trial) -> bool {
        let is_there = |key: usize, end: usize| {
            let log = self.problem.ranges[key][end];
            !self.problem.spec.free[key].is_limit[end]
                && (trial.logs[key] - log).abs() < 1e-6
                && (self.best.logs[key] - log).abs() > 1.0
        };
        (0..trial.logs.len()).any(|key| is_there(key, 0) || is_there(key, 1))
    }

    fn partners(&self, Inside { distance, trial, .. }: &Inside) -> (Vec<usize>, bool) {
        let is_far = |change: f64| *distance > 1.0 && change.abs() > 0.25 * distance;
        let has_moved = |&key: &usize| {
            self.law.powers[key] == 0.0 && is_far(trial.logs[key] - self.best.logs[key])
        };
        let of_scale = self.law.scale_sign.is_none()
            && is_far(libm::log((trial.scale / self.best.scale).abs()));
        ((0..trial.logs.len()).filter(has_moved).collect(), of_scale)
    }
}

fn next_step(inside: &Inside, slope: f64, outside: Option<(f64, f64)>) -> f64 {
    let Inside { distance, root, .. } = *inside;
    match outside {
        Some((far, _)) if far - distance <= 0.05 * far => far - distance,
        Some((far, high)) => {
            let least = if distance == 0.0 { 0.01 } else { 0.15 };
            (far - distance) * ((1.0 - root) / (high - root)).clamp(least, 0.9)
        }
        // It aims past the limit, which brackets the bound and shows it in the picture.
        None => {
            let longest = (8.0 * distance).min(distance.max(1.0)).min(FURTHEST - distance);
            if slope > 0.0 { ((1.25 - root) / slope).min(longest) } else { longest }
        }
    }
}
