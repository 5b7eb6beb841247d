//! The reader of SMT-LIB 2.6.

mod goal;
mod script;
mod sexpr;
mod sorts;
mod term;

pub(crate) use goal::Target;
pub(crate) use script::{Assertion, Script, command, unsupported};
pub(crate) use sexpr::{Scanner, Sexpr, Token, Tree};

use std::sync::Arc;

use super::{Fault, Span};
use crate::Problem;
use crate::formula::Formula;

pub(super) fn recognizes(text: &str) -> bool {
    let start = sexpr::skip_blanks(text, 0);
    let command = text[start..]
        .strip_prefix('(')
        .unwrap_or_default()
        .trim_start();
    let prefixes = [
        "set-",
        "declare-",
        "define-",
        "assert",
        "check-sat",
        "get-qe",
    ];
    let starts_with = |prefix: &&str| {
        let (start, rest) = command.split_at_checked(prefix.len()).unwrap_or_default();
        start.eq_ignore_ascii_case(prefix)
            && (prefix.ends_with('-') || !rest.starts_with(char::is_alphanumeric))
    };
    prefixes.iter().any(starts_with)
}

/// The one question that a script asks: its assertions at `check-sat` or at its end, or the term
/// of `get-qe`.
pub(super) fn read(text: &str) -> Result<Problem, Fault> {
    let (mut script, mut scanner) = (Script::new(), Scanner::default());
    script.allow(text.len());
    let mut question = None;
    while let Some(tree) = scanner.scan(text, true)?.map(Arc::new) {
        let span = tree.root().span();
        let (name, arguments) = command(tree.root())?;
        let asked = match (name, &arguments[..]) {
            ("exit", _) => break,
            ("check-sat-using" | "apply", _) => script.conjunction(),
            ("check-sat", _) | ("check-sat-assuming", [_]) => {
                let mut conjuncts = vec![script.conjunction()];
                for assumption in assumptions(name, arguments)? {
                    conjuncts.push(script.formula(&tree, assumption)?);
                }
                Formula::and(conjuncts)
            }
            ("get-qe", [term]) => script.formula(&tree, *term)?,
            ("assert", _) if question.is_some() && script.levels() == 0 => {
                return Err(second(span));
            }
            _ if script.execute(&tree)? => continue,
            ("set-option", [key, value]) if is_global_declarations(key.text()) => {
                script.set_global(value.text() == "true");
                continue;
            }
            ("set-logic" | "set-info" | "set-option" | "echo" | "eval" | "simplify", _) => continue,
            _ if name.starts_with("get-") && name != "get-qe" => continue,
            _ => return Err(unsupported(tree.root())),
        };
        if question.replace(script.problem(asked)).is_some() {
            return Err(second(span));
        }
    }
    match question {
        Some(problem) => Ok(problem),
        None if !script.assertions.is_empty() => Ok(script.problem(script.conjunction())),
        None => Err(Span::new(scanner.position, scanner.position)
            .fault("the script asserts and asks nothing")),
    }
}

/// The assumptions of `check-sat-assuming`, or of z3's `check-sat` with arguments.
pub(crate) fn assumptions<'a>(
    command: &str,
    arguments: Vec<Sexpr<'a>>,
) -> Result<Vec<Sexpr<'a>>, Fault> {
    match (command, &arguments[..]) {
        ("check-sat-assuming", [list]) => list.list("a list of assumptions"),
        _ => Ok(arguments),
    }
}

/// The second spelling is z3's.
pub(crate) fn is_global_declarations(option: &str) -> bool {
    matches!(option, ":global-declarations" | ":global-decls")
}

fn second(span: Span) -> Fault {
    span.fault("the script goes on after its first question, and only `samara smt` answers several")
}
