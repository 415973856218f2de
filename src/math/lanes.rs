//! Elementary functions without branches or tables, so that loops over them vectorize.
//!
//! They use only operations that IEEE 754 rounds one way, and never fuse a multiply with an
//! add. Scalar and SIMD code therefore agree bit for bit.

use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

/// Long sums run in this many lanes, whatever the instruction set.
pub const LANES: usize = 8;
const MANTISSA_BITS: u32 = 52;
const EXPONENT_BIAS: u64 = 1023;

/// Evaluates a polynomial whose coefficients start with the constant term.
#[inline(always)]
pub fn polynomial<const N: usize>(x: f64, coefficients: &[f64; N]) -> f64 {
    let mut sum = coefficients[N - 1];
    for i in (0..N - 1).rev() {
        sum = sum * x + coefficients[i];
    }
    sum
}

/// The Taylor coefficients signⁱ / (first + i·stride)!.
const fn inverse_factorials<const N: usize>(first: usize, stride: usize, sign: f64) -> [f64; N] {
    let mut terms = [0.0; N];
    let (mut i, mut n, mut term) = (0, 0, 1.0);
    while i < N {
        while n < first + i * stride {
            n += 1;
            term /= n as f64;
        }
        terms[i] = term;
        term *= sign;
        i += 1;
    }
    terms
}

/// Returns the natural logarithm of a positive, normal number, with a relative error below 1e-13.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    const ATANH: [f64; 8] = [2., 2. / 3., 2. / 5., 2. / 7., 2. / 9., 2. / 11., 2. / 13., 2. / 15.];
    const TWO_TO_52: f64 = (1u64 << MANTISSA_BITS) as f64;
    // x = m·2^e with m between 1/√2 and √2, and ln m = 2·atanh((m − 1)/(m + 1)).
    let biased = (x * SQRT_2).to_bits() >> MANTISSA_BITS;
    let shift = biased.wrapping_sub(EXPONENT_BIAS) << MANTISSA_BITS;
    let m = f64::from_bits(x.to_bits().wrapping_sub(shift));
    let e = f64::from_bits(biased | TWO_TO_52.to_bits()) - (TWO_TO_52 + EXPONENT_BIAS as f64);
    let s = (m - 1.0) / (m + 1.0);
    e * LN_2 + s * polynomial(s * s, &ATANH)
}

/// Returns the sine and cosine of an angle within ±π/4, by Taylor series that are good to 1e-13.
#[inline(always)]
pub fn sin_cos(angle: f64) -> (f64, f64) {
    const SINE: [f64; 7] = inverse_factorials(1, 2, -1.0);
    const COSINE: [f64; 8] = inverse_factorials(0, 2, -1.0);
    let square = angle * angle;
    (angle * polynomial(square, &SINE), polynomial(square, &COSINE))
}

/// Returns e^(−x) and 1 − e^(−x) for x ≥ 0, each with a relative error below 1e-13. The first is 0
/// beyond x = 50, which keeps slow subnormal numbers out of later products.
#[inline(always)]
pub fn decay(x: f64) -> (f64, f64) {
    const EXPM1: [f64; 12] = inverse_factorials(1, 1, 1.0);
    const CUTOFF: f64 = 50.0;
    // Adding this rounds to a whole number, which then stands in the low bits.
    const ROUNDER: f64 = (3u64 << (MANTISSA_BITS - 1)) as f64;
    let exponent = if x < CUTOFF { -x } else { -CUTOFF };
    let rounded = exponent * LOG2_E + ROUNDER;
    let rest = exponent - (rounded - ROUNDER) * LN_2;
    let power = f64::from_bits(rounded.to_bits().wrapping_add(EXPONENT_BIAS) << MANTISSA_BITS);
    let excess = power * (rest * polynomial(rest, &EXPM1));
    (if x < CUTOFF { power + excess } else { 0.0 }, (1.0 - power) - excess)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::spaced;

    #[test]
    fn agree_with_libm() {
        let close = |ours: f64, theirs: f64| (ours - theirs).abs() <= 1e-13 * theirs.abs();
        for x in spaced(1e-12, 49.9, 20_001, true) {
            assert!(close(ln(x), libm::log(x)), "ln {x}");
            assert!(close(decay(x).0, libm::exp(-x)), "exp {x}");
            assert!(close(decay(x).1, -libm::expm1(-x)), "expm1 {x}");
        }
        let quarter = std::f64::consts::FRAC_PI_4;
        for x in spaced(-quarter, quarter, 2000, false) {
            assert!(close(sin_cos(x).0, libm::sin(x)) && close(sin_cos(x).1, libm::cos(x)), "{x}");
        }
        assert_eq!(decay(f64::INFINITY), (0.0, 1.0));
    }
}
