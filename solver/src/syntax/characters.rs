//! Characters that typesetting and editors put in the place of plain ones.

use std::borrow::Cow;

pub(super) const MINUS_SIGNS: [char; 8] = ['-', '−', '–', '—', '‐', '‑', '‒', '－'];
const PRIMES: [char; 6] = ['\'', '′', '’', 'ʹ', 'ʼ', '´'];

/// White space, what has no width, and the end-of-file mark of DOS.
pub(super) fn is_blank(c: char) -> bool {
    c.is_whitespace()
        || matches!(
            c,
            '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\x1a'
        )
}

/// Unicode counts exponents and fractions as letters or digits, but `xⁿ` and `x½` are no names.
fn is_raised(c: char) -> bool {
    matches!(c, '²' | '³' | '¹' | '¼'..='¾' | 'ʰ'..='ˤ' | 'ᴬ'..='ᵡ' | 'ᶛ'..='ᶿ' | '⁰'..='ⁿ' | '⅐'..='⅟')
}

/// The length of the name that starts a text, or 0.
pub(super) fn name_length(text: &str) -> usize {
    if !text.starts_with(|c: char| c.is_alphabetic() && !is_raised(c) || c == '_') {
        return 0;
    }
    let inside = |c: char| {
        c.is_alphanumeric() && !is_raised(c)
            || matches!(c, '_' | '″' | '\u{300}'..='\u{36f}')
            || PRIMES.contains(&c)
    };
    text.find(|c| !inside(c)).unwrap_or(text.len())
}

/// A name with plain primes, without ligatures, and with mathematical italics upright.
pub(super) fn plain(name: &str) -> Cow<'_, str> {
    if name.is_ascii() {
        return name.into();
    }
    let mut plain = String::new();
    for c in name.chars() {
        match c {
            _ if PRIMES.contains(&c) => plain.push('\''),
            '″' => plain.push_str("''"),
            'ﬀ' => plain.push_str("ff"),
            'ﬁ' => plain.push_str("fi"),
            'ﬂ' => plain.push_str("fl"),
            'ℎ' => plain.push('h'),
            '𝐴'..='𝑍' => plain.push(char::from(b'A' + (c as u32 - '𝐴' as u32) as u8)),
            '𝑎'..='𝑧' => plain.push(char::from(b'a' + (c as u32 - '𝑎' as u32) as u8)),
            _ => plain.push(c),
        }
    }
    plain.into()
}
