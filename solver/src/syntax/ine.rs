//! The reader of cdd's and lrs's matrices. A row `b a1 .. ad` says `b + a.x >= 0`.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::characters::{MINUS_SIGNS, is_blank};
use super::{Domain, Fault, Span, Warnings, numeral};
use crate::Problem;
use crate::formula::{Comparison, Formula, Role, Symbol, Symbols, Term, Var};
use crate::number::Rational;

/// The most columns of a matrix. Each is a variable, even if no row follows.
const MAX_COLUMNS: usize = 100_000;
const MAX_ROWS: usize = 100_000_000;

#[derive(Clone, Copy)]
struct Word<'a> {
    text: &'a str,
    span: Span,
    first_in_line: bool,
}

impl Word<'_> {
    fn is(self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword)
    }

    fn is_count(self) -> bool {
        self.text.bytes().all(|byte| byte.is_ascii_digit())
    }

    fn count(self, what: &str) -> Result<usize, Fault> {
        self.text
            .parse()
            .map_err(|_| self.span.fault(format!("expected {what}")))
    }

    fn number(self) -> Result<Rational, Fault> {
        let magnitude = (self.text).trim_start_matches(|c| c == '+' || MINUS_SIGNS.contains(&c));
        let sign = &self.text[..self.text.len() - magnitude.len()];
        let (numerator, denominator) = magnitude.split_once('/').unwrap_or((magnitude, "1"));
        let (numerator, denominator) = (
            numeral::read(numerator, self.span)?,
            numeral::read(denominator, self.span)?,
        );
        match sign {
            _ if denominator.is_zero() => Err(self.span.fault("this divides by zero")),
            "" | "+" => Ok(numerator / denominator),
            _ if sign.chars().count() == 1 => Ok(-numerator / denominator),
            _ => Err(self.span.fault("this has more than one sign")),
        }
    }
}

/// The words outside comments. lrs writes `*****` for a number of rows that it does not know yet.
fn words(text: &str) -> impl Iterator<Item = Word<'_>> {
    text.split(['\n', '\r']).flat_map(move |line| {
        let words = line.split(is_blank).filter(|word| !word.is_empty());
        let is_header =
            |word: &str| word == "*****" && line.split_whitespace().take(4).count() == 3;
        let words =
            words.take_while(move |word| !word.starts_with(['*', '%', '#']) || is_header(word));
        words.enumerate().map(move |(index, word)| {
            let start = word.as_ptr() as usize - text.as_ptr() as usize;
            Word {
                text: word,
                span: Span::new(start, start + word.len()),
                first_in_line: index == 0,
            }
        })
    })
}

fn is_begin(word: &Word<'_>) -> bool {
    word.first_in_line && word.is("begin")
}

/// The words after the first `begin`.
fn header(text: &str) -> impl Iterator<Item = Word<'_>> {
    words(text).skip_while(|word| !is_begin(word)).skip(1)
}

pub(super) fn recognizes(text: &str) -> bool {
    header(text).nth(1).is_some_and(Word::is_count)
}

pub(super) fn read(text: &str, domain: Domain, warnings: &mut Warnings) -> Result<Problem, Fault> {
    // Before the rest of a long file is read.
    for (word, (most, what)) in header(text).zip([(MAX_ROWS, "rows"), (MAX_COLUMNS, "columns")]) {
        if word.is_count() && !word.count(what).is_ok_and(|count| count <= most) {
            return Err(word
                .span
                .fault(format!("a matrix may have at most {most} {what}")));
        }
    }
    let words: Vec<Word<'_>> = words(text).collect();
    let finish = Span::new(text.len(), text.len());
    let begin = words
        .iter()
        .position(is_begin)
        .ok_or_else(|| finish.fault("expected `begin` and a matrix"))?;
    let end = words[begin..].iter().position(|word| word.is("end"));
    let end = begin + end.ok_or_else(|| words[begin].span.fault("this matrix has no `end`"))?;
    // lrs starts again when it needs wider integers.
    let begin = words[..end].iter().rposition(is_begin).unwrap_or(begin);
    if let Some(second) = words[end..].iter().find(|word| is_begin(word)) {
        return Err(second
            .span
            .fault("a second matrix starts here, and only one can be read"));
    }
    let (width, entries) = matrix(&words[begin + 1..end], words[end].span)?;
    check_lines(entries, width, warnings);
    check_stray_row(&words[end + 1..], width, warnings);

    let mut symbols = Symbols::default();
    let symbol = |column| Symbol {
        name: format!("x{column}"),
        sort: domain.into(),
        role: Role::Free,
    };
    let vars: Vec<Var> = (1..width)
        .map(|column| symbols.push(symbol(column)))
        .collect();
    let options = Options::read(
        &[&words[..begin], &words[end..]].concat(),
        entries.len() / width,
        warnings,
    )?;
    let mut atoms = Vec::new();
    for (index, row) in entries.chunks(width).enumerate() {
        let monomials = [Vec::new()]
            .into_iter()
            .chain(vars.iter().map(|var| vec![(*var, 1)]));
        let term = monomials
            .zip(row)
            .map(|(monomial, word)| Ok((monomial, word.number()?)));
        let comparison = if options.equations.contains(&(index + 1)) {
            Comparison::Equal
        } else {
            Comparison::AtLeast
        };
        atoms.push(symbols.compare(term.collect::<Result<Term, Fault>>()?, comparison));
    }
    let signs = vars.iter().filter(|_| options.nonnegative);
    atoms.extend(signs.map(|var| symbols.compare((*var).into(), Comparison::AtLeast)));
    Ok(Problem {
        symbols: Arc::new(symbols),
        formula: Formula::and(atoms),
        assumption: Formula::TRUE,
    })
}

