//! Writing the answer.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use clap::ValueEnum;
use samara_solver::{Format, Problem, Value, Warning};
use serde_json::json;

use crate::failure::Failure;
use crate::structure::Structure;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Output {
    Text,
    Smt2,
    Qepcad,
    Isl,
    Json,
}

impl Output {
    /// The notation of formulas. Inside JSON it is infix text.
    pub(crate) fn format(self) -> Format {
        match self {
            Output::Text | Output::Json => Format::Infix,
            Output::Smt2 => Format::SmtLib,
            Output::Qepcad => Format::Qepcad,
            Output::Isl => Format::Isl,
        }
    }
}

/// Numbers are strings, since JSON readers round large ones.
pub(crate) fn json_value(value: &Value) -> serde_json::Value {
    match value {
        Value::Bool(truth) => json!(truth),
        Value::Irrational(root) => {
            let polynomial: Vec<String> =
                root.polynomial().iter().map(ToString::to_string).collect();
            let (low, high) = root.interval();
            let interval = [low.to_string(), high.to_string()];
            json!({ "polynomial": polynomial, "interval": interval, "decimal": root.decimal() })
        }
        number => json!(number.to_string()),
    }
}

/// Those of the one input that a command reads.
static WARNINGS: OnceLock<Vec<Warning>> = OnceLock::new();

/// Prints the input's warnings at once, since the answer may take long, and keeps them for [`json`].
pub(crate) fn warn(warnings: Vec<Warning>, render: impl Fn(&Warning) -> String) {
    WARNINGS.get_or_init(|| {
        warnings
            .iter()
            .for_each(|warning| _ = writeln!(io::stderr(), "{}", render(warning)));
        warnings
    });
}

/// An answer as a JSON object, with the input's warnings if it has any.
pub(crate) fn json(mut answer: serde_json::Value) -> serde_json::Value {
    if let Some(warnings) = WARNINGS.get().filter(|warnings| !warnings.is_empty()) {
        let objects = warnings.iter().map(|warning| {
            let (line, column) = warning.line_and_column();
            json!({ "message": warning.message(), "line": line, "column": column })
        });
        answer["warnings"] = objects.collect();
    }
    answer
}

/// Prints a text and a newline to standard output.
pub(crate) fn print(text: impl std::fmt::Display) -> Result<(), Failure> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    writeln!(out, "{text}")
        .and_then(|()| out.flush())
        .map_err(Failure::Output)
}

/// The notations of an answer that is no formula.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Listing {
    Text,
    Json,
}

pub(crate) fn formula_json(problem: &Problem) -> serde_json::Value {
    let variables: Vec<&str> = problem.free_variables().collect();
    let mut structure = Structure::default();
    let nodes = structure.formula(problem.formula());
    structure
        .finish(json!({ "formula": problem.to_string(), "variables": variables, "nodes": nodes }))
}

/// Where a file is written before it gets its name. A device, a pipe or a link is written in place.
fn draft(path: &Path) -> Option<PathBuf> {
    let mut draft = path.as_os_str().to_owned();
    draft.push(format!(".{}.part", std::process::id()));
    let is_special = fs::symlink_metadata(path).is_ok_and(|metadata| !metadata.is_file());
    (!is_special).then(|| draft.into())
}

/// Fails where [`save`] would not get started, and leaves nothing behind.
pub(crate) fn check_writable(path: &Path) -> Result<(), Failure> {
    let probe = |draft| {
        File::create(&draft)
            .map(drop)
            .and_then(|()| fs::remove_file(&draft))
    };
    (draft(path).map_or(Ok(()), probe)).map_err(|error| Failure::write(path, &error))
}

/// Writes a file whole or not at all.
pub(crate) fn save(
    path: &Path,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> Result<(), Failure> {
    let Some(draft) = draft(path) else {
        return File::create(path)
            .and_then(|mut file| write(&mut file))
            .map_err(|error| Failure::write(path, &error));
    };
    let written = File::create(&draft).and_then(|mut file| write(&mut file));
    written
        .and_then(|()| fs::rename(&draft, path))
        .map_err(|error| {
            _ = fs::remove_file(&draft);
            Failure::write(path, &error)
        })
}
