//! Reading INPUT.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use samara_solver::{Domain, Format, InputError, Problem, decode};

use crate::failure::Failure;
use crate::{excerpt, output, progress};

/// The longest input. It must be read to be refused, if it comes through a pipe.
const MAX_BYTES: u64 = 60 << 20;

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub(crate) struct Input {
    /// A file, or `-` for standard input
    #[arg(value_name = "INPUT", required_unless_present = "expression")]
    path: Option<PathBuf>,
    /// The input itself
    #[arg(
        short,
        value_name = "TEXT",
        allow_hyphen_values = true,
        conflicts_with = "path"
    )]
    expression: Option<String>,
    /// The notation, if not that of the extension or the content
    #[arg(long)]
    format: Option<FormatName>,
    /// The domain where the input declares none [default: int for text, real for QEPCAD and .ine]
    #[arg(long)]
    over: Option<Over>,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormatName {
    #[value(alias = "txt", alias = "infix")]
    Text,
    Smt2,
    Qepcad,
    #[value(alias = "ext")]
    Ine,
    Isl,
    Latte,
    LatteVrep,
}

#[derive(Clone, Copy, ValueEnum)]
enum Over {
    Int,
    Real,
}

/// The text of the input.
#[derive(Clone)]
pub(crate) struct Source {
    pub(crate) name: String,
    pub(crate) text: String,
    pub(crate) format: Format,
    pub(crate) domain: Option<Domain>,
    /// Another node of the grid gives the warnings.
    pub(crate) is_quiet: bool,
}

pub(crate) fn read_file(path: &Path) -> Result<String, Failure> {
    let name = path.display().to_string();
    let file = File::open(path).map_err(|error| {
        let is_formula = error.kind() == io::ErrorKind::NotFound && name.contains(['<', '>', '=']);
        let hint = if is_formula {
            "; put -e before a formula"
        } else {
            ""
        };
        Failure::input(format!("cannot read {name}: {error}{hint}"))
    })?;
    match file.metadata() {
        Ok(metadata) if metadata.len() > MAX_BYTES => Err(too_long(&name)),
        _ => read_whole(file, &name),
    }
}

fn too_long(name: &str) -> Failure {
    Failure::input(format!("{name} is longer than {} MB", MAX_BYTES >> 20))
}

pub(crate) fn read_whole(source: impl Read, name: &str) -> Result<String, Failure> {
    let mut bytes = Vec::new();
    match source.take(MAX_BYTES + 1).read_to_end(&mut bytes) {
        Ok(length) if length as u64 <= MAX_BYTES => Ok(decode(&bytes)),
        Ok(_) => Err(too_long(name)),
        Err(error) => Err(Failure::input(format!("cannot read {name}: {error}"))),
    }
}

impl Input {
    pub(crate) fn read(&self) -> Result<Source, Failure> {
        Ok(self.source(self.text()?))
    }

    fn file(&self) -> Option<&PathBuf> {
        self.path.as_ref().filter(|path| path.as_os_str() != "-")
    }

    fn name(&self) -> String {
        match (&self.expression, self.file()) {
            (Some(_), _) => "-e".to_owned(),
            (_, Some(path)) => path.display().to_string(),
            _ => "<stdin>".to_owned(),
        }
    }

    pub(crate) fn text(&self) -> Result<String, Failure> {
        match (&self.expression, self.file()) {
            (Some(text), _) => Ok(text.clone()),
            (_, Some(path)) => read_file(path),
            _ => {
                progress::make_way(io::stdin().is_terminal());
                let text = read_whole(io::stdin(), &self.name());
                progress::make_way(false);
                text
            }
        }
    }

    pub(crate) fn source(&self, text: String) -> Source {
        let format = match self.format {
            Some(FormatName::Text) => Format::Infix,
            Some(FormatName::Smt2) => Format::SmtLib,
            Some(FormatName::Qepcad) => Format::Qepcad,
            Some(FormatName::Ine) => Format::Ine,
            Some(FormatName::Isl) => Format::Isl,
            Some(FormatName::Latte) => Format::Latte,
            Some(FormatName::LatteVrep) => Format::LatteVertices,
            // People save any format as `.txt`.
            None => (self.path.as_deref().and_then(Format::from_path))
                .filter(|format| *format != Format::Infix)
                .unwrap_or_else(|| Format::detect(&text)),
        };
        let domain = self.over.map(|over| match over {
            Over::Int => Domain::Int,
            Over::Real => Domain::Real,
        });
        Source {
            name: self.name(),
            text,
            format,
            domain,
            is_quiet: false,
        }
    }
}

impl Source {
    /// The problem as a set of integer points.
    pub(crate) fn set(mut self, parameters: &[String]) -> Result<Problem, Failure> {
        self.domain.get_or_insert(Domain::Int);
        let set = self.problem()?.with_parameters(parameters);
        set.map_err(|error| Failure::Usage(format!("among the parameters, {error}")))
    }

    pub(crate) fn problem(&self) -> Result<Problem, Failure> {
        let read = Problem::parse_with_warnings(&self.text, self.format, self.domain);
        let (problem, warnings) = read.map_err(|error| self.failure(&error))?;
        if !self.is_quiet {
            output::warn(warnings, |it| excerpt::warning(it, &self.name, &self.text));
        }
        Ok(problem)
    }

    /// The error with the file, line, column and text that it is about.
    pub(crate) fn failure(&self, error: &InputError) -> Failure {
        let message = excerpt::error(error, &self.name, &self.text);
        if error.is_undecidable() {
            Failure::Limit(message)
        } else {
            Failure::Input(message)
        }
    }
}