/// The width and the entries, from the words between `begin` and `end`.
fn matrix<'a>(words: &'a [Word<'a>], end: Span) -> Result<(usize, &'a [Word<'a>]), Fault> {
    let [rows, columns, kind, entries @ ..] = words else {
        return Err(end.fault(
            "expected the numbers of rows and of columns, and `integer`, `rational` or `real`",
        ));
    };
    let width = columns.count("the number of columns")?;
    if !(1..=MAX_COLUMNS).contains(&width) {
        return Err(columns
            .span
            .fault(format!("a matrix has from 1 to {MAX_COLUMNS} columns")));
    }
    if !["integer", "rational", "real"]
        .iter()
        .any(|name| kind.is(name))
    {
        return Err(kind.span.fault("expected `integer`, `rational` or `real`"));
    }
    let (found, spare) = (entries.len() / width, entries.len() % width);
    let promised = if rows.text == "*****" {
        found
    } else {
        rows.count("the number of rows")?
    };
    if (found, spare) != (promised, 0) {
        entries
            .iter()
            .try_for_each(|word| word.number().map(drop))?;
        let spare = if spare > 0 {
            format!(" and {spare} more numbers")
        } else {
            String::new()
        };
        let message = format!(
            "this promises {promised} rows of {width} numbers, but there are {found} rows{spare}"
        );
        return Err(rows.span.to(columns.span).fault(message));
    }
    Ok((width, entries))
}

/// Rows may wrap, so a number that is missing from one line is taken from the next.
fn check_lines(entries: &[Word<'_>], width: usize, warnings: &mut Warnings) {
    let mut lines = entries.chunk_by(|_, next| !next.first_in_line);
    if lines.clone().count() == entries.len() / width
        && let Some(line) = lines.find(|line| line.len() != width)
    {
        let count = line.len();
        warnings.add(
            line[0].span.to(line[count - 1].span),
            format!("this line has {count} numbers and a row has {width}, so rows run across lines: put each row on a line of its own"),
        );
    }
}

/// A row that was added to the file, but below its `end`.
fn check_stray_row(after_end: &[Word<'_>], width: usize, warnings: &mut Warnings) {
    if let Some(line) = after_end.chunk_by(|_, next| !next.first_in_line).next()
        && line.len() == width
        && line.iter().all(|word| word.number().is_ok())
    {
        warnings.add(
            line[0].span.to(line[width - 1].span),
            "this row is passed over: put it before `end`, and count it in the number of rows",
        );
    }
}

/// Whether a word is a keyword but for two neighbouring letters at most.
fn is_misspelt(word: &str, keyword: &str) -> bool {
    let word = word.to_ascii_lowercase();
    let same = |(a, b): &(u8, u8)| a == b;
    let prefix = word.bytes().zip(keyword.bytes()).take_while(same).count();
    let suffix = (word.bytes().rev().zip(keyword.bytes().rev())).take_while(same);
    prefix + suffix.count() + 2 >= word.len().max(keyword.len())
}

/// The options that change what the matrix means. All others steer cdd or lrs.
#[derive(Default)]
struct Options {
    /// Counted from 1.
    equations: BTreeSet<usize>,
    nonnegative: bool,
}

impl Options {
    fn read(words: &[Word<'_>], rows: usize, warnings: &mut Warnings) -> Result<Options, Fault> {
        let mut options = Options::default();
        for (place, word) in words.iter().enumerate() {
            let rest = &words[place + 1..];
            if !word.first_in_line
                && word.is("linearity")
                && rest.first().is_some_and(|it| it.is_count())
            {
                warnings.add(word.span, "this is passed over: to make rows equations, put `linearity` at the start of a line");
            }
            if !word.first_in_line || word.is_count() {
                continue;
            }
            let numbers = &rest[..rest.iter().take_while(|word| word.is_count()).count()];
            let alone = rest.first().is_none_or(|next| next.first_in_line);
            if word.is("V-representation") || word.is("hull") && alone {
                return Err(word.span.fault("this is a V-representation, a list of vertices: convert it to inequalities with lrs or cdd"));
            }
            options.nonnegative |= word.is("nonnegative") && alone;
            let lists = ["linearity", "equality", "partial_enum"]
                .iter()
                .any(|name| word.is(name));
            if let (true, Some((count, indices))) = (lists, numbers.split_first()) {
                if count.count("")? != indices.len() {
                    return Err(count.span.fault(format!(
                        "this promises {} equations, but {} are listed",
                        count.text,
                        indices.len()
                    )));
                }
                for index in indices {
                    let row = Some(index.count("")?).filter(|row| (1..=rows).contains(row));
                    options.equations.insert(row.ok_or_else(|| {
                        index
                            .span
                            .fault(format!("the rows are numbered from 1 to {rows}"))
                    })?);
                }
            } else if word.is("linearity") {
                return Err(word
                    .span
                    .fault("expected the number of equations after this, and then their rows"));
            } else if is_misspelt(word.text, "linearity") && !numbers.is_empty() {
                warnings.add(
                    word.span,
                    "this line is passed over: to make rows equations, write `linearity`",
                );
            } else if alone && !word.is("nonnegative") && is_misspelt(word.text, "nonnegative") {
                warnings.add(word.span, "this line is passed over: for variables that are at least zero, write `nonnegative`");
            } else if word.text.starts_with(['V', 'v'])
                && (is_misspelt(word.text, "v-representation")
                    || word.is("V") && rest.first().is_some_and(|it| it.is("representation")))
            {
                warnings.add(word.span, "this line is passed over, and the rows are read as inequalities: convert vertices to those with lrs or cdd");
            }
        }
        Ok(options)
    }
}
