//! Discs, rods and rectangles: each is a rectangle, its *core*, swept by a disc.
//!
//! Two overlap if their cores do, or if a corner of one core is within the two radii of the other core.
//! Each test is made for a whole box of placements, by allowing for the most that a point can move: a
//! turn by up to δ moves (x, y) by at most |y|·δ + |x|·δ²/2 in x. One placement is a box of no size.

use super::outline::{Outline, Pair, Parts, PosePack};
use crate::math::pack::Pack;
use crate::surface::body::Body;

#[derive(Clone, Copy)]
pub struct Swept {
    /// Half of the core's length, and of its width.
    core: [f64; 2],
    radius: f64,
}

/// How far the placements of a box stray from that at its centre.
struct Slack<const N: usize> {
    /// The centre does so by this much along each axis of the newcomer, and of the bound molecule.
    in_own: Pack<N>,
    in_bound: f64,
    /// The largest turn δ, in radians. It is `None` for a single placement.
    turn: Option<f64>,
}

impl<const N: usize> Slack<N> {
    /// How far a point that is at (x, y) from the newcomer's centre can move in x, beside a shift.
    #[inline(always)]
    fn swing(&self, x: Pack<N>, y: Pack<N>) -> Pack<N> {
        // Adding −0 changes nothing, so the compiler leaves it out.
        match self.turn {
            Some(turn) => y.abs() * turn + x.abs() * (turn * turn / 2.0),
            None => (-0.0).into(),
        }
    }
}

impl Swept {
    /// The largest rectangle that it holds, as long as the core.
    #[inline(always)]
    fn inscribed(&self) -> [f64; 2] {
        [self.core[0], self.core[1] + self.radius]
    }

    /// Two corners of the core, and how many of them differ. With their opposites, they are all its
    /// corners.
    #[inline(always)]
    fn corners(&self) -> ([[f64; 2]; 2], usize) {
        let [length, width] = self.core;
        ([[length, width], [length, -width]], 1 + usize::from(width > 0.0))
    }

    /// The result is negative only if they overlap at every placement of the box.
    #[inline(always)]
    fn widest_gap<const N: usize>(
        &self,
        bound: &Self,
        pair: &Pair<N>,
        slack: &Slack<N>,
    ) -> Pack<N> {
        let gap = self.along_axes(bound, pair, slack);
        let radii = self.radius + bound.radius;
        if radii == 0.0 {
            return gap;
        }
        let nearest = self
            .own_corners_apart(bound, pair, slack)
            .min(self.bound_corners_apart(bound, pair, slack));
        gap.min(nearest - radii * radii)
    }

    /// Two rectangles overlap unless the direction of some side parts them.
    #[inline(always)]
    fn along_axes<const N: usize>(
        &self,
        bound: &Self,
        pair: &Pair<N>,
        slack: &Slack<N>,
    ) -> Pack<N> {
        let ([length, width], [bound_length, bound_width]) = (self.inscribed(), bound.inscribed());
        let cos = (pair.cos.abs() - slack.swing(pair.cos, pair.sin)).max(0.0);
        let sin = (pair.sin.abs() - slack.swing(pair.sin, pair.cos)).max(0.0);
        let [x, y] =
            [pair.in_bound[0].abs() + slack.in_bound, pair.in_bound[1].abs() + slack.in_bound];
        let on_bound = (x - cos * length - sin * width - bound_length)
            .max(y - sin * length - cos * width - bound_width);
        let [x, y] = [pair.in_own[0].abs() + slack.in_own, pair.in_own[1].abs() + slack.in_own];
        let [x, y] = [x + slack.swing(0.0.into(), y), y + slack.swing(0.0.into(), x)];
        let on_own = (x - cos * bound_length - sin * bound_width - length)
            .max(y - sin * bound_length - cos * bound_width - width);
        on_bound.max(on_own)
    }

    /// The squared distance from a corner of the newcomer's core to the other core, in the frame of that.
    #[inline(always)]
    fn own_corners_apart<const N: usize>(
        &self,
        bound: &Self,
        pair: &Pair<N>,
        slack: &Slack<N>,
    ) -> Pack<N> {
        let (mut nearest, (corners, count)) = (Pack::from(f64::INFINITY), self.corners());
        for &[length, width] in &corners[..count] {
            let (x, y) =
                (pair.cos * length + pair.sin * width, pair.cos * width - pair.sin * length);
            let beyond_x = slack.swing(x, y) + (slack.in_bound - bound.core[0]);
            let beyond_y = slack.swing(y, x) + (slack.in_bound - bound.core[1]);
            for (x, y) in [(x, y), (-x, -y)] {
                let along = ((x - pair.in_bound[0]).abs() + beyond_x).max(0.0);
                let across = ((y - pair.in_bound[1]).abs() + beyond_y).max(0.0);
                nearest = nearest.min(along.squared() + across.squared());
            }
        }
        nearest
    }

