//! Building a pool, using all its threads, and dropping it.

use std::cell::OnceCell;
use std::hint::black_box;
use std::io::ErrorKind;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use samara_runtime::{Cancelled, Context, Options, Pool};

use crate::support::{pool, wait_until};

/// Calls `visit` on each spawned thread, from leaves that all run at the same time.
fn on_each_worker<T: Send>(pool: &Pool, visit: impl Fn() -> T + Sync) -> Vec<T> {
    let (caller, arrived) = (thread::current().id(), AtomicUsize::new(0));
    let meet = |_, _: &Context<'_>| {
        arrived.fetch_add(1, SeqCst);
        wait_until(|| arrived.load(SeqCst) == pool.threads());
        Ok((thread::current().id() != caller).then(&visit))
    };
    let visits = pool.run(|cx| cx.map(0..pool.threads(), meet)).unwrap();
    visits.into_iter().flatten().collect()
}

#[test]
fn long_leaves_run_side_by_side() {
    for threads in [2, 3, 8] {
        let pool = pool(threads);
        for _ in 0..20 {
            assert_eq!(on_each_worker(&pool, || ()).len(), threads - 1);
        }
    }
}

#[test]
fn default_is_a_thread_for_each_core() {
    let cores = thread::available_parallelism().unwrap().get();
    assert_eq!([pool(0).threads(), Pool::global().threads()], [cores; 2]);
}

#[test]
fn threads_are_named() {
    let pool = Pool::builder().threads(3).name("elm").build().unwrap();
    let mut names = on_each_worker(&pool, || thread::current().name().unwrap().to_owned());
    names.sort();
    assert_eq!(names, ["elm-1", "elm-2"]);
}

#[test]
fn threads_get_the_stack_asked_for() {
    #[inline(never)]
    fn use_eight_megabytes() -> usize {
        black_box(&mut [1_u8; 8 << 20]).len()
    }
    let pool = Pool::builder().threads(2).stack_size(64 << 20).build();
    assert_eq!(
        on_each_worker(&pool.unwrap(), use_eight_megabytes),
        [8 << 20]
    );
}

#[test]
fn drop_joins_the_threads() {
    thread_local!(static HELD: OnceCell<Arc<()>> = const { OnceCell::new() });
    let (pool, shared) = (pool(4), Arc::new(()));
    on_each_worker(&pool, || HELD.with(|held| held.set(Arc::clone(&shared))));
    assert_eq!(Arc::strong_count(&shared), 4);
    drop(pool);
    assert_eq!(Arc::strong_count(&shared), 1);
}

#[test]
fn failing_to_spawn_is_an_error() {
    let beyond_memory = Pool::builder().threads(2).stack_size(usize::MAX / 4);
    assert!(beyond_memory.build().is_err());
    let unnameable = Pool::builder().threads(2).name("a\0b").build();
    assert_eq!(unnameable.unwrap_err().kind(), ErrorKind::InvalidInput);
}

#[test]
fn deadline_holds_when_its_timer_cannot_be_spawned() {
    let pool = Pool::builder().threads(1).stack_size(usize::MAX / 4);
    let options = Options::new().timeout(Duration::from_millis(2));
    let endless = |cx: &Context<'_>| cx.all(0..usize::MAX, |_, _| Ok(true));
    let result = pool.build().unwrap().run_with(&options, endless);
    assert_eq!(result, Err(Cancelled::Deadline));
}
