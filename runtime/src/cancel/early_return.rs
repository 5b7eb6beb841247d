//! Maple's `Task:-Return`.

use std::fmt;

use super::{Cancelled, Scope};
use crate::Context;
use crate::sync::Mutex;

/// Ends a [`Context::with_return`] block early, from any task inside it.
pub struct Return<T> {
    value: Mutex<Option<T>>,
    scope: Scope,
}

impl<T> Return<T> {
    /// Makes `value` the block's result and cancels the block, unless an earlier call has done so.
    /// Tells whether this call was the first.
    ///
    /// No new task starts. Running ones go on until they finish or [poll](Context::check).
    pub fn give(&self, value: T) -> bool {
        let mut slot = self.value.lock();
        if slot.is_some() {
            return false;
        }
        *slot = Some(value);
        self.scope.cancel(Cancelled::Unneeded);
        true
    }
}

impl<T> fmt::Debug for Return<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Return").finish_non_exhaustive()
    }
}

impl Context<'_> {
    /// Runs `body` and returns the first value given to its [`Return`], or else its own result.
    ///
    /// ```
    /// use samara_runtime::{Cancelled, Pool};
    ///
    /// let root = Pool::global().run(|cx| {
    ///     cx.with_return(|found, cx| {
    ///         cx.map(0..1000, |i, _| Ok(i * i == 1369 && found.give(Some(i))))?;
    ///         Ok::<_, Cancelled>(None)
    ///     })
    /// });
    /// assert_eq!(root, Ok(Some(37)));
    /// ```
    pub fn with_return<T, E: From<Cancelled>>(
        &self,
        body: impl FnOnce(&Return<T>, &Context<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let early = Return {
            value: Mutex::new(None),
            scope: Scope::new(),
        };
        let scope = &early.scope;
        // SAFETY: `early` is dropped in place, while this context's scope is borrowed.
        unsafe { scope.attach(self.scope) };
        let result = body(&early, &Context { scope, ..*self });
        self.check()?;
        let given = early.value.lock().take();
        given.map_or(result, Ok)
    }
}
