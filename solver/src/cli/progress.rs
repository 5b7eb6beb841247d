//! The line on a terminal that shows what a long run is doing.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use samara_solver::Statistics;

const FIRST: Duration = Duration::from_secs(1);
const PERIOD: Duration = Duration::from_millis(200);
const ERASE: &str = "\r\x1b[K";
/// The line must not wrap, or it could not be erased.
const WRAP_OFF: &str = "\x1b[?7l";
const WRAP_ON: &str = "\x1b[?7h";

static TAKEN: AtomicBool = AtomicBool::new(false);

/// Says whether the terminal is taken, by typing or by answers that come one by one.
pub(crate) fn make_way(taken: bool) {
    TAKEN.store(taken, Ordering::Relaxed);
}

/// Dropping it erases the line.
pub(crate) struct Progress {
    statistics: Statistics,
    /// Shown in the place of the phase.
    pub(crate) status: Option<Box<dyn Display + Send>>,
    /// When the line is next due, or `None` without a terminal.
    due: Option<Duration>,
}

impl Progress {
    pub(crate) fn new(statistics: Statistics) -> Progress {
        let dumb = std::env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
        let shown = io::stderr().is_terminal() && !dumb;
        Progress {
            statistics,
            status: None,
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
            let phase = self.statistics.progress().phase().unwrap_or("working");
            let phase: &(dyn Display + Send) = self.status.as_deref().unwrap_or(&phase);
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
