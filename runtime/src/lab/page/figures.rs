//! The charts of a sweep. Each is left out if the sweep lacks its data.

use std::mem::discriminant;
use std::time::Duration;

use super::chart::{Axis, COLOURS, Chart, GREY, INK, PALE, Series, Shape};
use crate::lab::timeline::COLUMNS;
use crate::{Finding, Phase, SweepReport, SweepRow, Threshold};

/// Later phases share one colour and one bar.
const MOST_PHASES: usize = COLOURS.len();

/// The name, the chart and the caption of each figure.
pub(super) type Recipe = (
    &'static str,
    fn(&SweepReport) -> Option<Chart>,
    &'static str,
);

pub(super) const FIGURES: [Recipe; 6] = [
    (
        "thresholds",
        thresholds,
        "Tasks with a smaller estimate than the threshold run serially. Dots are medians, and \
         whiskers their 95% confidence intervals. Small tasks cost overhead, and large ones leave \
         threads idle.",
    ),
    (
        "speed-up",
        speed_up,
        "Work is the time of all steps, and span that of the longest chain of steps that wait for \
         each other. No schedule passes the ideal line or work / span, and one with free steals \
         reaches the greedy bound. The prediction replays a recorded run. It is no measurement, \
         and knows nothing of caches or locks.",
    ),
    (
        "overhead",
        overhead,
        "What making and scheduling tasks costs: the time at each threshold over that of the \
         serial run, both on one thread.",
    ),
    (
        "sizes",
        sizes,
        "A step is one call of a task or a continuation, or a whole subtree that ran serially. \
         Each bar spans a factor of two.",
    ),
    (
        "phases",
        phases,
        "The critical path is the longest chain of steps. A phase with much of it and little of \
         the work is a serial stretch, which more threads do not shorten.",
    ),
    (
        "timeline",
        timeline,
        "The profiled run. The height of a lane is the share of its time in user code, and an \
         arrow goes from a victim to its thief. At most 200 steals are drawn.",
    ),
];

/// The name of a unit that suits the time, and its seconds.
fn unit(time: Duration) -> (&'static str, f64) {
    match time.as_secs_f64() {
        ..1e-3 => ("microseconds", 1e-6),
        ..1.0 => ("milliseconds", 1e-3),
        _ => ("seconds", 1.0),
    }
}

/// The low end of the interval, the median and the high end.
fn seconds(row: &SweepRow) -> [f64; 3] {
    let (low, high) = row.interval().into_inner();
    [low.max(row.min), row.median, high].map(|time| time.as_secs_f64().max(1e-9))
}

/// The rows of one machine that have a column: by kind, and within each from small tasks to large.
fn columns<'a>(report: &'a SweepReport, like: &SweepRow) -> Vec<&'a SweepRow> {
    let rows = report
        .rows
        .iter()
        .filter(|row| row.machine() == like.machine());
    let mut rows: Vec<_> = rows.collect();
    rows.retain(|row| row.threshold != Threshold::Serial);
    rows.sort_by_key(|row| match row.threshold {
        Threshold::Work(work) => (0, work),
        Threshold::Depth(depth) => (1, u64::MAX - u64::from(depth)),
        Threshold::Chunks(chunks) => (2, u64::MAX - chunks as u64),
        _ => (3, 0),
    });
    rows
}

fn threshold_axis(rows: &[&SweepRow]) -> Axis {
    let is_depth = |row: &&SweepRow| matches!(row.threshold, Threshold::Depth(_) | Threshold::Auto);
    let by_depth = rows.len() > 1 && rows.iter().all(is_depth);
    let name = |row: &&SweepRow| match row.threshold {
        Threshold::Work(work @ 10_000..) => format!("{work:e}"),
        Threshold::Depth(depth) if by_depth => depth.to_string(),
        other => other.to_string(),
    };
    let label = if by_depth {
        "depth threshold"
    } else {
        "threshold"
    };
    Axis::named(label, rows.iter().map(name))
}

/// Dots for the rows in their columns, with lines between those of one kind.
fn curve(rows: &[&SweepRow], value: impl Fn(&SweepRow) -> [f64; 3]) -> Vec<Shape> {
    let rows: Vec<_> = (0..).map(f64::from).zip(rows).collect();
    let dots = rows.iter().map(|&(x, row)| Shape::Estimate(x, value(row)));
    let kinds = rows.chunk_by(|a, b| discriminant(&a.1.threshold) == discriminant(&b.1.threshold));
    let line =
        |rows: &[(f64, &&SweepRow)]| rows.iter().map(|&(x, row)| (x, value(row)[1])).collect();
    dots.chain(kinds.map(line).map(Shape::Line)).collect()
}

