//! An ellipse with a clearance: all that lies within a distance p of it.
//!
//! That is no ellipse, but it holds the one whose semi-axes are longer by p. And with the semi-axes a and b
//! and t = p/√(ab), it lies within the one that has the squares (1 + t)·(a² + p²/t) and (1 + t)·(b² + p²/t). Those
//! two settle most pairs, and the gap itself is sought only for the rest.

use std::f64::consts::SQRT_2;

use super::ellipse::Ellipse;
use super::gap::Figure;
use super::outline::{Outline, Pair, Parts, PosePack};
use crate::math::pack::Pack;
use crate::surface::body::Body;

#[derive(Clone, Copy)]
pub struct PaddedEllipse {
    inner: Ellipse,
    outer: Ellipse,
    semi_axes: [f64; 2],
    padding: f64,
}

impl PaddedEllipse {
    /// Whether one lane of a pair would overlap even if it were `slack` further apart.
    fn overlaps<const N: usize>(
        &self,
        bound: &Self,
        pair: &Pair<N>,
        lane: usize,
        slack: f64,
    ) -> bool {
        let there = [pair.in_own[0], pair.in_own[1], pair.cos, pair.sin].map(|pack| pack.0[lane]);
        let own = Figure::ellipse(self.semi_axes, [0.0, 0.0, 1.0, 0.0]);
        let limit = self.padding + bound.padding - slack;
        limit >= 0.0 && own.is_within(&Figure::ellipse(bound.semi_axes, there), limit)
    }
}

impl Outline for PaddedEllipse {
    fn of(body: Body, scale: f64) -> Self {
        let body = if body.shape.is_disc() { body.core() } else { body };
        let t = body.clearance / (body.length * body.diameter).sqrt();
        let [length, diameter] = [body.length, body.diameter].map(|axis| {
            if t > 0.0 {
                ((1.0 + t) * (axis * axis + body.clearance * body.clearance / t)).sqrt()
            } else {
                axis
            }
        });
        Self {
            inner: Ellipse::of(body, scale),
            outer: Ellipse::of(Body { diameter, length, clearance: 0.0, ..body }, scale),
            semi_axes: [body.length, body.diameter].map(|axis| axis * scale / 2.0),
            padding: body.clearance * scale / 2.0,
        }
    }

    fn sweep(&self) -> f64 {
        self.semi_axes[0] - self.semi_axes[1]
    }

    #[inline(always)]
    fn clearance<const N: usize>(&self, bound: &Self, pair: &Pair<N>) -> Pack<N> {
        let surely = self.inner.clearance(&bound.inner, pair).negatives();
        let perhaps = self.outer.clearance(&bound.outer, pair).negatives();
        Pack::of(|lane| {
            let overlaps = surely >> lane & 1 == 1
                || perhaps >> lane & 1 == 1 && self.overlaps(bound, pair, lane, 0.0);
            if overlaps { -1.0 } else { 1.0 }
        })
    }

    #[inline(always)]
    fn blocked_parts(
        &self,
        bound: &Self,
        own: &PosePack<1>,
        other: &PosePack<1>,
        parts: &Parts,
    ) -> u32 {
        let mut blocked = self.inner.blocked_parts(&bound.inner, own, other, parts);
        let slack = SQRT_2 * parts.half + self.sweep() * parts.turn;
        // A part that the outer ellipses leave open is open.
        let unsettled = self.outer.blocked_parts(&bound.outer, own, other, parts) & !blocked;
        for part in (0..8).filter(|part| unsettled >> part & 1 == 1) {
            let pair = Pair::new(&own.moved(&parts.centres[part / 4]), &other.repeated());
            blocked |= u32::from(self.overlaps(bound, &pair, part % 4, slack)) << part;
        }
        blocked
    }
}
