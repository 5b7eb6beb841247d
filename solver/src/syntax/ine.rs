//! The reader of the matrices of cdd, lrs and LattE.
//!
//! A row `b a1 .. ad` says `b + a.x >= 0`, or in a V-representation is the point `a / b` or a ray.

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

/// Whether the first line is two counts, and the next starts with two numbers, as no formula does.
pub(super) fn recognizes_latte(text: &str) -> bool {
    let start: Vec<Word<'_>> = words(text).take(4).collect();
    matches!(start[..], [rows, columns, first, second]
        if rows.is_count() && columns.is_count() && !columns.first_in_line && first.first_in_line
            && first.number().is_ok() && second.number().is_ok())
}

/// Comes before the rest of a long file is read.
fn check_size<'a>(header: impl Iterator<Item = Word<'a>>) -> Result<(), Fault> {
    for (word, (most, what)) in header.zip([(MAX_ROWS, "rows"), (MAX_COLUMNS, "columns")]) {
        if word.is_count() && !word.count(what).is_ok_and(|count| count <= most) {
            return Err(word
                .span
                .fault(format!("a matrix may have at most {most} {what}")));
        }
    }
    Ok(())
}

pub(super) fn read_latte(
    text: &str,
    has_vertices: bool,
    domain: Domain,
    warnings: &mut Warnings,
) -> Result<Problem, Fault> {
    check_size(words(text))?;
    let words: Vec<Word<'_>> = words(text).collect();
    let [rows, columns, rest @ ..] = &words[..] else {
        let finish = Span::new(text.len(), text.len());
        return Err(finish.fault("expected the numbers of rows and of columns"));
    };
    let is_option = |word: &Word<'_>| word.is("linearity") || word.is("nonnegative");
    let (entries, mut rest) = rest.split_at(rest.iter().position(is_option).unwrap_or(rest.len()));
    let width = checked_width(*rows, *columns, entries)?;
    check_lines(entries, width, warnings);
    let mut options = Options {
        has_vertices,
        ..Options::default()
    };
    while let [keyword, tail @ ..] = rest {
        let numbers;
        (numbers, rest) = tail.split_at(tail.iter().position(is_option).unwrap_or(tail.len()));
        let (set, what, most) = match keyword.is("linearity") {
            true => (
                &mut options.equations,
                ["equations", "rows"],
                entries.len() / width,
            ),
            false => (&mut options.signs, ["variables"; 2], width - 1),
        };
        set.extend(indices(*keyword, numbers, what, most)?);
    }
    problem(entries, width, &options, domain)
}

pub(super) fn read(text: &str, domain: Domain, warnings: &mut Warnings) -> Result<Problem, Fault> {
    check_size(header(text))?;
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
    let outside = [&words[..begin], &words[end..]].concat();
    let options = Options::read(&outside, entries.len() / width, width, warnings)?;
    problem(entries, width, &options, domain)
}

