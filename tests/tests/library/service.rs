//! One solver that serves many threads for a long time.

use std::alloc::{GlobalAlloc, Layout, System};
use std::process::Command;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

use samara_solver::Solver;
use samara_tests::small::ask;

static LIVE_BYTES: AtomicIsize = AtomicIsize::new(0);

struct Counting;

// SAFETY: it passes every call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LIVE_BYTES.fetch_add(layout.size() as isize, Relaxed);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        LIVE_BYTES.fetch_sub(layout.size() as isize, Relaxed);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_shared_solver_keeps_nothing_of_its_questions() {
    let mut alone = Command::new(std::env::current_exe().unwrap());
    let output = alone.args(["--ignored", "serves"]).output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(report.contains("ok. 1 passed"), "{report}");
}

#[test]
#[ignore = "the test above runs it in a process of its own"]
fn serves() {
    let solver = Solver::new();
    let serve = |first: i64| {
        std::thread::scope(|scope| {
            let clone = solver.clone();
            scope.spawn(move || (first..first + 100).for_each(|number| ask(&clone, number)));
            scope.spawn(|| (first + 100..first + 200).for_each(|number| ask(&solver, number)));
        });
        LIVE_BYTES.load(Relaxed)
    };
    let [_, warm, _, _, last] = [0, 200, 400, 600, 800].map(serve);
    // The table of formulas may still be growing. One leaked formula for each question is over 100,000.
    assert!(last - warm < 40_000, "from {warm} bytes to {last}");
}
