//! Compares with brute force what the reader makes of replies and drains.

use super::action::Action;
use super::case::{Case, Op, name_and_value};
use super::{Kind, Shape, seeds, strongest_level};
use crate::model::{Level, Value};
use crate::search::{Budget, measure};
use crate::{Event, EventKind, History, Reader};

/// The history's exact level, which must be the case's.
fn agreed_level(case: &Case, history: &History, realtime: bool) -> Option<Level> {
    let verdicts = measure(&history.object, case.constraints(realtime), None, Budget::UNLIMITED).verdicts;
    let truth = strongest_level(case, realtime);
    assert!(
        verdicts.is_exact() && verdicts.level() == truth,
        "{verdicts:?}, not {truth:?}; real time {realtime}\n{case}"
    );
    truth
}

/// The case with each process's last run of dequeues that ends with an empty one as a drain, and its history.
/// Brute force takes the dequeues as they are, each with the whole span.
fn with_drains(mut case: Case) -> Option<(Case, History)> {
    let mut calls: Vec<(Op, Option<Vec<Value>>)> = Vec::new();
    for op in &mut case.ops {
        op.is_final = false;
        calls.push((*op, None));
    }
    let mut ends = Vec::new();
    for process in 0..4 {
        let own = Vec::from_iter((0..case.ops.len()).filter(|&op| case.ops[op].process == process));
        let found = |op: &usize| match case.ops[*op] {
            Op { action: Action::Dequeue(message), indeterminate: false, .. } => Some(message),
            _ => None,
        };
        let Some(last) = own.iter().rposition(|op| found(op) == Some(None)) else { continue };
        let first =
            own[..last].iter().rposition(|op| found(op).flatten().is_none()).map_or(0, |before| before + 1);
        let messages = Vec::from_iter(own[first..last].iter().map(|op| Value::from(found(op).flatten())));
        let (invoked, ended) = (case.ops[own[first]].invoked, case.ops[own[last]].ended);
        calls.retain(|(op, _)| op.process != process || !(invoked..ended).contains(&op.invoked));
        calls.push((Op { invoked, ..case.ops[own[last]] }, Some(messages)));
        ends.push((ended, own[last], own[first..=last].to_vec()));
    }
    case.ops[ends.iter().max()?.1].is_final = true;
    // Room between positions keeps the dequeues of a drain in their order.
    case.ops.iter_mut().for_each(|op| (op.invoked, op.ended) = (op.invoked * 10, op.ended * 10));
    for (ended, _, parts) in ends {
        let invoked = case.ops[parts[0]].invoked;
        (0..).zip(parts).for_each(|(count, op)| {
            (case.ops[op].invoked, case.ops[op].ended) = (invoked + count, ended * 10)
        });
    }
    let mut events = Vec::new();
    for (op, messages) in calls {
        let outcome = if op.indeterminate { EventKind::Info } else { EventKind::Ok };
        for (position, kind) in [(op.invoked, EventKind::Invoke), (op.ended, outcome)] {
            let (name, value) = match &messages {
                Some(messages) => ("drain", Value::from((kind == EventKind::Ok).then(|| messages.clone()))),
                None => name_and_value(op.action, kind == EventKind::Ok),
            };
            events.push((position, Event::new(op.process as i64, kind, name, value)));
        }
    }
    events.sort_by_key(|&(position, _)| position);
    let mut builder = Reader::new().data_type(case.data_type()).builder();
    events.into_iter().for_each(|(_, event)| builder.push(event).unwrap());
    Some((case, builder.finish().unwrap().remove(0)))
}

#[test]
fn replies_and_locks_have_the_level_that_brute_force_finds() {
    for shape in Shape::with_replies() {
        let levels = Vec::from_iter(seeds(140).map(|seed| {
            let case = Shape { due: seed % 3 == 0, ..shape }.case(seed);
            agreed_level(&case, &case.history(), seed % 2 == 0)
        }));
        let is_between = |level: &Option<Level>| level.is_some_and(|level| level != Level::Complete);
        assert!(levels.contains(&None) && levels.contains(&Some(Level::Complete)), "{shape:?}");
        assert!(levels.iter().any(is_between), "{shape:?}");
    }
}

#[test]
fn a_drain_has_the_level_of_its_dequeues() {
    for (kind, unique) in
        [Kind::Queue, Kind::FifoQueue].into_iter().flat_map(|kind| [(kind, false), (kind, true)])
    {
        let (mut split, mut violated) = (0, 0);
        for seed in seeds(400) {
            let case =
                Shape { unique, operations: 7, ..Shape::new(kind) }.case(seed).under(seed % 3 == 0, None);
            let Some((case, history)) = with_drains(case) else { continue };
            violated += usize::from(agreed_level(&case, &history, seed % 2 == 0) != Some(Level::Complete));
            split += usize::from(history.len() > history.calls());
        }
        assert!(split > 10 && violated > 10, "{kind:?}: {split} split, {violated} violated");
    }
}
