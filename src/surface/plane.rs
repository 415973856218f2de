//! Molecules anywhere in a square.

use super::body::Body;
use super::extent::Extent;
use super::neighbours::Neighbours;
use super::packing::Packing;
use super::region::Ground;
use super::space::{ChartPoint, Space};
use crate::math::disc_area;

#[derive(Clone, Copy)]
pub struct Plane {
    pub side: f64,
    pub periodic: bool,
}

impl Extent for Plane {
    fn area(&self) -> f64 {
        self.side * self.side
    }

    fn is_continuous(&self) -> bool {
        true
    }

    fn ground(&self) -> Option<Ground> {
        Some(Ground::Plane(*self))
    }

    fn packing(&self, body: Body) -> Packing {
        Packing::of_discs(self.area() / body.core().area())
    }

    fn coverage_by(&self, body: Body) -> f64 {
        body.area() / self.area()
    }
}

impl Space for Plane {
    fn place(&self, [u, v]: ChartPoint) -> [f64; 3] {
        [u * self.side, v * self.side, 0.0]
    }

    fn reach(&self) -> f64 {
        self.side * std::f64::consts::SQRT_2
    }

    fn sides(&self) -> [f64; 2] {
        [self.side; 2]
    }

    fn outline(&self, [x, y, _]: [f64; 3], distance: f64) -> (ChartPoint, impl Fn(f64) -> f64) {
        let [u, v, radius] = [x, y, distance].map(|length| length / self.side);
        ([u, v], move |at: f64| (radius * radius - (at - v) * (at - v)).max(0.0).sqrt())
    }

    fn position(&self, place: [f64; 3]) -> [f64; 3] {
        place
    }

    fn chord(&self, distance: f64) -> f64 {
        distance
    }

    fn any_within(
        &self,
        centres: &Neighbours,
        place: [f64; 3],
        distance: f64,
        test: &impl Fn([f64; 3]) -> bool,
    ) -> bool {
        let Self { side, periodic } = *self;
        // Of all periodic images, only the one across the nearer edge can be the closest.
        let images = |x: f64| {
            let across = if x < side / 2.0 { x + side } else { x - side };
            std::iter::once(x).chain((periodic && x.min(side - x) < distance).then_some(across))
        };
        images(place[0]).any(|x| {
            images(place[1]).any(|y| centres.any_within([x, y, 0.0], distance, true, test))
        })
    }

    fn coverage_of(&self, diameter: f64) -> f64 {
        disc_area(diameter) / self.area()
    }
}
