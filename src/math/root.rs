//! Finds a root within a bracket: by the caller's guesses where it has a slope, and else by bisection.
//!
//! A search evaluates its function at a trial, calls [`Bracket::narrow`], and asks for
//! [`Bracket::next_trial`]. The loop stays with the caller, since each has its own rule for stopping, and
//! some advance many searches together in the lanes of a vector.

/// While one end of a bracket is 0 or infinite, trials move toward it by this factor. It is a choice: a
/// larger one finds the root's order of magnitude sooner, and leaves a wider bracket.
const STRIDE: f64 = 16.0;

/// An interval of non-negative numbers that holds a root.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bracket {
    pub low: f64,
    pub high: f64,
}

/// Where bisection divides a bracket.
#[derive(Clone, Copy, Debug)]
pub enum Mean {
    /// This halves the width. The upper end may be infinite once the lower is positive.
    Arithmetic,
    /// This halves the logarithm of the ends' ratio, which suits a root of unknown magnitude.
    Geometric,
}

impl Bracket {
    /// Moves one end to `trial`, which lies in the bracket.
    #[inline(always)]
    pub fn narrow(&mut self, trial: f64, is_below_root: bool) {
        *(if is_below_root { &mut self.low } else { &mut self.high }) = trial;
    }

    /// The upper end counts as inside, since Newton's method may settle on it. NaN is outside.
    #[inline(always)]
    pub fn holds(self, x: f64) -> bool {
        x > self.low && x <= self.high
    }

    /// The point at which bisection divides the bracket.
    #[inline(always)]
    pub fn middle(self, mean: Mean) -> f64 {
        match mean {
            Mean::Arithmetic if self.high.is_infinite() => STRIDE * self.low,
            Mean::Arithmetic => (self.low + self.high) / 2.0,
            Mean::Geometric if self.low == 0.0 => self.high / STRIDE,
            Mean::Geometric => (self.low * self.high).sqrt(),
        }
    }

    /// Takes a `guess`, such as Newton's, if the bracket holds it, and bisects otherwise.
    #[inline(always)]
    pub fn next_trial(self, guess: f64, mean: Mean) -> f64 {
        if self.holds(guess) { guess } else { self.middle(mean) }
    }

    /// Bisects until the ends agree to `bits` of the mantissa's 52, and returns the lower end.
    ///
    /// Non-negative floats sort as their bit patterns do. Halving the range of patterns therefore takes
    /// at most 11 + `bits` trials, whatever the root's magnitude.
    #[inline]
    pub fn bisect(self, bits: u32, mut is_below_root: impl FnMut(f64) -> bool) -> f64 {
        let (mut low, mut high) = (self.low.to_bits(), self.high.to_bits());
        while high - low > 1 << (f64::MANTISSA_DIGITS - 1 - bits) {
            let middle = low.midpoint(high);
            *(if is_below_root(f64::from_bits(middle)) { &mut low } else { &mut high }) = middle;
        }
        f64::from_bits(low)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Solves atan(x − 100) = 0 from x = 1, where Newton's method alone diverges.
    fn solve(mut bracket: Bracket, mean: Mean, has_slope: bool, rounds: usize) -> f64 {
        (0..rounds).fold(1.0, |x, _| {
            let value = libm::atan(x - 100.0);
            bracket.narrow(x, value < 0.0);
            let newton = x - value * (1.0 + (x - 100.0) * (x - 100.0));
            bracket.next_trial(if has_slope { newton } else { f64::NAN }, mean)
        })
    }

    #[test]
    fn a_bracket_rescues_newtons_method_and_keeps_its_speed() {
        for mean in [Mean::Arithmetic, Mean::Geometric] {
            let bracket = Bracket { low: 0.0, high: 1000.0 };
            assert_eq!(solve(bracket, mean, true, 20), 100.0);
            assert_ne!(solve(bracket, mean, false, 20), 100.0);
            assert!((solve(bracket, mean, false, 70) - 100.0).abs() < 1e-13);
        }
    }

    #[test]
    fn an_end_at_zero_or_infinity_is_approached_in_strides() {
        let unbounded = Bracket { low: 0.0, high: f64::INFINITY };
        assert_eq!(solve(unbounded, Mean::Arithmetic, false, 2), 256.0);
        assert!((solve(unbounded, Mean::Arithmetic, false, 70) - 100.0).abs() < 1e-13);
        assert_eq!(Bracket { low: 0.0, high: 32.0 }.middle(Mean::Geometric), 2.0);
    }

    #[test]
    fn bisection_gives_the_bits_asked_for_at_any_magnitude() {
        for root in [3e-200, 0.7, 5e200] {
            let mut trials = 0;
            let found = Bracket { low: 0.0, high: f64::MAX }.bisect(20, |x| {
                trials += 1;
                x < root
            });
            assert!(found < root && root - found <= root / f64::from(1 << 20), "{found} {root}");
            assert!(trials <= 31);
        }
    }
}
