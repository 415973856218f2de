//! Discs anywhere on a plane, or caps anywhere on a sphere. Saturation is not detected.

use super::neighbours::Neighbours;
use super::{Diameters, Geometry, Surface, SurfaceCost, exclusion_distance};
use crate::random::Stream;

/// A surface on which centres may lie anywhere. Its places are in nm, and no coordinate is negative.
pub trait Space: Geometry {
    /// Maps the unit square onto the surface, with equal areas onto equal areas.
    fn place(&self, chart: [f64; 2]) -> [f64; 3];

    /// A place as the tables give it.
    fn position(&self, place: [f64; 3]) -> [f64; 3];

    /// The straight distance between two places that are `distance` apart along the surface.
    fn chord(&self, distance: f64) -> f64;

    /// Whether a centre is closer than `chord`, in a straight line.
    fn is_crowded(&self, centres: &Neighbours, place: [f64; 3], chord: f64) -> bool;

    /// What one molecule adds to the coverage.
    fn coverage_of(&self, diameter: f64) -> f64;
}

pub fn cost(diameters: Diameters) -> SurfaceCost {
    if diameters.iter().flatten().all(|&diameter| diameter == 0.0) {
        return SurfaceCost { nanoseconds_per_attempt: 40.0, ..SurfaceCost::default() };
    }
    let nanoseconds_per_attempt = 70.0 + 20.0 * diameters.len() as f64;
    SurfaceCost { nanoseconds_per_attempt, bytes: 0.0, bytes_per_molecule: 80.0 }
}

struct Population {
    /// `None` if no molecule has a size, so that none can block another.
    centres: Option<Neighbours>,
    /// How close, in a straight line, this species may come to each of the others.
    clearances: Vec<f64>,
    coverage_each: f64,
    bound: u64,
}

pub struct Continuum<S> {
    space: S,
    populations: Vec<Population>,
    /// Large molecules are few, so they are the cheapest to search, and the likeliest to block.
    largest_first: Vec<usize>,
    last_place: [f64; 3],
}

impl<S: Space> Continuum<S> {
    pub fn new(space: S, diameters: Diameters) -> Self {
        let diameters: Vec<f64> =
            diameters.iter().map(|diameter| diameter.unwrap_or(0.0)).collect();
        let smallest =
            diameters.iter().copied().filter(|&diameter| diameter > 0.0).reduce(f64::min);
        let population = |&diameter: &f64| Population {
            centres: smallest.map(|smallest| Neighbours::new(2.0 * diameter.max(smallest))),
            clearances: diameters
                .iter()
                .map(|&other| space.chord(exclusion_distance(diameter, other)))
                .collect(),
            coverage_each: space.coverage_of(diameter),
            bound: 0,
        };
        let populations = diameters.iter().map(population).collect();
        let mut largest_first: Vec<usize> = (0..diameters.len()).collect();
        largest_first.sort_by(|&a, &b| diameters[b].total_cmp(&diameters[a]));
        Self { space, populations, largest_first, last_place: [0.0; 3] }
    }
}

impl<S: Space> Surface for Continuum<S> {
    fn area(&self) -> f64 {
        self.space.area()
    }

    fn attempt(&mut self, species: usize, stream: &mut Stream) -> bool {
        let place = self.space.place([stream.uniform(), stream.uniform()]);
        self.last_place = place;
        let blocks = |others: &Population| {
            let clearance = others.clearances[species];
            let is_crowded = |centres| self.space.is_crowded(centres, place, clearance);
            clearance > 0.0 && others.centres.as_ref().is_some_and(is_crowded)
        };
        let fits = !self.largest_first.iter().map(|&index| &self.populations[index]).any(blocks);
        if fits {
            let population = &mut self.populations[species];
            population.bound += 1;
            population.centres.iter_mut().for_each(|centres| centres.insert(place));
        }
        fits
    }

    fn coverage(&self) -> f64 {
        self.populations.iter().map(|species| species.bound as f64 * species.coverage_each).sum()
    }

    fn last_position(&self) -> Option<[f64; 3]> {
        Some(self.space.position(self.last_place))
    }
}
