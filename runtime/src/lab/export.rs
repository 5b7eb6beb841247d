//! A recording as a file for other tools.

use std::collections::BTreeSet;
use std::io::{self, BufWriter, Write};
use std::time::Duration;

use super::{Kind, Recording};

impl Recording {
    /// Writes a timeline in Chrome's trace format, which <https://ui.perfetto.dev> opens. It has a
    /// lane for each worker that ran anything, and each slice is named after its phase. A slice has
    /// its task's depth and estimate, and an arrow goes from a fork to each child that was stolen.
    pub fn write_trace(&self, out: impl Write) -> io::Result<()> {
        let mut out = BufWriter::new(out);
        write!(
            out,
            r#"[{{"ph":"M","pid":1,"name":"process_name","args":{{"name":"samara"}}}}"#
        )?;
        let workers: BTreeSet<_> = self.strands.iter().map(|strand| strand.worker).collect();
        for tid in workers {
            writeln!(out, ",")?;
            write!(
                out,
                r#"{{"ph":"M","pid":1,"tid":{},"name":"thread_name","#,
                tid + 1
            )?;
            write!(out, r#""args":{{"name":"worker {tid}"}}}}"#)?;
        }
        let microseconds = |time: Duration| time.as_secs_f64() * 1e6;
        for (at, strand) in self.strands.iter().enumerate() {
            let (kind, tid) = (label(strand.kind), strand.worker + 1);
            let name = escape(if strand.phase.is_empty() {
                kind
            } else {
                strand.phase
            });
            let [start, length] = [strand.start, strand.length].map(microseconds);
            writeln!(out, ",")?;
            write!(
                out,
                r#"{{"ph":"X","pid":1,"tid":{tid},"name":"{name}","cat":"{kind}","#
            )?;
            write!(out, r#""ts":{start:.3},"dur":{length:.3},"#)?;
            write!(out, r#""args":{{"depth":{}"#, strand.depth)?;
            if let Some(estimate) = strand.estimate {
                write!(out, r#","estimate":{estimate}"#)?;
            }
            write!(out, "}}}}")?;
            if let (Some(_), Some(&fork)) = (strand.victim, strand.after.first()) {
                // Each end of an arrow belongs to the slice around its time.
                for (end, slice) in [("s", &self.strands[fork as usize]), ("f", strand)] {
                    let (tid, ts) = (
                        slice.worker + 1,
                        microseconds(slice.start + slice.length / 2),
                    );
                    writeln!(out, ",")?;
                    write!(out, r#"{{"ph":"{end}","bp":"e","id":{at},"name":"steal","#)?;
                    write!(out, r#""cat":"steal","pid":1,"tid":{tid},"ts":{ts:.3}}}"#)?;
                }
            }
        }
        writeln!(out, "]")?;
        out.flush()
    }

    /// Writes the steps and the order among them for Graphviz, coloured by worker. A drawing is
    /// legible up to some hundred steps.
    pub fn write_dot(&self, out: impl Write) -> io::Result<()> {
        let mut out = BufWriter::new(out);
        writeln!(out, "digraph tasks {{")?;
        writeln!(out, "  node [shape=box, style=filled, colorscheme=set312];")?;
        for (at, strand) in self.strands.iter().enumerate() {
            let (kind, phase, time) = (label(strand.kind), escape(strand.phase), strand.work);
            let colour = strand.worker % 12 + 1;
            writeln!(
                out,
                r#"  {at} [label="{kind} {phase}\n{time:.1?}", fillcolor={colour}];"#
            )?;
            // A continuation follows its fork through the children, where there are any.
            let implied = strand.kind == Kind::Continuation && strand.after.len() > 1;
            for before in &strand.after[usize::from(implied)..] {
                writeln!(out, "  {before} -> {at};")?;
            }
        }
        writeln!(out, "}}")?;
        out.flush()
    }
}

fn label(kind: Kind) -> &'static str {
    match kind {
        Kind::Root => "run",
        Kind::Task => "task",
        Kind::Serial => "serial",
        Kind::Continuation => "continuation",
        Kind::Sequel => "sequel",
    }
}

/// For a quoted string of JSON or DOT.
fn escape(text: &str) -> String {
    let printable = text.replace(char::is_control, " ");
    printable.replace('\\', r"\\").replace('"', r#"\""#)
}
