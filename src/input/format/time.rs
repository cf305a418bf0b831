//! Times as harnesses write them: a number of some unit, or a date.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

const FORMS: &str = "a number or an RFC 3339 date such as 2026-03-01T12:00:00.5Z";
const RANGE: &str = "a time within 64 bits of nanoseconds (is --time-unit right?)";

/// The nanoseconds of `text`, in which 1 is `unit` of them. `None` if it says that there is no time.
/// The error is what was expected.
#[inline]
pub(super) fn parse(text: &[u8], unit: i64) -> Result<Option<i64>, &'static str> {
    let digit = |number: u64, byte: &u8| byte.is_ascii_digit().then(|| number * 10 + u64::from(byte - b'0'));
    match text.len() {
        1..=19 => match text.iter().try_fold(0, digit) {
            Some(number) => {
                i64::try_from(number).ok().and_then(|number| number.checked_mul(unit)).ok_or(RANGE).map(Some)
            }
            None => unusual(text, unit),
        },
        _ => unusual(text, unit),
    }
}

fn unusual(text: &[u8], unit: i64) -> Result<Option<i64>, &'static str> {
    let text = str::from_utf8(text).map_err(|_| FORMS)?.trim();
    if ["", "nil", "null", "none"].iter().any(|nothing| text.eq_ignore_ascii_case(nothing)) {
        return Ok(None);
    }
    let nanoseconds = if text.contains(':') { date(text).ok_or(FORMS)? } else { decimal(text, unit)? };
    nanoseconds.try_into().map(Some).map_err(|_| RANGE)
}

/// One with no offset is in UTC.
fn date(text: &str) -> Option<i128> {
    let in_utc = || Offset::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok();
    Some(text.parse::<Timestamp>().ok().or_else(in_utc)?.as_nanosecond())
}

/// Exact, since a float cannot hold the nanoseconds since 1970.
fn decimal(text: &str, unit: i64) -> Result<i128, &'static str> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if whole.trim_start_matches(['-', '+']).is_empty() && fraction.is_empty()
        || !fraction.bytes().all(|byte| byte.is_ascii_digit())
    {
        return Err(FORMS);
    }
    let fraction = fraction[..fraction.len().min(18)].trim_end_matches('0');
    let digits: i128 = format!("{whole}{fraction}0").parse().map_err(|_| FORMS)?;
    let shift = i32::from(exponent.parse::<i16>().map_err(|_| FORMS)?) - fraction.len() as i32 - 1;
    if shift >= 0 && text.contains("E+") {
        return Err("all the digits of the time, which a spreadsheet seems to have rounded");
    }
    let (scaled, power) = (
        digits.checked_mul(unit.into()).ok_or(RANGE)?,
        10i128.checked_pow(shift.unsigned_abs()).ok_or(RANGE)?,
    );
    match shift {
        0.. => scaled.checked_mul(power).ok_or(RANGE),
        _ if unit == 1 && scaled % power != 0 => {
            Err("whole nanoseconds, or the unit of the times (--time-unit)")
        }
        _ => Ok(scaled.div_euclid(power)),
    }
}