    /// The squared distance from a corner of the other core to the point of the newcomer's core
    /// that is nearest at the box's centre.
    #[inline(always)]
    fn bound_corners_apart<const N: usize>(
        &self,
        bound: &Self,
        pair: &Pair<N>,
        slack: &Slack<N>,
    ) -> Pack<N> {
        let (mut nearest, (corners, count)) = (Pack::from(f64::INFINITY), bound.corners());
        for &[length, width] in &corners[..count] {
            let (x, y) =
                (pair.cos * length - pair.sin * width, pair.sin * length + pair.cos * width);
            for (x, y) in [(x, y), (-x, -y)] {
                let (x, y) = ((x + pair.in_own[0]).abs(), (y + pair.in_own[1]).abs());
                let (own_x, own_y) = (x.min(self.core[0]), y.min(self.core[1]));
                let along = x - own_x + slack.in_own + slack.swing(own_x, own_y);
                let across = y - own_y + slack.in_own + slack.swing(own_y, own_x);
                nearest = nearest.min(along.squared() + across.squared());
            }
        }
        nearest
    }
}

impl Swept {
    /// The point of its core that is nearest to a given one.
    fn nearest(&self, pose: &PosePack<1>, [px, py]: [f64; 2]) -> [f64; 2] {
        let ([x, y, cos, sin], [length, width]) = (pose.numbers(), self.core);
        let along = ((px - x) * cos + (py - y) * sin).clamp(-length, length);
        let across = ((py - y) * cos - (px - x) * sin).clamp(-width, width);
        [x + along * cos - across * sin, y + along * sin + across * cos]
    }

    /// Each corner of its core, with the nearest point of another's.
    fn bridges(&self, pose: &PosePack<1>, other: (&Self, &PosePack<1>)) -> [[[f64; 2]; 2]; 4] {
        let ([x, y, cos, sin], [length, width]) = (pose.numbers(), self.core);
        [[length, width], [length, -width], [-length, width], [-length, -width]].map(
            |[along, across]| {
                let corner = [x + along * cos - across * sin, y + along * sin + across * cos];
                [corner, other.0.nearest(other.1, corner)]
            },
        )
    }
}

impl Outline for Swept {
    fn of(body: Body, scale: f64) -> Self {
        let [radius, _] = body.corner();
        let core = [body.length, body.diameter].map(|size| (size / 2.0 - radius) * scale);
        Self { core, radius: (radius + body.clearance / 2.0) * scale }
    }

    fn sweep(&self) -> f64 {
        libm::hypot(self.core[0], self.core[1])
    }

    #[inline(always)]
    fn clearance<const N: usize>(&self, bound: &Self, pair: &Pair<N>) -> Pack<N> {
        self.widest_gap(bound, pair, &Slack { in_own: (-0.0).into(), in_bound: -0.0, turn: None })
    }

    #[inline(always)]
    fn blocked_parts(
        &self,
        bound: &Self,
        own: &PosePack<1>,
        other: &PosePack<1>,
        parts: &Parts,
    ) -> u32 {
        let [_, _, cos, sin] = other.numbers();
        // A disc is the same at any angle.
        let turn = if self.core[0] == 0.0 { 0.0 } else { parts.turn };
        let (in_bound, mut blocked) = ((cos.abs() + sin.abs()) * parts.half, 0);
        for (pack, steps) in parts.centres.iter().enumerate() {
            let own = own.moved(steps);
            let in_own = (own.cos.abs() + own.sin.abs()) * parts.half;
            let slack = Slack { in_own, in_bound, turn: Some(turn) };
            blocked |=
                self.widest_gap(bound, &Pair::new(&own, &other.repeated()), &slack).negatives()
                    << (4 * pack);
        }
        blocked
    }

    /// In a gap that is too narrow by ε, it could slide and turn over ε^(−3/2) boxes that neither molecule
    /// blocks alone. But if their nearest points are less than its width apart, on either side of its axis
    /// and along its flat sides, one of them is inside it.
    fn is_pinched(
        &self,
        own: &PosePack<1>,
        [one, other]: [(&Self, &PosePack<1>); 2],
        parts: &Parts,
    ) -> bool {
        let ([x, y, cos, sin], [length, width]) = (own.numbers(), self.inscribed());
        let (first, second) = (one.0.radius, other.0.radius);
        // A rectangle's ends are flat too, so the same holds with its length and width swapped.
        let frames = [([cos, sin], length, width), ([-sin, cos], width, length)];
        let frames = &frames[..if self.radius == 0.0 { 2 } else { 1 }];
        let is_across = |[from, to]: [[f64; 2]; 2], radii: [f64; 2]| {
            let step = [to[0] - from[0], to[1] - from[1]];
            let distance = (step[0] * step[0] + step[1] * step[1]).sqrt();
            let gap = distance - first - second;
            frames.iter().any(|&([cos, sin], length, width)| {
                let side = |share: f64| {
                    let [px, py] = [from[0] + share * step[0] - x, from[1] + share * step[1] - y];
                    let (along, across) = (px * cos + py * sin, py * cos - px * sin);
                    // The box reaches at most twice as far as a part.
                    let slack = 3.0 * parts.half + 2.0 * parts.turn * (along.abs() + across.abs());
                    if along.abs() + slack < length && across.abs() > slack { across } else { 0.0 }
                };
                gap > 0.0
                    && gap < 2.0 * width
                    && side(radii[0] / distance) * side(1.0 - radii[1] / distance) < 0.0
            })
        };
        one.0.bridges(one.1, other).into_iter().any(|bridge| is_across(bridge, [first, second]))
            || other
                .0
                .bridges(other.1, one)
                .into_iter()
                .any(|bridge| is_across(bridge, [second, first]))
    }
}
