//! The report of `samara sweep --predict`.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::time::Duration;

use samara_solver::runtime::{Options, Pool, Profiler, Recording, Sweep, Threshold, steal_cost};
use serde_json::json;

use super::plot::Plot;
use super::{Answer, Report};
use crate::failure::Failure;

pub(super) fn report(
    sweep: Sweep,
    threshold: Threshold,
    repeats: usize,
    limits: Options,
    solve: impl Fn(&Pool, &Options) -> Result<Answer, Failure>,
) -> Result<Report, Failure> {
    let (recording, measured) = observe(sweep, threshold, repeats, limits, solve)?;
    let steal = steal_cost().map_err(Failure::no_thread)?;
    let serial = recording.predict(1, steal);

    let mut text = format!("predicted from a run on one thread, at {steal:.1?} a steal\n");
    text += "threads  predicted  speed-up   measured\n";
    let (mut rows, mut curve) = (Vec::new(), Vec::new());
    let counts = (0..=10).map(|power| 1 << power);
    for threads in BTreeSet::from_iter(counts.chain(measured.keys().copied())) {
        let time = recording.predict(threads, steal);
        let speed_up = serial.div_duration_f64(time.max(Duration::from_nanos(1)));
        let real = measured.get(&threads);
        let shown = real.map_or(String::new(), |time| format!(" {time:>10.1?}"));
        _ = writeln!(text, "{threads:7} {time:>10.1?} {speed_up:9.2}{shown}");
        curve.push((threads as f64, speed_up));
        rows.push(json!({
            "threads": threads,
            "predicted": time.as_secs_f64(),
            "predicted_speed_up": speed_up,
            "measured": real.map(Duration::as_secs_f64),
        }));
    }

    text += "      work       span  phase";
    let mut phases = Vec::new();
    for phase in recording.phases() {
        let name = if phase.name.is_empty() {
            "other"
        } else {
            phase.name
        };
        _ = write!(
            text,
            "\n{:>10.1?} {:>10.1?}  {name}",
            phase.work, phase.span
        );
        let (work, span) = (phase.work.as_secs_f64(), phase.span.as_secs_f64());
        phases.push(json!({ "name": name, "work": work, "span": span }));
    }
    Ok(Report {
        text,
        json: json!({ "rows": rows, "phases": phases, "steal": steal.as_secs_f64() }),
        plot: Plot {
            title: "Predicted speed-up",
            x_label: "threads",
            y_label: "speed-up over one thread",
            lines: vec![("predicted, not measured".to_owned(), curve)],
        },
    })
}

/// The best recording on one thread, and the best time on each number of threads. They take turns,
/// so that a change in the machine's speed does not pass for an error of the prediction.
fn observe(
    sweep: Sweep,
    threshold: Threshold,
    repeats: usize,
    limits: Options,
    solve: impl Fn(&Pool, &Options) -> Result<Answer, Failure>,
) -> Result<(Recording, BTreeMap<usize, Duration>), Failure> {
    let sweep = sweep.thresholds([threshold]).repeats(1);
    let options = limits.threshold(threshold);
    let pool = Pool::builder().threads(1).build();
    let pool = pool.map_err(Failure::no_thread)?;
    let (mut measured, mut best) = (BTreeMap::new(), (Duration::MAX, None));
    for _ in 0..repeats {
        for row in sweep.run(&solve)?.rows {
            let time = measured.entry(row.threads).or_insert(row.min);
            *time = row.min.min(*time);
        }
        let profiler = Profiler::with_recording();
        solve(&pool, &options.clone().profiler(profiler.clone()))?;
        if profiler.stats().work < best.0 {
            best = (profiler.stats().work, profiler.recording());
        }
    }
    let recording = best.1.filter(Recording::is_complete).ok_or_else(|| {
        Failure::Limit("no answer: too many tasks to record; try a higher threshold".to_owned())
    })?;
    Ok((recording, measured))
}
