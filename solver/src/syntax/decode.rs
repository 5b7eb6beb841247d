//! From the bytes of a file to its text.

/// The text of a file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, and
/// otherwise Windows-1252, which includes Latin-1.
///
/// ```
/// assert_eq!(samara_solver::decode(b"\xff\xfex\0<\01\0"), "x<1");
/// assert_eq!(samara_solver::decode(b"caf\xe9 > 0"), "café > 0");
/// ```
pub fn decode(bytes: &[u8]) -> String {
    let encoding = match bytes {
        [1..=255, 0, ..] => encoding_rs::UTF_16LE,
        [0, 1..=255, ..] => encoding_rs::UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        _ => encoding_rs::WINDOWS_1252,
    };
    // A byte-order mark overrides the guess.
    encoding.decode(bytes).0.into_owned()
}
