//! The command lines of z3 and cvc5, as the arguments of `samara smt`.

use std::ffi::OsString;
use std::path::Path;
use std::time::Duration;

use clap::Command;
use samara_solver::Format;

use crate::failure::Failure;

/// What such a command line says that `smt` has no flag for.
#[derive(Default)]
pub(crate) struct Settings {
    /// SMT-LIB options, without their colons.
    pub(crate) options: Vec<(String, String)>,
    /// The time limit of the whole run.
    pub(crate) total: Option<Duration>,
    pub(crate) wants_version: bool,
}

/// z3's flags that only steer its search or its messages.
const IDLE: &[&str] = &[
    "in", "smt2", "nw", "v", "rs", "ini", "tr", "dbg", "q", "i", "m",
];
/// cvc5's flags whose value may be the next argument.
const VALUED: &[&str] = &[
    "lang",
    "input-language",
    "output-lang",
    "output-language",
    "L",
    "tlimit",
    "tlimit-per",
    "seed",
    "random-seed",
    "rlimit",
    "rlimit-per",
    "verbosity",
    "force-logic",
];

/// Whether a word can only be from another solver's command line.
fn is_telling(word: &str) -> bool {
    let name = word
        .trim_start_matches('-')
        .split([':', '='])
        .next()
        .unwrap_or_default();
    let is_flag = [
        "in",
        "smt2",
        "T",
        "t",
        "L",
        "lang",
        "input-language",
        "incremental",
        "interactive",
        "i",
    ]
    .contains(&name);
    word.starts_with('-') && is_flag
        || word == "-version"
        || Format::from_path(Path::new(word)) == Some(Format::SmtLib)
}

/// The arguments of `smt` and the further settings, if there is no verb and the rest is telling.
pub(crate) fn translate(
    command: &Command,
    arguments: &[OsString],
) -> Result<Option<(Vec<OsString>, Settings)>, Failure> {
    let words: Vec<_> = arguments
        .iter()
        .map(|word| word.to_string_lossy())
        .collect();
    let is_verb = |word: &str| word == "help" || command.find_subcommand(word).is_some();
    let is_misspelt_verb = |word: &str| {
        !word.starts_with('-')
            && !word.contains('=')
            && !is_telling(word)
            && !Path::new(word).is_file()
    };
    if words.iter().any(|word| is_verb(word))
        || !words.iter().any(|word| is_telling(word))
        || is_misspelt_verb(&words[0])
    {
        return Ok(None);
    }
    let own = command
        .find_subcommand("smt")
        .into_iter()
        .flat_map(Command::get_arguments);
    let own: Vec<&str> = own.filter_map(|flag| flag.get_long()).collect();
    let (mut smt, mut settings) = (vec![OsString::from("smt")], Settings::default());
    // Only cvc5 has flags with two dashes.
    if !words
        .iter()
        .any(|word| word.starts_with("--") && !own.contains(&&word[2..]))
    {
        settings.set("smtlib2_compliant", "false");
    }
    let mut words = words.iter().zip(arguments);
    while let Some((word, argument)) = words.next() {
        let flag = word.trim_start_matches('-');
        let (name, value) = flag
            .split_once([':', '='])
            .map_or((flag, None), |(name, value)| (name, Some(value)));
        let is_long = word.starts_with("--");
        if flag.is_empty()
            || flag == *word && !word.contains('=')
            || is_long && own.contains(&name)
            || Path::new(argument).is_file()
        {
            smt.push(argument.clone());
            continue;
        }
        let next = || words.next().map(|(word, _)| &**word);
        let value = value.or_else(|| VALUED.contains(&name).then(next).flatten());
        let number = || {
            let number = value.and_then(|value| value.parse::<u64>().ok());
            number.ok_or_else(|| Failure::Usage(format!("`{word}` needs a whole number")))
        };
        match (name, value) {
            (_, Some(value)) if flag == *word => settings.set(name, value),
            ("version", _) => settings.wants_version = true,
            ("T", _) => {
                settings.total = Some(Duration::from_secs(number()?)).filter(|it| !it.is_zero())
            }
            ("tlimit", _) => {
                settings.total = Some(Duration::from_millis(number()?)).filter(|it| !it.is_zero())
            }
            ("t", _) => settings.set("timeout", &number()?.to_string()),
            ("memory", _) if number()? > 0 => smt.push(format!("--memory={}M", number()?).into()),
            ("memory", _) => {}
            ("st", _) => smt.push("--stats".into()),
            ("model", _) => settings.set("dump-models", "true"),
            ("lang" | "input-language" | "L", Some(language))
                if !language.starts_with("smt") && language != "auto" =>
            {
                return Err(Failure::Usage(format!(
                    "the language `{language}` is not supported: use smt2"
                )));
            }
            _ if is_long => match name.strip_prefix("no-") {
                Some(name) => settings.set(name, "false"),
                None => settings.set(name, value.unwrap_or("true")),
            },
            _ if IDLE.contains(&name) || VALUED.contains(&name) => {}
            _ => {
                return Err(Failure::Usage(format!(
                    "the flag `{word}` is not supported"
                )));
            }
        }
    }
    Ok(Some((smt, settings)))
}

impl Settings {
    fn set(&mut self, name: &str, value: &str) {
        if (name, value) == ("smtlib2_compliant", "true") {
            self.set("print-success", "true");
        }
        self.options.push((name.to_owned(), value.to_owned()));
    }
}
