//! What `record.structure` adds to the cost of a run. "Structure" measures the sum of these prices.

use std::f64::consts::PI;

use crate::engine::Experiment;
use crate::structure::Structure;
use crate::surface::Ground;

#[derive(Default)]
pub struct StructureCost {
    pub nanoseconds: f64,
    pub bytes: f64,
    /// The rows of `layers`, and those of the other tables.
    pub molecule_rows: f64,
    pub rows: f64,
}

impl StructureCost {
    /// At most `bound` molecules are on the surface at once, and `successes` bind in all.
    pub fn of(structure: &Structure, experiment: &Experiment, bound: f64, successes: f64) -> Self {
        let Experiment { model, geometry, bodies, .. } = experiment;
        let times = structure.times_within(model.duration).len() as f64;
        let widest = bodies.iter().map(|body| body.span()).fold(0.0, f64::max);
        let within = |distance: f64| bound * (PI * distance * distance / geometry.area()).min(9.0);
        let probes = structure.openings(bodies.len()).len() as f64;
        let per_probe = match geometry.ground() {
            Some(Ground::Lattice(lattice)) => 50.0 * bound + f64::from(lattice.sites()) / 32.0,
            // Among long molecules, the share is sampled.
            _ if bodies.iter().any(|body| !body.shape.is_disc() && !body.shape.is_footprint()) => {
                3e6 + 5e3 * bound
            }
            _ => 300.0 * bound,
        };
        let pairs = structure.pairs.last().map_or(0.0, |to| 50.0 + 3.0 * within(to.0));
        let links = structure.link.map_or(0.0, |link| 100.0 + 10.0 * within(widest + link.0));
        let molecule_rows = if structure.molecules { times * bound } else { 0.0 };
        Self {
            nanoseconds: times * (probes * per_probe + bound * (20.0 + pairs + links))
                + successes * links
                + 200.0 * molecule_rows,
            bytes: (if structure.link.is_some() { 400.0 } else { 220.0 }) * bound
                + 200.0 * molecule_rows,
            molecule_rows,
            rows: times * (probes + structure.bins() as f64 + 1.0),
        }
    }
}
