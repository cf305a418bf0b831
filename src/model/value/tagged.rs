//! Tagged values that Clojure holds equal although their text differs.

use std::sync::Arc;

use super::Value;

impl Value {
    /// The value `#tag value`.
    pub fn tagged(tag: &str, value: Value) -> Value {
        Value::Tagged(Arc::new((tag.into(), canonical(tag, value))))
    }
}

/// The one form of the content of `#tag content`.
fn canonical(tag: &str, content: Value) -> Value {
    match (tag, &content) {
        ("uuid", Value::String(text)) => Value::from(text.to_ascii_lowercase()),
        ("inst", Value::String(text)) => instant(text).map_or(content, Value::from),
        // Equal objects print with different addresses, as in `#object[Instant 0x19db "1970..."]`.
        ("object", Value::Vector(parts)) => match &parts[..] {
            [class, Value::Integer(_), text] => Value::from([class.clone(), Value::Integer(0), text.clone()]),
            _ => content,
        },
        _ => content,
    }
}

/// A timestamp, of which any tail may be left out, in UTC as Clojure prints it.
fn instant(text: &str) -> Option<String> {
    const EARLIEST: &str = "0000-01-01T00:00:00";
    let (local, east) = match text.as_bytes() {
        [.., b'Z'] => (&text[..text.len() - 1], 0),
        [.., sign @ (b'+' | b'-'), _, _, b':', _, _] => {
            let (local, offset) = text.split_at(text.len() - 6);
            let minutes = offset[1..3].parse::<i32>().ok()? * 60 + offset[4..].parse::<i32>().ok()?;
            (local, if *sign == b'+' { minutes } else { -minutes })
        }
        _ => (text, 0),
    };
    let (local, fraction) = local.split_once('.').unwrap_or((local, ""));
    let local = format!("{local}{}", EARLIEST.get(local.len()..)?);
    let fields: Vec<i32> =
        local.split(['-', 'T', ':']).map(|field| field.parse().ok()).collect::<Option<_>>()?;
    let [mut year, mut month, mut day, hour, minute, second] = fields[..] else { return None };
    let minutes = hour.checked_mul(60)?.checked_add(minute)? - east;
    let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let days = |month: i32| if month == 2 { 28 + i32::from(is_leap) } else { 30 + (month + month / 8) % 2 };
    if !(1..=12).contains(&month) || !(1..=days(month)).contains(&day) || !(-1440..2880).contains(&minutes) {
        return None;
    }
    day += minutes.div_euclid(1440);
    if day == 0 {
        (year, month) = if month == 1 { (year - 1, 12) } else { (year, month - 1) };
        day = days(month);
    } else if day > days(month) {
        (year, month, day) = if month == 12 { (year + 1, 1, 1) } else { (year, month + 1, 1) };
    }
    let (hour, minute) = (minutes.rem_euclid(1440) / 60, minutes.rem_euclid(60));
    let fraction = fraction.trim_end_matches('0');
    Some(format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{fraction:0<3}-00:00"))
}
