//! Two convex pieces: whether they overlap at one placement, and all over the parts of a box.
//!
//! A piece is all that lies within a radius of its *core*, a convex polygon. Two cores overlap if each edge of
//! either has a corner of the other behind it. Two pieces also overlap if their cores are nearer than their radii together.

use std::f64::consts::SQRT_2;

use super::outline::{Pair, Parts, PosePack};
use crate::math::pack::Pack;
use crate::surface::pattern::{Piece, Vector, cross, dot, edges, length, step};

pub struct Edge {
    pub start: Vector,
    /// The unit vector along it. The outward normal is a quarter turn clockwise from that.
    pub direction: Vector,
    pub length: f64,
}

impl Edge {
    #[inline(always)]
    pub fn normal(&self) -> Vector {
        [self.direction[1], -self.direction[0]]
    }

    /// How far the edge lies along its normal.
    #[inline(always)]
    pub fn offset(&self) -> f64 {
        dot(self.normal(), self.start)
    }

    fn nearest(&self, point: Vector) -> Vector {
        let along = dot(step(self.start, point), self.direction).clamp(0.0, self.length);
        [0, 1].map(|axis| self.start[axis] + along * self.direction[axis])
    }
}

/// One molecule's frame, as another sees it.
pub struct Frame<const N: usize> {
    origin: [Pack<N>; 2],
    cos: Pack<N>,
    sin: Pack<N>,
}

impl<const N: usize> Frame<N> {
    /// The bound molecule's frame in the newcomer's, and the newcomer's in the bound one's.
    #[inline(always)]
    pub fn both(&Pair { in_own, in_bound: [x, y], cos, sin }: &Pair<N>) -> [Self; 2] {
        [Self { origin: in_own, cos, sin }, Self { origin: [-x, -y], cos, sin: -sin }]
    }

    #[inline(always)]
    fn turned(&self, [x, y]: Vector) -> [Pack<N>; 2] {
        [self.cos * x - self.sin * y, self.sin * x + self.cos * y]
    }

    #[inline(always)]
    fn point(&self, point: Vector) -> [Pack<N>; 2] {
        let [x, y] = self.turned(point);
        [x + self.origin[0], y + self.origin[1]]
    }

    /// How far this frame's origin is in front of an edge, and the edge's normal in this frame.
    #[inline(always)]
    fn against(&self, edge: &Edge) -> (Pack<N>, [Pack<N>; 2]) {
        let [x, y] = edge.normal();
        (
            self.origin[0] * x + self.origin[1] * y - edge.offset(),
            [self.cos * x + self.sin * y, self.cos * y - self.sin * x],
        )
    }
}

impl Frame<1> {
    #[inline(always)]
    pub fn place(&self, point: Vector) -> Vector {
        let [x, y] = self.point(point);
        [x.0[0], y.0[0]]
    }
}

/// A box of the newcomer's placements beside a bound molecule.
pub struct Meeting<'a> {
    pub parts: &'a Parts,
    /// The frames at the box's centre.
    pub frames: [Frame<1>; 2],
    /// The newcomer at the centres of four of the parts, and the frames there.
    pub poses: PosePack<4>,
    pub part_frames: [Frame<4>; 2],
    pub bound: PosePack<4>,
    /// Within the box, no corner moves further than this against an edge.
    pub slack: f64,
}

pub struct Convex {
    pub corners: Vec<Vector>,
    /// A point has none, and a segment two.
    pub edges: Vec<Edge>,
    pub radius: f64,
}

impl Convex {
    pub fn new(piece: &Piece, padding: f64, scale: f64) -> Self {
        let corners = Vec::from_iter(piece.corners.iter().map(|corner| corner.map(|x| x * scale)));
        let edge = |(start, end): (Vector, Vector)| {
            let length = length(step(start, end));
            (length > 0.0).then(|| Edge {
                start,
                direction: step(start, end).map(|x| x / length),
                length,
            })
        };
        Self {
            edges: edges(&corners).filter_map(edge).collect(),
            corners,
            radius: (piece.radius + padding) * scale,
        }
    }

    /// It is negative where the two overlap, and near the gap where that is small.
    #[inline(always)]
    pub fn clearance<const N: usize>(
        &self,
        bound: &Self,
        [there, here]: &[Frame<N>; 2],
    ) -> Pack<N> {
        let radii = self.radius + bound.radius;
        if self.edges.is_empty() && bound.edges.is_empty() {
            let ([x, y], own) = (there.point(bound.corners[0]), self.corners[0]);
            return ((x - own[0]).squared() + (y - own[1]).squared() - radii * radii)
                * (0.5 / radii);
        }
        let apart = self.separation(bound, there).max(bound.separation(self, here));
        if radii == 0.0 || (apart - radii).negatives() == 0 {
            return apart - radii;
        }
        let squared = self.squared_distance(bound, there).min(bound.squared_distance(self, here));
        let gap = (squared - radii * radii) * (0.5 / radii);
        Pack::of(|lane| if apart.0[lane] < 0.0 { apart.0[lane] - radii } else { gap.0[lane] })
    }

    /// The most that all of the other core is in front of one of this one's edges.
    #[inline(always)]
    fn separation<const N: usize>(&self, other: &Self, frame: &Frame<N>) -> Pack<N> {
        let mut widest = Pack::from(f64::NEG_INFINITY);
        for edge in &self.edges {
            let ((origin, [x, y]), mut least) = (frame.against(edge), Pack::from(f64::INFINITY));
            for corner in &other.corners {
                least = least.min(x * corner[0] + y * corner[1]);
            }
            widest = widest.max(origin + least);
        }
        widest
    }

