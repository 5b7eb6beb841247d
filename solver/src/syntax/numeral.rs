//! Decimal numerals, read exactly.

use std::num::IntErrorKind::{NegOverflow, PosOverflow};

use super::{Fault, Span};
use crate::number::{Int, Rational};

const MAX_DIGITS: usize = 100_000;
const MAX_EXPONENT: u32 = 10_000;

pub(super) const DECIMAL_COMMA: &str = "a comma has no meaning here: write decimals with a point";

/// Reads `12`, `0.5`, `.5` or `1e-3`. There is no sign.
pub(crate) fn read(text: &str, span: Span) -> Result<Rational, Fault> {
    let malformed = || match text.contains(',') {
        true => span.fault(DECIMAL_COMMA),
        false => span.fault(format!("`{text}` is not a decimal number")),
    };
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if whole.len() + fraction.len() > MAX_DIGITS {
        return Err(span.fault(format!("a number may have at most {MAX_DIGITS} digits")));
    }
    let digits = [whole, fraction].concat();
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(malformed());
    }
    let digits: Int = digits.parse().map_err(|_| malformed())?;
    let exponent = match exponent.parse::<i32>() {
        Ok(exponent) if exponent.unsigned_abs() <= MAX_EXPONENT => exponent,
        Err(error) if !matches!(error.kind(), PosOverflow | NegOverflow) => return Err(malformed()),
        _ => return Err(span.fault(format!("this power of ten is beyond {MAX_EXPONENT}"))),
    };
    let shift = exponent - fraction.len() as i32;
    let scale = Int::from(10).pow(shift.unsigned_abs());
    Ok(match shift < 0 {
        true => Rational::new(digits, scale),
        false => (digits * scale).into(),
    })
}
