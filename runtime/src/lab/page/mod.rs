//! A sweep as one page of HTML, with no script and no link to anything outside it.

mod chart;
mod figures;

use std::env::consts::{ARCH, OS};
use std::fmt::{self, Write};

use crate::SweepReport;

const STYLE: &str = "body{font:16px/1.5 sans-serif;color:#222;max-width:900px;margin:2em auto;\
    padding:0 1em}h1{font-size:1.4em;overflow-wrap:anywhere}figure{margin:2em 0}\
    svg{max-width:100%;height:auto}figcaption{color:#555;font-size:.9em}\
    #verdict{background:#f3f6f8;padding:.2em 1em}table{border-collapse:collapse;display:block;\
    overflow-x:auto}td,th{padding:.1em .7em;text-align:right;border-bottom:1px solid #ddd}\
    dt{font-weight:bold}dd{margin:0 0 .6em;font-family:monospace;white-space:pre-wrap;\
    overflow-wrap:anywhere;max-height:20em;overflow-y:auto}";

/// The figures, verdict and table of a [`SweepReport`]. It displays as HTML.
///
/// ```
/// use samara_runtime::Sweep;
///
/// let report = Sweep::new().repeats(3).run(|pool, options| {
///     pool.run_with(options, |cx| cx.each(0..1000).work(1).map(|i, _| Ok(i * i)))
/// })?;
/// let html = report.page("A thousand squares").fact("Command", "cargo test").to_string();
/// assert!(html.contains("Time against threshold"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Page<'a> {
    report: &'a SweepReport,
    subject: String,
    facts: Vec<(String, String)>,
    notes: Vec<String>,
}

/// One picture of a [`Page`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Figure {
    /// `thresholds`, `speed-up`, `overhead`, `sizes`, `phases` or `timeline`.
    pub name: &'static str,
    /// How to read it.
    pub caption: &'static str,
    /// A whole SVG document.
    pub svg: String,
}

impl SweepReport {
    /// The report as a page. `subject` names the input and the method, and heads every figure.
    pub fn page(&self, subject: impl Into<String>) -> Page<'_> {
        Page {
            report: self,
            subject: subject.into(),
            facts: Vec::new(),
            notes: Vec::new(),
        }
    }
}

impl Page<'_> {
    /// Adds something that is needed to repeat the sweep, such as its command or input. The machine
    /// and the runtime's version are always given.
    pub fn fact(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.facts.push((name.into(), value.into()));
        self
    }

    /// Adds a paragraph under the verdict.
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Draws each figure for which the sweep has the data.
    pub fn figures(&self) -> Vec<Figure> {
        let draw = |(name, chart, caption): figures::Recipe| {
            let svg = chart(self.report)?.to_svg(&self.subject);
            Some(Figure { name, caption, svg })
        };
        figures::FIGURES.into_iter().filter_map(draw).collect()
    }

    fn write_table(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "<h2>Measurements</h2>\n<table>")?;
        for (at, cells) in self.report.table().enumerate() {
            let tag = if at == 0 { "th" } else { "td" };
            let cells = cells.map(|cell| format!("<{tag}>{}</{tag}>", Text(&cell)));
            writeln!(f, "<tr>{}</tr>", cells.concat())?;
        }
        writeln!(f, "</table>")
    }

    fn write_facts(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let build = if cfg!(debug_assertions) {
            "debug"
        } else {
            "release"
        };
        let version = format!(
            "samara-runtime {}, {build} build",
            env!("CARGO_PKG_VERSION")
        );
        let machine = format!("{}, a steal in {:.1?}", machine(), self.report.steal_cost);
        let ours = [
            ("Machine".to_owned(), machine),
            ("Version".to_owned(), version),
        ];
        writeln!(f, "<h2>To repeat it</h2>\n<dl>")?;
        for (name, value) in self.facts.iter().chain(&ours) {
            writeln!(f, "<dt>{}</dt><dd>{}</dd>", Text(name), Text(value))?;
        }
        writeln!(f, "</dl>")
    }
}

impl fmt::Display for Page<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (subject, verdict) = (Text(&self.subject), self.report.verdict());
        writeln!(
            f,
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8"/>
<meta name="viewport" content="width=device-width"/>
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'"/>
<title>{subject}</title>
<style>{STYLE}</style>
</head>
<body>
<h1>{subject}</h1>
<section id="verdict">"#
        )?;
        match verdict.recommended {
            Some(threshold) => writeln!(f, "<p><b>Recommended threshold: {threshold}</b></p>")?,
            None => writeln!(f, "<p><b>No threshold is recommended.</b></p>")?,
        }
        for paragraph in [verdict.to_string()].iter().chain(&self.notes) {
            writeln!(f, "<p>{}</p>", Text(paragraph))?;
        }
        writeln!(f, "</section>")?;
        for Figure { name, caption, svg } in self.figures() {
            write!(f, "<figure id=\"{name}\">\n{svg}<figcaption>{caption} ")?;
            write!(f, r#"<a download="{name}.svg" href="data:image/svg+xml,"#)?;
            svg.bytes().try_for_each(|byte| match byte {
                b'-' | b'.' | b'/' | b',' | b'=' => f.write_char(byte.into()),
                _ if byte.is_ascii_alphanumeric() => f.write_char(byte.into()),
                _ => write!(f, "%{byte:02X}"),
            })?;
            writeln!(f, "\">Save as SVG</a></figcaption>\n</figure>")?;
        }
        self.write_table(f)?;
        self.write_facts(f)?;
        write!(f, "</body>\n</html>")
    }
}

fn machine() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info.lines().find(|line| line.starts_with("model name"));
    let model = model.and_then(|line| line.split_once(':'));
    let model = model.map_or(ARCH, |(_, name)| name.trim());
    format!("{model}, {} cores, {OS}", super::cores())
}

/// Displays as the content of an element.
struct Text<'a>(&'a str);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            _ if c.is_control() && !matches!(c, '\n' | '\t') => f.write_char(' '),
            _ => f.write_char(c),
        })
    }
}
