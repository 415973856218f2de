//! The graded grid: z = a·sinh ξ at equal steps of ξ, so fine at the surface and geometric above.

use crate::math::lanes::LANES;
use crate::model::{Chemistry, Model};

/// The step in ξ: far from the surface, each cell is e^0.125 times as wide as the one below. It is
/// a choice, which trades accuracy against a cost that grows with the square of the number of
/// nodes.
const GRADING: f64 = 0.125;
/// The smallest scale, as a share of the height.
const FINEST: f64 = 1e-20;

pub struct GradedGrid {
    /// The heights of the nodes, in mm. The first is on the surface; nothing flows past the last.
    pub heights: Vec<f64>,
    /// The width of each node's cell, in mm.
    pub widths: Vec<f64>,
}

/// The scale a, and the ξ of the top of the grid.
fn extent(model: &Model) -> (f64, f64) {
    let chemistry = Chemistry(model);
    let (peaks, reacting) = (chemistry.peaks(), chemistry.fastest_frequency());
    let finest = model.species.iter().zip(peaks).map(|(species, peak)| {
        // Resolve the diffusion length of whatever happens soonest.
        let attempts = species.rate_constant() * peak * model.area;
        let fastest = attempts.max(species.decay_rate).max(reacting).max(1e5 / model.duration);
        (species.diffusivity / fastest).sqrt()
    });
    let top = height(model);
    let scale = (finest.fold(f64::INFINITY, f64::min) / 4.0).max(top * FINEST);
    (scale, libm::asinh(top / scale))
}

/// The grid spans at most twenty decades. That is too few if its first cell then holds a noticeable
/// part of a molecule, which the surface takes faster than diffusion brings it.
pub fn resolves_attempts(model: &Model) -> bool {
    let floor = FINEST * height(model);
    let mut species = model.species.iter().zip(Chemistry(model).peaks());
    species.all(|(species, peak)| floor * species.robin_coefficient().min(peak * model.area) < 1e-4)
}

/// The top of the grid, in mm. There even a perfect sink takes only erfc(5) ≈ 10⁻¹² of the
/// concentration (Erban and Chapman, arXiv:physics/0611252, Eq. (4)).
fn height(model: &Model) -> f64 {
    10.0 * (model.largest_diffusivity() * model.duration).sqrt()
}

pub fn node_count(model: &Model) -> usize {
    ((extent(model).1 / GRADING) as usize + 1).next_multiple_of(LANES)
}

impl GradedGrid {
    pub fn new(model: &Model) -> Self {
        let ((scale, top), nodes) = (extent(model), node_count(model));
        let height = |node: f64| scale * libm::sinh(node.max(0.0) * top / (nodes - 1) as f64);
        let nodes = || (0..nodes).map(|node| node as f64);
        Self {
            heights: nodes().map(height).collect(),
            widths: nodes().map(|node| height(node + 0.5) - height(node - 0.5)).collect(),
        }
    }

    /// The integral from `low` to `high` of the straight lines through the nodes' values.
    pub fn integrate(&self, values: &[f64], low: f64, high: f64) -> f64 {
        let piece = |(z, value): (&[f64], &[f64])| {
            let (from, to) = (low.max(z[0]), high.min(z[1]));
            let middle = ((from + to) / 2.0 - z[0]) / (z[1] - z[0]);
            if from < to { (to - from) * (value[0] + middle * (value[1] - value[0])) } else { 0.0 }
        };
        self.heights.windows(2).zip(values.windows(2)).map(piece).sum()
    }
}
