//! What else was going on at a violation.

use std::time::Duration;

use super::quantities::span;
use crate::explain::Counterexample;
use crate::input::History;
use crate::model::OpIndex;
use crate::model::value::{Brief, Escaped};
use crate::report::partition::Partition;

/// A counterexample that is not minimal may have many operations, and its first few will do.
const MOST_TRIED: usize = 64;

/// Adds a line on the nemesis's faults that were in force at the latest query that met any, or else update.
pub(crate) fn name_the_nemesis(history: &History, counterexample: &mut Counterexample) {
    let periods = history.nemesis_periods();
    if periods.is_empty() {
        return;
    }
    let latest_first =
        |ids: &[u64]| Vec::from_iter(history.operations_with(ids.iter().take(MOST_TRIED)).into_iter().rev());
    let mut suspects =
        latest_first(&counterexample.queries).into_iter().chain(latest_first(&counterexample.updates));
    let line = suspects.find_map(|op| {
        let operation = &history.object.operations[op as usize];
        let end = history.written(op).ended.unwrap_or(operation.completed);
        let in_force = periods.iter().filter(|((start, _), stop)| {
            *start <= end && stop.is_none_or(|(stop, _)| stop > operation.invoked)
        });
        let faults = Vec::from_iter(in_force.map(|((_, event), _)| {
            // Jepsen gives what a call of the nemesis did on its second event.
            let next = history.nemesis().map(|(_, next)| next).skip_while(|it| it.id != event.id).nth(1);
            let value = next
                .filter(|next| next.name == event.name && !next.value.is_nil())
                .map_or(&event.value, |it| &it.value);
            let value = match Partition::of(value) {
                Some(partition) => format!(" {partition}"),
                None if value.is_nil() => String::new(),
                None => format!(" {}", Brief(value)),
            };
            let age =
                history.times(op).zip(event.time).and_then(|((start, _), since)| start.checked_sub(since));
            let age = match age.map(u64::try_from) {
                Some(Ok(age)) => format!(", begun {} before", span(Duration::from_nanos(age))),
                _ => String::new(),
            };
            format!("{}{value} (op {}{age})", Brief(Escaped(&event.name)), event.id)
        }));
        (!faults.is_empty())
            .then(|| format!("At op {} the nemesis had in force: {}.", history.id(op), faults.join("; ")))
    });
    let line =
        line.unwrap_or_else(|| "No fault of the nemesis was in force during these operations.".to_owned());
    counterexample.explanation = format!("{}\n\n{line}\n", counterexample.explanation.trim_end());
}

/// A warning if a violation may rest on a last line that was cut short. With no counterexample, any operation may matter.
pub(crate) fn cut_line(history: &History, counterexample: Option<&Counterexample>) -> Option<String> {
    let matters = |id: &u64| {
        counterexample.is_none_or(|found| found.queries.contains(id) || found.updates.contains(id))
    };
    let cut = (0..history.len() as OpIndex).filter(|&op| history.may_be_cut(op));
    let cut = cut.map(|op| history.written(op)).find(|cut| matters(&cut.id))?;
    let role = if counterexample.is_some() {
        "is in the counterexample"
    } else {
        "may be the cause of the violation"
    };
    Some(format!(
        "the last line has no newline, so it may be cut short, and its op {} ({cut}) {role}",
        cut.id
    ))
}
