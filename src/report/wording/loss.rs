//! Updates that were lost or late, in the user's own terms.

use super::quantities::{list, number};
use crate::input::{History, Written};
use crate::model::value::{Brief, Escaped};
use crate::report::delivery::{Convergence, Staleness};

/// Such as `4 of 105 acknowledged adds are in no final read: 17, 18, 31, 40`.
pub(crate) fn losses(history: &History, convergence: &Convergence) -> String {
    let kinds = [(&convergence.lost, "in no final read"), (&convergence.missed, "in only some final reads")];
    let clauses = kinds.into_iter().filter(|(ids, _)| !ids.is_empty());
    Vec::from_iter(clauses.map(|(ids, fate)| clause(history, ids, fate))).join("; ")
}

fn clause(history: &History, ids: &[u64], fate: &str) -> String {
    let acknowledged = || {
        let operations = (0..).zip(&history.object.operations);
        operations.filter(|(_, op)| op.is_update() && !op.is_indeterminate()).map(|(index, _)| index)
    };
    let updates = history.operations_with(ids);
    let name = updates.first().map_or("", |&first| history.written(first).name);
    let is_one_kind = updates.iter().all(|&op| history.written(op).name == name);
    let among = acknowledged().filter(|&op| !is_one_kind || history.written(op).name == name).count();
    let noun = if is_one_kind { Brief(Escaped(name)).to_string() } else { "update".to_owned() };
    let plural = match noun.chars().last() {
        _ if among == 1 => "",
        Some('s') => " operations",
        _ => "s",
    };
    let named = updates.iter().map(|&op| history.written(op)).map(|update| match &update.arguments[..] {
        [argument] if is_one_kind && history.wording().names_updates_by_argument => {
            Brief(argument).to_string()
        }
        _ => with_id(&update),
    });
    let verb = if ids.len() == 1 { "is" } else { "are" };
    let (count, among) = (number(ids.len() as u64), number(among as u64));
    format!("{count} of {among} acknowledged {noun}{plural} {verb} {fate}: {}", list(named, ids.len()))
}

/// Such as `read -> [] (op 12) began that long after add 3 (op 4) completed`.
pub(crate) fn stalest_pair(history: &History, staleness: &Staleness) -> Option<String> {
    let named = |id: u64| Some(with_id(&history.written(*history.operations_with([&id]).first()?)));
    Some(format!(
        "{} began that long after {} completed",
        named(staleness.query?)?,
        named(staleness.update?)?
    ))
}

fn with_id(operation: &Written<'_>) -> String {
    format!("{operation} (op {})", operation.id)
}
