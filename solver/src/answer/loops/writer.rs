//! The spelling of statements and terms in each language.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Language, LoopNest};
use crate::formula::{Linear, Var};
use crate::lattice::loops::Statement;
use crate::number::Int;

const C_PRELUDE: &str = "\
static inline long long floord(long long a, long long b) { return a / b - (a % b < 0); }
static inline long long ceild(long long a, long long b) { return a / b + (a % b > 0); }
static inline long long modd(long long a, long long b) { return a % b + b * (a % b < 0); }
static inline long long lesser(long long a, long long b) { return a < b ? a : b; }
static inline long long greater(long long a, long long b) { return a > b ? a : b; }
";

/// Words that cannot name a variable in C, in Rust, or in the code that is written here.
const RESERVED: &str = "abstract alignas alignof as asm async auto await become bool box break case char const \
    constexpr continue crate default do double dyn else enum extern false final float fn for gen goto if impl in \
    inline int let linux long loop macro match mod move mut nullptr override priv pub ref register restrict return \
    self Self short signed sizeof static static_assert struct super switch thread_local trait true try type typedef \
    typeof typeof_unqual union unix unsafe unsigned unsized use virtual void volatile where while yield \
    None Some Ok Err floord ceild modd lesser greater scan visit";

pub(super) struct Writer<'a> {
    nest: &'a LoopNest,
    language: Language,
    /// Each with its place in the order of writing.
    names: FxHashMap<Var, (usize, String)>,
    /// The variables that some statement assigns.
    assigned: Vec<Var>,
}

/// Texts with their coefficients. That of the constant is empty.
type Sum = Vec<(Int, String)>;

fn join(sum: Sum) -> String {
    let mut text = String::new();
    for (coefficient, factor) in sum.into_iter().filter(|it| !it.0.is_zero()) {
        let is_bare = coefficient.is_one() || coefficient.abs().is_one() && !text.is_empty();
        let factor = match !is_bare && factor.contains(" mod ") {
            true => format!("({factor})"),
            false => factor,
        };
        let signs = [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())];
        text += signs[usize::from(coefficient.is_negative())];
        text += &match coefficient.abs() {
            magnitude if factor.is_empty() => magnitude.to_string(),
            magnitude if magnitude.is_one() => factor,
            magnitude => format!("{magnitude}*{factor}"),
        };
    }
    if text.is_empty() {
        "0".to_owned()
    } else {
        text
    }
}

