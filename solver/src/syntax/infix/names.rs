//! Names that look like something else.

/// Longer names are nobody's product.
const MAX_PRODUCT: usize = 24;

/// Two or more variables whose names, side by side, spell this one.
pub(crate) fn factors(name: &str, is_variable: impl Fn(&str) -> bool) -> Option<Vec<&str>> {
    if name.len() > MAX_PRODUCT {
        return None;
    }
    // For each place that can be reached from the start, the factors up to there.
    let mut reached: Vec<(usize, Vec<&str>)> = vec![(0, Vec::new())];
    for end in (1..=name.len()).filter(|end| name.is_char_boundary(*end)) {
        let is_factor = |start: usize| end - start < name.len() && is_variable(&name[start..end]);
        let found = reached.iter().find(|(start, _)| is_factor(*start));
        let longer =
            found.map(|(start, factors)| (end, [&factors[..], &[&name[*start..end]]].concat()));
        reached.extend(longer);
    }
    reached
        .pop()
        .filter(|(end, _)| *end == name.len() && *end > 0)
        .map(|(_, factors)| factors)
}

/// Whether a name is one letter, perhaps with a subscript or primes, as in print: `x`, `a_1`, `y′`.
pub(super) fn is_letter(name: &str) -> bool {
    let (stem, subscript) = name.split_once('_').unwrap_or((name, ""));
    stem.chars().filter(|c| c.is_alphabetic()).count() == 1 && subscript.len() <= 3
}
