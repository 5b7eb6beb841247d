//! What a shared result has cost, so that each budget can count it once.

use std::hash::{Hash, Hasher};
use std::mem;

use rustc_hash::FxHashSet;

use crate::sync::Arc;

/// Equal only to its clones.
#[derive(Clone)]
pub(crate) struct Receipt(Arc<Items>);

struct Items {
    work: u64,
    /// The shared results that the step used.
    parts: Vec<Receipt>,
}

pub(super) type Receipts = FxHashSet<Receipt>;

impl Receipt {
    pub(super) fn new(work: u64, parts: Receipts) -> Self {
        let parts = parts.into_iter().collect();
        Self(Arc::new(Items { work, parts }))
    }

    /// Adds it to `paid` with all that it rests on, and returns the work of those that were new.
    pub(super) fn enter(&self, paid: &mut Receipts) -> u64 {
        let (mut work, mut next, mut later) = (0u64, Some(self), Vec::new());
        while let Some(receipt) = next {
            if !paid.contains(receipt) {
                paid.insert(receipt.clone());
                work = work.saturating_add(receipt.0.work);
                later.extend(&receipt.0.parts);
            }
            next = later.pop();
        }
        work
    }
}

impl PartialEq for Receipt {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Receipt {}

impl Hash for Receipt {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}

/// A chain of results may be longer than the stack is deep.
impl Drop for Items {
    fn drop(&mut self) {
        let mut parts = mem::take(&mut self.parts);
        while let Some(part) = parts.pop() {
            if let Some(mut items) = Arc::into_inner(part.0) {
                parts.append(&mut items.parts);
            }
        }
    }
}
