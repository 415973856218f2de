//! The structure of random layers, against plain searches.

use std::f64::consts::PI;

use super::clusters::Links;
use super::first_span::FirstSpan;
use super::open_area::{Disc, on_plane, on_sphere};
use super::pairs::Bins;
use crate::model::Choice;
use crate::random::Stream;
use crate::surface::{
    Body, BoundMolecule, Figure, Ground, MoleculeState, Plane, Pose, Shape, Sphere,
};
use crate::testing::convex::Convex;

fn anywhere(ground: &Ground, stream: &mut Stream) -> [f64; 3] {
    let (u, v) = (stream.uniform(), stream.uniform());
    match *ground {
        Ground::Plane(Plane { side, .. }) => [u * side, v * side, 0.0],
        Ground::Sphere(Sphere { radius }) => {
            let ((sin, cos), ring) = (libm::sincos(2.0 * PI * u), 2.0 * (v * (1.0 - v)).sqrt());
            [ring * cos, ring * sin, 2.0 * v - 1.0].map(|x| x * radius)
        }
        _ => unreachable!(),
    }
}

fn distance(ground: &Ground, one: [f64; 3], other: [f64; 3]) -> f64 {
    let mut step = [0, 1, 2].map(|axis| (one[axis] - other[axis]).abs());
    if let Ground::Plane(Plane { side, periodic: true }) = *ground {
        step = step.map(|x| x.min(side - x));
    }
    let straight = step.iter().map(|x| x * x).sum::<f64>().sqrt();
    let Ground::Sphere(Sphere { radius }) = *ground else { return straight };
    2.0 * radius * libm::asin((straight / 2.0 / radius).min(1.0))
}

const GROUNDS: [Ground; 3] = [
    Ground::Plane(Plane { side: 10.0, periodic: true }),
    Ground::Plane(Plane { side: 10.0, periodic: false }),
    Ground::Sphere(Sphere { radius: 3.0 }),
];

fn open_share(ground: &Ground, discs: &[Disc]) -> f64 {
    match *ground {
        Ground::Plane(plane) => on_plane(plane, discs),
        Ground::Sphere(sphere) => on_sphere(sphere, discs),
        _ => unreachable!(),
    }
}

#[test]
fn the_open_area_is_the_share_of_random_places_that_are_open() {
    const PLACES: f64 = 20_000.0;
    let stream = &mut Stream::seeded(1);
    for (round, ground) in GROUNDS.iter().cycle().take(90).enumerate() {
        let (count, largest) = [(1, 12.0), (2, 8.0), (5, 4.0), (40, 2.0), (100, 1.5)][round % 5];
        let discs = Vec::from_iter(
            (0..count).map(|_| (anywhere(ground, stream), largest * stream.uniform())),
        );
        let is_open =
            |place: &[f64; 3]| discs.iter().all(|disc| distance(ground, *place, disc.0) >= disc.1);
        let sampled = (0..PLACES as u32).map(|_| anywhere(ground, stream)).filter(is_open).count()
            as f64
            / PLACES;
        let exact = open_share(ground, &discs);
        let tolerance = 4.0 * (exact * (1.0 - exact) / PLACES).sqrt() + 1.0 / PLACES;
        assert!((exact - sampled).abs() < tolerance, "round {round}: {exact} against {sampled}");
    }
}

/// Discs of the radius (1 − ε)/√2 on a unit grid leave a hole in each cell, which tends to a square of
/// the side √2·ε. On a sphere, six caps on the axes leave eight triangles of the inner radius ε.
#[test]
fn a_tiny_open_share_keeps_its_digits() {
    for gap in [1e-4, 1e-5] {
        let centre = |cell: u32| [f64::from(cell % 50) + 0.3, f64::from(cell / 50) + 0.5, 0.0];
        let discs = Vec::from_iter((0..2500).map(|cell| (centre(cell), (1.0 - gap) / 2f64.sqrt())));
        let found = on_plane(Plane { side: 50.0, periodic: true }, &discs);
        assert!((found / (2.0 * gap * gap) - 1.0).abs() < 1e-3, "{found}");
        let pole = |which: usize| {
            [0, 1, 2].map(|axis| if axis == which / 2 { [1.0, -1.0][which % 2] } else { 0.0 })
        };
        let caps =
            Vec::from_iter((0..6).map(|which| (pole(which), libm::acos(1.0 / 3f64.sqrt()) - gap)));
        let (found, expected) =
            (on_sphere(Sphere { radius: 1.0 }, &caps), 6.0 * 3f64.sqrt() * gap * gap / PI);
        assert!((found / expected - 1.0).abs() < 1e-3, "{found} against {expected}");
    }
}

#[test]
fn the_pairs_are_those_of_a_plain_count() {
    let stream = &mut Stream::seeded(2);
    for ground in &GROUNDS {
        for edges in [&[0.0, 0.3, 1.0, 2.5][..], &[1.0, 1.001, 4.9], &[2.0, 6.0, 7.0]] {
            let positions = Vec::from_iter((0..300).map(|_| anywhere(ground, stream)));
            let bins = Bins::new(ground, edges);
            let counts = bins.count(positions.iter().copied());
            for (bin, &count) in edges.windows(2).zip(&counts[1..]) {
                let pairs = positions
                    .iter()
                    .flat_map(|one| positions.iter().map(move |other| (one, other)));
                let is_in = |&(one, other): &(&[f64; 3], &[f64; 3])| {
                    one != other && (bin[0]..bin[1]).contains(&distance(ground, *one, *other))
                };
                assert_eq!(count, pairs.filter(is_in).count() as u64, "{bin:?}");
            }
        }
    }
}

