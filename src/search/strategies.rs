//! Every strategy but the reductions, and its share of the time.

use crate::model::{Level, Rules};
use crate::search::general::clauses::Clauses;
use crate::search::general::deduction::Deduction;
use crate::search::general::greedy::Greedy;
use crate::search::general::packed::Packed;
use crate::search::general::parts::Parts;
use crate::search::general::repair::Repair;
use crate::search::general::skeleton::Skeleton;
use crate::search::general::timetable::Timetable;
use crate::search::general::window::{TimelyWindow, Window};
use crate::search::quick::Quick;
use crate::search::special::collection::Collection;
use crate::search::special::counter::{Counter, CounterReplay, CounterRun};
use crate::search::special::grow_only::GrowOnly;
use crate::search::special::linear::Linear;
use crate::search::special::moments::Moments;
use crate::search::special::unique::Unique;
use crate::search::strategy::Strategy;

/// The paper's search and one formula are enough up to this many operations.
pub(super) const SHORT: usize = 48;
/// Up to this many, they still have a fair chance.
const MEDIUM: usize = 300;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// By which an ablation switches it off.
    pub name: &'static str,
    pub strategy: &'static dyn Strategy,
    /// Its share of the time at some rules, for a history of some length; 0 leaves it out.
    pub share: fn(Rules, usize) -> u32,
}

pub(super) const fn entry(
    name: &'static str,
    strategy: &'static dyn Strategy,
    share: fn(Rules, usize) -> u32,
) -> Entry {
    Entry { name, strategy, share }
}

/// One try at one level, which ends by itself within a few thousand states.
pub(super) struct Opener {
    pub name: &'static str,
    pub strategy: &'static dyn Strategy,
    pub level: Level,
}

const fn opener(name: &'static str, strategy: &'static dyn Strategy, level: Level) -> Opener {
    Opener { name, strategy, level }
}

/// These run first, in order, and settle nearly every burst. Most histories are `complete`, and most
/// others `causal`. After those, proofs are cheaper than refutations, and going upwards needs only one.
pub(super) const OPENING: &[Opener] = &[
    opener("packed", &Packed, Level::Complete),
    opener("quick", &Quick, Level::Complete),
    opener("quick", &Quick, Level::Causal),
    opener("quick", &Quick, Level::Weak),
    opener("quick", &Quick, Level::Basic),
    opener("quick", &Quick, Level::Monotonic),
    opener("quick", &Quick, Level::Peer),
];

/// Among equal shares, the earlier entry has the first turn.
pub(super) const STRATEGIES: &[Entry] = &[
    entry("collection", &Collection, |rules, _| if rules == Level::Complete { 128 } else { 0 }),
    entry("grow-only", &GrowOnly, |_, _| 64),
    // A linearization proves every level, so no search has a turn before it.
    entry("linear", &Linear, |rules, _| if rules == Level::Complete { 512 } else { 0 }),
    entry(
        "moments",
        &Moments,
        |rules, length| if rules == Level::Complete && length > SHORT { 512 } else { 0 },
    ),
    entry("counter-run", &CounterRun, |_, length| if length > SHORT { 512 } else { 0 }),
    entry("unique", &Unique, |rules, _| if rules == Level::Complete { 128 } else { 64 }),
    // A replay only proves, so where the solver still has a chance it must not wait behind one.
    entry("counter", &Counter, |rules, length| match rules.level() {
        Some(Level::Monotonic | Level::Peer | Level::Causal) if (SHORT + 1..=4096).contains(&length) => 512,
        _ => 128,
    }),
    entry("counter-replay", &CounterReplay, |rules, length| match rules.level() {
        Some(Level::Monotonic | Level::Peer | Level::Causal) if length > SHORT => 512,
        _ => 0,
    }),
    // Most long runs are causal, and a proof of that spares the levels below.
    entry("repair", &Repair, |rules, length| match rules.level() {
        _ if length <= SHORT => 0,
        None => 512,
        Some(Level::Causal) => 256,
        Some(_) => 64,
    }),
    entry("greedy", &Greedy, |rules, _| if rules == Level::Weak { 64 } else { 0 }),
    entry(
        "timetable",
        &Timetable,
        |rules, length| if rules == Level::Weak && length > SHORT { 64 } else { 0 },
    ),
    entry(
        "deduction",
        &Deduction,
        |rules, length| if length <= SHORT || rules == Level::Complete { 0 } else { 16 },
    ),
    entry("parts", &Parts, |_, length| if length <= SHORT { 0 } else { 8 }),
    entry("window", &Window, |rules, length| match rules.level() {
        _ if length <= SHORT => 0,
        Some(Level::Causal | Level::Complete) => 48,
        Some(Level::Basic) => 32,
        _ => 16,
    }),
    entry(
        "timely-window",
        &TimelyWindow,
        |rules, length| if length > MEDIUM && rules == Level::Causal { 96 } else { 0 },
    ),
    entry("clauses", &Clauses, |_, length| if length <= MEDIUM { 32 } else { 2 }),
    entry("skeleton", &Skeleton::UNBOUNDED, |rules, length| match rules.level() {
        Some(Level::Complete) => 32,
        _ if length <= SHORT => 16,
        _ => u32::from(length <= MEDIUM),
    }),
];
