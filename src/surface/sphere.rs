//! Caps anywhere on a sphere. Diameters and distances run along its surface.

use std::f64::consts::{PI, TAU};

use super::continuum::{self, Continuum, Space};
use super::neighbours::Neighbours;
use super::{Diameters, Dimension, Geometry, Misfit, Packing, Surface, SurfaceCost, SurfaceKind};
use crate::math::significant;

pub const SPHERE: SurfaceKind = SurfaceKind {
    word: "sphere",
    uses: &[Dimension::SphereDiameter, Dimension::Places],
    geometry: |given| Box::new(Sphere { radius: given.sphere_diameter / 2.0 }),
};

#[derive(Clone, Copy)]
pub struct Sphere {
    pub radius: f64,
}

impl Geometry for Sphere {
    fn area(&self) -> f64 {
        PI * (2.0 * self.radius) * (2.0 * self.radius)
    }

    fn radius(&self) -> Option<f64> {
        Some(self.radius)
    }

    fn is_continuous(&self) -> bool {
        true
    }

    fn misfit(&self, diameter: f64) -> Option<Misfit> {
        let sphere = || significant(2.0 * self.radius, 12);
        let remedy = "use a larger `sphere_diameter`, or a smaller `diameter`";
        if diameter > TAU * self.radius {
            let problem = format!(
                "is longer than the way round a sphere of {} nm, so it would overlap itself",
                sphere()
            );
            return Some(Misfit { is_fatal: true, problem, remedy });
        }
        (diameter > 2.0 * self.radius).then(|| Misfit {
            is_fatal: false,
            problem: format!(
                "is wider than the sphere of {} nm, and is taken to wrap around it",
                sphere()
            ),
            remedy,
        })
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

impl Space for Sphere {
    /// Longitude and height are both uniform (Archimedes). The centre is at (R, R, R).
    fn place(&self, [u, v]: [f64; 2]) -> [f64; 3] {
        let (sine, cosine) = libm::sincos(TAU * u);
        let ring = 2.0 * (v * (1.0 - v)).sqrt();
        [1.0 + ring * cosine, 1.0 + ring * sine, 2.0 * v].map(|x| x * self.radius)
    }

    fn position(&self, place: [f64; 3]) -> [f64; 3] {
        place.map(|x| x - self.radius)
    }

    /// A distance of half the way round or more takes in every place.
    fn chord(&self, distance: f64) -> f64 {
        let across = 2.0 * self.radius;
        if distance >= PI * self.radius {
            2.0 * across
        } else {
            across * libm::sin(distance / across)
        }
    }

    fn is_crowded(&self, centres: &Neighbours, place: [f64; 3], chord: f64) -> bool {
        centres.any_within(place, chord, false)
    }

    /// A cap of angular radius θ = d/2R covers (1 − cos θ)/2 = sin²(θ/2) of the sphere.
    fn coverage_of(&self, diameter: f64) -> f64 {
        let sine = libm::sin((diameter / (2.0 * self.radius)).min(PI) / 2.0);
        sine * sine
    }
}
