//! `samara smt`.

use std::io::{self, Read};
use std::path::PathBuf;

use clap::Args;
use samara_solver::{Session, decode};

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
    pub(crate) fn run(&self) -> Result<(), Failure> {
        self.run.converse(|session| {
            match (&self.expression, &self.path) {
                (Some(text), _) => session.feed(text),
                (_, Some(path)) if path.as_os_str() != "-" => {
                    session.feed(&input::read_file(path)?)
                }
                _ => stream(session)?,
            }
            session.close();
            reply(session)?;
            match session.error_count() {
                0 => Ok(()),
                count => Err(Failure::input(format!("{count} of the commands failed"))),
            }
        })
    }
}

fn reply(session: &mut Session<'_>) -> Result<(), Failure> {
    std::iter::from_fn(|| session.next_reply()).try_for_each(output::print)
}

/// Answers each command as soon as it has arrived.
fn stream(session: &mut Session<'_>) -> Result<(), Failure> {
    let (mut block, mut pending) = (vec![0; 1 << 20], Vec::new());
    while !session.has_exited() {
        let count = match io::stdin().read(&mut block) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            count => {
                count.map_err(|error| Failure::input(format!("cannot read <stdin>: {error}")))?
            }
        };
        pending.extend_from_slice(&block[..count]);
        // The rest of a character may be yet to come.
        let whole = if count == 0 {
            pending.len()
        } else {
            pending
                .iter()
                .rposition(u8::is_ascii)
                .map_or(0, |last| last + 1)
        };
        session.feed(&decode(pending.drain(..whole).as_slice()));
        reply(session)?;
        if count == 0 {
            break;
        }
    }
    Ok(())
}