    /// The least from a corner of the other core to an edge of this one.
    #[inline(always)]
    fn squared_distance<const N: usize>(&self, other: &Self, frame: &Frame<N>) -> Pack<N> {
        let mut least = Pack::from(f64::INFINITY);
        for &corner in &other.corners {
            let point = frame.point(corner);
            for &Edge { start, direction: [cos, sin], length } in &self.edges {
                let (x, y) = (point[0] - start[0], point[1] - start[1]);
                let along = x * cos + y * sin;
                least = least.min(
                    (along - along.max(0.0).min(length)).squared() + (x * sin - y * cos).squared(),
                );
            }
        }
        least
    }

    /// A bit for each of the meeting's four parts, all over which the two overlap.
    #[inline(always)]
    pub fn blocked_parts(&self, bound: &Self, meeting: &Meeting) -> u32 {
        let by_cores = match self.edges.len().max(bound.edges.len()) {
            0 => 0,
            _ => self
                .behind_edges::<0>(bound, meeting)
                .and_then(|parts| Some(parts & bound.behind_edges::<1>(self, meeting)?))
                .unwrap_or(0),
        };
        if by_cores == 0xf || self.radius + bound.radius == 0.0 {
            by_cores
        } else {
            by_cores | self.within_radii(bound, meeting)
        }
    }

    /// The parts in which each of this core's edges has one corner of the other behind it throughout, unless there is
    /// none. `SIDE` is 0 if this core is the newcomer's.
    #[inline(always)]
    fn behind_edges<const SIDE: usize>(&self, other: &Self, meeting: &Meeting) -> Option<u32> {
        let (&Parts { half, turn, .. }, frame, mut parts) =
            (meeting.parts, &meeting.part_frames[SIDE], 0xf);
        let pose = if SIDE == 0 { &meeting.poses } else { &meeting.bound };
        for edge in &self.edges {
            let (origin, [x, y]) = meeting.frames[SIDE].against(edge);
            let (mut deepest, mut depth) = (0, f64::INFINITY);
            for (index, &corner) in other.corners.iter().enumerate() {
                let height = origin.0[0] + dot([x.0[0], y.0[0]], corner);
                if height < depth {
                    (deepest, depth) = (index, height);
                }
            }
            if depth < -meeting.slack {
                continue;
            }
            let ([x, y], count, mut behind) = (edge.normal(), other.corners.len(), 0);
            let by_shift =
                ((pose.cos * x - pose.sin * y).abs() + (pose.sin * x + pose.cos * y).abs()) * half;
            for index in [
                deepest,
                if deepest + 1 < count { deepest + 1 } else { 0 },
                deepest.checked_sub(1).unwrap_or(count - 1),
            ] {
                let point = frame.point(other.corners[index]);
                // The arm is the corner's place from the newcomer's position, about which the box turns.
                let arm = if SIDE == 0 { point } else { frame.turned(other.corners[index]) };
                let (along, across) =
                    ((arm[0] * y - arm[1] * x).abs(), (arm[0] * x + arm[1] * y).abs());
                let by_turn = along * turn + (across * (turn / 2.0) + SQRT_2 * half) * turn;
                behind |=
                    (point[0] * x + point[1] * y - edge.offset() + by_shift + by_turn).negatives();
            }
            parts &= behind;
            if parts == 0 {
                return None;
            }
        }
        Some(parts)
    }

    /// The parts in which the two points of the cores that are nearest at the box's centre stay within the radii.
    #[inline(always)]
    fn within_radii(&self, bound: &Self, meeting: &Meeting) -> u32 {
        let (&Parts { half, turn, .. }, pose) = (meeting.parts, &meeting.poses);
        let [own, theirs] = self.nearest_points(bound, &meeting.frames);
        let ([x, y], arm) = (meeting.part_frames[0].point(theirs), length(own));
        let (x, y) = (x - own[0], y - own[1]);
        let spread = (pose.cos * x - pose.sin * y).abs() + (pose.sin * x + pose.cos * y).abs();
        let toward =
            spread * (half + arm * turn * turn / 2.0) + (x * own[1] - y * own[0]).abs() * turn;
        let (moved, radii) = (SQRT_2 * half + arm * turn, self.radius + bound.radius);
        (x.squared() + y.squared() + toward * 2.0 + (moved * moved - radii * radii)).negatives()
    }

    /// Each is in its own molecule's frame.
    #[inline(always)]
    fn nearest_points(&self, bound: &Self, frames: &[Frame<1>; 2]) -> [Vector; 2] {
        let (mut least, mut points) = (f64::INFINITY, [self.corners[0], bound.corners[0]]);
        for (side, (core, other)) in [(self, bound), (bound, self)].into_iter().enumerate() {
            for edge in &core.edges {
                for &corner in &other.corners {
                    let place = frames[side].place(corner);
                    let apart = step(place, edge.nearest(place));
                    if dot(apart, apart) < least {
                        (least, points[side], points[1 - side]) =
                            (dot(apart, apart), edge.nearest(place), corner);
                    }
                }
            }
        }
        points
    }

    /// Lists the pairs of its edges that face away from each other.
    pub fn parallel_edges(&self) -> impl Iterator<Item = [&Edge; 2]> {
        let pairs =
            self.edges.iter().flat_map(|one| self.edges.iter().map(move |other| [one, other]));
        pairs.filter(|[one, other]| {
            dot(one.direction, other.direction) < 0.0
                && cross(one.direction, other.direction).abs() < 1e-11
        })
    }
}
