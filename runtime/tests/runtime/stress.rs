//! Random trees on the real deque, against a plain recursive evaluation.

use std::ops::{ControlFlow, Range};
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::thread;

use samara_runtime::{
    CancelToken, Cancelled, Context, Continuation, Options, Pool, Profiler, Step, Task, Threshold,
};

use crate::support::{Census, Fib, Tracked, mix, pool, pools};

const DEPTH: u32 = 7;
const THRESHOLDS: [Threshold; 7] = [
    Threshold::Auto,
    Threshold::Depth(3),
    Threshold::Chunks(20),
    Threshold::Work(0),
    Threshold::Work(10),
    Threshold::Work(300),
    Threshold::Serial,
];

/// A node's seed decides its degree, and whether it nests, breaks or continues again.
#[derive(Clone, Copy)]
struct Seed {
    bits: u64,
    depth: u32,
}

impl Seed {
    fn root(case: u64) -> Self {
        let (bits, depth) = (mix(case, 0), DEPTH);
        Self { bits, depth }
    }

    fn child(self, i: u64) -> Self {
        let (bits, depth) = (mix(self.bits, i), self.depth - 1);
        Self { bits, depth }
    }

    fn children(self) -> Range<u64> {
        0..self.bits % 7
    }

    fn one_in(self, n: u64) -> bool {
        mix(self.bits, n).is_multiple_of(n)
    }

    fn sequel(self) -> Option<Self> {
        (self.depth > 1 && self.one_in(4)).then(|| self.child(99))
    }

    /// What the tree gives. The hash depends on the order of the results.
    fn value(self, mut hash: u64) -> u64 {
        if self.depth == 0 {
            return self.bits;
        }
        for i in self.children() {
            hash = mix(hash, self.child(i).value(0));
            if hash.is_multiple_of(11) {
                break;
            }
        }
        self.sequel().map_or(hash, |sequel| sequel.value(hash))
    }
}

/// Calls `trip` at the chosen call of user code, wherever that is.
struct Trial<'a> {
    census: Census,
    countdown: AtomicU64,
    trip: &'a (dyn Fn() + Sync),
}

impl Trial<'_> {
    fn tick(&self) -> Tracked<'_> {
        if self.countdown.fetch_sub(1, SeqCst) == 1 {
            (self.trip)();
        }
        self.census.track()
    }
}

/// A task, and also the continuation of its fork.
struct Node<'a> {
    seed: Seed,
    hash: u64,
    trial: &'a Trial<'a>,
    _tracked: Tracked<'a>,
}

impl<'a> Node<'a> {
    fn new(seed: Seed, hash: u64, trial: &'a Trial<'a>) -> Self {
        Self {
            seed,
            hash,
            trial,
            _tracked: trial.tick(),
        }
    }

    fn fork(self) -> Step<Self> {
        let Self { seed, trial, .. } = self;
        let child = move |i| Self::new(seed.child(i), 0, trial);
        Step::<Self>::Fork(Box::new(seed.children().map(child)), self)
    }
}

impl<'a> Task for Node<'a> {
    type Output = (u64, Tracked<'a>);
    type Error = Cancelled;
    type Children = Box<dyn Iterator<Item = Self> + Send + 'a>;
    type Continuation = Self;

    fn step(self, cx: &Context<'_>) -> Result<Step<Self>, Cancelled> {
        let (seed, trial) = (self.seed, self.trial);
        if seed.depth == 0 {
            return Ok(Step::Done((seed.bits, trial.tick())));
        }
        if seed.one_in(13) {
            let nested = seed.child(77);
            assert_eq!(cx.start(Self::new(nested, 0, trial))?.0, nested.value(0));
        }
        if seed.one_in(17) {
            assert!(cx.any(0..9, |i, _| Ok(i as u64 == seed.bits % 9))?);
        }
        Ok(self.fork())
    }

    fn work(&self) -> Option<u64> {
        (!self.seed.one_in(3)).then(|| 3_u64.pow(self.seed.depth))
    }
}

impl<'a> Continuation<Self> for Node<'a> {
    fn absorb(&mut self, (value, _): (u64, Tracked<'a>)) -> ControlFlow<()> {
        self.trial.tick();
        self.hash = mix(self.hash, value);
        match self.hash % 11 {
            0 => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        }
    }

    fn resume(self, _: &Context<'_>) -> Result<Step<Self>, Cancelled> {
        Ok(match self.seed.sequel() {
            Some(seed) => Self::new(seed, self.hash, self.trial).fork(),
            None => Step::Done((self.hash, self.trial.tick())),
        })
    }
}

/// Runs one tree. Tells whether it came to its end, where it must have the right value.
fn completes(pool: &Pool, case: u64, options: Options, trip: &(dyn Fn() + Sync)) -> bool {
    let trial = Trial {
        census: Census::default(),
        countdown: AtomicU64::new(2 + mix(case, 1) % 2000),
        trip,
    };
    let mut options = options.threshold(THRESHOLDS[case as usize % THRESHOLDS.len()]);
    if case.is_multiple_of(5) {
        options = options.profiler(Profiler::with_recording());
    }
    let seed = Seed::root(case);
    let start = |cx: &Context<'_>| cx.start(Node::new(seed, 0, &trial)).map(|result| result.0);
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| pool.run_with(&options, start)));
    assert_eq!(trial.census.live(), 0, "case {case} leaks");
    match &outcome {
        Ok(Ok(value)) => assert_eq!(*value, seed.value(0), "case {case}"),
        Ok(Err(why)) => assert_eq!(*why, Cancelled::Token, "case {case}"),
        Err(payload) => assert!(payload.is::<Tripped>(), "case {case}"),
    }
    matches!(outcome, Ok(Ok(_)))
}

struct Tripped;

#[test]
fn random_trees() {
    for pool in pools() {
        assert!((0..400).all(|case| completes(&pool, case, Options::new(), &|| ())));
    }
}

#[test]
fn panic_anywhere_drops_every_value_once() {
    let trip = || panic::resume_unwind(Box::new(Tripped));
    for pool in pools() {
        let cut_short = (0..1000).filter(|&case| !completes(&pool, case, Options::new(), &trip));
        assert!(cut_short.count() > 300);
    }
}

#[test]
fn cancellation_anywhere_drops_every_value_once() {
    for pool in pools() {
        let cut_short = (0..1000).filter(|&case| {
            let token = CancelToken::new();
            !completes(&pool, case, Options::new().token(token.clone()), &|| {
                token.cancel()
            })
        });
        assert!(cut_short.count() > 300);
    }
}

#[test]
fn random_trees_on_seeded_schedules() {
    let trip = || panic::resume_unwind(Box::new(Tripped));
    for case in 0..60 {
        let pool = Pool::builder().threads(2 + case as usize % 7).seed(case);
        completes(&pool.build().unwrap(), case, Options::new(), &trip);
    }
}

#[test]
fn stampede() {
    let pool = &pool(4);
    thread::scope(|scope| {
        for caller in 0..6 {
            let mut cases = caller * 100..(caller + 1) * 100;
            scope.spawn(move || {
                assert!(cases.all(|case| completes(pool, case, Options::new(), &|| ())));
            });
        }
    });
}

#[test]
fn pools_come_and_go() {
    for threads in (2..6).cycle().take(300) {
        assert_eq!(pool(threads).start(Fib(12)), Ok(144));
    }
}
