//! Sets of rows.

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Bits(Vec<u64>);

impl Bits {
    pub(super) fn new(len: usize, member: impl Fn(usize) -> bool) -> Bits {
        let mut words = vec![0; len.div_ceil(64)];
        (0..len).for_each(|at| words[at / 64] |= u64::from(member(at)) << (at % 64));
        Bits(words)
    }

    pub(super) fn insert(&mut self, at: usize) {
        self.0[at / 64] |= 1 << (at % 64);
    }

    pub(super) fn words(&self) -> usize {
        self.0.len()
    }

    pub(super) fn contains(&self, at: usize) -> bool {
        self.0[at / 64] >> (at % 64) & 1 == 1
    }

    pub(super) fn count(&self) -> usize {
        self.count_with(self)
    }

    /// The size of the intersection.
    pub(super) fn count_with(&self, other: &Bits) -> usize {
        (self.0.iter().zip(&other.0))
            .map(|(a, b)| (a & b).count_ones() as usize)
            .sum()
    }

    pub(super) fn is_within(&self, other: &Bits) -> bool {
        self.0.iter().zip(&other.0).all(|(a, b)| a & !b == 0)
    }

    pub(super) fn members(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            let nonzero = |word: u64| (word != 0).then_some(word);
            let rests =
                std::iter::successors(nonzero(word), move |rest| nonzero(rest & (rest - 1)));
            rests.map(move |rest| 64 * index + rest.trailing_zeros() as usize)
        })
    }

    pub(super) fn last(&self) -> Option<usize> {
        let index = self.0.iter().rposition(|&word| word != 0)?;
        Some(64 * index + self.0[index].ilog2() as usize)
    }

    fn combined(mut self, other: &Bits, combine: impl Fn(u64, u64) -> u64) -> Bits {
        (self.0.iter_mut().zip(&other.0)).for_each(|(a, &b)| *a = combine(*a, b));
        self
    }

    pub(super) fn and(self, other: &Bits) -> Bits {
        self.combined(other, |a, b| a & b)
    }

    pub(super) fn or(self, other: &Bits) -> Bits {
        self.combined(other, |a, b| a | b)
    }

    pub(super) fn without(self, other: &Bits) -> Bits {
        self.combined(other, |a, b| a & !b)
    }
}
