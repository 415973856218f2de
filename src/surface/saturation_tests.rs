//! The search that needs no open sets, on surfaces that are filled with them.

use super::body::discs;
use super::boxes::Charted;
use super::continuum::Continuum;
use super::plane::Plane;
use super::saturation::Saturating;
use super::shapes::{Ellipse, ShapePlane, Swept};
use super::sphere::Sphere;
use super::{Body, Detail, Shape, Surface};
use crate::model::Choice;
use crate::random::Stream;

/// Each success proves that there was room before it, however small the gap was.
fn is_jammed_only_by_the_last_success<C: Charted<AXES>, const AXES: usize>(
    surface: C,
    attempting: &[bool],
) {
    let mut surface = Saturating::new(surface, attempting.iter().copied());
    let (stream, mut is_jammed) = (&mut Stream::seeded(1), surface.search_without_open_sets());
    for species in (0..attempting.len()).cycle() {
        if surface.attempt_in_open_set(species, stream) {
            assert!(!is_jammed);
            is_jammed = surface.search_without_open_sets();
        }
        if surface.is_jammed() {
            break;
        }
    }
    assert!(is_jammed);
}

#[test]
fn discs_have_room_until_the_last_has_bound() {
    for diameters in [&[Some(1.0)][..], &[Some(2.3), None, Some(1.0)]] {
        let attempting = Vec::from_iter(diameters.iter().map(Option::is_some));
        for (side, periodic) in [(25.0, true), (25.0, false), (2.5, true), (0.5, false)] {
            let bound = Continuum::new(Plane { side, periodic }, &discs(diameters), Detail::Counts);
            is_jammed_only_by_the_last_success(bound, &attempting);
        }
        for radius in [5.0, 0.4, 0.1] {
            let caps = Continuum::new(Sphere { radius }, &discs(diameters), Detail::Counts);
            is_jammed_only_by_the_last_success(caps, &attempting);
        }
    }
}

#[test]
fn shapes_have_room_until_the_last_has_bound() {
    let long = |word| {
        Some(Body {
            shape: <&Shape>::named(word).unwrap(),
            diameter: 1.0,
            length: 3.0,
            clearance: 0.0,
        })
    };
    for periodic in [true, false] {
        let plane = Plane { side: 12.0, periodic };
        let ellipses = ShapePlane::<Ellipse>::new(plane, &[long("ellipse")]);
        is_jammed_only_by_the_last_success(ellipses, &[true]);
        // The disc has the larger area, and yet fits in some places where the rod does not.
        let mixture = ShapePlane::<Swept>::new(plane, &[long("rod"), None, Some(Body::disc(1.9))]);
        is_jammed_only_by_the_last_success(mixture, &[true, false, true]);
        let rectangles = ShapePlane::<Swept>::new(plane, &[long("rectangle")]);
        is_jammed_only_by_the_last_success(rectangles, &[true]);
    }
}
