//! Where the rows of a sweep go: standard output, a page, a picture.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use samara_solver::runtime::{Finding, SweepReport};

use super::tables;
use super::workload::Workload;
use crate::failure::Failure;
use crate::output;

/// A page holds so many characters of the input.
const MOST_INPUT: usize = 100_000;

#[derive(Args, Clone)]
pub(super) struct Destinations {
    /// The form of the table
    #[arg(long, default_value = "text")]
    output: Form,
    /// Also write one page of HTML, with the verdict and every figure
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Also draw time against threshold, or with --predict the speed-up
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    Text,
    Csv,
    Json,
}

/// All that goes with the rows. It owns that, since the thread that ends a run may publish them.
pub(super) struct Publication {
    to: Destinations,
    subject: String,
    input: String,
    hint: Option<&'static str>,
    /// For a prediction: the thread counts that were asked for, if any.
    prediction: Option<Vec<NonZeroUsize>>,
}

impl Destinations {
    /// Tries the files, so that a bad path wastes no time.
    pub(super) fn check(&self) -> Result<(), Failure> {
        (self.report.iter().chain(&self.svg)).try_for_each(|path| output::check_writable(path))
    }

    pub(super) fn publication(
        &self,
        workload: &Workload<'_>,
        prediction: Option<Vec<NonZeroUsize>>,
    ) -> Publication {
        let text = &workload.source.text;
        let mut input: String = text.chars().take(MOST_INPUT).collect();
        if input.len() < text.len() {
            input += &format!("\n... and {} more bytes", text.len() - input.len());
        }
        Publication {
            to: self.clone(),
            subject: workload.subject(),
            input,
            hint: workload.hint(),
            prediction,
        }
    }
}

impl Publication {
    pub(super) fn publish(self, report: &SweepReport) -> Result<(), Failure> {
        if report.rows.is_empty() {
            return Ok(());
        }
        let is_short = report.verdict().finding == Finding::TooShort;
        let hint = self.hint.filter(|_| is_short);
        // The files come first, as a reader of the table may leave early.
        let saved = self.save(report, hint);
        let table = match &self.prediction {
            Some(threads) => tables::prediction(report, threads)?,
            None => tables::timings(report),
        };
        output::print(match self.to.output {
            Form::Text => format!("{}\n{}", self.subject, table.text),
            Form::Csv => tables::csv(&table.json["rows"]),
            Form::Json => output::json(table.json).to_string(),
        })?;
        if let Some(hint) = hint {
            _ = writeln!(io::stderr(), "{hint}");
        }
        saved
    }

    fn save(&self, report: &SweepReport, hint: Option<&str>) -> Result<(), Failure> {
        let page = (report.page(&self.subject))
            .fact("Command", command_line())
            .fact("Input", &self.input)
            .fact("Program", concat!("samara ", env!("CARGO_PKG_VERSION")));
        let page = hint.into_iter().fold(page, |page, hint| page.note(hint));
        if let Some(path) = &self.to.report {
            output::save(path, |file| file.write_all(page.to_string().as_bytes()))?;
        }
        let Some(path) = &self.to.svg else {
            return Ok(());
        };
        let wanted = self
            .prediction
            .as_ref()
            .map_or("thresholds", |_| "speed-up");
        let mut figures = page.figures().into_iter();
        figures
            .find(|figure| figure.name == wanted)
            .map_or(Ok(()), |figure| {
                output::save(path, |file| file.write_all(figure.svg.as_bytes()))
            })
    }
}

/// As a POSIX shell would take it.
fn command_line() -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "-_.,:/=".contains(c);
    let words = std::env::args_os()
        .skip(1)
        .map(|word| match word.to_string_lossy() {
            word if !word.is_empty() && word.chars().all(is_plain) => format!(" {word}"),
            word => format!(" '{}'", word.replace('\'', r"'\''")),
        });
    format!("samara{}", words.collect::<String>())
}
