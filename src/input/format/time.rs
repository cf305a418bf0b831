//! Times as harnesses write them: a number of some unit, or a date.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

use crate::model::{Message, message};

/// What a text that is no time should have been.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Expected {
    Form,
    Range,
    AllDigits,
    Whole,
}

impl Expected {
    pub fn describe(self) -> Message {
        match self {
            Expected::Form => "a number or an RFC 3339 date such as 2026-03-01T12:00:00.5Z".into(),
            Expected::Range => {
                message!("a time within 64 bits of nanoseconds (is ", option("time-unit"), " right?)")
            }
            Expected::AllDigits => {
                "all the digits of the time, which a spreadsheet seems to have rounded".into()
            }
            Expected::Whole => {
                message!("whole nanoseconds, or the unit of the times (", option("time-unit"), ")")
            }
        }
    }
}

/// The nanoseconds of `text`, in which 1 is `unit` of them. `None` if it says that there is no time.
#[inline]
pub(super) fn parse(text: &[u8], unit: i64) -> Result<Option<i64>, Expected> {
    match (1..=19).contains(&text.len()).then(|| digits(text)).flatten() {
        Some(number) => i64::try_from(number)
            .ok()
            .and_then(|number| number.checked_mul(unit))
            .ok_or(Expected::Range)
            .map(Some),
        None => unusual(text, unit),
    }
}

/// The number that up to 19 digits spell. They are taken eight at a time, as half of a log may be times.
#[inline]
fn digits(text: &[u8]) -> Option<u64> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let ((words, rest), mut number) = (text.as_chunks(), 0);
    for &word in words {
        let word = u64::from_le_bytes(word) ^ (0x30 * EACH);
        if (word | word.wrapping_add(0x76 * EACH)) & (0x80 * EACH) != 0 {
            return None;
        }
        let pairs = (word * 10 + (word >> 8)) & 0x00ff_00ff_00ff_00ff;
        let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
        number = number * 100_000_000 + (fours & 0xffff) * 10_000 + (fours >> 32);
    }
    rest.iter()
        .try_fold(number, |number, byte| byte.is_ascii_digit().then(|| number * 10 + u64::from(byte - b'0')))
}

fn unusual(text: &[u8], unit: i64) -> Result<Option<i64>, Expected> {
    let text = str::from_utf8(text).map_err(|_| Expected::Form)?.trim();
    if ["", "nil", "null", "none"].iter().any(|nothing| text.eq_ignore_ascii_case(nothing)) {
        return Ok(None);
    }
    let nanoseconds =
        if text.contains(':') { date(text).ok_or(Expected::Form)? } else { decimal(text, unit)? };
    nanoseconds.try_into().map(Some).map_err(|_| Expected::Range)
}

/// One with no offset is in UTC.
fn date(text: &str) -> Option<i128> {
    let in_utc = || Offset::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok();
    Some(text.parse::<Timestamp>().ok().or_else(in_utc)?.as_nanosecond())
}

/// Exact, since a float cannot hold the nanoseconds since 1970.
fn decimal(text: &str, unit: i64) -> Result<i128, Expected> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if whole.trim_start_matches(['-', '+']).is_empty() && fraction.is_empty()
        || !fraction.bytes().all(|byte| byte.is_ascii_digit())
    {
        return Err(Expected::Form);
    }
    let fraction = fraction[..fraction.len().min(18)].trim_end_matches('0');
    let digits: i128 = format!("{whole}{fraction}0").parse().map_err(|_| Expected::Form)?;
    let shift = i32::from(exponent.parse::<i16>().map_err(|_| Expected::Form)?) - fraction.len() as i32 - 1;
    if shift >= 0 && text.contains("E+") {
        return Err(Expected::AllDigits);
    }
    let (scaled, power) = (
        digits.checked_mul(unit.into()).ok_or(Expected::Range)?,
        10i128.checked_pow(shift.unsigned_abs()).ok_or(Expected::Range)?,
    );
    match shift {
        0.. => scaled.checked_mul(power).ok_or(Expected::Range),
        _ if unit == 1 && scaled % power != 0 => Err(Expected::Whole),
        _ => Ok(scaled.div_euclid(power)),
    }
}
