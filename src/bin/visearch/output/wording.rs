//! Results in words.

use std::time::Duration;

use visearch::{Level, Value, Verdict, Verdicts};

use crate::escape;
use crate::goal::Goal;

pub const INTERRUPTED: &str = "interrupted, so this covers only the histories measured so far";

pub fn familiar_name(level: Level, realtime: bool) -> &'static str {
    match level {
        Level::Weak => "no impossible results",
        Level::Basic => "read your writes",
        Level::Monotonic => "adds monotonic reads",
        Level::Peer => "adds monotonic writes",
        Level::Causal => "causal convergence",
        Level::Complete if realtime => "linearizability",
        Level::Complete => "sequential consistency",
        _ => "",
    }
}

/// What to call a history.
pub fn title(source: &str, key: Option<&Value>) -> String {
    let title = key.map_or_else(|| source.to_owned(), |key| format!("{source}, key {key}"));
    escape::line(&title).into_owned()
}

/// The answer to the question asked: `peer`, `at least causal; complete unknown` or `causal holds`.
pub fn answer(goal: Goal, verdicts: Verdicts) -> String {
    match goal {
        Goal::Measure => range(verdicts),
        Goal::Check(level) => match verdicts.get(level) {
            Verdict::Holds => format!("{level} holds"),
            verdict => format!("{level} is {verdict}"),
        },
    }
}

fn range(verdicts: Verdicts) -> String {
    let with = |verdict| Level::ALL.iter().filter(move |&&level| verdicts.get(level) == verdict);
    describe_range(
        verdicts.level(),
        &with(Verdict::Unknown).copied().collect::<Vec<_>>(),
        verdicts.weakest_violated(),
    )
}

fn describe_range(proved: Option<Level>, unknown: &[Level], refuted: Option<Level>) -> String {
    let unknown = match unknown {
        [] => return proved.map_or("none", Level::name).to_owned(),
        _ if proved.is_none() && refuted.is_none() => return "unknown".to_owned(),
        [only] => format!("{only} unknown"),
        [first, second] => format!("{first} and {second} unknown"),
        [first, .., last] => format!("{first} to {last} unknown"),
    };
    let at_least = proved.map(|level| format!("at least {level}; ")).unwrap_or_default();
    let at_most = refuted.map(|level| format!("; {level} violated")).unwrap_or_default();
    format!("{at_least}{unknown}{at_most}")
}

/// Such as `1 history` or `3,500,000 histories`.
pub fn count(number: u64, one: &str, many: &str) -> String {
    format!("{} {}", indicatif::HumanCount(number), if number == 1 { one } else { many })
}

pub fn time(time: Duration) -> String {
    match time.as_secs() {
        0 if time < Duration::from_millis(10) => format!("{:.1} ms", time.as_secs_f64() * 1e3),
        0 => format!("{} ms", time.as_millis()),
        1..120 => format!("{:.1} s", time.as_secs_f64()),
        seconds @ 120..7200 => format!("{} min {} s", seconds / 60, seconds % 60),
        seconds => format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
    }
}

#[cfg(test)]
mod tests {
    use visearch::Level::*;

    use super::*;

    #[test]
    fn a_range_names_both_its_ends() {
        assert_eq!(describe_range(Some(Peer), &[], Some(Causal)), "peer");
        assert_eq!(describe_range(None, &[], Some(Weak)), "none");
        assert_eq!(describe_range(None, Level::ALL, None), "unknown");
        assert_eq!(describe_range(Some(Causal), &[Complete], None), "at least causal; complete unknown");
        assert_eq!(
            describe_range(Some(Basic), &[Monotonic, Peer, Causal], Some(Complete)),
            "at least basic; monotonic to causal unknown; complete violated"
        );
        assert_eq!(
            describe_range(None, &[Weak, Basic], Some(Monotonic)),
            "weak and basic unknown; monotonic violated"
        );
    }

    #[test]
    fn times_suit_their_size() {
        let times = [1, 250, 1500, 150_000, 9_000_000].map(|millis| time(Duration::from_millis(millis)));
        assert_eq!(times, ["1.0 ms", "250 ms", "1.5 s", "2 min 30 s", "2 h 30 min"]);
    }
}
