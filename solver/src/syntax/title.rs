//! A line of prose above the problem.

use super::characters::{MINUS_SIGNS, is_blank};
use super::infix::keyword;
use super::smtlib;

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
    let (line, after) = rest.split_at(rest.find(|c| !is_prose(c)).unwrap_or(0));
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
