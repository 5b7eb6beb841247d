//! A loop nest, as text and as code.

use std::fmt::{self, Write};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::formula::{Linear, Sort, Symbols, Term, Var};
use crate::lattice::{Bound, Nest};
use crate::number::{Int, Rational};
use crate::{Polynomial, SolveError};

/// A notation for loop nests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// For people to read.
    Text,
    /// A C99 function `scan`, which takes the parameters and a function to call on each point.
    C,
    /// A Rust function `scan`, which takes the parameters and a closure to call on each point.
    Rust,
}

/// Loops that visit each integer point of a set once, in lexicographic order. Its
/// [`Display`](fmt::Display) is [`Language::Text`].
#[derive(Clone, Debug)]
pub struct LoopNest {
    /// The parameters and then the loops. A loop without a name runs once, to compute a quotient.
    pub(crate) names: Vec<Option<String>>,
    pub(crate) nest: Nest,
}

/// One loop of a [`LoopNest`]. Its bounds are linear in the parameters and the outer variables.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loop {
    /// The name of its variable.
    pub variable: String,
    /// Whether that is a coordinate of the set. If not, the loop runs once, to compute a quotient.
    pub is_coordinate: bool,
    /// It begins at the greatest of these, rounded up.
    pub lower: Vec<Polynomial>,
    /// It ends at the least of these, rounded down.
    pub upper: Vec<Polynomial>,
}

/// `row / divisor`, where the row is a constant and a coefficient for each variable.
fn linear(symbols: &Arc<Symbols>, row: &[Int], divisor: &Int) -> Polynomial {
    let terms = (0..).map(Var).zip(row[1..].iter().cloned());
    let mut term = Term::from(&Linear::new(terms, row[0].clone()));
    term.scale(&Rational::new(Int::ONE, divisor.clone()));
    Polynomial::new(symbols, term)
}

const C_PRELUDE: &str = "\
static inline long long floord(long long a, long long b) { return a / b - (a % b < 0); }
static inline long long ceild(long long a, long long b) { return a / b + (a % b > 0); }
static inline long long lesser(long long a, long long b) { return a < b ? a : b; }
static inline long long greater(long long a, long long b) { return a > b ? a : b; }
";

/// Words that cannot name a variable in C, in Rust, or in the code that is written here.
const RESERVED: &str = "abstract alignas alignof as asm async auto await become bool box break case char const \
    constexpr continue crate default do double dyn else enum extern false final float fn for gen goto if impl in \
    inline int let linux long loop macro match mod move mut nullptr override priv pub ref register restrict return \
    self Self short signed sizeof static static_assert struct super switch thread_local trait true try type typedef \
    typeof typeof_unqual union unix unsafe unsigned unsized use virtual void volatile where while yield \
    None Some Ok Err floord ceild lesser greater scan visit";

struct Writer {
    language: Language,
    names: Vec<String>,
}

impl LoopNest {
    /// The nest in a language. Code computes in 64-bit integers, and does not check for overflow;
    /// there is none for an unbounded loop or for a coefficient that does not fit.
    pub fn to_text(&self, language: Language) -> Result<String, SolveError> {
        if language != Language::Text {
            let bounds = self.nest.loops.iter().flatten().flatten();
            let mut numbers = bounds
                .flat_map(|bound| bound.row.iter().chain([&bound.divisor]))
                .chain(self.nest.guards.iter().flatten());
            if let Some(name) = self.unbounded() {
                return Err(SolveError::Unsuitable(format!(
                    "`{name}` is unbounded, so its loop would not end"
                )));
            } else if let Some(number) = numbers.find(|number| number.bits() > 63) {
                return Err(SolveError::Unsuitable(format!(
                    "the coefficient {number} does not fit in 64 bits"
                )));
            }
        }
        Ok(self.write(language))
    }

    /// Linear terms in the parameters. The loops run only if none is negative.
    pub fn guards(&self) -> Vec<Polynomial> {
        let symbols = Arc::new(Symbols::of(&self.identifiers(Language::Text), Sort::Int));
        let guard = |row: &Vec<Int>| linear(&symbols, row, &Int::ONE);
        self.nest.guards.iter().map(guard).collect()
    }

    /// The loops, from the outermost in.
    pub fn loops(&self) -> Vec<Loop> {
        let names = self.identifiers(Language::Text);
        let symbols = Arc::new(Symbols::of(&names, Sort::Int));
        let bound = |Bound { row, divisor }: &Bound| linear(&symbols, row, divisor);
        let outer = names.len() - self.nest.loops.len();
        let loops = (outer..).zip(&self.nest.loops);
        let loops = loops.map(|(at, [lower, upper])| Loop {
            variable: names[at].clone(),
            is_coordinate: self.names[at].is_some(),
            lower: lower.iter().map(bound).collect(),
            upper: upper.iter().map(bound).collect(),
        });
        loops.collect()
    }

    /// The outermost variable that lacks a bound.
    pub(crate) fn unbounded(&self) -> Option<&str> {
        let outer = self.names.len() - self.nest.loops.len();
        self.names[outer + self.nest.unbounded()?].as_deref()
    }

    fn identifiers(&self, language: Language) -> Vec<String> {
        let is_valid = |name: &&String| {
            let simple = name.starts_with(|c: char| c.is_ascii_alphabetic())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
            language == Language::Text
                || simple && !RESERVED.split_whitespace().any(|word| word == *name)
        };
        let taken: FxHashSet<&String> = self.names.iter().flatten().collect();
        let mut fresh = (1..)
            .map(|number| format!("t{number}"))
            .filter(|name| !taken.contains(name));
        self.names
            .iter()
            .flat_map(|name| {
                name.as_ref()
                    .filter(is_valid)
                    .cloned()
                    .or_else(|| fresh.next())
            })
            .collect()
    }