fn molecule(id: u64, position: [f64; 3], body: Body, angle: f64) -> BoundMolecule {
    let pose = Pose { position, angle: Some(angle) };
    BoundMolecule { id, species: 0, pose, body, state: MoleculeState::Native }
}

/// The number of clusters, the largest, and whether one spans, by a flood from each molecule.
fn flood(ground: &Ground, molecules: &[BoundMolecule], link: f64) -> (u64, u32, bool) {
    let (side, periodic) = if let Ground::Plane(plane) = ground {
        (plane.side, plane.periodic)
    } else {
        (f64::NAN, false)
    };
    let mut unwrapped: Vec<Option<[f64; 3]>> = vec![None; molecules.len()];
    let (mut count, mut largest, mut spans) = (0, 0, false);
    for first in 0..molecules.len() {
        if unwrapped[first].is_some() {
            continue;
        }
        unwrapped[first] = Some(molecules[first].pose.position);
        let (mut members, mut next) = (vec![first], 0);
        while let Some(&index) = members.get(next) {
            let (one, here) = (&molecules[index], unwrapped[index].unwrap());
            for (other_index, other) in molecules.iter().enumerate() {
                let apart = distance(ground, one.pose.position, other.pose.position);
                if apart <= (one.body.diameter + other.body.diameter) / 2.0 + link {
                    let there = [0, 1, 2].map(|axis| {
                        let at = other.pose.position[axis];
                        if periodic { at + side * ((here[axis] - at) / side).round() } else { at }
                    });
                    members.extend(unwrapped[other_index].is_none().then_some(other_index));
                    spans |= *unwrapped[other_index].get_or_insert(there) != there;
                }
            }
            next += 1;
        }
        let touches = |axis: usize, edge: f64| {
            let all = members.iter().map(|&index| &molecules[index]);
            all.into_iter().any(|one| {
                (one.pose.position[axis] - edge).abs() <= (one.body.diameter + link) / 2.0
            })
        };
        spans |= !periodic && (0..2).any(|axis| touches(axis, 0.0) && touches(axis, side));
        (count, largest) = (count + 1, largest.max(members.len() as u32));
    }
    (count, largest, spans)
}

fn any_disc(id: u64, ground: &Ground, is_mixed: bool, stream: &mut Stream) -> BoundMolecule {
    let diameter = if is_mixed { 1.4 * stream.uniform() } else { 0.7 };
    molecule(id, anywhere(ground, stream), Body::disc(diameter), 0.0)
}

#[test]
fn the_clusters_are_those_of_a_flood() {
    let (stream, mut spanning) = (&mut Stream::seeded(3), 0);
    for (round, ground) in GROUNDS.iter().cycle().take(300).enumerate() {
        let count = stream.below(200).into();
        let molecules =
            Vec::from_iter((0..count).map(|id| any_disc(id, ground, round % 2 == 0, stream)));
        let clusters = Links::new(ground.region(), &molecules, 0.4).clusters();
        assert_eq!(
            (clusters.count, clusters.largest, clusters.spans),
            flood(ground, &molecules, 0.4),
            "{round}"
        );
        spanning += u32::from(clusters.spans);
    }
    assert!((50..150).contains(&spanning), "{spanning}");
}

#[test]
fn the_first_span_is_that_of_a_flood_after_every_arrival() {
    let (stream, mut late) = (&mut Stream::seeded(4), 0);
    for (round, ground) in GROUNDS[..2].iter().cycle().take(24).enumerate() {
        // The layer stays at this size, at which it spans only now and then.
        let (most, mut bound, mut expected) = (if round < 4 { 200 } else { 62 }, Vec::new(), None);
        let mut first_span = FirstSpan::new(ground.region(), 0.4);
        for id in 0..if round < 4 { most } else { 1500 } {
            if bound.len() as u64 == most {
                let gone: BoundMolecule = bound.swap_remove(stream.below(most as u32) as usize);
                first_span.depart(gone.id);
            }
            bound.push(any_disc(id, ground, round % 4 < 2, stream));
            first_span.arrive(bound[bound.len() - 1], id as f64);
            expected = expected.or_else(|| flood(ground, &bound, 0.4).2.then_some(id as f64));
        }
        assert_eq!(first_span.time(), expected, "round {round}");
        late += u32::from(expected > Some(200.0));
    }
    assert!(late > 5, "{late}");
}

#[test]
fn the_gap_between_shapes_is_that_of_their_shadows() {
    let stream = &mut Stream::seeded(5);
    let any = |stream: &mut Stream| {
        let shape = ["disc", "rod", "ellipse", "rectangle"][stream.below(4) as usize];
        let length =
            if shape == "disc" { 1.0 } else { 1.0 + 20.0 * stream.uniform() * stream.uniform() };
        let centre = [(); 2].map(|()| 12.0 * stream.uniform());
        Convex { shape, width: 1.0, length, centre, angle: PI * stream.uniform() }
    };
    let figure = |one: &Convex| {
        let body = Body {
            shape: <&Shape>::named(one.shape).unwrap(),
            length: one.length,
            ..Body::disc(1.0)
        };
        Figure::new(body, [one.centre[0], one.centre[1], 0.0], one.angle)
    };
    for _ in 0..1000 {
        let (one, other) = (any(stream), any(stream));
        let gap = one.gap_to(&other);
        assert!(figure(&one).is_within(&figure(&other), gap.max(0.0) + 1e-7), "{one:?} {other:?}");
        assert!(
            gap < 1e-7 || !figure(&one).is_within(&figure(&other), gap - 1e-7),
            "{one:?} {other:?}"
        );
    }
}
