//! An error or a warning, with the text that it is about.

use std::io::{self, IsTerminal};
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Origin, Renderer, Snippet};
use samara_solver::{InputError, Warning};

/// How many characters before, in and after the place the renderer gets. It is slow on more.
const REACH: usize = 300;

pub(crate) fn error(error: &InputError, name: &str, text: &str) -> String {
    let place = (error.span().zip(error.line_and_column())).unwrap_or((0..0, (1, 1)));
    let level = match error.is_undecidable() {
        true => Level::ERROR.with_name("no answer"),
        false => Level::ERROR,
    };
    render(level, error.message(), place, name, text)
}

pub(crate) fn warning(warning: &Warning, name: &str, text: &str) -> String {
    let place = (warning.span(), warning.line_and_column());
    render(Level::WARNING, warning.message(), place, name, text)
}

fn render(
    level: Level<'_>,
    message: &str,
    (span, (line, column)): (Range<usize>, (usize, usize)),
    name: &str,
    text: &str,
) -> String {
    let on_line = |c: &char| !matches!(c, '\n' | '\r');
    let length = |chars: &mut dyn Iterator<Item = char>| {
        chars
            .take_while(on_line)
            .take(REACH)
            .map(char::len_utf8)
            .sum::<usize>()
    };
    let start = span.start - length(&mut text[..span.start].chars().rev());
    let marked = span.start + length(&mut text[span.clone()].chars());
    let end = marked + length(&mut text[marked..].chars());
    let place = AnnotationKind::Primary.span(span.start - start..marked - start);
    let snippet = Snippet::source(&text[start..end])
        .line_start(line)
        .annotation(place);

    let title = level.primary_title(message);
    let report = match column <= REACH {
        true => title.element(snippet.path(name)),
        false => title
            .element(Origin::path(name).line(line).char_column(column))
            .element(snippet),
    };
    let plain = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    match io::stderr().is_terminal() && !plain {
        true => Renderer::styled().render(&[report]),
        false => Renderer::plain().render(&[report]),
    }
}
