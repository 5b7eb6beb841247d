//! Decimal numerals, read exactly.

use super::{Fault, Span};
use crate::number::{Int, Rational};

/// The most digits of a numeral, and the largest power of ten in one.
const MAX_DIGITS: usize = 100_000;

/// Reads `12`, `0.5`, `.5` or `1e-3`. There is no sign.
pub(crate) fn read(text: &str, span: Span) -> Result<Rational, Fault> {
    let malformed = || span.fault(format!("`{text}` is not a decimal number"));
    let too_long = || span.fault(format!("a number may have at most {MAX_DIGITS} digits"));
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if mantissa.len() > MAX_DIGITS {
        return Err(too_long());
    }
    let digits = [whole, fraction].concat();
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(malformed());
    }
    let digits: Int = digits.parse().map_err(|_| malformed())?;
    let exponent: Int = exponent.parse().map_err(|_| malformed())?;
    let shift = (exponent - Int::from(fraction.len())).to_i64();
    let shift = shift.filter(|shift| shift.unsigned_abs() <= MAX_DIGITS as u64);
    let shift = shift.ok_or_else(too_long)?;
    let scale = Int::from(10).pow(shift.unsigned_abs() as u32);
    Ok(match shift < 0 {
        true => Rational::new(digits, scale),
        false => (digits * scale).into(),
    })
}