fn level(name: &str, x: &Axis, y: f64) -> Series {
    let line = Shape::Dashes(x.ends().map(|x| (x, y)).to_vec());
    Series(name.to_owned(), INK, vec![line])
}

/// The place among the fixed thresholds that would make as many tasks as `Auto` did.
fn place_of_auto(rows: &[&SweepRow]) -> Option<f64> {
    let (auto, fixed) = rows.split_last()?;
    let tasks = |row: &SweepRow| (row.stats.tasks.max(1) as f64).ln();
    let between = |(at, pair): (usize, &[&SweepRow])| {
        let share = (tasks(auto) - tasks(pair[0])) / (tasks(pair[1]) - tasks(pair[0]));
        (0.0..=1.0).contains(&share).then_some(at as f64 + share)
    };
    let is_known = auto.threshold == Threshold::Auto && auto.is_profiled;
    fixed
        .windows(2)
        .enumerate()
        .find_map(between)
        .filter(|_| is_known)
}

fn thresholds(report: &SweepReport) -> Option<Chart> {
    let fastest = report.rows.iter().map(|row| row.median).min()?;
    let (name, unit) = unit(fastest);
    let value = |row: &SweepRow| seconds(row).map(|time| time / unit);
    // The first machine has every threshold, even if the sweep was cut short.
    let x = threshold_axis(&columns(report, &report.rows[0]));
    let y = Axis::logarithmic(name, report.rows.iter().flat_map(value));
    let (verdict, [bottom, top]) = (report.verdict(), y.ends());
    let widest = columns(report, report.widest().next()?);

    let good = (0..).map(f64::from).zip(&widest);
    let good = good.filter(|(_, row)| {
        verdict.finding == Finding::Range && verdict.good.contains(&row.threshold)
    });
    let good = good.map(|(x, _)| Shape::Block((x - 0.5, bottom), (x + 0.5, top)));
    let mut series = vec![Series("as good as the best".into(), PALE, good.collect())];
    let serial = report.narrowest(Threshold::Serial);
    series.extend(serial.map(|row| level("serial", &x, value(row)[1])));
    let auto = place_of_auto(&widest).map(|x| Shape::Dashes(vec![(x, bottom), (x, top)]));
    series.push(Series(
        "as many tasks as auto".into(),
        GREY,
        Vec::from_iter(auto),
    ));
    let machines = report.rows.chunk_by(|a, b| a.machine() == b.machine());
    for (rows, &colour) in machines.zip(COLOURS.iter().cycle()) {
        let shapes = curve(&columns(report, &rows[0]), value);
        series.push(Series(rows[0].place(), colour, shapes));
    }
    let title = "Time against threshold".to_owned();
    Some(Chart {
        title,
        x,
        y,
        series,
    })
}

