//! What people type and what their tools send.

mod division;
mod large;
mod mixed;
mod notation;
mod objectives;
mod sessions;
mod warnings;

use samara_solver::{Session, Solver};

/// The replies to a script, each on one line.
fn replies(script: &str) -> Vec<String> {
    ask(&mut Session::new(Solver::new()), script)
}

fn ask(session: &mut Session<'_>, commands: &str) -> Vec<String> {
    session.feed(commands);
    let replies = std::iter::from_fn(|| session.next_reply());
    replies
        .map(|reply| Vec::from_iter(reply.split_whitespace()).join(" "))
        .collect()
}

/// An integer as SMT-LIB writes it.
fn numeral(value: i64) -> String {
    if value < 0 {
        format!("(- {})", -value)
    } else {
        value.to_string()
    }
}
