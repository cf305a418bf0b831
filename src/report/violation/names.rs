//! How prose names operations.

use std::collections::BTreeSet;

use crate::input::History;
use crate::model::OpIndex;
use crate::model::value::{Brief, Escaped, Value};
use crate::types::Contents;

/// In a sentence, a longer call is given by its name alone.
const LONGEST_CALL: usize = 44;
/// A list of more items is shown by those that matter.
const MOST_ITEMS: usize = 8;

/// Shows of each call only what matters to one counterexample.
pub(super) struct Names<'a> {
    pub history: &'a History,
    /// The keys whose steps a transaction shows. `None` for all.
    pub keys: Option<BTreeSet<Value>>,
    /// What the listed operations append.
    items: BTreeSet<Value>,
}

impl<'a> Names<'a> {
    pub fn new(history: &'a History, listed: &[OpIndex], keys: Option<BTreeSet<Value>>) -> Names<'a> {
        let mut items = BTreeSet::new();
        for call in listed.iter().map(|&op| history.written(op)) {
            items.extend(call.steps().filter(|step| !step.is_read).map(|step| step.value.clone()));
            items.extend(call.provision().and_then(|provision| provision.value));
        }
        Names { history, keys, items }
    }

    /// As in `contains 3 -> false`, or `txn [:r 1 5] [:w 2 3] ...`.
    pub fn call(&self, op: OpIndex) -> String {
        let mut call = self.history.written(op);
        call.result = call.result.map(|result| self.abridged(&result));
        if !call.is_transaction() {
            return Brief(call).to_string();
        }
        let steps = call.steps().filter(|step| self.keys.as_ref().is_none_or(|keys| keys.contains(step.key)));
        let shown = steps.map(|step| {
            format!(" [{} {} {}]", step.action, Brief(step.key), Brief(self.abridged(step.value)))
        });
        let shown: Vec<String> = shown.collect();
        let more = if shown.len() < call.arguments.len() { " ..." } else { "" };
        format!("{}{}{more}", Brief(Escaped(call.name)), shown.concat())
    }

    /// As in `op 14 (add 3)`.
    pub fn name(&self, op: OpIndex) -> String {
        let written = self.history.written(op);
        let call = Some(self.call(op)).filter(|call| call.chars().count() <= LONGEST_CALL);
        format!(
            "op {} ({})",
            written.id,
            call.unwrap_or_else(|| format!("{} ...", Brief(Escaped(written.name))))
        )
    }

    /// A long list with dots for each run of items that no listed operation appends, but for its last.
    pub fn abridged(&self, list: &Value) -> Value {
        let is_list = self.history.contents() == Some(Contents::Lists);
        let Some(items) = list.as_vector().filter(|items| is_list && items.len() > MOST_ITEMS) else {
            return list.clone();
        };
        let dots = Value::symbol("...");
        let shown = (1..).zip(items).map(|(count, item)| {
            if count == items.len() || self.items.contains(item) { item } else { &dots }
        });
        let mut shown: Vec<Value> = shown.cloned().collect();
        shown.dedup_by(|later, earlier| *later == dots && *earlier == dots);
        Value::vector(shown)
    }
}

/// An element as the user wrote it. `None` for the one cell of a register or a counter.
pub(super) fn element(history: &History, element: u32) -> Option<&Value> {
    history.elements.get(element as usize).filter(|value| history.elements.len() > 1 || !value.is_nil())
}

/// An operation with all of its call, as `op 14 (add 3)`.
pub(super) fn name(history: &History, op: OpIndex) -> String {
    Names::new(history, &[], None).name(op)
}

/// `a, b and c`, with any conjunction.
pub(super) fn list(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    match &items.into_iter().collect::<Vec<_>>()[..] {
        [] => String::new(),
        [only] => only.clone(),
        [rest @ .., last] => format!("{} {conjunction} {last}", rest.join(", ")),
    }
}
