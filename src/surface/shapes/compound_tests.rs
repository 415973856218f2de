//! Polygons and beads against plain geometry: segments that cross, points within, and distances.

use std::f64::consts::{PI, TAU};

use super::compound::Compound;
use super::gap::Figure;
use super::outline::{Outline, Pair, Parts, PosePack};
use super::shape_plane::ShapePlane;
use crate::model::Choice;
use crate::random::Stream;
use crate::surface::Surface;
use crate::surface::body::Body;
use crate::surface::boxes::Split;
use crate::surface::pattern::{Drawing, Piece, Vector, cross, dot, edges, length, step};
use crate::surface::plane::Plane;
use crate::surface::saturation::Saturating;
use crate::surface::shape::{BEADS, POLYGON, Shape};

/// Its x, y and angle.
type Place = [f64; 3];

fn any_body(stream: &mut Stream) -> Body {
    let (is_fixed, clearance) =
        (stream.below(6) == 0, if stream.below(3) == 0 { 0.4 * stream.uniform() } else { 0.0 });
    let plain = Body { clearance, ..Body::disc(1.0 + stream.uniform()) };
    let shape = match stream.below(8) {
        0 => return plain,
        1 => {
            let shape = <&Shape>::named(["rod", "rectangle"][stream.below(2) as usize]).unwrap();
            return Body {
                shape: shape.drawn(None, is_fixed),
                diameter: 0.8,
                length: 2.0,
                clearance,
            };
        }
        2 | 3 => POLYGON.drawn(Some(Drawing::Regular(3 + stream.below(6))), is_fixed),
        4 | 5 => {
            let corner = |index: u32| {
                let (sin, cos) =
                    libm::sincos(-TAU * (f64::from(index) + 0.9 * stream.uniform()) / 5.0);
                [0.1 + 0.7 * cos, 0.4 * sin, 0.0]
            };
            POLYGON.drawn(Some(Drawing::Outline(&Vec::from_iter((0..5).map(corner)))), is_fixed)
        }
        _ => {
            let count = 1 + stream.below(4);
            let bead =
                |_| [stream.uniform() - 0.5, stream.uniform() - 0.5, 0.4 + 0.4 * stream.uniform()];
            BEADS.drawn(Some(Drawing::Beads(&Vec::from_iter((0..count).map(bead)))), is_fixed)
        }
    };
    Body { shape, ..plain }
}

fn placed(body: Body, [x, y, angle]: Place) -> Vec<Piece> {
    let (sin, cos) = libm::sincos(angle);
    let moved = |&[u, v]: &Vector| [x + u * cos - v * sin, y + u * sin + v * cos];
    let piece = |piece: &Piece| Piece {
        corners: piece.corners.iter().map(moved).collect(),
        radius: piece.radius + body.clearance / 2.0,
    };
    body.pieces().iter().map(piece).collect()
}

/// The gap between two bodies' outlines. It is negative, but no measure of anything, where they overlap.
fn gap(one: &[Piece], other: &[Piece]) -> f64 {
    let side = |(from, to): (Vector, Vector), point| cross(step(from, to), step(from, point));
    let to_edge = |(from, to): (Vector, Vector), point| {
        let share = (dot(step(from, point), step(from, to))
            / dot(step(from, to), step(from, to)).max(1e-300))
        .clamp(0.0, 1.0);
        length(step(point, [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]))))
    };
    let from_corners = |a: &Piece, b: &Piece| {
        let is_within = edges(&a.corners).all(|edge| side(edge, b.corners[0]) > 0.0);
        let parts = |one, other: (Vector, Vector)| side(one, other.0) * side(one, other.1) < 0.0;
        let crosses = edges(&a.corners)
            .any(|one| edges(&b.corners).any(|other| parts(one, other) && parts(other, one)));
        let distances = edges(&a.corners)
            .flat_map(|edge| b.corners.iter().map(move |&corner| to_edge(edge, corner)));
        if is_within || crosses {
            -1.0
        } else {
            distances.fold(f64::INFINITY, f64::min) - a.radius - b.radius
        }
    };
    let pairs =
        one.iter().flat_map(|a| other.iter().map(|b| from_corners(a, b).min(from_corners(b, a))));
    pairs.fold(f64::INFINITY, f64::min)
}

fn pose([x, y, angle]: Place) -> PosePack<1> {
    PosePack::of([x, y, libm::cos(angle), libm::sin(angle)])
}

/// Two bodies and their places, at which the first has come from afar until it is `spare` short of touching.
fn nearly_touching(spare: f64, stream: &mut Stream) -> Option<([Body; 2], [Place; 2])> {
    let bodies = [(); 2].map(|()| any_body(stream));
    let [direction, angle, other] = [(); 3].map(|()| TAU * stream.uniform());
    let there = [0.0, 0.0, if stream.below(4) == 0 { angle } else { other }];
    let here = |apart: f64| [apart * libm::cos(direction), apart * libm::sin(direction), angle];
    let overlaps = |apart| gap(&placed(bodies[0], here(apart)), &placed(bodies[1], there)) < 0.0;
    let mut low =
        (0..50).rev().map(|tenths| f64::from(tenths) / 10.0).find(|&apart| overlaps(apart))?;
    for halvings in 1..45 {
        let further = low + 0.1 * libm::exp2(-f64::from(halvings));
        low = if overlaps(further) { further } else { low };
    }
    Some((bodies, [here(low + spare), there]))
}

