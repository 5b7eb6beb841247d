//! What `--stats` and `--trace` tell about a run.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use samara_solver::BigInt;
use samara_solver::runtime::grid::Node;
use samara_solver::runtime::{Pool, Profiler};

use crate::failure::Failure;
use crate::output;

/// On a grid, the figures are those of node 0.
pub(crate) fn print_stats(
    pool: &Pool,
    node: Option<&Node>,
    counts: &[(&str, BigInt)],
    start: Instant,
    profiler: &Profiler,
) {
    let mut report = format!("threads: {}\n", pool.threads());
    if let Some(node) = node {
        report += &format!(
            "nodes: {}\nbytes sent: {}\n",
            node.count(),
            node.bytes_sent()
        );
    }
    for (name, count) in counts {
        report += &format!("{name}: {count}\n");
    }
    let seconds = start.elapsed().as_secs_f64();
    _ = writeln!(
        io::stderr(),
        "{report}seconds: {seconds:.6}\n{}",
        profiler.stats()
    );
}

/// The file of `--trace`. It is tried before the run, so that a bad path wastes no time.
pub(crate) struct Trace {
    path: PathBuf,
}

impl Trace {
    pub(crate) fn create(path: &Path) -> Result<Trace, Failure> {
        output::check_writable(path)?;
        Ok(Trace {
            path: path.to_owned(),
        })
    }

    pub(crate) fn write(self, profiler: &Profiler) -> Result<(), Failure> {
        let recording = profiler.recording().unwrap_or_default();
        // The run was ended before its first step did, as in a wait for input.
        if recording.phases().is_empty() {
            return Ok(());
        }
        if !recording.is_complete() {
            let warning = "warning: the trace holds only the beginning of the run";
            _ = writeln!(
                io::stderr(),
                "{warning}; a higher --threshold makes fewer tasks"
            );
        }
        output::save(&self.path, |file| match self.path.extension() {
            Some(extension) if extension.eq_ignore_ascii_case("dot") => recording.write_dot(file),
            _ => recording.write_trace(file),
        })
    }
}
