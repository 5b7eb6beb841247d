//! A run as a future.

use std::ops::Deref;
use std::panic::{self, AssertUnwindSafe};
use std::pin::Pin;
use std::task::{self, Poll, Waker};
use std::{fmt, mem, thread};

use crate::sync::{Arc, Mutex};
use crate::{CancelToken, Cancelled, Context, Options, Pool};

/// Begins a run on one of tokio's blocking threads, with the pool's help. Awaiting it blocks no
/// executor thread, and dropping it cancels the run.
///
/// At most as many spawned runs as the pool has threads compute at once. The others wait in order,
/// asleep on their blocking threads, and their deadlines and tokens hold meanwhile.
///
/// `pool` is [`Pool::global()`] or an `Arc<Pool>`.
///
/// ```
/// use std::time::Duration;
/// use samara_runtime::{Options, Pool};
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() {
/// let endless = samara_runtime::spawn(Pool::global(), Options::new(), |cx| {
///     cx.any(0..usize::MAX, |_, _| Ok(false))
/// });
/// assert!(tokio::time::timeout(Duration::from_millis(10), endless).await.is_err());
/// # }
/// ```
///
/// # Panics
///
/// Outside a tokio runtime. In a loom model the run gets a thread of the model, and needs none.
#[cfg(any(feature = "tokio", loom))]
pub fn spawn<T: Send + 'static, E: From<Cancelled> + Send + 'static>(
    pool: impl Deref<Target = Pool> + Send + 'static,
    options: Options,
    body: impl FnOnce(&Context<'_>) -> Result<T, E> + Send + 'static,
) -> RunFuture<T, E> {
    let (future, run) = RunFuture::of(options, move |options| {
        pool.run_with(options, |cx| pool.admission.admit(cx, body))
    });
    #[cfg(not(loom))]
    drop(tokio::task::spawn_blocking(run));
    #[cfg(loom)]
    drop(loom::thread::spawn(run));
    future
}

/// The result of a run in progress on other threads. Dropping it cancels the run, and does not
/// wait. If a task panics, so does the poll.
#[must_use = "dropping the future cancels the run"]
pub struct RunFuture<T, E = Cancelled> {
    state: Arc<Mutex<State<T, E>>>,
    token: CancelToken,
}

enum State<T, E> {
    Running(Option<Waker>),
    Ended(thread::Result<Result<T, E>>),
    Taken,
}

impl<T: Send + 'static, E: From<Cancelled> + Send + 'static> RunFuture<T, E> {
    /// The future of a run, for any executor, and the closure that performs the run. Call that on
    /// a thread that may block. If it is dropped instead, the result is [`Cancelled::Token`].
    pub fn new(
        pool: impl Deref<Target = Pool> + Send + 'static,
        options: Options,
        body: impl FnOnce(&Context<'_>) -> Result<T, E> + Send + 'static,
    ) -> (Self, impl FnOnce() + Send + 'static) {
        Self::of(options, move |options| pool.run_with(options, body))
    }

    fn of(
        options: Options,
        run: impl FnOnce(&Options) -> Result<T, E> + Send + 'static,
    ) -> (Self, impl FnOnce() + Send + 'static) {
        let state = Arc::new(Mutex::new(State::Running(None)));
        let token = CancelToken::new();
        let options = options.token(token.clone());
        let mut promise = Promise {
            state: Arc::clone(&state),
            outcome: None,
        };
        let span = tracing::Span::current();
        let run = move || {
            let run = || span.in_scope(|| run(&options));
            promise.keep(panic::catch_unwind(AssertUnwindSafe(run)));
        };
        (Self { state, token }, run)
    }
}

impl<T, E> Future for RunFuture<T, E> {
    type Output = Result<T, E>;

    fn poll(self: Pin<&mut Self>, cx: &mut task::Context<'_>) -> Poll<Result<T, E>> {
        let mut state = self.state.lock();
        if let State::Running(waker) = &mut *state {
            *waker = Some(cx.waker().clone());
            return Poll::Pending;
        }
        let State::Ended(outcome) = mem::replace(&mut *state, State::Taken) else {
            panic!("a run's future was polled after its end");
        };
        drop(state);
        Poll::Ready(outcome.unwrap_or_else(|payload| panic::resume_unwind(payload)))
    }
}

impl<T, E> Drop for RunFuture<T, E> {
    fn drop(&mut self) {
        self.token.cancel();
    }
}

impl<T, E> fmt::Debug for RunFuture<T, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RunFuture").finish_non_exhaustive()
    }
}

/// Ends the future when it is dropped, so that a run that never begins leaves nobody waiting.
struct Promise<T, E: From<Cancelled>> {
    state: Arc<Mutex<State<T, E>>>,
    outcome: Option<thread::Result<Result<T, E>>>,
}

impl<T, E: From<Cancelled>> Promise<T, E> {
    fn keep(&mut self, outcome: thread::Result<Result<T, E>>) {
        self.outcome = Some(outcome);
    }
}

impl<T, E: From<Cancelled>> Drop for Promise<T, E> {
    fn drop(&mut self) {
        let never_ran = || Ok(Err(Cancelled::Token.into()));
        let ended = State::Ended(self.outcome.take().unwrap_or_else(never_ran));
        let before = mem::replace(&mut *self.state.lock(), ended);
        if let State::Running(Some(waker)) = before {
            waker.wake();
        }
    }
}
