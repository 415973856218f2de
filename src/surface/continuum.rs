//! Discs anywhere on a plane, or caps anywhere on a sphere. Saturation is not detected.

use std::f64::consts::{PI, TAU};

use super::grid::Grid;
use super::{Surface, exclusion_distance};
use crate::model::Geometry;
use crate::random::Stream;

#[derive(Clone, Copy)]
pub enum Shape {
    Plane { side: f64, periodic: bool },
    Sphere { radius: f64 },
}

impl Shape {
    /// A uniform place. The sphere is shifted so that no coordinate is negative.
    fn pick(self, stream: &mut Stream) -> [f64; 3] {
        let (u, v) = (stream.uniform(), stream.uniform());
        match self {
            Self::Plane { side, .. } => [u * side, v * side, 0.0],
            Self::Sphere { radius } => {
                let (sine, cosine) = libm::sincos(TAU * u);
                let ring = 2.0 * (v * (1.0 - v)).sqrt();
                [1.0 + ring * cosine, 1.0 + ring * sine, 2.0 * v].map(|x| x * radius)
            }
        }
    }

    /// The straight distance between two places that are `distance` apart along the surface.
    fn chord(self, distance: f64) -> f64 {
        match self {
            Self::Plane { .. } => distance,
            Self::Sphere { radius } if distance >= PI * radius => 4.0 * radius,
            Self::Sphere { radius } => 2.0 * radius * libm::sin(distance / (2.0 * radius)),
        }
    }

    fn is_crowded(self, grid: &Grid, place: [f64; 3], distance: f64) -> bool {
        let Self::Plane { side, periodic } = self else {
            return grid.any_within(place, distance, false);
        };
        // Of all periodic images, only the one across the nearer edge can be the closest.
        let images = |x: f64| {
            let across = if x < side / 2.0 { x + side } else { x - side };
            std::iter::once(x).chain((periodic && x.min(side - x) < distance).then_some(across))
        };
        images(place[0])
            .any(|x| images(place[1]).any(|y| grid.any_within([x, y, 0.0], distance, true)))
    }
}

struct Population {
    /// `None` if no molecule has a size, so that none can block another.
    grid: Option<Grid>,
    /// How close, in a straight line, this species may come to each of the others.
    clearances: Vec<f64>,
    coverage_each: f64,
    bound: u64,
}

pub struct Continuum {
    shape: Shape,
    area: f64,
    populations: Vec<Population>,
    /// Large molecules are few, so they are the cheapest to search, and the likeliest to block.
    largest_first: Vec<usize>,
    last_place: [f64; 3],
}

impl Continuum {
    pub fn new(shape: Shape, geometry: &Geometry, diameters: &[Option<f64>]) -> Self {
        let diameters: Vec<f64> =
            diameters.iter().map(|diameter| diameter.unwrap_or(0.0)).collect();
        let smallest =
            diameters.iter().copied().filter(|&diameter| diameter > 0.0).reduce(f64::min);
        let population = |&diameter: &f64| Population {
            grid: smallest.map(|smallest| Grid::new(2.0 * diameter.max(smallest))),
            clearances: diameters
                .iter()
                .map(|&other| shape.chord(exclusion_distance(diameter, other)))
                .collect(),
            coverage_each: geometry.coverage_per_molecule(diameter),
            bound: 0,
        };
        let populations = diameters.iter().map(population).collect();
        let mut largest_first: Vec<usize> = (0..diameters.len()).collect();
        largest_first.sort_by(|&a, &b| diameters[b].total_cmp(&diameters[a]));
        Self { shape, area: geometry.area(), populations, largest_first, last_place: [0.0; 3] }
    }
}

impl Surface for Continuum {
    fn area(&self) -> f64 {
        self.area
    }

    fn attempt(&mut self, species: usize, stream: &mut Stream) -> bool {
        let place = self.shape.pick(stream);
        self.last_place = place;
        let blocks = |others: &Population| {
            let clearance = others.clearances[species];
            let is_crowded = |grid| self.shape.is_crowded(grid, place, clearance);
            clearance > 0.0 && others.grid.as_ref().is_some_and(is_crowded)
        };
        let fits = !self.largest_first.iter().map(|&index| &self.populations[index]).any(blocks);
        if fits {
            let population = &mut self.populations[species];
            population.bound += 1;
            population.grid.iter_mut().for_each(|grid| grid.insert(place));
        }
        fits
    }

    fn coverage(&self) -> f64 {
        self.populations.iter().map(|species| species.bound as f64 * species.coverage_each).sum()
    }

    fn last_position(&self) -> Option<[f64; 3]> {
        Some(match self.shape {
            Shape::Plane { .. } => self.last_place,
            Shape::Sphere { radius } => self.last_place.map(|x| x - radius),
        })
    }
}
