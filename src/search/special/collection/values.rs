//! A collection's history, value by value.

use rustc_hash::FxHashMap;

use crate::model::{Access, Cell, Check, Effect, Fifo, FifoCall, Groups, Number, Object, OpIndex, Structure};
use crate::search::order::NONE;

/// What an operation's result says of its value.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Finding {
    /// A removal with no result, which does nothing if the value is not there.
    #[default]
    Nothing,
    Absent,
    Present,
    /// Present, and no other value has a higher priority.
    Highest,
}

#[derive(Clone, Copy)]
pub(super) struct Value {
    /// [`NONE`] if there is none, or it timed out and nothing needs it.
    pub insert: OpIndex,
    pub removal: OpIndex,
    /// The removal's.
    pub finding: Finding,
}

const UNUSED: Value = Value { insert: NONE, removal: NONE, finding: Finding::Nothing };

#[derive(Default)]
pub(super) struct Values {
    pub all: Vec<Value>,
    /// The pure queries of each value.
    pub looks: Groups<(OpIndex, Finding)>,
    /// The queries that find the collection empty, in order of invocation.
    pub empties: Vec<OpIndex>,
    /// The values, a group for each priority from the highest down.
    pub ranks: Groups,
    pub is_fifo: bool,
    /// The value that each timed-out dequeue is taken to have removed.
    pub extracted: Vec<(OpIndex, u32)>,
    /// Queries that no order explains.
    pub contradiction: Option<Vec<OpIndex>>,
    /// Whether no other use of the timed-out dequeues could be better.
    pub is_exact: bool,
}

struct Builder<'a> {
    object: &'a Object,
    values: Values,
    looks: Vec<(u32, (OpIndex, Finding))>,
    /// The priority or content that some operations found their value to have.
    contents: Vec<(u32, OpIndex)>,
    timed_out: Vec<OpIndex>,
    /// For each value, the first dequeue of it that a timed-out drain may have made.
    perhaps_drained: FxHashMap<u32, OpIndex>,
    has_lost_drain: bool,
    has_priorities: bool,
}

impl Values {
    /// `None` unless the history has this shape. A result counts only if its operation `is_checked`.
    pub fn new(object: &Object, is_checked: impl Fn(OpIndex) -> bool) -> Option<Values> {
        let fifo = match object.semantics.structure() {
            Some(Structure::Fifo(fifo)) if fifo.items(object.semantics.initial).is_empty() => Some(fifo),
            None if object.semantics.initial == Cell::ABSENT => None,
            None | Some(Structure::Fifo(_) | Structure::Lists(_) | Structure::Opaque) => return None,
        };
        let values = Values { is_fifo: fifo.is_some(), ..Values::default() };
        let (looks, contents, timed_out, perhaps_drained, has_lost_drain) = Default::default();
        let mut builder = Builder {
            object,
            values,
            looks,
            contents,
            timed_out,
            perhaps_drained,
            has_lost_drain,
            has_priorities: false,
        };
        for (op, operation) in (0..).zip(&object.operations) {
            let is_checked = operation.is_query() && is_checked(op);
            match (operation.accesses(), fifo) {
                ([access], _) if operation.is_indeterminate() && operation.is_query() => {
                    builder.perhaps_drained.entry(dequeued(access, fifo)?).or_insert(op);
                }
                ([access], _) if access.effect == (Effect::RemoveUnknown { all: true }) => {
                    builder.has_lost_drain = true
                }
                _ if operation.is_indeterminate() && operation.is_query() => return None,
                ([access], _) if access.effect == (Effect::RemoveUnknown { all: false }) => {
                    builder.timed_out.push(op)
                }
                _ if !is_checked && !operation.is_update() => {}
                ([access], Some(fifo)) => builder.add_fifo(op, access, fifo, is_checked)?,
                ([access], None) => builder.add(op, access, is_checked)?,
                _ => return None,
            }
        }
        builder.finish()
    }

