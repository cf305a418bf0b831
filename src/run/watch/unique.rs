//! Without real time a read may have seen a write that comes later. Only where each value is written once
//! can a read be judged early: as soon as the writes of what it returned have come.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::input::History;
use crate::model::value::{Action, Brief, Value};
use crate::model::{Access, Check, Effect, Error, ListTree, OpIndex, Structure};

/// The values that a history writes to each element.
pub(super) struct Writes<'a> {
    history: &'a History,
    lists: Option<&'a dyn ListTree>,
    written: FxHashSet<(u32, i128)>,
    /// Whether all the items of a list that was read are known.
    known_lists: FxHashMap<(u32, i128), bool>,
    /// Each key and value in a step of a transaction, though it failed or overwrote the value.
    attempted: Option<FxHashSet<(Value, Value)>>,
}

impl<'a> Writes<'a> {
    /// Fails if some value is written twice. `demand` is what needs them to be unique.
    pub fn unique(history: &'a History, demand: &str) -> Result<Writes<'a>, Error> {
        let semantics = &history.object.semantics;
        let lists = if let Some(Structure::Lists(tree)) = semantics.structure() { Some(tree) } else { None };
        let mut written = FxHashSet::default();
        for (index, operation) in (0..).zip(&history.object.operations) {
            let mut is_new = |access: &Access| match access.effect {
                Effect::Assign(cell) => {
                    let value = cell.reading().filter(|_| cell.reading() != semantics.initial.reading());
                    value.is_some_and(|value| written.insert((access.element, value)))
                }
                Effect::Custom(call) => lists.is_some_and(|tree| {
                    tree.appended(call).iter().all(|&item| written.insert((access.element, item.into())))
                }),
                Effect::None => true,
                Effect::Insert(_)
                | Effect::Increase(_)
                | Effect::IncreaseOrCreate(_)
                | Effect::RemoveUnknown { .. } => false,
            };
            if !operation.effects().all(&mut is_new) {
                return Err(not_unique(history, index, demand));
            }
        }
        Ok(Writes { history, lists, written, known_lists: FxHashMap::default(), attempted: None })
    }

    /// Whether no later write can have been the source of this result.
    pub fn settle(&mut self, access: &Access) -> bool {
        let initial = self.history.object.semantics.initial.reading();
        match &access.check {
            Check::None => true,
            Check::Reads(None) => initial.is_none(),
            Check::Reads(Some(number)) => match (number.get(), self.lists) {
                (node, Some(tree)) => self.has_list(tree, access.element, node),
                // No value has a negative number: that is a result which no state gives.
                (value, None) => Some(value) == initial || value < 0 || self.has(access.element, value),
            },
            Check::Members(members) => members.iter().all(|&member| self.written.contains(&(member, 0))),
            Check::Size(_) | Check::Max(_) | Check::HasValue(..) | Check::Custom(_) => false,
        }
    }

    fn has_list(&mut self, tree: &dyn ListTree, element: u32, list: i128) -> bool {
        let (mut node, mut is_known) = (list, true);
        while let Some((rest, item)) = tree.last(node) {
            if let Some(&known) = self.known_lists.get(&(element, node)) {
                is_known = known;
                break;
            }
            if !self.written.contains(&(element, item.into())) {
                let last = self.history.content(node).as_vector().and_then(|items| items.last().cloned());
                if !self.was_attempted(element, last.unwrap_or_default()) {
                    is_known = false;
                    break;
                }
            }
            node = rest;
        }
        self.known_lists.insert((element, list), is_known);
        is_known
    }

    fn has(&mut self, element: u32, value: i128) -> bool {
        self.written.contains(&(element, value)) || self.was_attempted(element, self.history.content(value))
    }

    /// So an aborted or an intermediate read is judged too.
    fn was_attempted(&mut self, element: u32, value: Value) -> bool {
        let history = self.history;
        let attempted = self.attempted.get_or_insert_with(|| {
            let calls = (0..history.len() as OpIndex).map(|index| history.written(index));
            let steps = calls.chain(history.failed_updates()).flat_map(|call| call.arguments);
            steps.filter_map(|step| written_by(&step)).collect()
        });
        history.elements.get(element as usize).is_some_and(|key| attempted.contains(&(key.clone(), value)))
    }
}

/// The key and the value of a transaction's step that writes.
fn written_by(step: &Value) -> Option<(Value, Value)> {
    let [action, key, value] = step.as_vector()? else { return None };
    let action = Action::named(action.as_keyword().or(action.as_str())?)?;
    (action != Action::Read).then(|| (key.clone(), value.clone()))
}

fn not_unique(history: &History, update: OpIndex, demand: &str) -> Error {
    let call = history.written(update);
    let place =
        history.line(&call).map_or_else(|| format!("op {}", call.id), |(_, line)| format!("line {line}"));
    Error::Usage(format!(
        "{demand} lets a read see a write that comes later, so it can be watched only where each update writes a \
         new value, and `{}` ({place}) does not; demand a claim with real time, such as linearizable, or check \
         the run once it is over",
        Brief(&call)
    ))
}
