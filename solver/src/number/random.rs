//! A seeded generator for randomized algorithms and property tests.

#[cfg(test)]
use super::Int;

/// SplitMix64.
pub(crate) struct Random(u64);

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// So many seeded generators, unless `SAMARA_SEEDS` asks for another count, or a range `A..B`.
    #[cfg(test)]
    pub(crate) fn seeds(default: u64) -> impl Iterator<Item = (usize, Random)> {
        let wanted = std::env::var("SAMARA_SEEDS").unwrap_or_else(|_| default.to_string());
        let (first, end) = wanted.split_once("..").unwrap_or(("0", &wanted));
        let seeds = first.parse().unwrap()..end.parse().unwrap();
        seeds.map(|seed: usize| (seed, Random(Random(seed as u64).word())))
    }

    #[cfg(test)]
    pub(crate) fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    pub(crate) fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    }

    /// A number in `0..bound`.
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        (self.word() % bound as u64) as usize
    }

    /// A number in `low..=high`.
    pub(crate) fn between(&mut self, low: i64, high: i64) -> i64 {
        low + self.below((high - low + 1) as usize) as i64
    }

    /// An integer of up to `bits` bits, rich in the all-zero and all-one words that break carries.
    #[cfg(test)]
    pub(crate) fn int(&mut self, bits: usize) -> Int {
        let bits = 1 + self.below(bits);
        let words: Vec<u64> = (0..bits.div_ceil(64))
            .map(|_| match self.below(12) {
                0 => 0,
                1 => u64::MAX,
                _ => self.word(),
            })
            .collect();
        let magnitude = &Int::from_limbs(false, &words) >> (64 * words.len() - bits) as u64;
        if self.below(2) == 0 {
            magnitude
        } else {
            -magnitude
        }
    }
}
