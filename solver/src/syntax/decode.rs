//! From the bytes of a file to its text.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text of a file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, and
/// for each line that is neither, Windows-1252, which includes Latin-1.
///
/// ```
/// assert_eq!(samara_solver::decode(b"\xff\xfex\0<\01\0"), "x<1");
/// assert_eq!(samara_solver::decode(b"caf\xe9 > 0"), "café > 0");
/// ```
pub fn decode(bytes: &[u8]) -> String {
    if let Some(encoding) = utf16(bytes) {
        return encoding.decode(bytes).0.into_owned();
    }
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    if let Ok(text) = str::from_utf8(bytes) {
        return text.to_owned();
    }
    // Line by line, since files in different encodings get pasted together.
    let lines = bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r'));
    let text = |line| match str::from_utf8(line) {
        Ok(text) => text.into(),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(line).0,
    };
    lines.map(text).collect()
}

/// Without a mark, the zero halves of ASCII characters tell the byte order.
fn utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(256);
    let zeros = |half: usize| pairs().filter(|pair| pair[half] == 0).count();
    match bytes {
        [0xff, 0xfe, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] => Some(UTF_16BE),
        _ if 4 * zeros(0).max(zeros(1)) <= pairs().len() => None,
        _ if zeros(0) < zeros(1) => Some(UTF_16LE),
        _ => Some(UTF_16BE),
    }
}
