//! A pool in a forked process, which has none of its threads. Other tests' threads could be
//! copied with a lock in hand, so this one has a binary of its own.
#![cfg(unix)]

use std::time::Duration;

use samara_runtime::{Cancelled, Options, Pool};

#[test]
fn deadline_fires_in_a_forked_process() {
    let pool = Pool::builder().threads(2).build().unwrap();
    let times_out = |pool: &Pool| {
        let options = Options::new().timeout(Duration::from_millis(10));
        let endless = pool.run_with(&options, |cx| cx.all(0..usize::MAX, |_, _| Ok(true)));
        endless == Err(Cancelled::Deadline)
    };
    assert!(times_out(&pool));
    // Lets the pool's threads fall asleep.
    std::thread::sleep(Duration::from_millis(200));
    let mut status = -1;
    // SAFETY: the child only runs the pool and exits, and its alarm turns a hang into a failure.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::alarm(60);
            let failed = !times_out(&pool);
            drop(pool);
            libc::_exit(failed.into());
        }
        libc::waitpid(child, &mut status, 0);
    }
    assert_eq!(status, 0);
}
