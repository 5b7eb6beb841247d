//! Cancellation from outside a run.

use std::fmt;
use std::sync::atomic::Ordering::{Acquire, Release};

use super::{Cancelled, ScopeRef};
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
    /// The outermost scope of each run in progress.
    subscribers: Mutex<Vec<ScopeRef>>,
}

impl CancelToken {
    /// A token that is not cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Cancels the token for good. It takes a lock, so do not call it in a signal handler.
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Release);
        for scope in self.0.subscribers.lock().iter() {
            // SAFETY: a subscriber is alive, and cannot leave while the lock is held.
            unsafe { scope.get() }.cancel(Cancelled::Token);
        }
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Acquire)
    }

    /// # Safety
    ///
    /// The scope must stay alive until it is unsubscribed.
    pub(super) unsafe fn subscribe(&self, scope: ScopeRef) {
        self.0.subscribers.lock().push(scope);
    }

    pub(super) fn unsubscribe(&self, scope: ScopeRef) {
        let mut subscribers = self.0.subscribers.lock();
        if let Some(at) = subscribers.iter().rposition(|&other| other == scope) {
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
