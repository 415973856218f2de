//! Bodies that a spec draws for itself: polygons, clusters of beads, and footprints on a lattice.
//!
//! Lengths are in units of the body's `diameter`, which for a footprint is the lattice's spacing. The origin
//! is the body's position, about which it turns.

use std::f64::consts::TAU;

use super::stencil::Tiling;

pub type Vector = [f64; 2];

/// All that lies within `radius` of a convex polygon, which may be a segment or a point.
#[derive(Clone, Debug)]
pub struct Piece {
    /// They go anticlockwise.
    pub corners: Vec<Vector>,
    pub radius: f64,
}

/// What a spec says of a pattern. The reader has checked it.
#[derive(Debug)]
pub enum Drawing<'a> {
    /// A regular polygon with so many corners, the first on the x axis.
    Regular(u32),
    /// Each row is x and y; and for a bead, its diameter.
    Outline(&'a [[f64; 3]]),
    Beads(&'a [[f64; 3]]),
    /// So many sites in a row.
    Row(Tiling, u32),
    /// Each row counts sites along the lattice's two axes.
    Sites(Tiling, &'a [[f64; 3]]),
}

#[derive(Debug)]
pub struct Pattern {
    /// The body is their union. A footprint has a segment for each stretch of sites in a row.
    pub pieces: Vec<Piece>,
    pub area: f64,
    /// No part of it is further from the origin.
    pub reach: f64,
    /// The least width of a piece.
    pub width: f64,
    /// Its angles repeat after this one, in radians.
    pub period: f64,
    /// A footprint's sites as columns and rows, for each of its rotations that differ. Other patterns have none.
    pub rotations: Vec<Vec<[i32; 2]>>,
}

pub fn dot(one: Vector, other: Vector) -> f64 {
    one[0] * other[0] + one[1] * other[1]
}

pub fn cross(one: Vector, other: Vector) -> f64 {
    one[0] * other[1] - one[1] * other[0]
}

pub fn step(from: Vector, to: Vector) -> Vector {
    [to[0] - from[0], to[1] - from[1]]
}

pub fn length(vector: Vector) -> f64 {
    dot(vector, vector).sqrt()
}

/// Lists a polygon's edges by their two ends.
pub fn edges(corners: &[Vector]) -> impl Iterator<Item = (Vector, Vector)> + Clone {
    corners.iter().copied().zip(corners.iter().copied().cycle().skip(1))
}

/// It is negative if the corners go clockwise.
pub fn signed_area(corners: &[Vector]) -> f64 {
    edges(corners)
        .map(|(from, to)| cross(step(corners[0], from), step(corners[0], to)))
        .sum::<f64>()
        / 2.0
}

impl Pattern {
    pub fn new(drawing: &Drawing) -> Self {
        match *drawing {
            Drawing::Regular(count) => {
                let period = TAU / f64::from(count);
                let corner = |index: u32| {
                    let (sin, cos) = libm::sincos(period * f64::from(index));
                    [cos / 2.0, sin / 2.0]
                };
                Self { period, ..Self::polygon((0..count).map(corner).collect()) }
            }
            Drawing::Outline(rows) => Self::polygon(rows.iter().map(|&[x, y, _]| [x, y]).collect()),
            Drawing::Beads(rows) => {
                let bead = |&[x, y, diameter]: &[f64; 3]| Piece {
                    corners: vec![[x, y]],
                    radius: diameter / 2.0,
                };
                let width = rows.iter().map(|row| row[2]).fold(f64::INFINITY, f64::min);
                Self::of(rows.iter().map(bead).collect(), area_of_beads(rows), width)
            }
            Drawing::Row(tiling, count) => {
                Self::footprint(tiling, (0..count as i32).map(|site| [site, 0]).collect())
            }
            Drawing::Sites(tiling, rows) => {
                let sites = Vec::from_iter(rows.iter().map(|row| [row[0] as i32, row[1] as i32]));
                // The position must be one of its sites, or a free edge would keep some placements out.
                let [column, row] = if sites.contains(&[0, 0]) { [0, 0] } else { sites[0] };
                Self::footprint(
                    tiling,
                    sites.iter().map(|site| [site[0] - column, site[1] - row]).collect(),
                )
            }
        }
    }

    fn of(pieces: Vec<Piece>, area: f64, width: f64) -> Self {
        let reaches = pieces
            .iter()
            .flat_map(|piece| piece.corners.iter().map(|&corner| length(corner) + piece.radius));
        Self {
            reach: reaches.fold(0.0, f64::max),
            pieces,
            area,
            width,
            period: TAU,
            rotations: Vec::new(),
        }
    }

    fn polygon(mut corners: Vec<Vector>) -> Self {
        corners.dedup();
        if corners.first() == corners.last() {
            corners.pop();
        }
        let area = signed_area(&corners);
        if area < 0.0 {
            corners.reverse();
        }
        let across = |(from, to): (Vector, Vector)| {
            let heights = corners.iter().map(|&corner| cross(step(from, to), step(from, corner)));
            heights.fold(0.0, f64::max) / length(step(from, to))
        };
        let width = edges(&corners).map(across).fold(f64::INFINITY, f64::min);
        Self::of(vec![Piece { corners, radius: 0.0 }], area.abs(), width)
    }

    /// A rotation that only shifts the footprint gives the same placements, and is left out.
    fn footprint(tiling: Tiling, sites: Vec<[i32; 2]>) -> Self {
        let mut in_rows = sites.clone();
        in_rows.sort_unstable_by_key(|&[column, row]| (row, column));
        let segment = |stretch: &[[i32; 2]]| {
            let mut corners =
                [stretch[0], stretch[stretch.len() - 1]].map(|site| tiling.place(site)).to_vec();
            corners.dedup();
            Piece { corners, radius: 0.0 }
        };
        let pieces = in_rows.chunk_by(|a, b| [a[0] + 1, a[1]] == *b).map(segment).collect();
        let plain = Self::of(pieces, sites.len() as f64 * tiling.place([0, 1])[1], 1.0);
        let form = |sites: &[[i32; 2]]| {
            let mut sorted = sites.to_vec();
            sorted.sort_unstable();
            Vec::from_iter(
                sorted.iter().map(|site| [0, 1].map(|axis| site[axis] - sorted[0][axis])),
            )
        };
        let (first, mut rotations) = (form(&sites), vec![sites]);
        loop {
            let next = Vec::from_iter(
                rotations[rotations.len() - 1].iter().map(|&site| tiling.turned(site)),
            );
            if form(&next) == first {
                let period = tiling.turn() * rotations.len() as f64;
                return Self { rotations, period, reach: plain.reach + 0.5, ..plain };
            }
            rotations.push(next);
        }
    }
}

/// The area of a union of discs. By Green's theorem it is half the integral of x·dy − y·dx along the arcs that no other disc covers.
fn area_of_beads(beads: &[[f64; 3]]) -> f64 {
    let of_bead = |(index, &[x, y, diameter]): (usize, &[f64; 3])| {
        let (radius, mut covered) = (diameter / 2.0, vec![[TAU; 2]]);
        for (other, bead) in beads.iter().enumerate().filter(|&(other, _)| other != index) {
            let (toward, wide) = (step([x, y], [bead[0], bead[1]]), bead[2] / 2.0);
            let apart = length(toward);
            // Of two equal beads in one place, the first counts.
            if apart + radius <= wide && (other < index || radius < wide) {
                return 0.0;
            }
            if apart < radius + wide && apart + wide > radius {
                let cosine =
                    (apart * apart + radius * radius - wide * wide) / (2.0 * apart * radius);
                let half = libm::acos(cosine.clamp(-1.0, 1.0));
                let start = (libm::atan2(toward[1], toward[0]) - half + TAU) % TAU;
                covered
                    .extend([[start, start + 2.0 * half], [start - TAU, start + 2.0 * half - TAU]]);
            }
        }
        covered.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let integral = |angle: f64| {
            radius * (radius * angle + x * libm::sin(angle) - y * libm::cos(angle)) / 2.0
        };
        let (mut area, mut from) = (0.0, 0.0);
        for [start, end] in covered {
            if start > from {
                area += integral(start) - integral(from);
            }
            from = end.max(from);
        }
        area
    };
    beads.iter().enumerate().map(of_bead).sum()
}

#[test]
fn beads_have_the_area_of_their_union() {
    use std::f64::consts::PI;
    let lens = PI / 6.0 - 3f64.sqrt() / 8.0;
    for (beads, area) in [
        (&[[3.0, 1.0, 1.0], [4.0, 1.0, 1.0]][..], PI / 2.0),
        (&[[0.0, 0.0, 1.0], [0.3, -0.4, 1.0]], PI / 2.0 - lens),
        (&[[0.0, 0.0, 1.0], [0.5, 0.0, 1.0], [0.0, 0.0, 1.0], [0.1, 0.1, 0.2]], PI / 2.0 - lens),
    ] {
        assert!((area_of_beads(beads) - area).abs() < 1e-12, "{beads:?}");
    }
}
