//! The byte that takes a thread off its fast path.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crate::sync::AtomicU8;

/// Anyone may raise a bit, after changing what it stands for. Only the owner clears it, before
/// looking. So either the owner sees the change, or the bit stays raised.
#[derive(Default)]
#[repr(align(128))] // Read before every task, so it shares its cache lines with nothing.
pub(crate) struct Signal(AtomicU8);

impl Signal {
    /// The running task may have been cancelled.
    pub(crate) const DOUBT: u8 = 1;
    /// It may be time to share work.
    pub(super) const SHARE: u8 = 2;

    #[inline]
    pub(crate) fn is_raised(&self, bits: u8) -> bool {
        self.0.load(Relaxed) & bits != 0
    }

    #[inline]
    pub(crate) fn raise(&self, bits: u8) {
        self.0.fetch_or(bits, Release);
    }

    #[inline]
    pub(crate) fn clear(&self, bits: u8) {
        self.0.fetch_and(!bits, Acquire);
    }

    /// The owner's reminder to itself to think about sharing at the next fork.
    #[inline]
    pub(super) fn prompt(&self) {
        if !self.is_raised(Self::SHARE) {
            self.raise(Self::SHARE);
        }
    }
}
