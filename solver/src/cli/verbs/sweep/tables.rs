//! The rows of a sweep as text, CSV and JSON.

use std::fmt::Write;
use std::num::NonZeroUsize;
use std::time::Duration;

use samara_solver::runtime::{SweepReport, SweepRow};
use serde_json::{Value, json};

use crate::failure::Failure;

pub(super) struct Table {
    pub(super) text: String,
    /// An object, whose `rows` are flat objects with the same keys.
    pub(super) json: Value,
}

pub(super) fn timings(report: &SweepReport) -> Table {
    let verdict = report.verdict();
    let json = json!({
        "rows": Vec::from_iter(report.rows.iter().map(fields)),
        "recommended": verdict.recommended.map(|threshold| threshold.to_string()),
        "finding": verdict.finding.to_string(),
        "good": Vec::from_iter(verdict.good.iter().map(ToString::to_string)),
        "bottleneck": verdict.bottleneck.map(|bottleneck| bottleneck.to_string()),
        "verdict": verdict.to_string(),
    });
    let text = report.to_string();
    Table { text, json }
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
        "nodes": row.nodes,
        "runs": row.times.len(),
        "low": row.interval().start().as_secs_f64(),
        "high": row.interval().end().as_secs_f64(),
        "profiled": row.is_profiled,
    })
}

/// It shows the times measured on the thread counts that were `asked` for, or else on all.
pub(super) fn prediction(report: &SweepReport, asked: &[NonZeroUsize]) -> Result<Table, Failure> {
    let recorded = report.rows.iter().find(|row| !row.predictions().is_empty());
    let recorded = recorded.ok_or_else(|| {
        Failure::Limit("no answer: too many tasks to record; try a higher threshold".to_owned())
    })?;
    let measured = |threads| {
        let is_asked = asked.is_empty() || asked.iter().any(|asked| asked.get() == threads);
        let mut timed = report.rows.iter().filter(|row| !row.times.is_empty());
        let row = timed.find(|row| is_asked && row.threads == threads);
        row.map(|row| row.median)
    };

    let steal = report.steal_cost;
    let mut text = format!("predicted from a run on one thread, at {steal:.1?} a steal\n");
    text += "threads  predicted  speed-up   measured\n";
    let mut rows = Vec::new();
    for predicted in recorded.predictions() {
        let (threads, time, speed_up) = (predicted.threads, predicted.time, predicted.speed_up);
        let shown = measured(threads).map_or(String::new(), |time| format!(" {time:>10.1?}"));
        _ = writeln!(text, "{threads:7} {time:>10.1?} {speed_up:9.2}{shown}");
        rows.push(json!({
            "threads": threads,
            "predicted": time.as_secs_f64(),
            "predicted_speed_up": speed_up,
            "measured": measured(threads).as_ref().map(Duration::as_secs_f64),
        }));
    }

    text += "      work       span  phase";
    let mut phases = Vec::new();
    for phase in recorded.phases() {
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
    let warning = recorded.stats.warning();
    if let Some(warning) = &warning {
        _ = write!(text, "\nwarning: {warning}");
    }
    let steal = steal.as_secs_f64();
    let json = json!({ "rows": rows, "phases": phases, "steal": steal, "noise": warning });
    Ok(Table { text, json })
}

/// No field holds a comma or a quote.
pub(super) fn csv(rows: &Value) -> String {
    let rows = rows.as_array().into_iter().flatten();
    let rows: Vec<_> = rows.filter_map(Value::as_object).collect();
    let field = |value: &Value| match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        number => number.to_string(),
    };
    let header = rows.first().map(|row| row.keys().cloned().collect());
    let lines = rows.iter().map(|row| row.values().map(field).collect());
    let lines = header.into_iter().chain(lines);
    let lines: Vec<_> = lines.map(|fields: Vec<_>| fields.join(",")).collect();
    lines.join("\n")
}
