//! Times as harnesses write them: a number of some unit, or a date.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

use super::cursor::leading_digits;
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

/// The nanoseconds in 1, if the number is a time from 2001 to 2099 in seconds, ms, us or ns since 1970.
pub(crate) fn epoch_unit(number: i64) -> Option<i64> {
    const SECONDS: std::ops::Range<i64> = 1_000_000_000..4_100_000_000;
    let mut units = [1, 1_000, 1_000_000, 1_000_000_000].into_iter();
    units.find(|unit| SECONDS.contains(&(number / (1_000_000_000 / unit))))
}

/// The nanoseconds of `text`, in which 1 is `unit` of them. `None` if it says that there is no time.
///
/// Without a unit, a whole number stays as it is, since only all of them together can show theirs.
#[inline]
pub(super) fn parse(text: &[u8], unit: Option<i64>) -> Result<Option<i64>, Expected> {
    match leading_time(text) {
        Some((number, length)) if length == text.len() => {
            number.checked_mul(unit.unwrap_or(1)).ok_or(Expected::Range).map(Some)
        }
        _ => unusual(text, unit),
    }
}

/// The whole number that `text` starts with, and its length. A time in nanoseconds since 1970 has 19 digits.
#[inline(always)]
pub(super) fn leading_time(text: &[u8]) -> Option<(i64, usize)> {
    let (number, length) = leading_digits(text);
    Some((i64::try_from(number).ok().filter(|_| (1..=19).contains(&length))?, length))
}

fn unusual(text: &[u8], unit: Option<i64>) -> Result<Option<i64>, Expected> {
    let text = str::from_utf8(text).map_err(|_| Expected::Form)?.trim();
    if ["", "nil", "null", "none"].iter().any(|nothing| text.eq_ignore_ascii_case(nothing)) {
        return Ok(None);
    }
    let unit = unit.or_else(|| epoch_unit(text.parse::<f64>().ok()? as i64)).unwrap_or(1);
    let nanoseconds =
        if text.contains(':') { date(text).ok_or(Expected::Form)? } else { decimal(text, unit)? };
    nanoseconds.try_into().map(Some).map_err(|_| Expected::Range)
}

/// One with no offset is in UTC. Digits beyond nanoseconds are dropped.
fn date(text: &str) -> Option<i128> {
    let start = text.find(['.', ',']).map_or(text.len(), |point| point + 1);
    let digits = text[start..].bytes().take_while(u8::is_ascii_digit).count();
    let shortened = (digits > 9).then(|| [&text[..start + 9], &text[start + digits..]].concat());
    let text = shortened.as_deref().unwrap_or(text);
    let in_utc = || Offset::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok();
    let time = text.parse::<Timestamp>().ok().or_else(in_utc)?;
    // A leap second parses as the one before it. At that one's very end, it keeps its order among the others.
    let is_leap = text.split(':').nth(2).is_some_and(|seconds| seconds.starts_with("60"));
    Some(time.as_nanosecond() + if is_leap { 999_999_999 - i128::from(time.subsec_nanosecond()) } else { 0 })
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
