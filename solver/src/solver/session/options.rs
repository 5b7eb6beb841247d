//! `set-option` and `get-option`. Any option is accepted, since most only tune another solver.

use std::collections::BTreeMap;
use std::time::Duration;

use super::Session;
use crate::InputError;
use crate::syntax::smtlib::is_global_declarations;
use crate::syntax::{Fault, Span};

const CHANNEL: &str = ":regular-output-channel";

/// The values that options have until they are set.
const DEFAULTS: &[(&str, &str)] = &[
    (":diagnostic-output-channel", "\"stderr\""),
    (":dump-models", "false"),
    (":global-declarations", "false"),
    (":interactive-mode", "true"),
    (":opt.priority", "lex"),
    (":print-success", "false"),
    (":produce-assertions", "true"),
    (":produce-assignments", "true"),
    (":produce-models", "true"),
    (":produce-proofs", "false"),
    (":produce-unsat-assumptions", "true"),
    (":produce-unsat-cores", "true"),
    (":random-seed", "0"),
    (CHANNEL, "\"stdout\""),
    (":reproducible-resource-limit", "0"),
    (":timeout", "0"),
    (":verbosity", "0"),
];

#[derive(Default)]
pub(super) struct Settings {
    /// Those of the script, which `reset` forgets.
    script: BTreeMap<String, String>,
    caller: BTreeMap<String, String>,
}

/// One spelling for the options that z3 and cvc5 name otherwise.
fn canonical(key: &str) -> String {
    match key.replace('_', "-") {
        key if is_global_declarations(&key) => ":global-declarations".to_owned(),
        key if key == ":tlimit-per" => ":timeout".to_owned(),
        key => key,
    }
}

/// The key under which an option is kept, if it can have this value.
fn checked(key: &str, value: &str, span: Span) -> Result<String, Fault> {
    let key = canonical(key);
    let expected = match key.as_str() {
        ":print-success" | ":global-declarations" if value.parse::<bool>().is_err() => {
            "`true` or `false`"
        }
        ":opt.priority" if !["lex", "box", "pareto"].contains(&value) => "`lex`, `box` or `pareto`",
        ":timeout" if value.parse::<u64>().is_err() => "milliseconds",
        CHANNEL if value.len() < 3 || !value.starts_with('"') || !value.ends_with('"') => {
            "a file name in quotation marks"
        }
        _ => return Ok(key),
    };
    Err(span.fault(format!("expected {expected}")))
}

impl Settings {
    pub(super) fn get(&self, key: &str) -> Option<&str> {
        let key = canonical(key);
        let set = self.script.get(&key).or(self.caller.get(&key));
        let default = || {
            DEFAULTS
                .iter()
                .find(|(other, _)| *other == key)
                .map(|(_, value)| *value)
        };
        set.map(String::as_str).or_else(default)
    }

    pub(super) fn is_on(&self, key: &str) -> bool {
        self.get(key) == Some("true")
    }

    pub(super) fn timeout(&self) -> Option<Duration> {
        let milliseconds = self.get(":timeout")?.parse().ok()?;
        (milliseconds > 0).then(|| Duration::from_millis(milliseconds))
    }
}

impl Session<'_> {
    /// Sets an option as `(set-option :name value)` does, but so that it outlives `(reset)`. The
    /// name has no colon, and the value is in SMT-LIB's notation.
    pub fn set_option(&mut self, name: &str, value: &str) -> Result<(), InputError> {
        let key = checked(&format!(":{name}"), value, Span::default()).map_err(Fault::unplaced)?;
        self.settings.script.remove(&key);
        self.settings.caller.insert(key, value.to_owned());
        self.apply_options();
        Ok(())
    }

    /// Where the script wants the latest reply: `stdout`, `stderr`, or the name of a file to append
    /// to. The session itself writes nothing.
    pub fn output_channel(&self) -> String {
        let quoted = self.settings.get(CHANNEL).expect("it has a default");
        quoted[1..quoted.len() - 1].replace("\"\"", "\"")
    }

    pub(super) fn set_script_option(
        &mut self,
        key: &str,
        value: &str,
        span: Span,
    ) -> Result<(), Fault> {
        self.settings
            .script
            .insert(checked(key, value, span)?, value.to_owned());
        self.apply_options();
        Ok(())
    }

    pub(super) fn reset_options(&mut self) {
        self.settings.script.clear();
        self.apply_options();
    }

    fn apply_options(&mut self) {
        self.script
            .set_global(self.settings.is_on(":global-declarations"));
    }
}