    /// For each value, the one that the operation before its removal in that session removed, if any.
    pub fn removed_before(&self, object: &Object) -> Vec<Option<u32>> {
        let by_removal: FxHashMap<OpIndex, u32> =
            self.all.iter().map(|value| value.removal).zip(0..).collect();
        let before = |value: &Value| {
            let previous = object.operations.get(value.removal as usize)?.previous.get()?;
            by_removal
                .get(&previous)
                .copied()
                .filter(|&earlier| self.all[earlier as usize].finding == Finding::Present)
        };
        self.all.iter().map(before).collect()
    }
}

/// The message that an access takes from a queue, if that is all it does.
fn dequeued(access: &Access, fifo: Option<&dyn Fifo>) -> Option<u32> {
    if let (Effect::Custom(call), Some(fifo)) = (access.effect, fifo) {
        return fifo.call(call).removed().first().copied();
    }
    let is_dequeue = access.effect == Effect::Assign(Cell::ABSENT) && access.check == Check::reads(Some(0));
    is_dequeue.then_some(access.element)
}

/// The priority or content that an access gives its element, or finds it to have.
fn content(access: &Access) -> Option<i128> {
    match (access.effect, &access.check) {
        (_, &(Check::Reads(content) | Check::Max(content))) => content.map(Number::get),
        (Effect::Insert(priority), _) => Some(priority.get()),
        (Effect::Assign(cell), _) => cell.member(),
        (
            Effect::None
            | Effect::Increase(_)
            | Effect::IncreaseOrCreate(_)
            | Effect::RemoveUnknown { .. }
            | Effect::Custom(_),
            _,
        ) => None,
    }
}

