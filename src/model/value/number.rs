//! Clojure's number literals, each brought to the one form that its value has.

use super::Value;

/// The value of a literal such as `-7`, `5N`, `0x1f`, `2r101`, `1/3`, `1.0E-7` or `1.50M`.
pub(crate) fn parse_number(text: &str) -> Option<Value> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let sign = if text.starts_with('-') { "-" } else { "" };
    if !unsigned.starts_with(|first: char| first.is_ascii_digit()) {
        return None;
    }
    let whole = unsigned.strip_suffix('N').unwrap_or(unsigned);
    if is_digits(whole) {
        return match whole.strip_prefix('0') {
            Some(octal) if !octal.is_empty() => in_radix(sign, octal, 8),
            _ => Some(integer(sign, whole)),
        };
    }
    if let Some(hex) = whole.strip_prefix("0x").or_else(|| whole.strip_prefix("0X")) {
        return in_radix(sign, hex, 16);
    }
    if let Some((radix, digits)) = unsigned.split_once(['r', 'R']) {
        return in_radix(sign, digits, radix.parse().ok().filter(|radix| (2..=36).contains(radix))?);
    }
    if let Some((numerator, denominator)) = unsigned.split_once('/') {
        return ratio(sign, numerator, denominator);
    }
    match unsigned.strip_suffix('M') {
        Some(digits) => decimal(sign, digits),
        None => text.parse().ok().map(Value::Float),
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn integer(sign: &str, digits: &str) -> Value {
    match digits.parse::<i128>() {
        Ok(magnitude) => Value::from(if sign.is_empty() { magnitude } else { -magnitude }),
        Err(_) => Value::Exact(format!("{sign}{digits}N").into()),
    }
}

fn in_radix(sign: &str, digits: &str, radix: u32) -> Option<Value> {
    let magnitude = u128::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))?;
    Some(integer(sign, &magnitude.to_string()))
}

fn ratio(sign: &str, numerator: &str, denominator: &str) -> Option<Value> {
    if !is_digits(numerator) || !is_digits(denominator) || denominator.bytes().all(|digit| digit == b'0') {
        return None;
    }
    let (Ok(above), Ok(below)) = (numerator.parse::<u128>(), denominator.parse::<u128>()) else {
        // Clojure prints a ratio in lowest terms, so a huge one needs no arithmetic.
        return Some(Value::Exact(format!("{sign}{numerator}/{denominator}").into()));
    };
    let (mut divisor, mut rest) = (above, below);
    while rest != 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    Some(match (above / divisor, below / divisor) {
        (whole, 1) => integer(sign, &whole.to_string()),
        (above, below) => Value::Exact(format!("{sign}{above}/{below}").into()),
    })
}

/// Decimals that differ only in trailing zeros are equal.
fn decimal(sign: &str, text: &str) -> Option<Value> {
    const LONGEST_PADDING: i64 = 20;
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let padded = format!("{whole}{fraction}");
    let exponent = i64::from(exponent.parse::<i32>().ok().filter(|_| is_digits(&padded))?);
    let trimmed = padded.trim_end_matches('0');
    let exponent = exponent - fraction.len() as i64 + (padded.len() - trimmed.len()) as i64;
    let digits = trimmed.trim_start_matches('0');
    let point = digits.len() as i64 + exponent;
    let text = if digits.is_empty() {
        "0M".to_owned()
    } else if exponent > LONGEST_PADDING || point < -LONGEST_PADDING {
        i32::try_from(exponent).ok()?;
        format!("{sign}{digits}E{exponent}M")
    } else if exponent >= 0 {
        format!("{sign}{digits}{}M", "0".repeat(exponent as usize))
    } else if point > 0 {
        let (whole, fraction) = digits.split_at(point as usize);
        format!("{sign}{whole}.{fraction}M")
    } else {
        format!("{sign}0.{}{digits}M", "0".repeat(-point as usize))
    };
    Some(Value::Exact(text.into()))
}
