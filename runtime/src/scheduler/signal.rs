//! The byte that takes a thread off its fast path, to think about sharing work.

use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

/// Anyone may raise a bit, and only the owner clears it. It publishes nothing, and under loom it is
/// never cleared, so loom need not see it.
#[derive(Default)]
#[repr(align(128))] // Read before every task, so it shares its cache lines with nothing.
pub(crate) struct Signal(AtomicU8);

impl Signal {
    /// The owner's reminder to itself.
    pub(super) const PROMPT: u8 = 1;
    /// Another thread had nothing to do.
    pub(super) const DEMAND: u8 = 2;
    pub(crate) const ANY: u8 = Self::PROMPT | Self::DEMAND;

    #[inline]
    pub(crate) fn is_raised(&self, bits: u8) -> bool {
        self.0.load(Relaxed) & bits != 0
    }

    #[inline]
    pub(super) fn raise(&self, bit: u8) {
        if !self.is_raised(bit) {
            self.0.fetch_or(bit, Relaxed);
        }
    }

    pub(super) fn clear(&self, bit: u8) {
        self.0.fetch_and(!bit, Relaxed);
    }
}