#[test]
fn overlaps_and_gaps_agree_with_plain_geometry_on_pairs_that_nearly_touch() {
    let stream = &mut Stream::seeded(1);
    for round in 0..8000 {
        let spare = [-1e-9, 1e-9, -stream.uniform(), stream.uniform()][round % 4];
        let Some((bodies, places)) = nearly_touching(spare, stream) else { continue };
        let ([own, bound], [here, there]) =
            (bodies.map(|body| Compound::of(body, 1.0)), places.map(pose));
        let gap = gap(&placed(bodies[0], places[0]), &placed(bodies[1], places[1]));
        assert_eq!(
            own.clearance(&bound, &Pair::new(&here, &there)).negatives() == 1,
            gap < 0.0,
            "{bodies:?} at {places:?}"
        );
        let figures = |index: usize| {
            Figure::all_of(
                bodies[index],
                [places[index][0], places[index][1], 0.0],
                places[index][2],
            )
        };
        let is_within =
            |limit: f64| figures(0).any(|one| figures(1).any(|other| one.is_within(&other, limit)));
        let bare = gap + (bodies[0].clearance + bodies[1].clearance) / 2.0;
        assert!(
            gap < 1e-6 || (is_within(bare + 1e-7) && !is_within(bare - 1e-7)),
            "{bodies:?} at {places:?}"
        );
    }
}

#[test]
fn no_part_of_a_box_is_dropped_while_a_placement_in_it_is_open() {
    let (stream, mut dropped) = (&mut Stream::seeded(2), 0);
    for _ in 0..4000 {
        let [half, turn] = [(); 2].map(|()| libm::exp2(-1.0 - 9.0 * stream.uniform()));
        let Some((bodies, places)) =
            nearly_touching(-4.0 * (half + turn) * stream.uniform(), stream)
        else {
            continue;
        };
        let ([own, bound], [here, there]) =
            (bodies.map(|body| Compound::of(body, 1.0)), places.map(pose));
        let (split, other) = (
            Split { half: [half, half, turn], offset: [half, half, turn] },
            placed(bodies[1], places[1]),
        );
        if gap(&placed(bodies[0], places[0]), &other) >= 0.0 {
            continue;
        }
        let blocked = own.blocked_parts(&bound, &here, &there, &Parts::new(&split, 1.0));
        for part in (0..8).filter(|part| blocked >> part & 1 == 1) {
            let centre = split.part([0.0; 3], part);
            for trial in 0..16 {
                // The part's corners come first, and then places within.
                let mut within = |axis: usize| {
                    if trial < 8 { f64::from(trial >> axis & 1) } else { stream.uniform() }
                };
                let place = [0, 1, 2].map(|axis| {
                    places[0][axis]
                        + (centre[axis] + (2.0 * within(axis) - 1.0) * split.half[axis])
                            * [1.0, 1.0, PI][axis]
                });
                assert!(
                    gap(&placed(bodies[0], place), &other) < 0.0,
                    "{bodies:?} at {places:?}, part {part}"
                );
            }
            dropped += 1;
        }
    }
    assert!(dropped > 3000, "{dropped}");
}

#[test]
fn a_saturated_packing_has_no_overlap_and_a_long_search_finds_no_gap() {
    const SIDE: f64 = 9.0;
    let stream = &mut Stream::seeded(3);
    for round in 0..30 {
        let (plane, bodies) = (
            Plane { side: SIDE, periodic: round % 3 > 0 },
            Vec::from_iter((0..1 + round % 2).map(|_| Some(any_body(stream)))),
        );
        let shifts: &[f64] = if plane.periodic { &[-SIDE, 0.0, SIDE] } else { &[0.0] };
        let mut surface = Saturating::new(
            ShapePlane::<Compound>::new(plane, &bodies),
            bodies.iter().map(Option::is_some),
        );
        let mut bound = Vec::new();
        for (turn, species) in (0..bodies.len()).cycle().enumerate() {
            if surface.is_jammed() {
                break;
            }
            let is_plain = turn < 50;
            let success = if is_plain {
                surface.attempt(species, stream)
            } else {
                surface.attempt_in_open_set(species, stream)
            };
            if success || is_plain {
                let ([x, y, _], angle, body) = (
                    surface.last_position().unwrap(),
                    surface.last_angle().unwrap(),
                    bodies[species].unwrap(),
                );
                let spare = gap(&placed(body, [x, y, angle]), &bound);
                assert!(
                    (success == (spare > 0.0) || spare.abs() < 1e-8)
                        && angle <= body.shape.period(),
                    "round {round}: {spare}"
                );
                let images = shifts
                    .iter()
                    .flat_map(|across| shifts.iter().map(move |up| [x + across, y + up, angle]));
                bound.extend(images.filter(|_| success).flat_map(|place| placed(body, place)));
            }
        }
        for species in (0..bodies.len()).cycle().take(200_000) {
            assert!(!surface.fits_at(species, [(); 3].map(|()| stream.uniform())), "round {round}");
        }
    }
}
