//! What some types can give, worked out without trying every order. `None` leaves it to that.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::facts::{Knowledge, View};
use super::requirement::Want;
use crate::model::{Cell, Conflicts, Effect, Fifo, FifoCall, ListTree, OpIndex, Question, Semantics};

/// Beyond this many sums, only their bounds count.
const MOST_SUMS: usize = 1000;
/// Of the appends that a read sees and no fact names, only this many of the latest are compared.
const MOST_COMPARED: usize = 64;

/// An update that a query may see.
#[derive(Clone, Copy)]
pub(crate) struct Update {
    pub op: OpIndex,
    pub effect: Effect,
    pub is_seen: bool,
    /// If it is a timed-out removal, the name of what it takes to have this effect.
    pub takes: Option<u32>,
}

impl Update {
    pub fn overwrites(&self) -> bool {
        self.is_seen && matches!(self.effect, Effect::Assign(_))
    }

    fn call(&self) -> Option<u32> {
        if let Effect::Custom(call) = self.effect { Some(call) } else { None }
    }
}

/// The last `count` items, and any others that are named.
pub(super) fn latest_and_named<T>(mut items: Vec<T>, count: usize, is_named: impl Fn(&T) -> bool) -> Vec<T> {
    let mut left = items.len();
    items.retain(|item| {
        left -= 1;
        left < count || is_named(item)
    });
    items
}

/// A counter is the sum of its adds. With `sees_prefixes`, those seen of a session are its first few.
pub(super) fn can_count(
    updates: &[Update],
    count: i128,
    sees_prefixes: bool,
    question: Question<'_>,
) -> Option<bool> {
    let mut rest = count - question.object.semantics.initial.member()?;
    let (mut choices, mut prefixes) = (Vec::new(), BTreeMap::<u32, Choice>::new());
    let last =
        BTreeMap::from_iter(updates.iter().map(|update| (question.operation(update.op).session, update.op)));
    for update in updates {
        let (amount, operation) = (update.effect.increase()?, question.operation(update.op));
        // A later add may be seen without one that timed out.
        let is_in_line = !operation.is_indeterminate() || last[&operation.session] == update.op;
        if update.is_seen {
            rest -= amount;
        } else if sees_prefixes && is_in_line {
            let sums = prefixes.entry(operation.session).or_insert_with(|| smallvec![0]);
            sums.push(sums[sums.len() - 1] + amount);
        } else {
            choices.push(smallvec![0, amount]);
        }
    }
    choices.extend(prefixes.into_values());
    Some(can_total(&choices, rest))
}

/// A query that sees all that `since` saw counts the further adds on top of its count.
pub(super) fn can_rise(
    updates: &[Update],
    since: OpIndex,
    mut rise: i128,
    semantics: &Semantics,
    known: &dyn Knowledge,
) -> bool {
    let mut choices = Vec::new();
    for update in updates {
        let Some(amount) = update.effect.increase() else { return true };
        match known.sees(View::whole(since), update.op) {
            Some(true) => {}
            Some(false) if update.is_seen => rise -= amount,
            _ => choices.push(smallvec![0, amount]),
        }
    }
    semantics.initial.member().is_none() || can_total(&choices, rise)
}

/// Amounts of which exactly one counts. One of them is 0.
type Choice = SmallVec<[i128; 2]>;

fn can_total(choices: &[Choice], total: i128) -> bool {
    let extremes =
        |choice: &Choice| choice.iter().fold((0, 0), |(least, most), &one| (one.min(least), one.max(most)));
    let (mut least, mut most) =
        choices.iter().map(extremes).fold((0, 0), |all, one| (all.0 + one.0, all.1 + one.1));
    if choices.iter().flatten().all(|amount| amount.abs() <= 1) {
        return (least..=most).contains(&total);
    }
    // What may still be missing, as far as the choices to come could make it up.
    let mut missing = vec![total];
    for choice in choices {
        if missing.contains(&0) || missing.len() > MOST_SUMS {
            return true;
        }
        (least, most) = (least - extremes(choice).0, most - extremes(choice).1);
        let next = missing.iter().flat_map(|rest| choice.iter().map(move |amount| rest - amount));
        missing = next.filter(|rest| (least..=most).contains(rest)).collect();
        missing.sort_unstable();
        missing.dedup();
    }
    missing.contains(&0)
}

/// A list has the items of every append that is seen, in their order, and no other.
pub(super) fn can_list(
    updates: &[Update],
    node: i128,
    lists: &dyn ListTree,
    known: &dyn Knowledge,
) -> Option<bool> {
    let mut list: Vec<u32> = lists.items_back(node).collect();
    list.reverse();
    // For each item: its first and last places, and how often the updates append it.
    let mut places: FxHashMap<u32, (usize, usize, usize)> = FxHashMap::default();
    for (place, &item) in list.iter().enumerate() {
        places.entry(item).or_insert((place, place, 0)).1 = place;
    }
    let mut seen = Vec::new();
    for update in updates {
        let items = lists.appended(update.call()?);
        let range = places.get(&items[0]).map(|&(first, last, _)| first..=last);
        match range.filter(|range| range.clone().any(|place| list[place..].starts_with(items))) {
            Some(range) => {
                items.iter().for_each(|item| places.get_mut(item).into_iter().for_each(|entry| entry.2 += 1));
                seen.extend(update.is_seen.then_some((update.op, range)));
            }
            None if update.is_seen => return Some(false),
            None => {}
        }
    }
    let seen = latest_and_named(seen, MOST_COMPARED, |(op, _)| known.names(*op));
    let is_misplaced = seen.iter().any(|(first, at)| {
        seen.iter().any(|(second, other)| {
            first != second && at.start() >= other.end() && known.precedes(*first, *second)
        })
    });
    if is_misplaced || places.values().any(|entry| entry.2 == 0) || list.is_empty() && node != 0 {
        return Some(false);
    }
    places.values().all(|&(first, last, appends)| first == last && appends == 1).then_some(true)
}

