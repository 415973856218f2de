//! One ChaCha8 stream, read as whole numbers or uniform reals.

use std::convert::Infallible;

use rand::{Rng, SeedableRng, TryRng};
use rand_chacha::ChaCha8Rng;

/// Words generated at a time.
pub(super) const BATCH: usize = 256;

/// A reproducible stream of random numbers, from which a [`Surface`](crate::Surface) picks places.
///
/// It is a generator of [`rand`], which jamtime re-exports, so that crate's distributions can draw from
/// it. Those that call the platform's `exp` or `ln` may round differently from machine to machine.
///
/// ```
/// use jamtime::rand::RngExt;
///
/// let mut stream = jamtime::Stream::seeded(7);
/// assert!(stream.random_range(0.0..2.5) < 2.5);
/// assert_eq!(jamtime::Stream::seeded(7).below(1000), jamtime::Stream::seeded(7).below(1000));
/// ```
#[derive(Clone, Debug)]
pub struct Stream {
    generator: ChaCha8Rng,
    words: [[u8; 4]; BATCH],
    used: usize,
}

impl Stream {
    pub(super) fn new(key: [u8; 32], number: u64) -> Self {
        let mut generator = ChaCha8Rng::from_seed(key);
        generator.set_stream(number);
        Self { generator, words: [[0; 4]; BATCH], used: BATCH }
    }

    /// A stream of your own, with which to test a surface.
    pub fn seeded(seed: u64) -> Self {
        Self::seed_from_u64(seed)
    }

    /// A whole number from 0 to `bound - 1`, each exactly as likely. A bound of 0 gives 0.
    #[inline]
    pub fn below(&mut self, bound: u32) -> u32 {
        loop {
            if let Some(value) = reduce(self.word(), bound) {
                return value;
            }
        }
    }

    /// A real number in [0, 1), with 53 random bits. It equals rand's `random::<f64>()`.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        Self::fraction(self.next_u64())
    }

    /// The number that `uniform` makes of these 64 bits.
    #[inline]
    pub(crate) fn fraction(bits: u64) -> f64 {
        (bits >> 11) as f64 / (1u64 << 53) as f64
    }

    /// An exponential number with mean 1.
    pub(crate) fn exponential(&mut self) -> f64 {
        -libm::log(1.0 - self.uniform())
    }

    /// Passes over values of `below(bound)` while `unwanted` holds, at most `most` of them, and
    /// returns how many. The first wanted value stays in the stream.
    #[inline]
    pub(crate) fn skip_while(
        &mut self,
        bound: u32,
        most: u64,
        unwanted: impl Fn(u32) -> bool,
    ) -> u64 {
        let mut skipped = 0;
        while skipped < most {
            if self.used == BATCH {
                self.refill();
            }
            let room = (most - skipped).min((BATCH - self.used) as u64) as usize;
            let ahead = &self.words[self.used..self.used + room];
            let value = |word: &[u8; 4]| reduce(u32::from_le_bytes(*word), bound);
            let passed = ahead.iter().take_while(|word| value(word).is_some_and(&unwanted)).count();
            self.used += passed;
            skipped += passed as u64;
            match ahead.get(passed).map(value) {
                Some(Some(_wanted)) => break,
                Some(None) => self.used += 1,
                None => {}
            }
        }
        skipped
    }

    /// Passes over pairs of `uniform` values, as bits, like `skip_while`. It stops at a pair that spans two batches.
    #[inline]
    pub(crate) fn skip_pairs_while(
        &mut self,
        most: u64,
        unwanted: impl Fn([u64; 2]) -> bool,
    ) -> u64 {
        let is_unwanted = |words: &&[[u8; 4]; 4]| {
            let word = |place: usize| u64::from(u32::from_le_bytes(words[place]));
            unwanted([word(0) << 32 | word(1), word(2) << 32 | word(3)])
        };
        let mut skipped = 0;
        loop {
            if self.used == BATCH {
                self.refill();
            }
            let ahead = self.words[self.used..].as_chunks::<4>().0;
            let room = (most - skipped).min(ahead.len() as u64) as usize;
            let passed = ahead[..room].iter().take_while(is_unwanted).count();
            (self.used, skipped) = (self.used + 4 * passed, skipped + passed as u64);
            if self.used < BATCH {
                return skipped;
            }
        }
    }

    /// A whole batch of fresh words.
    pub(super) fn batch(&mut self) -> &[[u8; 4]; BATCH] {
        self.generator.fill_bytes(self.words.as_flattened_mut());
        self.used = BATCH;
        &self.words
    }

    #[inline]
    fn word(&mut self) -> u32 {
        if self.used >= BATCH {
            self.refill();
        }
        self.used += 1;
        u32::from_le_bytes(self.words[self.used - 1])
    }

    #[cold]
    fn refill(&mut self) {
        self.batch();
        self.used = 0;
    }
}

impl SeedableRng for Stream {
    type Seed = [u8; 32];

    fn from_seed(key: Self::Seed) -> Self {
        Self::new(key, 0)
    }
}

impl TryRng for Stream {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.word())
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(u64::from(self.word()) << 32 | u64::from(self.word()))
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        for chunk in bytes.chunks_mut(4) {
            chunk.copy_from_slice(&self.word().to_le_bytes()[..chunk.len()]);
        }
        Ok(())
    }
}

/// Reduces a word to 0..bound by multiplying and shifting, and rejects the few words that would bias
/// that. rand's own ranges may draw differently from one version to the next, and these bits are promised.
#[inline(always)]
fn reduce(word: u32, bound: u32) -> Option<u32> {
    let product = u64::from(word) * u64::from(bound);
    let low = product as u32;
    (low >= bound || low >= bound.wrapping_neg() % bound).then_some((product >> 32) as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_uniform_equals_that_of_rand() {
        let [mut by_rand, mut by_bits] = [7; 2].map(Stream::seeded);
        assert!((0..1000).all(|_| rand::RngExt::random::<f64>(&mut by_rand) == by_bits.uniform()));
    }

    #[test]
    fn skipping_equals_drawing_one_by_one() {
        // The large bound rejects three words in ten.
        for bound in [100, 3_000_000_000] {
            let mut fast = Stream::new([1; 32], 0);
            let mut plain = fast.clone();
            for most in 0..600 {
                let skipped = fast.skip_while(bound, most, |value| value % 100 != 0);
                assert!(skipped <= most);
                assert!((0..skipped).all(|_| !plain.below(bound).is_multiple_of(100)));
                let next = plain.below(bound);
                assert_eq!(fast.below(bound), next);
                assert!(skipped == most || next.is_multiple_of(100));
            }
        }
    }
}
