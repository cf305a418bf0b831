//! Matches the messages that were put into a queue and never delivered with the dequeues that timed out.

use rustc_hash::{FxHashMap, FxHashSet};

use super::unknown_removals::{Candidates, is_unknown};
use crate::model::{
    Access, Cell, Check, Effect, FifoCall, Object, OpIndex, Operation, Removal, Semantics, Structure,
};
use crate::search::schedule::Topic;

/// What an access does with a message, or finds.
#[derive(PartialEq, Eq)]
enum Call {
    Puts(u32),
    Takes(u32),
    FindsNone,
    Other,
}

fn call(semantics: &Semantics, access: &Access) -> Call {
    if let Some(Structure::Fifo(queue)) = semantics.structure() {
        let ((Effect::Custom(call), _) | (_, &Check::Custom(call))) = (access.effect, &access.check) else {
            return Call::Other;
        };
        return match queue.call(call) {
            FifoCall::Enqueue(message) => Call::Puts(message),
            call => call.removed().first().map_or(Call::FindsNone, |&message| Call::Takes(message)),
        };
    }
    let is_there_after = |cell| semantics.apply(access.effect, cell).member().is_some();
    if access.check == Check::Size(0) {
        Call::FindsNone
    } else if is_there_after(Cell::ABSENT) {
        Call::Puts(access.element)
    } else if !is_there_after(Cell::present(0)) {
        Call::Takes(access.element)
    } else {
        Call::Other
    }
}

/// Each message that a completed call put in and that no call names as taken, with the first such call.
fn undelivered(object: &Object) -> Vec<(u32, OpIndex)> {
    let calls = (0..).zip(&object.operations).map(|(op, it)| (op, it, call(&object.semantics, it.only())));
    let taken = calls
        .clone()
        .filter_map(|(_, _, call)| if let Call::Takes(message) = call { Some(message) } else { None });
    let mut named = FxHashSet::from_iter(taken);
    let first_put = |(op, operation, call): (OpIndex, &Operation, Call)| match call {
        Call::Puts(message) if !operation.is_indeterminate() && named.insert(message) => Some((message, op)),
        Call::Puts(_) | Call::Takes(_) | Call::FindsNone | Call::Other => None,
    };
    calls.filter_map(first_put).collect()
}

/// A query that finds nothing, though more undelivered messages are due to it than timed-out calls could have taken.
pub(in crate::search) fn too_many(Topic { object, constraints, .. }: Topic<'_>) -> Option<OpIndex> {
    let unknown = Vec::from_iter(object.operations.iter().filter(|operation| is_unknown(operation)));
    if unknown.iter().any(|operation| operation.only().effect == Effect::RemoveUnknown { all: true }) {
        return None;
    }
    let puts = FxHashSet::from_iter(undelivered(object).into_iter().map(|(_, op)| op));
    let mut found = None;
    for dues in constraints.dues(object) {
        let count = |due: &mut usize, op| *due += usize::from(puts.contains(&op));
        dues.sweep(0, count, |&due, op| {
            let query = &object.operations[op as usize];
            let takers = unknown.partition_point(|taker| constraints.may_see(query, taker));
            if due > takers
                && !query.is_indeterminate()
                && call(&object.semantics, query.only()) == Call::FindsNone
            {
                found.get_or_insert(op);
            }
        });
    }
    found
}

/// Gives the oldest undelivered message to the oldest timed-out call, and so on. `None` if there is no such message.
pub(in crate::search) fn oldest_first<'a>(object: &'a Object, unknown: &[OpIndex]) -> Option<Candidates<'a>> {
    let removals = object.semantics.removals.as_deref()?;
    let by_message = removals.iter().filter_map(|removal| match call(&object.semantics, &removal.access) {
        Call::Takes(message) => Some((message, removal)),
        Call::Puts(_) | Call::FindsNone | Call::Other => None,
    });
    let by_message = FxHashMap::<u32, &Removal>::from_iter(by_message);
    let mut wanted = undelivered(object)
        .into_iter()
        .filter_map(|(message, _)| by_message.get(&message).copied())
        .peekable();
    wanted.peek()?;
    let is_drain =
        |op: OpIndex| object.operations[op as usize].only().effect == Effect::RemoveUnknown { all: true };
    Some(unknown.iter().map(|&op| (op, Vec::from_iter(wanted.next_if(|_| !is_drain(op))))).collect())
}

#[cfg(test)]
mod tests {
    use crate::model::Claim;
    use crate::search::{Budget, Outcome, decide};
    use crate::testing::cluster::{Cluster, Workload};
    use crate::testing::demand;
    use crate::{Event, EventKind, Reader, Type, Value};

    #[test]
    fn queues_with_partitions_and_timed_out_dequeues_converge() {
        for workload in [Workload::Queue, Workload::FifoQueue] {
            let history = Cluster::ordinary(workload, 700).run(1);
            let outcome = decide(demand(&history, Claim::Eventual), Budget::UNLIMITED);
            assert!(matches!(outcome, Outcome::Holds(_)), "{workload:?}");
        }
    }

    #[test]
    fn each_timed_out_dequeue_excuses_one_lost_message() {
        for (data_type, lost) in [Type::Queue, Type::FifoQueue].iter().flat_map(|it| [(it, 150), (it, 151)]) {
            let mut builder = Reader::new().data_type(data_type.clone()).builder();
            let mut call = |process, kind, name, value: Value| {
                for kind in [EventKind::Invoke, kind] {
                    builder
                        .push(Event::new(process, kind, name, value.clone()).final_query(process == 1))
                        .unwrap();
                }
            };
            (0..lost).for_each(|message: i64| call(0, EventKind::Ok, "enqueue", Value::from(message)));
            (2..152).for_each(|process| call(process, EventKind::Info, "dequeue", Value::Nil));
            call(1, EventKind::Ok, "dequeue", Value::Nil);
            let history = builder.finish().unwrap().remove(0);
            match decide(demand(&history, Claim::Eventual), Budget::UNLIMITED) {
                Outcome::Holds(_) => assert_eq!(lost, 150),
                outcome => assert_eq!((lost, outcome), (151, Outcome::Violated(Some(vec![301])))),
            }
        }
    }
}
