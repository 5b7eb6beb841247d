//! A line of prose above the problem.

use super::characters::{MINUS_SIGNS, is_blank};
use super::infix::keyword;
use super::smtlib;

const MAX_LENGTH: usize = 1000;

pub(super) fn words(line: &str) -> impl DoubleEndedIterator<Item = &str> {
    let words = line.split(|c: char| !c.is_alphanumeric() && c != '_');
    words.filter(|word| !word.is_empty())
}

/// The length of the text up to the end of its first line if that is prose, and otherwise 0.
pub(crate) fn length(text: &str) -> usize {
    let rest = text.trim_start_matches(is_blank);
    let is_prose = |c: char| {
        c.is_alphanumeric()
            || is_blank(c) && !matches!(c, '\n' | '\r')
            || MINUS_SIGNS.contains(&c)
            || ".,:;?/_()'’\"“”".contains(c)
    };
    let mut start = rest.char_indices().take(MAX_LENGTH);
    let (line, after) = rest.split_at(start.find(|(_, c)| !is_prose(*c)).map_or(0, |(at, _)| at));
    let ends = [words(line).next(), words(line).next_back()];
    let is_title = line.starts_with(char::is_alphabetic)
        && after.starts_with(['\n', '\r'])
        && ends.iter().flatten().all(|word| keyword(word).is_none())
        && !(line.match_indices('(')).any(|(at, _)| smtlib::recognizes(&line[at..]));
    if is_title {
        text.len() - after.len()
    } else {
        0
    }
}
