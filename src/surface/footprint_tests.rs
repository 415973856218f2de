//! Footprints against a list of the sites that are covered.

use super::build::Build;
use super::lattice::Lattice;
use super::*;

/// The places of a body's sites, at a position and an angle.
fn sites(tiling: Tiling, body: Body, [x, y, _]: [f64; 3], angle: f64) -> Vec<[f64; 3]> {
    let (sin, cos) = libm::sincos(angle);
    let cells = body.shape.rotations().first().map_or(&[[0, 0]][..], Vec::as_slice);
    let places = cells.iter().map(|&cell| tiling.place(cell).map(|x| x * body.diameter));
    places.map(|[u, v]| [x + u * cos - v * sin, y + u * sin + v * cos, 0.0]).collect()
}

fn fits(lattice: Lattice, body: Body, pose: Pose, bound: &[BoundMolecule]) -> bool {
    let (patch, region) = (lattice.patch(), Ground::Lattice(lattice).region());
    let is_inside = |site: &[f64; 3]| {
        patch.fractions(*site).iter().all(|&share| (-1e-9..patch.reach + 1e-9).contains(&share))
    };
    let wrapped = |site: &[f64; 3]| {
        let [across, up] = patch
            .fractions(*site)
            .map(|share| if lattice.periodic { (share + 1e-9).floor() } else { 0.0 });
        [site[0] - across * patch.width - up * patch.shear, site[1] - up * patch.height, 0.0]
    };
    let all = |body, pose: Pose| {
        Vec::from_iter(
            sites(lattice.tiling, body, pose.position, pose.angle.unwrap_or(0.0))
                .iter()
                .map(wrapped),
        )
    };
    let own = all(body, pose);
    let is_clear = |other: &BoundMolecule| {
        let least = exclusion_distance(body.diameter, other.body.diameter).max(0.1);
        all(other.body, other.pose).iter().all(|&site| {
            own.iter().all(|&mine| region.squared_distance(site, mine) >= least * least)
        })
    };
    own.iter().all(is_inside) && bound.iter().all(is_clear)
}

#[test]
fn attempts_releases_and_the_open_share_follow_the_rule() {
    const CORNER: &[[f64; 3]] =
        &[[1.0, 1.0, 0.0], [2.0, 1.0, 0.0], [1.0, 2.0, 0.0], [4.0, 1.0, 0.0]];
    let stream = &mut Stream::seeded(1);
    for round in 0..48 {
        let tiling = [Tiling::Line, Tiling::Square, Tiling::Triangular][round % 3];
        let (periodic, mode) =
            (round / 3 % 2 == 0, [SurfaceMode::Saturating, SurfaceMode::Reopening][round / 6 % 2]);
        let lattice = Lattice {
            tiling,
            size: if tiling == Tiling::Line { 150 } else { 7 + stream.below(6) },
            spacing: 2.0,
            periodic,
        };
        let footprint = |drawing, is_fixed| Body {
            shape: FOOTPRINT.drawn(Some(drawing), is_fixed),
            ..Body::disc(2.0)
        };
        let other = match round / 12 {
            0 if tiling != Tiling::Line => footprint(Drawing::Sites(tiling, CORNER), false),
            1 => footprint(Drawing::Row(tiling, 2), true),
            _ => Body::disc([1.0, 2.4, 6.5][stream.below(3) as usize]),
        };
        let bodies = [footprint(Drawing::Row(tiling, 1 + stream.below(5)), false), other];
        let mut surface = lattice.build(&Order::new(&bodies.map(Some), mode, Detail::Molecules));
        for (turn, species) in (0..2).cycle().enumerate() {
            let (body, bound) = (bodies[species], Vec::from_iter(surface.molecules().unwrap()));
            let turns = body.shape.rotations().len().max(1);
            let placements = (0..lattice.sites())
                .flat_map(|site| (0..turns).map(move |turn| (site, turn as f64 * tiling.turn())));
            let open = placements.filter(|&(site, angle)| {
                fits(
                    lattice,
                    body,
                    Pose { position: lattice.position(site), angle: Some(angle) },
                    &bound,
                )
            });
            if turn % 9 == 0 || surface.is_jammed() {
                let share = open.count() as f64 / (f64::from(lattice.sites()) * turns as f64);
                assert_eq!(
                    [
                        surface.open_share(species),
                        open_share_among_footprints(lattice, &bound, body)
                    ],
                    [share; 2],
                    "round {round}"
                );
            }
            if surface.is_jammed() {
                break;
            }
            let success = if turn % 4 < 2 {
                surface.attempt(species, stream)
            } else {
                surface.attempt_in_open_set(species, stream)
            };
            let pose =
                Pose { position: surface.last_position().unwrap(), angle: surface.last_angle() };
            assert!(
                (turn % 4 >= 2 && !success) || success == fits(lattice, body, pose, &bound),
                "round {round}: {pose:?}"
            );
            if mode.reopens()
                && turn < 60
                && turn % 5 == 0
                && bound.iter().any(|one| one.species == species)
            {
                surface.release(species, stream);
            }
        }
    }
}
