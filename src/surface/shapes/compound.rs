//! Bodies that are unions of convex pieces: polygons and clusters of beads, and the discs, rods and rectangles among them.

use std::f64::consts::SQRT_2;

use super::convex::{Convex, Frame, Meeting};
use super::outline::{Outline, Pair, Parts, PosePack};
use crate::math::pack::Pack;
use crate::surface::body::Body;
use crate::surface::pattern::{Vector, dot, length, step};

/// The rectangle between two parallel edges of a piece, with that piece's radius.
struct Strip {
    normal: Vector,
    direction: Vector,
    /// Its ends along each of those two.
    across: [f64; 2],
    along: [f64; 2],
}

pub struct Compound {
    pieces: Vec<Convex>,
    strips: Vec<Strip>,
    /// No part of it is further from its position, and no corner of a core further than `sweep`.
    reach: f64,
    sweep: f64,
}

impl Compound {
    /// The corner that reaches deepest into a strip from one side, among those that stay beside it within a box. It
    /// comes with its radius. `sign` is 1 for the side that the normal points to.
    fn deepest(
        &self,
        strip: &Strip,
        sign: f64,
        frame: &Frame<1>,
        parts: &Parts,
    ) -> Option<(Vector, f64)> {
        let far_side = if sign > 0.0 { strip.across[0] } else { -strip.across[1] };
        let stays_beside = |&(place, radius): &(Vector, f64)| {
            let (margin, along) = (
                2.0 * (SQRT_2 * parts.half + parts.turn * length(place)),
                dot(place, strip.direction),
            );
            strip.along[0] + margin < along
                && along < strip.along[1] - margin
                && sign * dot(place, strip.normal) - margin > far_side - radius
        };
        let height = |&(place, radius): &(Vector, f64)| sign * dot(place, strip.normal) - radius;
        let corners = self.pieces.iter().flat_map(|piece| {
            piece.corners.iter().map(|&corner| (frame.place(corner), piece.radius))
        });
        corners.filter(stays_beside).min_by(|a, b| height(a).total_cmp(&height(b)))
    }
}

impl Outline for Compound {
    fn of(body: Body, scale: f64) -> Self {
        let pieces = Vec::from_iter(
            body.pieces().iter().map(|piece| Convex::new(piece, body.clearance / 2.0, scale)),
        );
        let strips_of = |piece: &Convex| {
            Vec::from_iter(piece.parallel_edges().map(|[one, other]| {
                let [start, end] =
                    [one.start, other.start].map(|corner| dot(corner, one.direction));
                Strip {
                    normal: one.normal(),
                    direction: one.direction,
                    across: [-other.offset() - piece.radius, one.offset() + piece.radius],
                    along: [start.max(end - other.length), end.min(start + one.length)],
                }
            }))
        };
        let sweep = pieces
            .iter()
            .flat_map(|piece| &piece.corners)
            .map(|&corner| length(corner))
            .fold(0.0, f64::max);
        Self {
            strips: pieces.iter().flat_map(strips_of).collect(),
            pieces,
            reach: body.padded_span() / 2.0 * scale,
            sweep,
        }
    }

    fn sweep(&self) -> f64 {
        self.sweep
    }

    #[inline(always)]
    fn clearance<const N: usize>(&self, bound: &Self, pair: &Pair<N>) -> Pack<N> {
        let reach = self.reach + bound.reach;
        let between_circles =
            (pair.in_own[0].squared() + pair.in_own[1].squared() - reach * reach) * (0.5 / reach);
        if between_circles.negatives() == 0 {
            return between_circles;
        }
        let (frames, mut least) = (Frame::both(pair), Pack::from(f64::INFINITY));
        for theirs in &bound.pieces {
            for own in &self.pieces {
                least = least.min(own.clearance(theirs, &frames));
            }
        }
        least
    }

    /// One pair of pieces must block a whole part, and so overlaps at the box's centre.
    #[inline(always)]
    fn blocked_parts(
        &self,
        bound: &Self,
        own: &PosePack<1>,
        other: &PosePack<1>,
        parts: &Parts,
    ) -> u32 {
        let (pair, repeated, mut blocked) = (Pair::new(own, other), other.repeated(), 0);
        // The two overlap, so a corner of one is within this arm of the other's position.
        let slack = 2.0 * (SQRT_2 * parts.half + parts.turn * (self.reach + 2.0 * bound.reach));
        let meeting_at = |centres: &PosePack<4>| {
            let poses = own.moved(centres);
            let part_frames = Frame::both(&Pair::new(&poses, &repeated));
            Meeting {
                parts,
                frames: Frame::both(&pair),
                poses,
                part_frames,
                bound: repeated,
                slack,
            }
        };
        let meetings = [meeting_at(&parts.centres[0]), meeting_at(&parts.centres[1])];
        let is_alone = self.pieces.len() * bound.pieces.len() == 1;
        for theirs in &bound.pieces {
            for piece in &self.pieces {
                if is_alone || piece.clearance(theirs, &meetings[0].frames).negatives() == 1 {
                    for (pack, meeting) in meetings.iter().enumerate() {
                        blocked |= piece.blocked_parts(theirs, meeting) << (4 * pack);
                    }
                }
            }
        }
        blocked
    }

    /// Two corners that stay beside a strip can both keep out of it only if they are at least its width apart.
    fn is_pinched(
        &self,
        own: &PosePack<1>,
        between: [(&Self, &PosePack<1>); 2],
        parts: &Parts,
    ) -> bool {
        let [first, second] =
            between.map(|(bound, pose)| (bound, Frame::both(&Pair::new(own, pose))));
        self.strips.iter().any(|strip| {
            let corners = first.0.deepest(strip, 1.0, &first.1[0], parts).zip(second.0.deepest(
                strip,
                -1.0,
                &second.1[0],
                parts,
            ));
            corners.is_some_and(|(one, other)| {
                length(step(one.0, other.0)) < strip.across[1] - strip.across[0] + one.1 + other.1
            })
        })
    }
}
