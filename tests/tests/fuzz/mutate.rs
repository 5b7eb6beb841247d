//! Random changes to a text. Most keep its shape, so that they reach beyond the parser.

use std::collections::HashSet;
use std::ops::Range;

use fastrand::Rng;
use samara_solver::decode;

/// Tokens that can stand for one another, between spaces.
const KINDS: &[&str] = &[
    "0 1 2 3 4 5 6 7 12 1000 2147483648 9223372036854775807 9223372036854775808 99999999999999999999",
    "x y z a b i j n r s t",
    "< <= = >= > != distinct",
    "+ - * / mod div % ^",
    "and or xor => implies",
    "/\\ \\/ ==> <==> <==",
    "exists forall",
    "E A F G C X2 X1 X0",
    "abs floor ceil to_int to_real",
    "min max floord ceild",
    "Int Real Bool",
    "int real bool",
    "true false p q",
    "push pop",
];
const ODDITIES: &[&str] = &[
    "",
    "-",
    "1e400",
    "0.",
    "é",
    "\u{feff}",
    "\r",
    "\0",
    "`",
    "|",
    "\"",
    "^999",
    "((",
    "))",
    "²",
    "−",
    "𝑥",
    "′",
    "\u{a0}",
    ",",
    "#",
    ";",
    "A title\n",
    ":",
    "⁻¹",
    "2e+1",
    "_root_1",
    "not ",
    "()",
    "[]",
    "\n",
];

fn tokens(text: &str) -> Vec<&str> {
    let class = |c: char| match c {
        _ if c.is_ascii_digit() => 1,
        _ if c.is_alphabetic() || c == '_' => 2,
        _ if "<=>!/\\".contains(c) => 3,
        _ => 0,
    };
    let (mut tokens, mut rest) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let end = match class(first) {
            0 => first.len_utf8(),
            same => rest.find(|c| class(c) != same).unwrap_or(rest.len()),
        };
        tokens.push(&rest[..end]);
        rest = &rest[end..];
    }
    tokens
}

fn run(rng: &mut Rng, tokens: &[&str]) -> Range<usize> {
    let start = rng.usize(..=tokens.len());
    start..(start + [0, 1, 1, 1, 2, 5, 30][rng.usize(..7)]).min(tokens.len())
}

/// A pair of brackets with what they hold, or a name or a number.
fn subtree(rng: &mut Rng, tokens: &[&str]) -> Range<usize> {
    let (mut open, mut found) = (Vec::new(), Vec::new());
    for (place, token) in tokens.iter().enumerate() {
        match *token {
            "(" | "[" => open.push(place),
            ")" | "]" => found.extend(open.pop().map(|start| start..place + 1)),
            _ if token.len() == 1 && token.starts_with(char::is_alphanumeric) => {
                found.push(place..place + 1);
            }
            _ => {}
        }
    }
    rng.choice(found).unwrap_or(0..0)
}

fn change<'a>(rng: &mut Rng, own: &mut Vec<&'a str>, other: &[&'a str]) {
    let (gone, new) = match rng.u8(..10) {
        0 => (run(rng, own), vec![ODDITIES[rng.usize(..ODDITIES.len())]]),
        1 | 2 => (run(rng, own), other[run(rng, other)].to_vec()),
        3..=5 => (subtree(rng, own), other[subtree(rng, other)].to_vec()),
        _ => {
            let kind = |token| KINDS.iter().find(|k| k.split(' ').any(|t| t == token));
            let found = (0..own.len().min(20)).find_map(|_| {
                let place = rng.usize(..own.len());
                Some((place, kind(own[place])?))
            });
            let Some((place, kind)) = found else { return };
            let kind: Vec<&str> = kind.split(' ').collect();
            (place..place + 1, Vec::from_iter(rng.choice(kind)))
        }
    };
    own.splice(gone, new);
}

/// The samples, and mutants that were good enough to be mutated further.
pub(crate) struct Population {
    samples: &'static [&'static str],
    offspring: Vec<String>,
    meanings: HashSet<String>,
}

impl Population {
    pub(crate) fn new(samples: &'static [&'static str]) -> Population {
        let offspring = samples.iter().map(|text| text.to_string()).collect();
        Population {
            samples,
            offspring,
            meanings: HashSet::new(),
        }
    }

    fn parent(&self, rng: &mut Rng) -> Vec<&str> {
        tokens(match rng.u8(..4) {
            0 => self.samples[rng.usize(..self.samples.len())],
            _ => &self.offspring[rng.usize(..self.offspring.len())],
        })
    }

    pub(crate) fn mutant(&self, rng: &mut Rng) -> String {
        let mut own = self.parent(rng);
        for _ in 0..[1, 1, 1, 1, 2, 2, 3, 6][rng.usize(..8)] {
            let other = self.parent(rng);
            change(rng, &mut own, &other);
        }
        let mut bytes = own.concat().into_bytes();
        if rng.u8(..30) == 0 && !bytes.is_empty() {
            let place = rng.usize(..bytes.len());
            bytes[place] = rng.u8(..);
        }
        let text = decode(&bytes);
        if std::env::var_os("SAMARA_ECHO").is_some() {
            eprintln!("{text:?}");
        }
        text
    }

    /// Keeps a text whose meaning is new, so that the population does not drift into comments.
    pub(crate) fn keep(&mut self, rng: &mut Rng, text: String, meaning: String) {
        if text.len() < 600 && meaning.len() < 2000 && self.meanings.insert(meaning) {
            if self.offspring.len() == 200 {
                self.offspring.swap_remove(rng.usize(..200));
            }
            self.offspring.push(text);
        }
    }
}
