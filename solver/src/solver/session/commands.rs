//! The commands of SMT-LIB 2.6, and their replies.

use std::sync::Arc;
use std::time::{Duration, Instant};

use samara_runtime::Cancelled;

use super::Session;
use crate::syntax::smtlib::{
    Assertion, Scanner, Sexpr, Token, Tree, assumptions, command, unsupported,
};
use crate::syntax::{Fault, Place, Span, quote_smtlib, title};
use crate::{Format, SolveError};

/// The state of the conversation in SMT-LIB.
#[derive(Default)]
pub(super) struct Reader {
    /// All of it, since an error counts lines from the start.
    text: String,
    scanner: Scanner,
    /// Where the last error was.
    last_error: Option<Place>,
    /// No more text will come.
    closed: bool,
    exited: bool,
    errors: usize,
    /// The time spent on commands since the last question, which the next one has less.
    backlog: Duration,
}

/// The text of a reply, or `None` for plain success.
type Reply = Result<Option<String>, Fault>;

impl Session<'_> {
    /// Adds SMT-LIB text, which may end in the middle of a command.
    pub fn feed(&mut self, text: &str) {
        self.reader.text.push_str(text);
    }

    /// Says that no more text will come, so that an unfinished command is an error.
    pub fn close(&mut self) {
        self.reader.closed = true;
    }

    /// Whether the text has said `(exit)`.
    pub fn has_exited(&self) -> bool {
        self.reader.exited
    }

    /// How many replies have been errors.
    pub fn error_count(&self) -> usize {
        self.reader.errors
    }

    /// Carries out commands until one has a reply. The reply to a bad one is `(error "...")`, and
    /// a later verdict that might depend on it is `unknown`. Returns `None` when the text so far is
    /// used up.
    pub fn next_reply(&mut self) -> Option<String> {
        while !self.reader.exited {
            let start = Instant::now();
            let Reader {
                text,
                scanner,
                closed,
                ..
            } = &mut self.reader;
            if scanner.position == 0 {
                scanner.position = title::length(text);
            }
            let reply = match scanner.scan(text, *closed) {
                Ok(Some(tree)) => self.execute(&Arc::new(tree), start),
                Ok(None) => {
                    self.reader.backlog += start.elapsed();
                    break;
                }
                Err(fault) => {
                    self.reader.exited = scanner.is_stuck();
                    Err(fault)
                }
            };
            match reply {
                Ok(None) if self.settings.is_on(":print-success") => {
                    return Some("success".to_owned());
                }
                Ok(None) => {}
                Ok(reply) => return reply,
                Err(fault) => {
                    self.reader.errors += 1;
                    let Reader {
                        text, last_error, ..
                    } = &mut self.reader;
                    let place = last_error
                        .unwrap_or(Place::START)
                        .moved_to(fault.span.start, text);
                    let message = fault.locate(text, *last_error.insert(place)).to_string();
                    return Some(format!("(error \"{}\")", message.replace('"', "\"\"")));
                }
            }
        }
        None
    }

    /// Carries out a command whose reading began at `start`.
    fn execute(&mut self, tree: &Arc<Tree>, start: Instant) -> Reply {
        let root = tree.root();
        self.script.allow(root.text().len());
        let origin = start.checked_sub(self.reader.backlog).unwrap_or(start);
        self.start_clock(origin);
        let reply = command(root).and_then(|(name, arguments)| self.reply(tree, name, arguments));
        self.reader.backlog = match reply {
            Ok(None) => origin.elapsed(),
            _ => Duration::ZERO,
        };
        reply.inspect_err(|fault| self.refuse(root, fault))
    }

    /// Keeps a later reply from depending on a command that has been refused.
    fn refuse(&mut self, root: Sexpr<'_>, fault: &Fault) {
        let name = root.items().first().map_or("", |name| name.text());
        let is_any = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
        let reason = format!("a command was refused: {}", fault.message);
        if is_any(&[
            "get-", "set-", "echo", "exit", "eval", "simplify", "apply", "display", "help",
        ]) || name.is_empty()
        {
            return;
        } else if is_any(&["declare-", "define-"]) {
            return self.script.refuse(root);
        } else if ["push", "pop", "reset"]
            .iter()
            .any(|it| name.to_ascii_lowercase().starts_with(it))
        {
            self.confusion = Some(reason);
        } else if !is_any(&["check-sat"]) {
            // It may have been a constraint or an objective, so `sat` would be a guess.
            let doubt = Some(reason);
            self.script.assertions.push(Assertion {
                doubt,
                ..Assertion::new(true.into(), None)
            });
        }
        self.last = None;
    }

    fn reply(&mut self, tree: &Arc<Tree>, name: &str, arguments: Vec<Sexpr<'_>>) -> Reply {
        let span = tree.root().span();
        let failed = |error: SolveError| span.fault(error.to_string());
        let not_refuted = || span.fault("the last check did not answer `unsat`");
        Ok(Some(match (name, &arguments[..]) {
            ("check-sat-using", [_, ..]) => self.verdict(Vec::new(), span)?,
            ("check-sat", _) | ("check-sat-assuming", [_]) => {
                let assumptions = assumptions(name, arguments)?.into_iter().map(|term| {
                    let formula = self.script.formula(tree, term)?;
                    Ok(Assertion::new(formula, Some(term.text().to_owned())))
                });
                let assumptions = assumptions.collect::<Result<_, Fault>>()?;
                self.verdict(assumptions, span)?
            }
            ("get-model", []) => self.model(span)?,
            ("get-value", [terms]) => self.values(tree, *terms)?,
            ("eval", [term, ..]) => self.value(tree, *term)?,
            ("get-objectives", []) => self.objectives(),
            ("get-assignment", []) => self.assignment(span)?,
            ("get-assertions", []) => self.assertions(),
            ("get-unsat-core", []) => {
                let assumptions = self.refuted_assumptions().ok_or_else(not_refuted)?;
                self.core_with(assumptions).map_err(failed)?
            }
            ("get-unsat-assumptions", []) => {
                let assumptions = self.refuted_assumptions().ok_or_else(not_refuted)?;
                let needed = self.shrink(assumptions, &self.named()).map_err(failed)?;
                let names = needed.into_iter().filter_map(|it| it.name);
                format!("({})", names.collect::<Vec<_>>().join(" "))
            }
            ("get-qe", [term]) => {
                let formula = self.script.formula(tree, *term)?;
                self.eliminate(formula)
                    .map_err(failed)?
                    .to_text(Format::SmtLib)
            }
            ("apply", [tactic, ..]) => self.apply(*tactic)?,
            ("simplify", [term, ..]) => self.simplify(tree, *term)?,
            ("get-info", [key]) => self.info(key.text()),
            ("get-option", [key]) => self
                .settings
                .get(key.text())
                .unwrap_or("unsupported")
                .to_owned(),
            ("get-proof", _) => "unsupported".to_owned(),
            ("echo", [text]) if text.token() == Token::String => {
                match self.settings.get(":smtlib2-compliant") {
                    // As z3 does.
                    Some("false") => text.text()[1..text.text().len() - 1].replace("\"\"", "\""),
                    _ => text.text().to_owned(),
                }
            }
            _ => return self.change(tree, name, &arguments),
        }))
    }

    /// Carries out a command that has no reply but success.
    fn change(&mut self, tree: &Arc<Tree>, name: &str, arguments: &[Sexpr<'_>]) -> Reply {
        let root = tree.root();
        if name == "define-fun" {
            self.script.check_definition(root)?;
        }
        match (name, arguments) {
            ("set-option", [key, value]) => {
                self.set_script_option(key.text(), value.text(), value.span())?
            }
            ("set-logic", [logic]) => self.script.set_logic(logic.text()),
            ("set-info", [_, ..]) => {}
            ("exit", []) => self.reader.exited = true,
            ("minimize" | "maximize" | "assert-soft", _) => {
                self.script.add_goal(tree)?;
                self.last = None;
            }
            _ if self.script.execute(tree)? => {
                // A model outlives a new name.
                self.last.take_if(|_| !name.starts_with("de"));
                self.confusion.take_if(|_| name.starts_with("reset"));
            }
            _ if ["check-sat", "get-", "set-", "echo", "exit"]
                .iter()
                .any(|it| name.starts_with(it)) =>
            {
                return Err(root
                    .span()
                    .fault(format!("`{name}` is unknown, or takes other arguments")));
            }
            _ => return Err(unsupported(root)),
        }
        if name == "reset" {
            let success = self
                .settings
                .is_on(":print-success")
                .then(|| "success".to_owned());
            self.reset_options();
            return Ok(success);
        }
        Ok(None)
    }

    fn verdict(&mut self, assumptions: Vec<Assertion>, span: Span) -> Result<String, Fault> {
        Ok(match self.check_assuming(assumptions) {
            Ok(true) if self.settings.is_on(":dump-models") => {
                format!("sat\n{}", self.model(span)?)
            }
            Ok(true) => "sat".to_owned(),
            Ok(false) => "unsat".to_owned(),
            Err(_) => "unknown".to_owned(),
        })
    }

    /// As in z3, the core of a check with assumptions names those too.
    fn core_with(&mut self, assumptions: Vec<Assertion>) -> Result<String, SolveError> {
        let core = self.shrink(self.named(), &assumptions)?;
        let assumed = match assumptions.is_empty() {
            true => assumptions,
            false => self.shrink(assumptions, &core)?,
        };
        let names = core
            .iter()
            .filter_map(|it| it.name.as_deref())
            .map(quote_smtlib);
        let names = names.chain(assumed.into_iter().filter_map(|it| it.name));
        Ok(format!("({})", names.collect::<Vec<_>>().join(" ")))
    }

    fn assertions(&mut self) -> String {
        let assertions = self.script.assertions.clone().into_iter();
        let terms = assertions
            .filter(|it| it.doubt.is_none() && it.goal.is_none())
            .map(|it| match it.source {
                Some(source) => source.to_string(),
                None => self.script.problem(it.formula).to_text(Format::SmtLib),
            });
        format!("({})", terms.collect::<Vec<_>>().join("\n "))
    }

    fn info(&self, key: &str) -> String {
        let value = match (
            key,
            self.last
                .as_ref()
                .and_then(|check| check.outcome.as_ref().err()),
        ) {
            (":name", _) => "\"samara\"".to_owned(),
            (":version", _) => format!("\"{}\"", env!("CARGO_PKG_VERSION")),
            (":authors", _) => "\"the samara project\"".to_owned(),
            (":error-behavior", _) => "continued-execution".to_owned(),
            (":assertion-stack-levels", _) => self.script.levels().to_string(),
            (":reason-unknown", Some(SolveError::Cancelled(Cancelled::Deadline))) => {
                "timeout".to_owned()
            }
            (":reason-unknown", Some(SolveError::Cancelled(Cancelled::Memory))) => {
                "memout".to_owned()
            }
            (":reason-unknown", Some(error)) => {
                format!("\"{}\"", error.to_string().replace('"', "\"\""))
            }
            (":all-statistics", _) => {
                let counts = self.solver.statistics().counts().into_iter();
                let pairs =
                    counts.map(|(name, count)| format!(":{} {count}", name.replace(' ', "-")));
                return format!("({})", pairs.collect::<Vec<_>>().join(" "));
            }
            _ => return "unsupported".to_owned(),
        };
        format!("({key} {value})")
    }
}