fn speed_up(report: &SweepReport) -> Option<Chart> {
    let threshold = report.chosen()?.threshold;
    let narrow = report.narrowest(threshold)?;
    let alone = match narrow.machine() {
        (1, 1) => narrow.median,
        _ => narrow.predictions().first()?.time,
    };
    let speed_up = |row: &SweepRow| seconds(row).map(|time| alone.as_secs_f64() / time);
    let width = |row: &SweepRow| (row.nodes * row.threads) as f64;
    let rows = report.rows.iter().filter(|row| row.threshold == threshold);

    // Far enough for the curves to level off.
    let parallelism = narrow.is_profiled.then(|| narrow.stats.parallelism());
    let reach = parallelism.map_or(4.0, |parallelism| (4.0 * parallelism).min(1024.0));
    let reach = rows.clone().map(width).fold(reach, f64::max).log2().ceil();
    let counts = (0..=reach as i32).map(|power| 2_f64.powi(power));
    let x = Axis::logarithmic("threads", counts.clone()).with_ticks(counts.clone());
    let top = parallelism.map_or(reach.exp2(), |most| (1.5 * most).min(reach.exp2()));
    let y = Axis::logarithmic(
        "speed-up over one thread",
        rows.clone().flat_map(speed_up).chain([1.0, top]),
    );

    let end = y.ends()[1].min(reach.exp2());
    let ideal = Shape::Line(vec![(1.0, 1.0), (end, end)]);
    let mut series = vec![Series("ideal".into(), GREY, vec![ideal])];
    if let Some(most) = parallelism {
        if most < y.ends()[1] {
            series.push(level(&format!("work / span = {most:.1}"), &x, most));
        }
        let greedy = counts.map(|count| (count, count / (1.0 + (count - 1.0) / most)));
        let greedy = vec![Shape::Line(greedy.collect())];
        series.push(Series("greedy bound".into(), COLOURS[2], greedy));
    }
    let predicted = narrow.predictions().into_iter();
    let predicted = predicted.map(|it| (it.threads as f64, it.speed_up));
    let predicted: Vec<_> = predicted.filter(|it| it.0 <= reach.exp2()).collect();
    let predicted = Vec::from_iter((!predicted.is_empty()).then_some(Shape::Dashes(predicted)));
    series.push(Series(
        "predicted, not measured".into(),
        COLOURS[1],
        predicted,
    ));
    for (name, on_grid, colour) in [("measured", false, 0), ("measured on the grid", true, 3)] {
        let rows = rows.clone().filter(|row| (row.nodes > 1) == on_grid);
        let dots = rows.map(|row| Shape::Estimate(width(row), speed_up(row)));
        series.push(Series(name.into(), COLOURS[colour], dots.collect()));
    }
    let title = format!("Speed-up at threshold {threshold}");
    Some(Chart {
        title,
        x,
        y,
        series,
    })
}

fn overhead(report: &SweepReport) -> Option<Chart> {
    let serial = report.narrowest(Threshold::Serial);
    let serial = serial.filter(|row| row.machine() == (1, 1))?;
    let rows = Some(columns(report, serial)).filter(|rows| !rows.is_empty())?;
    let value = |row: &SweepRow| seconds(row).map(|time| time / seconds(serial)[1]);
    let x = threshold_axis(&rows);
    let values = rows.iter().flat_map(|row| value(row)).chain([1.0]);
    let tasks = Series("with tasks".into(), COLOURS[0], curve(&rows, value));
    Some(Chart {
        title: "The cost of scheduling, on one thread".to_owned(),
        y: Axis::logarithmic("time / serial time", values),
        series: vec![level("serial", &x, 1.0), tasks],
        x,
    })
}

fn setting(row: &SweepRow) -> String {
    let node = if row.nodes > 1 { "node 0 of " } else { "" };
    format!("at threshold {} on {node}{}", row.threshold, row.place())
}

fn sizes(report: &SweepReport) -> Option<Chart> {
    let row = report.chosen()?;
    let histogram = &row.stats.histogram;
    let first = histogram.iter().position(|&count| count > 0)?;
    let microseconds = |bucket: f64| bucket.exp2() / 1e3;
    let mut series = Vec::new();
    let mut highest = 0.0_f64;
    for (side, name) in [(0, "share of the steps"), (1, "share of their time")] {
        // A bucket's steps are taken to be of one length.
        let weight = |at: usize| histogram[at] as f64 * ((at * side) as f64).exp2();
        let total: f64 = (first..histogram.len()).map(weight).sum();
        let bar = |at: usize| {
            let (left, share) = (
                at as f64 + 0.1 + 0.4 * side as f64,
                100.0 * weight(at) / total,
            );
            highest = highest.max(share);
            Shape::Block((microseconds(left), 0.0), (microseconds(left + 0.4), share))
        };
        let bars = (first..histogram.len()).map(bar).collect();
        series.push(Series(name.into(), COLOURS[side], bars));
    }
    let ends = [first, histogram.len()].map(|bucket| microseconds(bucket as f64));
    Some(Chart {
        title: format!("The sizes of {} steps, {}", row.stats.steps, setting(row)),
        x: Axis::logarithmic("microseconds a step", ends),
        y: Axis::linear("percent", [highest]),
        series,
    })
}

fn phase_name(name: &str) -> String {
    if name.is_empty() { "no phase" } else { name }.to_owned()
}