/// A message is in a queue if an enqueue of it is seen, and no later removal. The oldest leaves first.
pub(super) fn can_dequeue(
    updates: &[Update],
    call: u32,
    fifo: &dyn Fifo,
    known: &dyn Knowledge,
) -> Option<bool> {
    // For each message, its enqueues and its removals.
    let mut messages: FxHashMap<u32, [Vec<Update>; 2]> = FxHashMap::default();
    for update in updates {
        let (kind, concerned) = match fifo.call(update.call()?) {
            FifoCall::Enqueue(message) => (0, vec![message]),
            FifoCall::Dequeue(message) => (1, vec![message]),
            FifoCall::Drain(drained) => (1, drained.to_vec()),
        };
        concerned.into_iter().for_each(|message| messages.entry(message).or_default()[kind].push(*update));
    }
    let may_be_there =
        |message: &u32| match messages.get(message).map(|[enqueues, removals]| (&enqueues[..], removals)) {
            None | Some(([], _)) => false,
            Some(([only], removals)) => {
                !removals.iter().any(|removal| removal.is_seen && known.precedes(only.op, removal.op))
            }
            Some(_) => true,
        };
    let mut certainly_there = messages.iter().flat_map(|(message, [enqueues, removals])| {
        let stays = |enqueue: &&Update| {
            enqueue.is_seen && removals.iter().all(|removal| known.precedes(removal.op, enqueue.op))
        };
        enqueues.iter().filter(stays).map(move |enqueue| (message, enqueue.op))
    });
    let (is_possible, has_repeats) = match fifo.call(call) {
        FifoCall::Enqueue(_) => return None,
        FifoCall::Dequeue(oldest) => {
            let is_older = |op| messages[&oldest][0].iter().all(|enqueue| known.precedes(op, enqueue.op));
            (
                may_be_there(&oldest)
                    && !certainly_there.any(|(&message, op)| message != oldest && is_older(op)),
                false,
            )
        }
        FifoCall::Drain(all) => (
            all.iter().all(may_be_there)
                && certainly_there.all(|(message, _)| all.binary_search(message).is_ok()),
            all.windows(2).any(|pair| pair[0] == pair[1]),
        ),
    };
    let has_repeats = has_repeats || messages.values().any(|[enqueues, _]| enqueues.len() > 1);
    (!is_possible || !has_repeats).then_some(is_possible)
}

/// A type that resolves conflicts. Unless it says how, only a query of which all is known can be judged.
pub(super) fn can_resolve(
    updates: &[Update],
    want: Want,
    conflicts: &dyn Conflicts,
    semantics: &Semantics,
    known: &dyn Knowledge,
) -> bool {
    let saw = |later: &Update, earlier: &Update| {
        if later.op == earlier.op { Some(false) } else { known.sees(View::whole(later.op), earlier.op) }
    };
    let Some(survival) = conflicts.survival().filter(|_| semantics.initial == Cell::ABSENT) else {
        let precedes =
            |first: &Update, second: &Update| first.op != second.op && known.precedes(first.op, second.op);
        let mut sorted = updates.to_vec();
        let is_known = updates.iter().all(|update| update.is_seen) && {
            sorted
                .sort_by_cached_key(|later| updates.iter().filter(|update| precedes(update, later)).count());
            (0..sorted.len()).all(|at| {
                sorted[..at]
                    .iter()
                    .all(|first| precedes(first, &sorted[at]) && saw(&sorted[at], first).is_some())
            })
        };
        let effects: Vec<Effect> = sorted.iter().map(|update| update.effect).collect();
        let resolve = || {
            conflicts.resolve(&effects, &|later, earlier| saw(&sorted[later], &sorted[earlier]) == Some(true))
        };
        return !is_known
            || want.is_met_by(if effects.is_empty() { semantics.initial } else { resolve() }, semantics);
    };
    let (condition, is_wanted) = match want {
        Want::Reading(reading) => (survival.condition(reading), true),
        Want::Member(is_member) => (survival.condition(None), !is_member),
        _ => return true,
    };
    let rivals =
        |effect: Effect| updates.iter().rev().filter(move |later| survival.cancels(later.effect, effect));
    let may_survive = |update: &Update| {
        !rivals(update.effect).any(|later| later.is_seen && saw(later, update) == Some(true))
    };
    let must_survive = |update: &Update| {
        update.is_seen && rivals(update.effect).all(|later| saw(later, update) == Some(false))
    };
    let some_with = |effect: &Effect, survives: &dyn Fn(&Update) -> bool| {
        updates.iter().rev().any(|update| update.effect == *effect && survives(update))
    };
    let mut others = updates
        .iter()
        .rev()
        .filter(|update| condition.exclusive && !condition.required.contains(&update.effect));
    if is_wanted != condition.negated {
        // The last update that is seen survives, so it has to be one of those required.
        let may_be_followed = |other: &Update| {
            condition
                .required
                .iter()
                .any(|effect| some_with(effect, &|last| !known.precedes(last.op, other.op)))
        };
        condition.required.iter().all(|effect| some_with(effect, &may_survive))
            && !others.any(|other| must_survive(other) || other.is_seen && !may_be_followed(other))
    } else {
        !condition.required.iter().all(|effect| some_with(effect, &must_survive)) || others.any(may_survive)
    }
}
