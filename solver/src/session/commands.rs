//! The commands of SMT-LIB 2.6, and their replies.

use std::sync::Arc;
use std::time::Duration;

use samara_runtime::Cancelled;

use super::Session;
use crate::syntax::smtlib::{Assertion, Scanner, Sexpr, Token, Tree, command, unsupported};
use crate::syntax::{Fault, Place, quote_smtlib, title};
use crate::{Format, SolveError};

/// Options that ask for what a session always does.
const GRANTED: &[&str] = &[
    ":produce-models",
    ":produce-unsat-cores",
    ":produce-unsat-assumptions",
    ":incremental",
    ":random-seed",
    ":verbosity",
    ":diagnostic-output-channel",
];

/// The state of the conversation in SMT-LIB.
#[derive(Default)]
pub(super) struct Reader {
    /// All of it, since an error counts lines from the start.
    text: String,
    scanner: Scanner,
    /// Where the last error was.
    last_error: Option<Place>,
    /// Another solver might know names that this one does not.
    lost_names: bool,
    /// No more text will come.
    closed: bool,
    exited: bool,
    errors: usize,
    print_success: bool,
    pub(super) timeout: Option<Duration>,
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
    /// if that leaves out an assertion that has a meaning, `sat` becomes `unknown`. Returns `None`
    /// when the text so far is used up.
    pub fn next_reply(&mut self) -> Option<String> {
        while !self.reader.exited {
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
                Ok(Some(tree)) => self.execute(&Arc::new(tree)),
                Ok(None) => break,
                Err(fault) => {
                    self.reader.exited = scanner.is_stuck();
                    Err(fault)
                }
            };
            match reply {
                Ok(None) if self.reader.print_success => return Some("success".to_owned()),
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

    fn execute(&mut self, tree: &Arc<Tree>) -> Reply {
        let root = tree.root();
        let (name, arguments) = command(root)?;
        self.script.allow(root.text().len());
        let failed = |error: SolveError| root.span().fault(error.to_string());
        let not_refuted = || root.span().fault("the last check did not answer `unsat`");
        Ok(Some(match (name, &arguments[..]) {
            ("check-sat", []) | ("check-sat-using", [_]) => self.verdict(Vec::new()),
            ("check-sat-assuming", [assumptions]) => {
                let assumptions =
                    assumptions
                        .list("a list of assumptions")?
                        .into_iter()
                        .map(|term| {
                            let formula = self.script.formula(tree, term)?;
                            Ok(Assertion::new(formula, Some(term.text().to_owned())))
                        });
                let assumptions = assumptions.collect::<Result<_, Fault>>()?;
                self.verdict(assumptions)
            }
            ("get-model", []) => self.model(root)?,
            ("get-value", [terms]) => self.values(tree, *terms)?,
            ("get-unsat-core", []) => {
                let core = self.unsat_core().map_err(failed)?.ok_or_else(not_refuted)?;
                let mut names: Vec<String> = core.iter().map(|name| quote_smtlib(name)).collect();
                // As in z3, the core of a check with assumptions names those too.
                let is_kept =
                    |a: &&Assertion| a.name.as_ref().is_none_or(|name| core.contains(name));
                let kept: Vec<_> = self
                    .script
                    .assertions
                    .iter()
                    .filter(is_kept)
                    .cloned()
                    .collect();
                names.extend(
                    self.shrink(self.refuted_assumptions().unwrap_or_default(), &kept)
                        .map_err(failed)?,
                );
                format!("({})", names.join(" "))
            }
            ("get-unsat-assumptions", []) => {
                let assumptions = self.refuted_assumptions().ok_or_else(not_refuted)?;
                format!(
                    "({})",
                    self.shrink(assumptions, &self.script.assertions.clone())
                        .map_err(failed)?
                        .join(" ")
                )
            }
            ("get-qe", [term]) => {
                let formula = self.script.formula(tree, *term)?;
                let problem = self.script.problem(formula);
                self.run(|cx| self.solver.eliminate_in(cx, &problem))
                    .map_err(failed)?
                    .to_text(Format::SmtLib)
            }
            ("get-info", [key]) => self.info(key.text()),
            ("get-option", [key]) if key.text() == ":print-success" => {
                self.reader.print_success.to_string()
            }
            ("get-option", [key]) if key.text().starts_with(":produce-") => {
                GRANTED.contains(&key.text()).to_string()
            }
            ("echo", [text]) if text.token() == Token::String => text.text().to_owned(),
            ("set-option", [key, value]) => return self.set_option(key.text(), *value),
            ("set-logic", [_]) | ("set-info", [_, ..]) => return Ok(None),
            ("exit", []) => {
                self.reader.exited = true;
                return Ok(None);
            }
            ("get-option" | "get-proof" | "get-assignment" | "get-assertions", _) => {
                "unsupported".to_owned()
            }
            _ => return self.change(tree),
        }))
    }

    /// Carries out a command that changes the assertions or the declarations.
    fn change(&mut self, tree: &Arc<Tree>) -> Reply {
        let (root, (name, _)) = (tree.root(), command(tree.root())?);
        let known = ["check-sat", "get-", "set-", "echo", "exit"]
            .iter()
            .any(|prefix| name.starts_with(prefix));
        match self.script.execute(tree) {
            Err(fault) if name == "assert" => {
                if fault.is_mistake() && !self.reader.lost_names {
                    return Err(fault);
                }
                // Without this assertion, `sat` would be a guess.
                self.script.assertions.push(Assertion {
                    doubt: Some(fault.message.clone()),
                    ..Assertion::new(true.into(), None)
                });
                self.reader.lost_names |= root.text().contains(":named");
                if !fault.is_undecidable() {
                    self.last = None;
                    return Err(fault);
                }
            }
            Err(fault) => {
                self.reader.lost_names |= name.starts_with("de");
                return Err(fault);
            }
            Ok(false) if known => {
                return Err(root
                    .span()
                    .fault(format!("`{name}` is unknown, or takes other arguments")));
            }
            Ok(false) => {
                self.reader.lost_names = true;
                return Err(unsupported(root));
            }
            Ok(true) => {}
        }
        self.last = None;
        if name.starts_with("reset") {
            // z3 keeps definitions.
            self.reader.lost_names = name != "reset";
        }
        if name == "reset" {
            let success = std::mem::take(&mut self.reader.print_success);
            self.reader.timeout = None;
            return Ok(success.then(|| "success".to_owned()));
        }
        Ok(None)
    }

    fn verdict(&mut self, assumptions: Vec<Assertion>) -> String {
        match self.check_assuming(assumptions) {
            Ok(decision) if decision.is_sat() => "sat",
            Ok(_) => "unsat",
            Err(_) => "unknown",
        }
        .to_owned()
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

    fn set_option(&mut self, key: &str, value: Sexpr<'_>) -> Reply {
        match key {
            ":print-success" => {
                self.reader.print_success = value
                    .text()
                    .parse()
                    .map_err(|_| value.expected("`true` or `false`"))?;
            }
            ":timeout" => {
                let milliseconds = value
                    .text()
                    .parse()
                    .map_err(|_| value.expected("milliseconds"))?;
                self.reader.timeout =
                    (milliseconds > 0).then(|| Duration::from_millis(milliseconds));
            }
            _ if GRANTED.contains(&key) => {}
            _ => {
                self.reader.lost_names |= key.starts_with(":global-decl");
                return Ok(Some("unsupported".to_owned()));
            }
        }
        Ok(None)
    }
}
