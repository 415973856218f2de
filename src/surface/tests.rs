//! Every surface against the rule itself, applied to all pairs by brute force.

use proptest::collection::vec;
use proptest::prelude::*;

use super::lattice::Lattice;
use super::plane::Plane;
use super::sphere::Sphere;
use super::stencil::{Tiling, sites_blocked};
use super::*;
use crate::random::{Purpose, Streams};

type Place = [f64; 3];

/// A geometry that can measure distances by itself.
trait Measured: Geometry {
    /// The two vectors by which it repeats.
    fn periods(&self) -> [[f64; 2]; 2] {
        [[0.0; 2]; 2]
    }

    fn distance(&self, a: Place, b: Place) -> f64 {
        let [x, y, z] = [0, 1, 2].map(|axis| a[axis] - b[axis]);
        if let Some(radius) = self.radius() {
            let diameter = 2.0 * radius;
            return diameter * libm::asin(((x * x + y * y + z * z).sqrt() / diameter).min(1.0));
        }
        let [u, v] = self.periods();
        let images = [-1.0, 0.0, 1.0].into_iter().flat_map(|i| [-1.0, 0.0, 1.0].map(|j| (i, j)));
        let to_image = |(i, j)| libm::hypot(x + i * u[0] + j * v[0], y + i * u[1] + j * v[1]);
        images.map(to_image).fold(f64::INFINITY, f64::min)
    }
}

impl Measured for Sphere {}

impl Measured for Plane {
    fn periods(&self) -> [[f64; 2]; 2] {
        let side = if self.periodic { self.side } else { 0.0 };
        [[side, 0.0], [0.0, side]]
    }
}

impl Measured for Lattice {
    fn periods(&self) -> [[f64; 2]; 2] {
        let length = if self.periodic { f64::from(self.size) * self.spacing } else { 0.0 };
        let rhombus = |side: f64| [[side, 0.0], [side / 2.0, side * 3f64.sqrt() / 2.0]];
        match self.tiling {
            Tiling::Square => [[length, 0.0], [0.0, length]],
            Tiling::Triangular => rhombus(length),
            Tiling::Honeycomb => rhombus(length * 3f64.sqrt()),
        }
    }
}

/// Each attempt must succeed exactly when it fits, and none may once the surface says it is jammed.
fn check(geometry: &impl Measured, diameters: &[f64], seed: u64, attempts: usize) -> bool {
    let mut surface = geometry.build(&diameters.iter().copied().map(Some).collect::<Vec<_>>());
    let mut stream = Streams::shared(seed).stream(Purpose::Surface, 0);
    let mut bound: Vec<(Place, f64)> = Vec::new();
    for attempt in 0..attempts {
        let (species, was_jammed) = (attempt % diameters.len(), surface.is_jammed());
        let succeeded = surface.attempt(species, &mut stream);
        let (place, diameter) = (surface.last_position().unwrap(), diameters[species]);
        let is_clear = |&(other, other_diameter): &(Place, f64)| {
            let apart = geometry.distance(place, other);
            apart > 1e-12 && apart >= (diameter + other_diameter) / 2.0 * (1.0 - 1e-9)
        };
        assert_eq!(succeeded, bound.iter().all(is_clear), "attempt {attempt} at {place:?}");
        assert!(!(was_jammed && succeeded));
        bound.extend(succeeded.then_some((place, diameter)));
    }
    surface.is_jammed()
}

/// Sizes at which molecules just touch, ordinary ones, and ones larger than the surface.
fn diameters() -> impl Strategy<Value = Vec<f64>> {
    let touching =
        proptest::sample::select(vec![0.0, 1.0, 1.2, 2f64.sqrt(), 3f64.sqrt(), 2.0, 3.0]);
    vec(prop_oneof![4 => touching, 4 => 0.3..5.0, 1 => 5.0..60.0], 1..4)
}

proptest! {
    #![proptest_config(crate::testing::seeded(300))]

    #[test]
    fn lattices_follow_the_rule_and_jam(
        kind in proptest::sample::select(vec![Tiling::Square, Tiling::Triangular, Tiling::Honeycomb]),
        size in 1..9u32, periodic: bool, spacing in prop_oneof![Just(1.0), 0.5..2.0],
        diameters in diameters(), seed: u64,
    ) {
        // A site escapes 25 attempts per site and species once in 10¹¹ times.
        let attempts = 25 * kind.sites(size) as usize * diameters.len();
        let geometry = Lattice { tiling: kind, size, spacing, periodic };
        prop_assert!(check(&geometry, &diameters, seed, attempts));
    }

    #[test]
    fn planes_follow_the_rule(side in 0.5..25.0, periodic: bool, diameters in diameters(), seed: u64) {
        let geometry = Plane { side, periodic };
        prop_assert!(!check(&geometry, &diameters, seed, 500));
    }

    #[test]
    fn spheres_follow_the_rule(diameter in 0.3..15.0f64, diameters in diameters(), seed: u64) {
        let geometry = Sphere { radius: diameter / 2.0 };
        prop_assert!(!check(&geometry, &diameters, seed, 800));
    }
}

#[test]
fn a_molecule_blocks_the_sites_that_one_counts_by_hand() {
    use Tiling::*;
    let cases = [
        (Square, 1.0, 1),
        (Square, 1.2, 5),
        (Square, 1.5, 9),
        (Triangular, 1.2, 7),
        (Honeycomb, 1.2, 4),
    ];
    for (kind, diameter, sites) in cases {
        assert_eq!(sites_blocked(kind, 50, diameter), sites);
    }
}
