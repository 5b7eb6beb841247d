//! Cancellation from outside a run.

use std::fmt;
use std::sync::atomic::Ordering::{Acquire, Release};

use crate::scheduler::Registry;
use crate::sync::{Arc, AtomicBool, Mutex};

/// Cancels the runs that were given it or a clone of it, now and in future.
///
/// ```
/// use samara_runtime::{CancelToken, Cancelled, Options, Pool};
///
/// let token = CancelToken::new();
/// let options = Options::new().token(token.clone());
/// std::thread::spawn(move || token.cancel());
/// let endless = Pool::global().run_with(&options, |cx| cx.all(0..usize::MAX, |_, _| Ok(true)));
/// assert_eq!(endless, Err(Cancelled::Token));
/// ```
#[derive(Clone, Default)]
pub struct CancelToken(Arc<Shared>);

#[derive(Default)]
struct Shared {
    cancelled: AtomicBool,
    /// The pool of each run in progress.
    subscribers: Mutex<Vec<Arc<Registry>>>,
}

impl CancelToken {
    /// A token that is not cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Cancels the token for good. It takes a lock, so do not call it in a signal handler.
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Release);
        for registry in self.0.subscribers.lock().iter() {
            registry.alarm();
        }
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Acquire)
    }

    pub(super) fn subscribe(&self, registry: &Arc<Registry>) {
        self.0.subscribers.lock().push(Arc::clone(registry));
    }

    pub(super) fn unsubscribe(&self, registry: &Arc<Registry>) {
        let mut subscribers = self.0.subscribers.lock();
        if let Some(at) = subscribers.iter().rposition(|r| Arc::ptr_eq(r, registry)) {
            subscribers.swap_remove(at);
        }
    }
}

impl fmt::Debug for CancelToken {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CancelToken")
            .field("cancelled", &self.is_cancelled())
            .finish()
    }
}
