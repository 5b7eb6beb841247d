//! The report of a plain sweep.

use samara_solver::runtime::{SweepReport, SweepRow, Threshold};
use serde_json::{Value, json};

use super::Report;
use super::plot::Plot;

pub(super) fn report(sweep: &SweepReport) -> Report {
    let rows: Vec<_> = sweep.rows.iter().map(fields).collect();
    let recommended = sweep.recommended().map(|row| row.threshold.to_string());
    Report {
        text: sweep.to_string(),
        json: json!({ "rows": rows, "recommended": recommended }),
        plot: plot(&sweep.rows),
    }
}

fn fields(row: &SweepRow) -> Value {
    json!({
        "threads": row.threads,
        "threshold": row.threshold.to_string(),
        "median": row.median.as_secs_f64(),
        "min": row.min.as_secs_f64(),
        "max": row.max.as_secs_f64(),
        "tasks": row.stats.tasks,
        "steals": row.stats.steals,
        "work": row.stats.work.as_secs_f64(),
        "span": row.stats.span.as_secs_f64(),
    })
}

/// Thresholds of different kinds have no common scale, so each stands at the tasks that it made.
fn plot(rows: &[SweepRow]) -> Plot<'static> {
    let mut lines = Vec::new();
    for rows in rows.chunk_by(|a, b| a.threads == b.threads) {
        for (auto, name) in [(false, "fixed thresholds"), (true, "auto")] {
            let rows = rows
                .iter()
                .filter(|row| (row.threshold == Threshold::Auto) == auto);
            let mut rows: Vec<_> = rows.collect();
            rows.sort_by_key(|row| row.stats.tasks);
            let point = |row: &&SweepRow| {
                (
                    row.stats.tasks.max(1) as f64,
                    row.median.as_secs_f64() * 1e3,
                )
            };
            if let Some(SweepRow { threads, .. }) = rows.first() {
                lines.push((
                    format!("{name}, threads = {threads}"),
                    rows.iter().map(point).collect(),
                ));
            }
        }
    }
    Plot {
        title: "Time against granularity",
        x_label: "tasks",
        y_label: "median milliseconds",
        lines,
    }
}
