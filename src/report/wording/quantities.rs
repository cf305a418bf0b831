//! Numbers, durations and lists in words.

use std::borrow::Borrow;
use std::fmt::Display;
use std::time::Duration;

/// How many items a list names.
const LISTED: usize = 12;

/// Such as `3,500,000`.
pub fn number(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", self::number(number / 1000), number % 1000),
    }
}

/// Such as `1 history` or `3,500,000 histories`.
pub fn count(amount: u64, one: &str, many: &str) -> String {
    format!("{} {}", number(amount), if amount == 1 { one } else { many })
}

/// The time that some work took, roughly.
pub fn time(time: Duration) -> String {
    match time.as_secs() {
        0 if time < Duration::from_millis(10) => format!("{:.1} ms", time.as_secs_f64() * 1e3),
        0 => format!("{} ms", time.as_millis()),
        1..120 => format!("{:.1} s", time.as_secs_f64()),
        seconds @ 120..7200 => format!("{} min {} s", seconds / 60, seconds % 60),
        seconds => format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
    }
}

/// A span of a history's time, to four digits: `212 ms` or `3.291 s`.
pub fn span(span: Duration) -> String {
    let (unit, name) = match span.as_nanos() {
        0 => return "0 s".to_owned(),
        1..1_000 => (1.0, "ns"),
        1_000..1_000_000 => (1e3, "µs"),
        1_000_000..1_000_000_000 => (1e6, "ms"),
        _ => (1e9, "s"),
    };
    let amount = span.as_nanos() as f64 / unit;
    let scale = 10f64.powi((3 - amount.log10() as i32).max(0));
    format!("{} {name}", (amount * scale).round() / scale)
}

/// Such as `a, b and c`.
pub(crate) fn joined(items: &[impl Borrow<str>]) -> String {
    match items.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {}", others.join(", "), last.borrow()),
        _ => items.concat(),
    }
}

/// The first few of `total` items: `17, 18, 31 and 90 more`.
pub(crate) fn list(items: impl Iterator<Item = impl Display>, total: usize) -> String {
    let named = Vec::from_iter(items.take(LISTED).map(|item| item.to_string()));
    match total.saturating_sub(named.len()) {
        0 => named.join(", "),
        more => format!("{} and {} more", named.join(", "), number(more as u64)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_suit_their_size() {
        let times = [1, 250, 1500, 150_000, 9_000_000].map(|millis| time(Duration::from_millis(millis)));
        assert_eq!(times, ["1.0 ms", "250 ms", "1.5 s", "2 min 30 s", "2 h 30 min"]);
        let spans =
            [0, 7, 15_000_001, 212_340_000, 3_290_609_833].map(|nanos| span(Duration::from_nanos(nanos)));
        assert_eq!(spans, ["0 s", "7 ns", "15 ms", "212.3 ms", "3.291 s"]);
    }

    #[test]
    fn a_long_list_counts_the_rest() {
        assert_eq!(list(1..=3, 3), "1, 2, 3");
        assert_eq!(list(1..=2000, 2000), "1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12 and 1,988 more");
    }
}
