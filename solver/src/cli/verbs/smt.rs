//! `samara smt`.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use samara_solver::{Session, decode};

use crate::drop_in::Settings;
use crate::failure::Failure;
use crate::run::Run;
use crate::{input, output};

/// Reply to an SMT-LIB 2.6 script, command by command. `--timeout` limits each question
#[derive(Args)]
#[command(
    after_help = "Example: samara smt -e '(declare-const x Int) (assert (> x 2)) (check-sat) (get-model)'"
)]
pub(crate) struct Smt {
    /// A file, or `-` for standard input [default: -]
    #[arg(value_name = "INPUT")]
    path: Option<PathBuf>,
    /// The script itself
    #[arg(short, value_name = "TEXT", conflicts_with = "path")]
    expression: Option<String>,
    #[command(flatten)]
    run: Run,
}

impl Smt {
    /// Runs by itself, or in the place of another solver.
    pub(crate) fn run_as(&self, other: Option<&Settings>) -> Result<(), Failure> {
        self.run.converse(other.and_then(|it| it.total), |session| {
            for (name, value) in other.iter().flat_map(|it| &it.options) {
                let set = session.set_option(name, value);
                set.map_err(|error| Failure::Usage(format!("for `{name}`, {error}")))?;
            }
            // A client may start a solver and never use it.
            let mut is_empty = other.is_none();
            let mut feed = |session: &mut Session<'_>, text: &str| {
                is_empty &= text.trim().is_empty();
                session.feed(text);
                reply(session)
            };
            match (&self.expression, &self.path) {
                (Some(text), _) => feed(session, text)?,
                (_, Some(path)) if path.as_os_str() != "-" => {
                    feed(session, &input::read_file(path)?)?
                }
                _ => stream(session, feed)?,
            }
            session.close();
            reply(session)?;
            match session.error_count() {
                0 if is_empty => Err(Failure::input("the input is empty")),
                0 => Ok(()),
                count => Err(Failure::input(format!("{count} of the commands failed"))),
            }
        })
    }
}

fn reply(session: &mut Session<'_>) -> Result<(), Failure> {
    while let Some(reply) = session.next_reply() {
        match session.output_channel().as_str() {
            "stdout" => output::print(reply)?,
            "stderr" => writeln!(io::stderr(), "{reply}").map_err(Failure::Output)?,
            path => {
                let file = File::options().append(true).create(true).open(path);
                let written = file.and_then(|mut file| writeln!(file, "{reply}"));
                written.map_err(|error| Failure::write(Path::new(path), &error))?;
            }
        }
    }
    Ok(())
}

/// Answers each command as soon as it has arrived.
fn stream(
    session: &mut Session<'_>,
    mut feed: impl FnMut(&mut Session<'_>, &str) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let (mut block, mut pending, mut is_first) = (vec![0; 1 << 20], Vec::new(), true);
    while !session.has_exited() {
        let count = match io::stdin().read(&mut block) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            count => {
                count.map_err(|error| Failure::input(format!("cannot read <stdin>: {error}")))?
            }
        };
        pending.extend_from_slice(&block[..count]);
        // UTF-16 comes from a file and not from a dialogue, and cannot be cut just anywhere.
        if std::mem::take(&mut is_first) && pending.contains(&0) {
            return feed(
                session,
                &input::read_whole(pending.as_slice().chain(io::stdin()), "<stdin>")?,
            );
        }
        // The rest of a character may be yet to come.
        let whole = if count == 0 {
            pending.len()
        } else {
            pending
                .iter()
                .rposition(u8::is_ascii)
                .map_or(0, |last| last + 1)
        };
        feed(session, &decode(pending.drain(..whole).as_slice()))?;
        if count == 0 {
            break;
        }
    }
    Ok(())
}
