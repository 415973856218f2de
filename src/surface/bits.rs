//! Long rows of bits, in words of 64.

pub fn zeros(count: u32) -> Vec<u64> {
    vec![0; count.div_ceil(64) as usize]
}

#[inline(always)]
pub fn is_set(words: &[u64], bit: u32) -> bool {
    words[bit as usize / 64] >> (bit % 64) & 1 == 1
}

/// Visits the bits from `start` up to `end`, as words and masks in them, until a visit gives true.
#[inline(always)]
pub fn any_word(mut start: u32, end: u32, visit: &mut impl FnMut(usize, u64) -> bool) -> bool {
    while start < end {
        let count = (end - start).min(64 - start % 64);
        if visit(start as usize / 64, (u64::MAX >> (64 - count)) << (start % 64)) {
            return true;
        }
        start += count;
    }
    false
}
