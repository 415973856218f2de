//! The followed molecules, by the time of their next candidate: a radix heap.
//!
//! Positive times sort as their bits do. A molecule is filed under the highest digit in which its time
//! differs from the present, and is sorted further only as that draws near. Only the nearest few are in
//! a true heap.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

const DIGIT_BITS: u32 = 6;
const DIGITS: usize = 1 << DIGIT_BITS;
/// Eleven digits of six bits cover the 64 bits of a time.
const PLACES: usize = 11;
/// More molecules than this in the heap are spread over the next lower place. The number is a
/// choice, which trades the heap's depth against filing molecules again.
const FEW: usize = 16;

/// A molecule's next candidate. Millions may wait at once, so it has only the `N` extra numbers that a run needs.
#[derive(Clone, Copy, Debug)]
pub struct Candidate<const N: usize> {
    pub time: f64,
    /// It is an attempt if the open share is then above this.
    pub threshold: f32,
    pub source: u16,
    /// The reactive groups that the molecule has left.
    pub groups: u8,
    /// Where places open again, it was drawn at the rate constant κ/2^octave.
    pub octave: u8,
    extra: [f64; N],
}

impl<const N: usize> Candidate<N> {
    /// A molecule that is at the surface at this time.
    pub fn new(time: f64, source: u16, groups: u8) -> Self {
        Self { time, threshold: 0.0, source, groups, octave: 0, extra: [f64::NAN; N] }
    }

    /// The molecule's size, which is NaN until it is first needed. It is `None` where sizes do not vary.
    #[inline]
    pub fn size(&mut self) -> Option<&mut f64> {
        self.extra.first_mut()
    }

    /// When the molecule was last known to be at the surface. Only a run in which places open again keeps that.
    #[inline]
    pub fn since(&mut self) -> &mut f64 {
        &mut self.extra[1]
    }
}

/// The earliest is the greatest, so that it tops a heap.
impl<const N: usize> Ord for Candidate<N> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.time.to_bits().cmp(&self.time.to_bits())
    }
}

impl<const N: usize> PartialOrd for Candidate<N> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<const N: usize> PartialEq for Candidate<N> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<const N: usize> Eq for Candidate<N> {}

pub struct Agenda<const N: usize> {
    /// The bits of a time that no molecule precedes.
    base: u64,
    /// `near` holds the times that differ from `base` in only so many of the lowest bits.
    near_bits: u32,
    near: BinaryHeap<Candidate<N>>,
    /// The buckets are indexed by place and then by digit.
    buckets: Vec<Vec<Candidate<N>>>,
    /// Each place has a bit for each digit whose bucket is in use.
    used: [u64; PLACES],
    /// When the first bucket in use starts.
    far_start: f64,
}

impl<const N: usize> Agenda<N> {
    pub fn new() -> Self {
        Self {
            base: 0,
            near_bits: DIGIT_BITS * (PLACES as u32 - 1),
            near: BinaryHeap::new(),
            buckets: vec![Vec::new(); PLACES * DIGITS],
            used: [0; PLACES],
            far_start: f64::INFINITY,
        }
    }

    /// Files a candidate. Its time must not precede what `pop_before` last gave, or its `limit` if
    /// it gave nothing.
    #[inline(always)]
    pub fn push(&mut self, due: Candidate<N>) {
        self.file(due);
        if self.near.len() > 2 * FEW && self.near_bits > 0 {
            self.spread_near();
        }
    }

    /// The earliest molecule, if it is due before `limit`. Each molecule whose bucket is opened first
    /// passes through `revise`, which may put it off or drop it; that spares sorting it.
    #[inline]
    pub fn pop_before(
        &mut self,
        limit: f64,
        mut revise: impl FnMut(Candidate<N>) -> Option<Candidate<N>>,
    ) -> Option<Candidate<N>> {
        while self.near.is_empty() && self.far_start < limit {
            self.open_first_bucket(&mut revise);
        }
        if self.near.peek()?.time < limit { self.near.pop() } else { None }
    }