/// Those with most of the work or of the span first.
fn ranked_phases(row: &SweepRow) -> Vec<(&Phase, [f64; 2])> {
    let percent =
        |part: Duration, all: Duration| 100.0 * part.as_secs_f64() / all.as_secs_f64().max(1e-9);
    let shares = |p: &Phase| {
        [
            percent(p.span, row.stats.span),
            percent(p.work, row.stats.work),
        ]
    };
    let mut phases: Vec<_> = row.phases().iter().map(|p| (p, shares(p))).collect();
    phases.sort_by(|a, b| (b.1[0] + b.1[1]).total_cmp(&(a.1[0] + a.1[1])));
    phases
}

fn phases(report: &SweepReport) -> Option<Chart> {
    let row = report.chosen().filter(|row| !row.phases().is_empty())?;
    let phases = ranked_phases(row).into_iter();
    let mut bars: Vec<_> = phases
        .map(|(p, shares)| (phase_name(p.name), shares))
        .collect();
    if bars.len() > MOST_PHASES {
        let rest = bars.split_off(MOST_PHASES);
        let sum = |side: usize| rest.iter().map(|bar| bar.1[side]).sum();
        bars.push(("other phases".to_owned(), [sum(0), sum(1)]));
    }
    bars.reverse();
    let wholes = [("critical path", row.stats.span), ("work", row.stats.work)];
    let series = wholes.into_iter().enumerate().map(|(side, (name, time))| {
        let bar = |(at, bar): (usize, &(String, [f64; 2]))| {
            let bottom = at as f64 - 0.35 * side as f64;
            Shape::Block((0.0, bottom), (bar.1[side], bottom + 0.35))
        };
        let shapes = bars.iter().enumerate().map(bar).collect();
        Series(format!("{name}, {time:.1?}"), COLOURS[1 - side], shapes)
    });
    Some(Chart {
        title: format!("The critical path by phase, {}", setting(row)),
        series: series.collect(),
        x: Axis::linear("percent", [100.0]),
        y: Axis::named("", bars.into_iter().map(|bar| bar.0)),
    })
}

fn timeline(report: &SweepReport) -> Option<Chart> {
    let row = report.chosen()?;
    let timeline = &row.digest.as_ref()?.timeline;
    let (name, unit) = unit(timeline.length);
    let length = timeline.length.as_secs_f64() / unit;
    // The first worker is at the top.
    let lane = |worker: usize| (timeline.lanes.len() - 1 - worker) as f64;

    let phases = ranked_phases(row).into_iter().map(|(phase, _)| phase.name);
    let phases: Vec<_> = phases.take(MOST_PHASES).collect();
    let named = phases.iter().zip(COLOURS);
    let mut series: Vec<_> = named
        .map(|(name, c)| Series(phase_name(name), c, Vec::new()))
        .collect();
    series.push(Series("other phases".into(), GREY, Vec::new()));
    for (worker, cells) in timeline.lanes.iter().enumerate() {
        let tenths = |cell: &(_, f64)| (10.0 * cell.1).round();
        let (mut column, bottom) = (0, lane(worker) - 0.3);
        for run in cells.chunk_by(|a, b| a.0 == b.0 && tenths(a) == tenths(b)) {
            let [from, to] =
                [column, column + run.len()].map(|at| length * at as f64 / COLUMNS as f64);
            column += run.len();
            if tenths(&run[0]) > 0.0 {
                let at = phases.iter().position(|&phase| phase == run[0].0);
                let block = Shape::Block((from, bottom), (to, bottom + 0.06 * tenths(&run[0])));
                series[at.unwrap_or(phases.len())].2.push(block);
            }
        }
    }
    let steals = timeline.steals.iter();
    let steals = steals.filter(|steal| steal.1 != steal.2 && steal.1 < timeline.lanes.len());
    let arrow = |&(time, victim, thief): &(Duration, usize, usize)| {
        let edge = 0.3 * (lane(thief) - lane(victim)).signum();
        Shape::Arrow(
            time.as_secs_f64() / unit,
            lane(victim) + edge..lane(thief) - edge,
        )
    };
    let name_of_steals = format!("steals: {}", row.stats.steals);
    series.push(Series(name_of_steals, INK, steals.map(arrow).collect()));
    Some(Chart {
        title: format!("The workers, {}", setting(row)),
        x: Axis::linear(name, [length]),
        y: Axis::named(
            "worker",
            (0..timeline.lanes.len()).rev().map(|w| w.to_string()),
        ),
        series,
    })
}
