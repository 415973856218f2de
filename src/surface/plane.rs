//! Discs anywhere in a square.

use super::continuum::{self, Continuum, Space};
use super::neighbours::Neighbours;
use super::{Diameters, Dimension, Edges, Geometry, Packing, Surface, SurfaceCost, SurfaceKind};
use crate::math::disc_area;

pub const PLANE: SurfaceKind = SurfaceKind {
    word: "plane",
    uses: &[Dimension::Side, Dimension::Edges, Dimension::Places],
    geometry: |given| {
        Box::new(Plane { side: given.side, periodic: given.edges == Edges::Periodic })
    },
};

#[derive(Clone, Copy)]
pub struct Plane {
    pub side: f64,
    pub periodic: bool,
}

impl Geometry for Plane {
    fn area(&self) -> f64 {
        self.side * self.side
    }

    fn is_continuous(&self) -> bool {
        true
    }

    fn packing(&self, diameter: f64) -> Packing {
        Packing::of_discs(1.0 / self.coverage_of(diameter))
    }

    fn cost(&self, diameters: Diameters) -> SurfaceCost {
        continuum::cost(diameters)
    }

    fn build(&self, diameters: Diameters) -> Box<dyn Surface> {
        Box::new(Continuum::new(*self, diameters))
    }
}

impl Space for Plane {
    fn place(&self, [u, v]: [f64; 2]) -> [f64; 3] {
        [u * self.side, v * self.side, 0.0]
    }

    fn position(&self, place: [f64; 3]) -> [f64; 3] {
        place
    }

    fn chord(&self, distance: f64) -> f64 {
        distance
    }

    fn is_crowded(&self, centres: &Neighbours, place: [f64; 3], distance: f64) -> bool {
        let Self { side, periodic } = *self;
        // Of all periodic images, only the one across the nearer edge can be the closest.
        let images = |x: f64| {
            let across = if x < side / 2.0 { x + side } else { x - side };
            std::iter::once(x).chain((periodic && x.min(side - x) < distance).then_some(across))
        };
        images(place[0])
            .any(|x| images(place[1]).any(|y| centres.any_within([x, y, 0.0], distance, true)))
    }

    fn coverage_of(&self, diameter: f64) -> f64 {
        disc_area(diameter) / self.area()
    }
}