impl Builder<'_> {
    fn value(&mut self, value: u32) -> &mut Value {
        if self.values.all.len() <= value as usize {
            self.values.all.resize(value as usize + 1, UNUSED);
        }
        &mut self.values.all[value as usize]
    }

    fn insert(&mut self, op: OpIndex, value: u32) -> Option<()> {
        (std::mem::replace(&mut self.value(value).insert, op) == NONE).then_some(())
    }

    fn remove(&mut self, op: OpIndex, value: u32, finding: Finding) -> Option<()> {
        let earlier = *self.value(value);
        if earlier.removal == NONE {
            *self.value(value) = Value { removal: op, finding, ..earlier };
        } else if earlier.finding != Finding::Nothing && finding != Finding::Nothing {
            self.contradict([earlier.removal, op]);
        } else {
            return None;
        }
        Some(())
    }

    fn find_empty(&mut self, op: OpIndex) -> Option<()> {
        self.values.empties.push(op);
        Some(())
    }

    fn contradict(&mut self, queries: [OpIndex; 2]) {
        let mut queries = queries.to_vec();
        queries.dedup();
        self.values.contradiction.get_or_insert(queries);
    }

    fn add(&mut self, op: OpIndex, access: &Access, is_checked: bool) -> Option<()> {
        let finding = match &access.check {
            _ if !is_checked => Finding::Nothing,
            Check::Reads(None) => Finding::Absent,
            Check::Reads(Some(_)) => Finding::Present,
            Check::Max(_) => Finding::Highest,
            Check::Size(0) if !access.is_update() => return self.find_empty(op),
            Check::Members(members) if members.is_empty() && !access.is_update() => {
                return self.find_empty(op);
            }
            Check::None | Check::Size(_) | Check::Members(_) | Check::HasValue(..) | Check::Custom(_) => {
                return None;
            }
        };
        self.has_priorities |= finding == Finding::Highest || matches!(access.effect, Effect::Insert(_));
        self.contents.extend((is_checked && content(access).is_some()).then_some((access.element, op)));
        match access.effect {
            Effect::None => {
                self.value(access.element);
                self.looks.push((access.element, (op, finding)));
                Some(())
            }
            Effect::Assign(Cell::ABSENT) if finding != Finding::Absent => {
                self.remove(op, access.element, finding)
            }
            Effect::Assign(cell) if !access.is_query() && cell.member().is_some() => {
                self.insert(op, access.element)
            }
            Effect::Insert(_) if !access.is_query() => self.insert(op, access.element),
            Effect::Assign(_)
            | Effect::Insert(_)
            | Effect::Increase(_)
            | Effect::IncreaseOrCreate(_)
            | Effect::RemoveUnknown { .. }
            | Effect::Custom(_) => None,
        }
    }

    fn add_fifo(&mut self, op: OpIndex, access: &Access, fifo: &dyn Fifo, is_checked: bool) -> Option<()> {
        let ((Effect::Custom(call), _) | (Effect::None, &Check::Custom(call))) =
            (access.effect, &access.check)
        else {
            return None;
        };
        match (fifo.call(call), is_checked, access.is_update()) {
            (FifoCall::Enqueue(value), false, true) => self.insert(op, value),
            (FifoCall::Dequeue(value), true, true) => self.remove(op, value, Finding::Present),
            (FifoCall::Dequeue(value), false, true) => self.remove(op, value, Finding::Nothing),
            (call, true, false) if call.removed().is_empty() => self.find_empty(op),
            _ => None,
        }
    }

    fn finish(mut self) -> Option<Values> {
        let operations = &self.object.operations;
        let content_of = |op: OpIndex| content(operations[op as usize].only());
        for (value, op) in std::mem::take(&mut self.contents) {
            let insert = self.value(value).insert;
            if insert == NONE || content_of(insert) != content_of(op) {
                self.contradict([op; 2]);
            }
        }
        self.values.looks =
            Groups::new(self.values.all.len(), std::mem::take(&mut self.looks).iter().copied());
        let (mut has_blind_removal, mut lost, mut has_leftover) = (false, Vec::new(), false);
        let is_in_doubt =
            !self.timed_out.is_empty() || !self.perhaps_drained.is_empty() || self.has_lost_drain;
        for number in 0..self.values.all.len() as u32 {
            let value = *self.value(number);
            let looks = self.values.looks.of(number);
            if !looks.is_empty() && is_in_doubt {
                return None;
            }
            let mut found = looks.iter().copied().chain([(value.removal, value.finding)]);
            let finder = found.find(|found| !matches!(found.1, Finding::Nothing | Finding::Absent));
            has_blind_removal |= value.removal != NONE && value.finding == Finding::Nothing;
            match (operations.get(value.insert as usize), finder) {
                (None, Some((finder, _))) => self.contradict([finder; 2]),
                (Some(insert), None) if insert.is_indeterminate() => self.value(number).insert = NONE,
                (Some(insert), _) if value.removal == NONE && is_in_doubt => {
                    // A drain needs no help from the dequeues that timed out, unless one of them began earlier.
                    if let Some(&drained) = self.perhaps_drained.get(&number) {
                        *self.value(number) = Value { removal: drained, finding: Finding::Present, ..value };
                    } else {
                        has_leftover = true;
                    }
                    lost.push((insert.completed, number))
                }
                _ => {}
            }
        }
        if self.has_priorities && is_in_doubt {
            return None;
        }
        // The value that is there first is in the way first, so it gets the first dequeue that timed out.
        lost.sort_unstable();
        for (&op, (_, number)) in self.timed_out.iter().zip(lost) {
            let value = &mut self.values.all[number as usize];
            if value.removal < op {
                break;
            }
            (value.removal, value.finding) = (op, Finding::Present);
            self.values.extracted.push((op, number));
        }
        let is_only_drained = self.has_lost_drain && !has_leftover;
        let has_only_dequeues = !self.has_lost_drain && self.perhaps_drained.is_empty();
        self.values.is_exact = !is_in_doubt || !has_blind_removal && (is_only_drained || has_only_dequeues);
        self.rank();
        Some(self.values)
    }

    fn rank(&mut self) {
        let Values { all, ranks, .. } = &mut self.values;
        if !self.has_priorities {
            return ranks.push(0..all.len() as u32);
        }
        let priority = |value: &Value| content(self.object.operations.get(value.insert as usize)?.only());
        let mut ranked: Vec<_> = all.iter().map(priority).zip(0..).collect();
        ranked.sort_unstable();
        for equals in ranked.chunk_by(|one, other| one.0 == other.0).rev() {
            ranks.push(equals.iter().map(|&(_, value)| value));
        }
    }
}