    fn write(&self, language: Language) -> String {
        let writer = Writer {
            language,
            names: self.identifiers(language),
        };
        let outer = self.names.len() - self.nest.loops.len();
        let named = writer
            .names
            .iter()
            .zip(&self.names)
            .skip(outer)
            .filter(|(_, name)| name.is_some());
        let coordinates: Vec<&str> = named.map(|(name, _)| name.as_str()).collect();

        let mut heads = Vec::from_iter(writer.signature(outer, coordinates.len()));
        heads.extend(writer.guard(&self.nest.guards));
        if !self.nest.is_empty() {
            heads.extend(
                writer.names[outer..]
                    .iter()
                    .zip(&self.nest.loops)
                    .map(|(name, bounds)| writer.head(name, bounds)),
            );
        }
        let mut text = match language {
            Language::Text => String::new(),
            Language::C => format!("{C_PRELUDE}\n"),
            Language::Rust => "#[allow(non_snake_case, unused)]\n".to_owned(),
        };
        let (open, end, indent) = if language == Language::Text {
            ("", "", "  ")
        } else {
            (" {", ";", "    ")
        };
        for (depth, head) in heads.iter().enumerate() {
            _ = writeln!(text, "{}{head}{open}", indent.repeat(depth));
        }
        if !self.nest.is_empty() || language == Language::Text {
            _ = writeln!(
                text,
                "{}visit({}){end}",
                indent.repeat(heads.len()),
                coordinates.join(", ")
            );
        }
        for depth in (0..heads.len())
            .rev()
            .filter(|_| language != Language::Text)
        {
            _ = writeln!(text, "{}}}", indent.repeat(depth));
        }
        text.trim_end().to_owned()
    }
}

impl fmt::Display for LoopNest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.write(Language::Text))
    }
}

impl Writer {
    fn signature(&self, parameters: usize, coordinates: usize) -> Option<String> {
        let list = |form: fn(&String) -> String| {
            self.names[..parameters]
                .iter()
                .map(form)
                .collect::<String>()
        };
        Some(match self.language {
            Language::Text => return None,
            Language::C => {
                let types = if coordinates == 0 {
                    "void".to_owned()
                } else {
                    vec!["long long"; coordinates].join(", ")
                };
                format!(
                    "void scan({}void (*visit)({types}))",
                    list(|name| format!("long long {name}, "))
                )
            }
            Language::Rust => {
                format!(
                    "pub fn scan({}mut visit: impl FnMut({}))",
                    list(|name| format!("{name}: i64, ")),
                    vec!["i64"; coordinates].join(", ")
                )
            }
        })
    }

    fn guard(&self, rows: &[Vec<Int>]) -> Option<String> {
        let tests: Vec<String> = rows
            .iter()
            .map(|row| format!("{} >= 0", self.sum(row)))
            .collect();
        (!tests.is_empty()).then(|| match self.language {
            Language::Text => format!("if {}", tests.join(" and ")),
            Language::C => format!("if ({})", tests.join(" && ")),
            Language::Rust => format!("if {}", tests.join(" && ")),
        })
    }

    fn head(&self, name: &str, [lower, upper]: &[Vec<Bound>; 2]) -> String {
        let (first, last) = (self.limit(lower, true), self.limit(upper, false));
        match self.language {
            Language::Text => format!("for {name} from {first} to {last}"),
            Language::C => format!("for (long long {name} = {first}; {name} <= {last}; {name}++)"),
            Language::Rust => format!("for {name} in {first}..={last}"),
        }
    }

    fn limit(&self, bounds: &[Bound], lower: bool) -> String {
        let mut terms: Vec<String> = bounds
            .iter()
            .map(|bound| self.rounded(bound, lower))
            .collect();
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

    fn rounded(&self, Bound { row, divisor }: &Bound, up: bool) -> String {
        let (sum, word) = (self.sum(row), if up { "ceil" } else { "floor" });
        match self.language {
            _ if divisor.is_one() => sum,
            Language::Text if sum.contains(' ') => format!("{word}(({sum})/{divisor})"),
            Language::Text => format!("{word}({sum}/{divisor})"),
            Language::C => format!("{word}d({sum}, {divisor})"),
            Language::Rust if up => format!("i64::div_euclid({sum} - 1, {divisor}) + 1"),
            Language::Rust => format!("i64::div_euclid({sum}, {divisor})"),
        }
    }

    /// What is added comes before what is subtracted, and the constant last.
    fn sum(&self, row: &[Int]) -> String {
        let mut terms: Vec<(&Int, &str)> = row[1..]
            .iter()
            .zip(&self.names)
            .map(|(c, name)| (c, name.as_str()))
            .collect();
        terms.sort_by_key(|(coefficient, _)| coefficient.is_negative());
        terms.push((&row[0], ""));
        let mut text = String::new();
        for (coefficient, name) in terms
            .into_iter()
            .filter(|(coefficient, _)| !coefficient.is_zero())
        {
            text += [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())]
                [usize::from(coefficient.is_negative())];
            text += &match coefficient.abs() {
                magnitude if name.is_empty() => magnitude.to_string(),
                magnitude if magnitude.is_one() => name.to_owned(),
                magnitude => format!("{magnitude}*{name}"),
            };
        }
        if text.is_empty() {
            "0".to_owned()
        } else {
            text
        }
    }
}
