//! The line on a terminal that shows what a long run is doing.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use parking_lot::Mutex;
use samara_solver::Statistics;
use tracing::field::{Field, Visit};
use tracing::level_filters::LevelFilter;
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Metadata, Subscriber};

const FIRST: Duration = Duration::from_secs(1);
const PERIOD: Duration = Duration::from_millis(200);
const ERASE: &str = "\r\x1b[K";
/// The line must not wrap, or it could not be erased.
const WRAP_OFF: &str = "\x1b[?7l";
const WRAP_ON: &str = "\x1b[?7h";

/// The phase that began last.
static PHASE: Mutex<String> = Mutex::new(String::new());
static TAKEN: AtomicBool = AtomicBool::new(false);

/// Says whether the terminal is taken, by typing or by answers that come one by one.
pub(crate) fn make_way(taken: bool) {
    TAKEN.store(taken, Ordering::Relaxed);
}

/// Dropping it erases the line.
pub(crate) struct Progress {
    statistics: Statistics,
    /// When the line is next due, or `None` without a terminal.
    due: Option<Duration>,
}

impl Progress {
    pub(crate) fn new(statistics: Statistics) -> Progress {
        let dumb = std::env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
        let shown = io::stderr().is_terminal()
            && !dumb
            && tracing::subscriber::set_global_default(Phases).is_ok();
        Progress {
            statistics,
            due: shown.then_some(FIRST),
        }
    }

    pub(crate) fn show(&mut self, elapsed: Duration) {
        if self.due.is_some_and(|due| due <= elapsed) && !TAKEN.load(Ordering::Relaxed) {
            self.due = Some(elapsed + PERIOD);
            let counts = self
                .statistics
                .counts()
                .into_iter()
                .map(|(name, count)| format!(", {name} {count}"));
            let phase = Some(PHASE.lock().clone())
                .filter(|phase| !phase.is_empty())
                .unwrap_or("working".to_owned());
            let (seconds, counts) = (elapsed.as_secs_f64(), counts.collect::<String>());
            let line = format!("{ERASE}{WRAP_OFF}{seconds:.1} s: {phase}{counts:.200}{WRAP_ON}");
            _ = io::stderr().write_all(line.as_bytes());
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.due.is_some_and(|due| due > FIRST) {
            _ = write!(io::stderr(), "{ERASE}");
        }
    }
}

/// Hears of the spans that name phases, and of nothing else.
struct Phases;

impl Subscriber for Phases {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target() == "samara_runtime::phase"
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(LevelFilter::DEBUG)
    }

    fn new_span(&self, span: &Attributes<'_>) -> Id {
        span.record(&mut Phases);
        Id::from_u64(1)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn event(&self, _: &Event<'_>) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}

impl Visit for Phases {
    fn record_str(&mut self, _: &Field, name: &str) {
        name.clone_into(&mut PHASE.lock());
    }

    fn record_debug(&mut self, _: &Field, _: &dyn std::fmt::Debug) {}
}
