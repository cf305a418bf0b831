//! Levels and verdicts as numbers.

use std::ffi::CStr;
use std::mem::MaybeUninit;

use libc::c_char;
use visearch::{Level, Verdict};

use super::pointer::{give, text};
use super::status::{Failure, visearch_status};

/// A `VISEARCH_LEVEL_*`. Each level implies those with smaller numbers.
pub type visearch_level = i32;

/// No level was proved. Only results hold this: it cannot be checked.
pub const VISEARCH_LEVEL_NONE: visearch_level = 0;
/// Every result can be explained by some updates.
pub const VISEARCH_LEVEL_WEAK: visearch_level = 1;
/// Adds read your writes.
pub const VISEARCH_LEVEL_BASIC: visearch_level = 2;
/// Adds monotonic reads.
pub const VISEARCH_LEVEL_MONOTONIC: visearch_level = 3;
/// Adds monotonic writes.
pub const VISEARCH_LEVEL_PEER: visearch_level = 4;
/// Visibility is transitive.
pub const VISEARCH_LEVEL_CAUSAL: visearch_level = 5;
/// Sequential consistency; with real time, linearizability.
pub const VISEARCH_LEVEL_COMPLETE: visearch_level = 6;

/// A `VISEARCH_VERDICT_*`: what is known of one level.
pub type visearch_verdict = i32;

/// The level was not decided: time or memory ran out, or the call was cancelled or did not ask.
pub const VISEARCH_VERDICT_UNKNOWN: visearch_verdict = 0;
/// An execution at the level explains the history.
pub const VISEARCH_VERDICT_HOLDS: visearch_verdict = 1;
/// No execution at the level explains the history.
pub const VISEARCH_VERDICT_VIOLATED: visearch_verdict = 2;

const LEVELS: [(visearch_level, Level, &CStr); 6] = [
    (VISEARCH_LEVEL_WEAK, Level::Weak, c"weak"),
    (VISEARCH_LEVEL_BASIC, Level::Basic, c"basic"),
    (VISEARCH_LEVEL_MONOTONIC, Level::Monotonic, c"monotonic"),
    (VISEARCH_LEVEL_PEER, Level::Peer, c"peer"),
    (VISEARCH_LEVEL_CAUSAL, Level::Causal, c"causal"),
    (VISEARCH_LEVEL_COMPLETE, Level::Complete, c"complete"),
];

/// The level's name, such as "causal" or "none"; "invalid" if out of range. The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_level_name(level: visearch_level) -> *const c_char {
    let otherwise = if level == VISEARCH_LEVEL_NONE { c"none" } else { c"invalid" };
    LEVELS.iter().find(|entry| entry.0 == level).map_or(otherwise, |entry| entry.2).as_ptr()
}

/// The level that has a name, from "weak" to "complete".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_level_from_name(
    name: *const c_char,
    out: Option<&mut MaybeUninit<visearch_level>>,
) -> visearch_status {
    // SAFETY: the caller passes a C string.
    give(out, || Ok(level_to_c(Some(unsafe { text(name, "name") }?.parse()?))))
}

/// "holds", "violated" or "unknown"; "invalid" if out of range. The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_verdict_name(verdict: visearch_verdict) -> *const c_char {
    match verdict {
        VISEARCH_VERDICT_UNKNOWN => c"unknown",
        VISEARCH_VERDICT_HOLDS => c"holds",
        VISEARCH_VERDICT_VIOLATED => c"violated",
        _ => c"invalid",
    }
    .as_ptr()
}

pub(super) fn level_from_c(level: visearch_level) -> Result<Level, Failure> {
    let entry = LEVELS.iter().find(|entry| entry.0 == level);
    entry.map(|entry| entry.1).ok_or_else(|| Failure::out_of_range("level from weak to complete", level))
}

pub(super) fn level_to_c(level: Option<Level>) -> visearch_level {
    LEVELS.iter().find(|entry| Some(entry.1) == level).map_or(VISEARCH_LEVEL_NONE, |entry| entry.0)
}

pub(super) fn verdict_to_c(verdict: Verdict) -> visearch_verdict {
    match verdict {
        Verdict::Holds => VISEARCH_VERDICT_HOLDS,
        Verdict::Violated => VISEARCH_VERDICT_VIOLATED,
        _ => VISEARCH_VERDICT_UNKNOWN,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_level_has_a_number_and_its_own_name() {
        let ours: Vec<_> = LEVELS.iter().map(|entry| (entry.1, entry.2.to_str().unwrap())).collect();
        let theirs: Vec<_> = Level::ALL.iter().map(|&level| (level, level.name())).collect();
        assert_eq!(ours, theirs);
    }
}
