//! Caps anywhere on a sphere. Diameters and distances run along its surface.

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use super::body::Body;
use super::extent::Extent;
use super::neighbours::Neighbours;
use super::packing::Packing;
use super::region::Ground;
use super::space::{ChartPoint, Space};

#[derive(Clone, Copy)]
pub struct Sphere {
    pub radius: f64,
}

impl Extent for Sphere {
    fn area(&self) -> f64 {
        PI * (2.0 * self.radius) * (2.0 * self.radius)
    }

    fn radius(&self) -> Option<f64> {
        Some(self.radius)
    }

    fn is_continuous(&self) -> bool {
        true
    }

    fn ground(&self) -> Option<Ground> {
        Some(Ground::Sphere(*self))
    }

    fn packing(&self, body: Body) -> Packing {
        Packing::of_discs(1.0 / self.coverage_by(body.core()))
    }

    fn coverage_by(&self, body: Body) -> f64 {
        self.coverage_of(body.diameter)
    }
}

impl Space for Sphere {
    /// Longitude and height are both uniform (Archimedes). The centre is at (R, R, R).
    fn place(&self, [u, v]: ChartPoint) -> [f64; 3] {
        let (sine, cosine) = libm::sincos(TAU * u);
        let ring = 2.0 * (v * (1.0 - v)).sqrt();
        [1.0 + ring * cosine, 1.0 + ring * sine, 2.0 * v].map(|x| x * self.radius)
    }

    /// An octahedron, unfolded: in longitude and height, the squares at a pole would be needles.
    ///
    /// With u and v from −1 to 1, the diamond |u| + |v| = r goes onto the parallel z = 1 − r², so their
    /// areas grow alike, and each of its sides onto a quarter turn. Beyond r = 1 lies the mirror image.
    #[inline]
    fn charted(&self, chart: ChartPoint) -> [f64; 3] {
        let [u, v] = chart.map(|x| 2.0 * x - 1.0);
        let north = 1.0 - u.abs() - v.abs();
        let r = 1.0 - north.abs();
        let turn = if r > 0.0 { ((v.abs() - u.abs()) / r).clamp(-1.0, 1.0) } else { 0.0 };
        let (sine, cosine) = libm::sincos(FRAC_PI_4 * turn);
        let ring = r * (1.0 - r * r / 2.0).sqrt();
        let signed =
            [(ring * (cosine - sine), u), (ring * (cosine + sine), v), (1.0 - r * r, north)];
        signed.map(|(size, sign)| (1.0 + size.copysign(sign)) * self.radius)
    }

    /// The longest way is along a diagonal, on which r changes by four half-widths. For each unit of r,
    /// it goes at most 2R in latitude and πR/4 in longitude, both at the equator.
    fn reach(&self) -> f64 {
        4.0 * self.radius * (4.0 + FRAC_PI_4 * FRAC_PI_4).sqrt()
    }

    fn sides(&self) -> [f64; 2] {
        [TAU * self.radius, 2.0 * self.radius]
    }

    /// On a unit sphere, with the distances ρ from its axis, the square of a straight distance is
    /// Δz² + Δρ² + ρρ′·(2·sin(Δφ/2))². That is at most what Δφ² in the last term gives.
    fn outline(&self, centre: [f64; 3], distance: f64) -> (ChartPoint, impl Fn(f64) -> f64) {
        let ([x, y, z], distance) = (centre.map(|x| x / self.radius - 1.0), distance / self.radius);
        let own_ring = (x * x + y * y).sqrt();
        let half_width = move |v: f64| {
            let ring = 2.0 * (v * (1.0 - v)).sqrt();
            let (up, out) = (2.0 * v - 1.0 - z, ring - own_ring);
            ((distance * distance - up * up - out * out) / (ring * own_ring)).max(0.0).sqrt() / TAU
        };
        ([0.5 + libm::atan2(-y, -x) / TAU, (1.0 + z) / 2.0], half_width)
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

    fn any_within(
        &self,
        centres: &Neighbours,
        place: [f64; 3],
        chord: f64,
        test: &impl Fn([f64; 3]) -> bool,
    ) -> bool {
        centres.any_within(place, chord, false, test)
    }

    /// A cap of angular radius θ = d/2R covers (1 − cos θ)/2 = sin²(θ/2) of the sphere.
    fn coverage_of(&self, diameter: f64) -> f64 {
        let sine = libm::sin((diameter / (2.0 * self.radius)).min(PI) / 2.0);
        sine * sine
    }
}