fn problem(
    entries: &[Word<'_>],
    width: usize,
    options: &Options,
    domain: Domain,
) -> Result<Problem, Fault> {
    let mut symbols = Symbols::default();
    let symbol = |column| Symbol {
        name: format!("x{column}"),
        sort: domain.into(),
        role: Role::Free,
    };
    let vars: Vec<Var> = (1..width)
        .map(|column| symbols.push(symbol(column)))
        .collect();
    let columns = [Term::from(Rational::ONE)].into_iter();
    let mut columns = Vec::from_iter(columns.chain(vars.iter().map(|var| Term::from(*var))));
    let (mut atoms, mut generators) = (Vec::new(), Vec::new());
    for (index, row) in entries.chunks(width).enumerate() {
        let numbers: Result<Vec<Rational>, Fault> = row.iter().map(|it| it.number()).collect();
        let (numbers, is_linearity) = (numbers?, options.equations.contains(&(index + 1)));
        if !options.has_vertices {
            let mut term = Term::default();
            let parts = numbers.iter().zip(&columns).filter(|(c, _)| !c.is_zero());
            parts.for_each(|(c, column)| term.add_multiple(c, column));
            let comparison = [Comparison::AtLeast, Comparison::Equal][usize::from(is_linearity)];
            atoms.push(symbols.compare(term, comparison));
            continue;
        } else if numbers[0].signum() < 0 {
            return Err(row[0].span.fault("expected 1 for a vertex, or 0 for a ray"));
        }
        generators.push((numbers, is_linearity));
    }
    if options.has_vertices {
        // The point, with a 1 before it, is a weighted sum of the rows. Rays alone start at the origin.
        if !generators.is_empty() && generators.iter().all(|it| it.0[0].is_zero()) {
            columns[0] = Term::default();
        }
        atoms.push(symbols.weighted_sum(columns, generators));
    }
    let signs = options.signs.iter().map(|column| vars[column - 1]);
    atoms.extend(signs.map(|var| symbols.compare(var.into(), Comparison::AtLeast)));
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
    if !["integer", "rational", "real"]
        .iter()
        .any(|name| kind.is(name))
    {
        return Err(kind.span.fault("expected `integer`, `rational` or `real`"));
    }
    Ok((checked_width(*rows, *columns, entries)?, entries))
}

fn checked_width(rows: Word<'_>, columns: Word<'_>, entries: &[Word<'_>]) -> Result<usize, Fault> {
    let width = columns.count("the number of columns")?;
    if !(1..=MAX_COLUMNS).contains(&width) {
        return Err(columns
            .span
            .fault(format!("a matrix has from 1 to {MAX_COLUMNS} columns")));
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
    Ok(width)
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
    /// The variables that are at least zero, likewise.
    signs: BTreeSet<usize>,
    has_vertices: bool,
}

/// A count and so many numbers up to `most`. `what` names that which is counted, and that which is
/// numbered.
fn indices(
    keyword: Word<'_>,
    numbers: &[Word<'_>],
    [counted, numbered]: [&str; 2],
    most: usize,
) -> Result<Vec<usize>, Fault> {
    let Some((count, indices)) = numbers.split_first() else {
        let message =
            format!("expected the number of {counted} after this, and then their numbers");
        return Err(keyword.span.fault(message));
    };
    if count.count("a count")? != indices.len() {
        let (promised, listed) = (count.text, indices.len());
        let message = format!("this promises {promised} {counted}, but {listed} are listed");
        return Err(count.span.fault(message));
    }
    let index = |word: &Word<'_>| {
        let message = || format!("the {numbered} are numbered from 1 to {most}");
        let index = Some(word.count("a number")?).filter(|it| (1..=most).contains(it));
        index.ok_or_else(|| word.span.fault(message()))
    };
    indices.iter().map(index).collect()
}

impl Options {
    fn read(
        words: &[Word<'_>],
        rows: usize,
        width: usize,
        warnings: &mut Warnings,
    ) -> Result<Options, Fault> {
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
            options.has_vertices |= word.is("V-representation") || word.is("hull") && alone;
            if word.is("nonnegative") && alone {
                options.signs.extend(1..width);
            }
            let lists = ["linearity", "equality", "partial_enum"]
                .iter()
                .any(|name| word.is(name));
            if lists && !numbers.is_empty() || word.is("linearity") {
                let listed = indices(*word, numbers, ["equations", "rows"], rows)?;
                options.equations.extend(listed);
            } else if is_misspelt(word.text, "linearity") && !numbers.is_empty() {
                warnings.add(
                    word.span,
                    "this line is passed over: to make rows equations, write `linearity`",
                );
            } else if alone && !word.is("nonnegative") && is_misspelt(word.text, "nonnegative") {
                warnings.add(word.span, "this line is passed over: for variables that are at least zero, write `nonnegative`");
            } else if word.text.starts_with(['V', 'v'])
                && !word.is("V-representation")
                && (is_misspelt(word.text, "v-representation")
                    || word.is("V") && rest.first().is_some_and(|it| it.is("representation")))
            {
                warnings.add(word.span, "this line is passed over, and the rows are read as inequalities: for vertices, write `V-representation`");
            }
        }
        Ok(options)
    }
}