    #[cfg(test)]
    pub fn len(&self) -> usize {
        self.near.len() + self.buckets.iter().map(Vec::len).sum::<usize>()
    }

    /// Passes every molecule through `revise`, which may give it any time after the present, or drop it.
    pub fn revise_all(&mut self, revise: impl FnMut(Candidate<N>) -> Option<Candidate<N>>) {
        let Self { near, buckets, .. } = std::mem::replace(self, Self::new());
        near.into_iter()
            .chain(buckets.into_iter().flatten())
            .filter_map(revise)
            .for_each(|due| self.push(due));
    }

    #[inline(always)]
    fn file(&mut self, due: Candidate<N>) {
        let bits = due.time.to_bits();
        if (bits ^ self.base) >> self.near_bits == 0 {
            return self.near.push(due);
        }
        let place = (bits ^ self.base).ilog2() / DIGIT_BITS;
        let leading = bits >> (place * DIGIT_BITS);
        let digit = leading as usize % DIGITS;
        self.used[place as usize] |= 1 << digit;
        self.buckets[place as usize * DIGITS + digit].push(due);
        self.far_start = self.far_start.min(f64::from_bits(leading << (place * DIGIT_BITS)));
    }

    #[cold]
    fn spread_near(&mut self) {
        self.near_bits -= DIGIT_BITS;
        std::mem::take(&mut self.near).into_iter().for_each(|due| self.file(due));
    }

    fn first_bucket(&self) -> Option<(usize, usize)> {
        let place = self.used.iter().position(|&digits| digits != 0)?;
        Some((place, self.used[place].trailing_zeros() as usize))
    }

    fn open_first_bucket(&mut self, revise: &mut impl FnMut(Candidate<N>) -> Option<Candidate<N>>) {
        /// A larger bucket gives its memory back.
        const KEPT_CAPACITY: usize = 1024;
        let Some((place, digit)) = self.first_bucket() else { return };
        self.used[place] &= !(1 << digit);
        let mut bucket = std::mem::take(&mut self.buckets[place * DIGITS + digit]);
        self.base = self.far_start.to_bits();
        self.near_bits = DIGIT_BITS * place.saturating_sub(usize::from(bucket.len() > FEW)) as u32;
        self.far_start = self.first_bucket().map_or(f64::INFINITY, |(place, digit)| {
            let shift = place as u32 * DIGIT_BITS;
            f64::from_bits((self.base >> shift & !(DIGITS as u64 - 1) | digit as u64) << shift)
        });
        bucket.drain(..).filter_map(revise).for_each(|due| self.file(due));
        if bucket.capacity() <= KEPT_CAPACITY {
            self.buckets[place * DIGITS + digit] = bucket;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Stream;

    #[test]
    fn it_gives_what_a_plain_heap_gives() {
        let mut stream = Stream::seeded(1);
        for decades in [0.0, 3.0, 40.0] {
            let (mut agenda, mut plain, mut now, mut popped) =
                (Agenda::new(), BinaryHeap::new(), 0.0, 0);
            for round in 0..100_000 {
                for _ in 0..stream.below(3) + if round % 9000 == 0 { 500 } else { 0 } {
                    let wait = f64::from(stream.below(50))
                        * libm::exp10(decades * (stream.uniform() - 0.6));
                    let due = Candidate::<0>::new(now + wait, 0, 1);
                    agenda.push(due);
                    plain.push(due);
                }
                let limit = now + stream.uniform();
                let expected =
                    plain.peek().is_some_and(|due| due.time < limit).then(|| plain.pop()).flatten();
                assert_eq!(agenda.pop_before(limit, Some), expected);
                (now, popped) = expected.map_or((limit, popped), |due| (due.time, popped + 1));
            }
            assert!(popped > 50_000);
        }
    }
}
