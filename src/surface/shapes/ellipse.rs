//! The ellipse.
//!
//! Let A and B be the matrices whose eigenvalues are the two ellipses' squared semi-axes, and r the step
//! between their centres. They overlap if Perram and Wertheim's contact function (quoted second-hand),
//! t/(1 + t)·rᵀ(A + tB)⁻¹r, is below 1 for all t > 0. Cleared of fractions, that says that the cubic
//!
//! |B|·t³ + (m + |B| − rᵀB′r)·t² + (m + |A| − rᵀA′r)·t + |A|
//!
//! is positive, where A′ is the adjugate and m = tr A′B.

use super::outline::{Outline, Pair, Parts, PosePack};
use crate::math::pack::Pack;
use crate::surface::body::Body;

/// An ellipse is given by the squares of its semi-axes.
#[derive(Clone, Copy)]
pub struct Ellipse {
    long: f64,
    short: f64,
}

impl Ellipse {
    /// The result is negative only if they overlap even with the two middle coefficients lowered by
    /// all that they can sag between two angles that are 2·`turn` apart: by f″·turn²/2, where they
    /// are sinusoids of twice the angle.
    #[inline(always)]
    fn clearance_less_sag<const N: usize>(
        &self,
        bound: &Self,
        pair: &Pair<N>,
        turn: f64,
    ) -> Pack<N> {
        let (own_excess, bound_excess) = (self.long - self.short, bound.long - bound.short);
        let [along, across] = [pair.in_own[0].squared(), pair.in_own[1].squared()];
        let mixed = (pair.sin.squared() - turn * turn) * (own_excess * bound_excess)
            + (self.short * bound.long + self.long * bound.short);
        let sag = own_excess * turn * turn;
        let (cubic, constant) = (bound.long * bound.short, self.long * self.short);
        let square = mixed + cubic
            - pair.in_bound[0].squared() * bound.short
            - pair.in_bound[1].squared() * bound.long;
        let linear = mixed + constant - along * (self.short + sag) - across * (self.long + sag);

        // It has a positive root only if a coefficient is negative, and all three roots are real.
        let (inner, outer) = (square * linear, cubic * constant);
        let discriminant = inner * (inner + 18.0 * outer)
            - square * square.squared() * (4.0 * constant)
            - linear * linear.squared() * (4.0 * cubic)
            - 27.0 * outer * outer;
        (-square.min(linear) - f64::MIN_POSITIVE).min(discriminant)
    }
}

impl Outline for Ellipse {
    fn of(body: Body, scale: f64) -> Self {
        let [long, short] =
            [body.core().length, body.core().diameter].map(|axis| axis * scale / 2.0);
        Self { long: long * long, short: short * short }
    }

    fn sweep(&self) -> f64 {
        self.long.sqrt() - self.short.sqrt()
    }

    #[inline(always)]
    fn clearance<const N: usize>(&self, bound: &Self, pair: &Pair<N>) -> Pack<N> {
        self.clearance_less_sag(bound, pair, 0.0)
    }

    /// The blocked centres are a convex set at each angle, and so are the coefficients of positive
    /// cubics. So a part is blocked if its eight corners are.
    #[inline(always)]
    fn blocked_parts(
        &self,
        bound: &Self,
        own: &PosePack<1>,
        other: &PosePack<1>,
        parts: &Parts,
    ) -> u32 {
        let mut corners = 0;
        for (pack, steps) in parts.corners.iter().enumerate() {
            let pair = Pair::new(&own.moved(steps), &other.repeated());
            corners |= self.clearance_less_sag(bound, &pair, parts.turn).negatives() << (4 * pack);
        }
        // Each bit comes to stand for the part whose lowest corner it is.
        for stride in [1, 3, 9] {
            corners &= corners >> stride;
        }
        let layer = |bits: u32| bits & 0b11 | bits >> 1 & 0b1100;
        layer(corners) | layer(corners >> 9) << 4
    }
}
