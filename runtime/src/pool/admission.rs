//! The queue of runs that were spawned from async code, so that their callers do not outnumber the
//! pool's threads.

use std::collections::VecDeque;

use crate::scheduler::{Region, Remote};
use crate::sync::{Arc, Mutex};
use crate::{Cancelled, Context};

/// The callers in order of arrival. The first few may compute.
#[derive(Default)]
pub(crate) struct Admission(Mutex<VecDeque<Arc<Remote>>>);

impl Admission {
    /// Calls `body` when its turn has come, unless the run is cancelled before.
    pub(crate) fn admit<T, E: From<Cancelled>>(
        &self,
        cx: &Context<'_>,
        body: impl FnOnce(&Context<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        self.0.lock().push_back(Arc::clone(&cx.worker.remote));
        let place = Place(self, cx);
        // SAFETY: it is dropped here. Nothing is inside it, so the thread helps with nothing.
        let nothing = unsafe { Region::inside(cx) };
        let is_admitted = || self.0.lock().iter().take(cx.threads()).any(|c| place.is(c));
        cx.wait_until(nothing.id(), is_admitted)?;
        body(cx)
    }
}

struct Place<'a>(&'a Admission, &'a Context<'a>);

impl Place<'_> {
    fn is(&self, caller: &Arc<Remote>) -> bool {
        Arc::ptr_eq(caller, &self.1.worker.remote)
    }
}

impl Drop for Place<'_> {
    fn drop(&mut self) {
        let mut queue = self.0.0.lock();
        queue.retain(|caller| !self.is(caller));
        if let Some(next) = queue.get(self.1.threads() - 1) {
            next.unpark();
        }
    }
}