impl<'a> Writer<'a> {
    pub(super) fn new(nest: &'a LoopNest, language: Language) -> Writer<'a> {
        let is_valid = |name: &&String| {
            let simple = name.starts_with(|c: char| c.is_ascii_alphabetic())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
            language == Language::Text
                || simple && !RESERVED.split_whitespace().any(|word| word == *name)
        };
        let taken: FxHashSet<&String> =
            nest.vars.iter().map(|it| &nest.symbols[*it].name).collect();
        let fresh = (1..).map(|number| format!("t{number}"));
        let mut fresh = fresh.filter(|name| !taken.contains(name));
        let (mut names, mut assigned) = (FxHashMap::default(), Vec::new());
        for (_, statement) in &nest.code {
            if let Statement::Let(var, _) = statement
                && !assigned.contains(var)
            {
                assigned.push(*var);
            }
        }
        let given = nest
            .vars
            .iter()
            .map(|it| (*it, Some(&nest.symbols[*it].name)));
        let all = given.chain(assigned.iter().map(|var| (*var, None)));
        for (place, (var, name)) in all.enumerate() {
            let mut name = || name.filter(is_valid).cloned().or_else(|| fresh.next());
            (names.entry(var)).or_insert_with(|| (place, name().unwrap_or_default()));
        }
        Writer {
            nest,
            language,
            names,
            assigned,
        }
    }

    fn name(&self, var: Var) -> &str {
        &self.names[&var].1
    }

    pub(super) fn write(&self) -> String {
        let is_text = self.language == Language::Text;
        let (mut text, indent) = (self.preamble(), if is_text { "  " } else { "    " });
        // For each statement around the present one, whether it has a block.
        let mut blocks = vec![!is_text];
        let margin = |blocks: &[bool]| indent.repeat(blocks.iter().filter(|it| **it).count());
        let close = |blocks: &mut Vec<bool>, depth: usize, text: &mut String| {
            while blocks.len() > depth {
                if blocks.pop() == Some(true) && !is_text {
                    _ = writeln!(text, "{}}}", margin(blocks));
                }
            }
        };
        for (depth, statement) in &self.nest.code {
            close(&mut blocks, depth + 1, &mut text);
            let has_block = matches!(statement, Statement::If(_) | Statement::For(..));
            let end = if is_text {
                ""
            } else {
                [";", " {"][usize::from(has_block)]
            };
            _ = writeln!(
                text,
                "{}{}{end}",
                margin(&blocks),
                self.statement(statement)
            );
            blocks.push(has_block);
        }
        close(&mut blocks, 0, &mut text);
        if text.is_empty() {
            text = format!("if -1 >= 0\n  {}", self.statement(&Statement::Visit));
        }
        text.trim_end().to_owned()
    }

    fn preamble(&self) -> String {
        let (parameters, coordinates) = self.nest.parameters_and_coordinates();
        let list = |form: fn(&str) -> String| {
            String::from_iter(parameters.iter().map(|var| form(self.name(*var))))
        };
        match self.language {
            Language::Text => String::new(),
            Language::C => {
                let types = match coordinates.len() {
                    0 => "void".to_owned(),
                    count => vec!["long long"; count].join(", "),
                };
                let parameters = list(|name| format!("long long {name}, "));
                let declare = |var: &Var| format!("    long long {};\n", self.name(*var));
                let locals = String::from_iter(self.assigned.iter().map(declare));
                format!("{C_PRELUDE}\nvoid scan({parameters}void (*visit)({types})) {{\n{locals}")
            }
            Language::Rust => format!(
                "#[allow(non_snake_case, unused)]\npub fn scan({}mut visit: impl FnMut({})) {{\n",
                list(|name| format!("{name}: i64, ")),
                vec!["i64"; coordinates.len()].join(", ")
            ),
        }
    }

    fn statement(&self, statement: &Statement) -> String {
        match statement {
            Statement::If(cases) if self.language == Language::C => {
                format!("if ({})", self.condition(cases))
            }
            Statement::If(cases) => format!("if {}", self.condition(cases)),
            Statement::For(var, [starts, ends], step) => self.head(
                self.name(*var),
                self.limit(starts, true),
                self.limit(ends, false),
                step,
            ),
            Statement::Let(var, value) => {
                let value = match self.nest.definition(*var) {
                    Some((dividend, divisor)) => self.rounded("floor", &dividend, &divisor),
                    None => join(self.sum(value)),
                };
                let word = if self.language == Language::Rust {
                    "let "
                } else {
                    ""
                };
                format!("{word}{} = {value}", self.name(*var))
            }
            Statement::Visit => {
                let coordinates = self.nest.parameters_and_coordinates().1.iter();
                let names = Vec::from_iter(coordinates.map(|var| self.name(*var)));
                format!("visit({})", names.join(", "))
            }
        }
    }

    fn head(&self, name: &str, first: String, last: String, step: &Int) -> String {
        match (self.language, step.is_one()) {
            (Language::Text, true) => format!("for {name} from {first} to {last}"),
            (Language::Text, false) => format!("for {name} from {first} to {last} by {step}"),
            (Language::C, is_one) => {
                let next = if is_one {
                    "++".to_owned()
                } else {
                    format!(" += {step}")
                };
                format!("for (long long {name} = {first}; {name} <= {last}; {name}{next})")
            }
            (Language::Rust, true) => format!("for {name} in {first}..={last}"),
            (Language::Rust, false) => format!("for {name} in ({first}..={last}).step_by({step})"),
        }
    }

    fn condition(&self, cases: &[Vec<Linear>]) -> String {
        let [and, or, equals] = match self.language {
            Language::Text => [" and ", " or ", "="],
            _ => [" && ", " || ", "=="],
        };
        let case = |terms: &Vec<Linear>| {
            let mut tests = Vec::new();
            for (place, term) in terms.iter().enumerate() {
                let twin = terms.iter().position(|other| *other == -term.clone());
                let (sum, relation) = (self.sum(term), if twin.is_some() { equals } else { ">=" });
                tests.push(match &sum[..] {
                    _ if twin.is_some_and(|twin| twin < place) => continue,
                    [(sign, factor), (constant, _)] if *sign == -Int::ONE => {
                        let is_zero = constant.is_zero() && self.is_remainder(term);
                        let relation = if twin.is_some() || is_zero {
                            equals
                        } else {
                            "<="
                        };
                        format!("{factor} {relation} {constant}")
                    }
                    [(sign, factor), (constant, _)] if sign.is_one() && self.is_remainder(term) => {
                        format!("{factor} {relation} {}", -constant)
                    }
                    _ => format!("{} {relation} 0", join(sum)),
                });
            }
            match tests.len().min(cases.len()) {
                1 => tests.join(and),
                _ => format!("({})", tests.join(and)),
            }
        };
        Vec::from_iter(cases.iter().map(case)).join(or)
    }

    fn limit(&self, terms: &[Linear], lower: bool) -> String {
        let mut terms = Vec::from_iter(terms.iter().map(|term| join(self.sum(term))));
        let function = match self.language {
            Language::Text => ["min", "max"],
            Language::C => ["lesser", "greater"],
            Language::Rust => ["i64::min", "i64::max"],
        }[usize::from(lower)];
        if self.language == Language::Text && terms.len() > 1 {
            terms = vec![format!("{function}({})", terms.join(", "))];
        }
        let nested = terms
            .into_iter()
            .reduce(|a, b| format!("{function}({a}, {b})"));
        nested.unwrap_or_else(|| if lower { "-infinity" } else { "infinity" }.to_owned())
    }

    /// `operation` is `floor`, `ceil` or `mod`.
    fn rounded(&self, operation: &str, dividend: &Linear, divisor: &Int) -> String {
        let sum = join(self.sum(dividend));
        let needs_parentheses = sum.contains(' ') || operation == "mod" && sum.contains(['-', '*']);
        let operand = if needs_parentheses {
            format!("({sum})")
        } else {
            sum.clone()
        };
        match (self.language, operation) {
            (Language::Text, "mod") => format!("{operand} mod {divisor}"),
            (Language::Text, _) => format!("{operation}({operand}/{divisor})"),
            (Language::C, _) => format!("{operation}d({sum}, {divisor})"),
            (Language::Rust, "mod") => format!("i64::rem_euclid({sum}, {divisor})"),
            (Language::Rust, _) => format!("i64::div_euclid({sum}, {divisor})"),
        }
    }

    /// The term without one of its quotients, if that leaves fewer variables, and the multiple of a
    /// remainder that makes up for it.
    fn with_remainder(&self, term: &Linear) -> Option<(Linear, Int, Linear, Int)> {
        term.terms().iter().find_map(|(var, c)| {
            let definition = self.nest.definition(*var);
            let (dividend, divisor) = definition.filter(|_| !self.names.contains_key(var))?;
            let factor = divisor.divides(c).then(|| c.div_exact(&divisor))?;
            let mut rest = term.clone().plus_multiple(&factor, &dividend);
            rest.take(*var);
            (rest.terms().len() + 1 < term.terms().len())
                .then(|| (rest, -factor, dividend, divisor))
        })
    }

    /// Whether a term is a constant and a multiple of a remainder.
    fn is_remainder(&self, term: &Linear) -> bool {
        self.with_remainder(term)
            .is_some_and(|(rest, ..)| rest.is_constant())
    }

    /// What is added comes before what is subtracted, and the constant last.
    fn sum(&self, term: &Linear) -> Sum {
        let (mut term, mut parts) = (term.clone(), Vec::new());
        while let Some((rest, factor, dividend, divisor)) = self.with_remainder(&term) {
            parts.push((usize::MAX, factor, self.rounded("mod", &dividend, &divisor)));
            term = rest;
        }
        for (var, c) in term.terms() {
            if let Some((place, name)) = self.names.get(var) {
                parts.push((*place, c.clone(), name.clone()));
                continue;
            }
            let (dividend, divisor) = self.nest.definition(*var).expect("it has no name");
            let is_ceiling = c.is_negative() && term.terms().len() == 1;
            parts.push(match is_ceiling && self.language != Language::Rust {
                true => (usize::MAX, -c, self.rounded("ceil", &-dividend, &divisor)),
                false => (
                    usize::MAX,
                    c.clone(),
                    self.rounded("floor", &dividend, &divisor),
                ),
            });
        }
        parts.sort_by_key(|(place, c, _)| (c.is_negative(), *place));
        let parts = parts.into_iter().map(|(_, c, text)| (c, text));
        parts.chain([(term.constant, String::new())]).collect()
    }
}
