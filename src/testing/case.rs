//! A small history in plain form, and its translation into the product's.

use std::fmt;

use super::action::{Action, Items, Step};
use super::model::{ELEMENTS, Kind, Model};
use super::reference::Reference;
use crate::model::{Claim, Constraints, DueRule, Question, Timing};
use crate::{Call, DataType, Event, EventKind, History, Reader, Replies, Type, Value};

/// A set of a case's operations, a bit for each.
pub(super) type Ops = u32;

pub(super) fn each(ops: Ops) -> impl Iterator<Item = usize> + Clone {
    let without_lowest = |&ops: &Ops| Some(ops & ops.wrapping_sub(1));
    std::iter::successors(Some(ops), without_lowest)
        .take_while(|&ops| ops != 0)
        .map(|ops| ops.trailing_zeros() as usize)
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Op {
    pub process: usize,
    pub action: Action,
    /// Positions in the history. The first is also the operation's id.
    pub invoked: u64,
    pub ended: u64,
    /// It ended in `:info`.
    pub indeterminate: bool,
    /// Whether its result counts.
    pub checked: bool,
    pub is_final: bool,
    pub claim: Option<Claim>,
}

/// A small history. It prints as EDN that the command line reads.
#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(super) kind: Kind,
    pub(super) initial: Option<i64>,
    pub(super) ops: Vec<Op>,
    pub(super) converges: bool,
    /// The bound on staleness. An event's time is its position.
    pub(super) staleness: Option<u64>,
}

impl Case {
    /// The rules that it is to be judged by.
    pub fn constraints(&self, realtime: bool) -> Constraints {
        let convergence = self.converges.then_some(DueRule::Convergence(Timing::MARKED));
        let rules =
            convergence.into_iter().chain(self.staleness.map(|bound| DueRule::Staleness(bound as i64)));
        rules.fold(Constraints::default().with_real_time(realtime), Constraints::with)
    }

    /// The same history under other rules.
    pub fn under(&self, converges: bool, staleness: Option<u64>) -> Case {
        Case { converges, staleness, ..self.clone() }
    }

    /// Whether its history keeps a claim, with the operations' own claims and the case's rules.
    pub fn question<'a>(&self, history: &'a History, claim: Claim) -> Question<'a> {
        Question::of_demand(&history.object, claim.stated(), self.constraints(false), Timing::MARKED)
    }

    pub(super) fn without_claims(&self) -> Case {
        Case { ops: self.ops.iter().map(|&op| Op { claim: None, ..op }).collect(), ..*self }
    }

    /// Whether an operation may change the state. One that removed nothing is a pure query.
    pub(super) fn has_effect(&self, op: usize) -> bool {
        let Op { action, indeterminate, .. } = self.ops[op];
        let nothing = [Action::Dequeue(None), Action::ExtractMax(None)];
        action.is_update() && (indeterminate || !nothing.contains(&action))
    }

    /// A bit for each key that an operation updates. Only transactions have more than one key here.
    pub(super) fn keys_updated(&self, op: usize) -> Ops {
        let Action::Transaction(steps) = self.ops[op].action else { return self.has_effect(op).into() };
        steps.into_iter().flatten().fold(0, |keys, step| match step {
            Step::Write(key, _) | Step::Append(key, _) => keys | 1 << key,
            Step::Read(..) | Step::ReadList(..) => keys,
        })
    }

    /// What is due to an operation, whose own rules may have convergence.
    pub(super) fn due(&self, op: usize, converges: bool) -> Ops {
        let observer = self.ops[op];
        let is_due = |other: &Op| {
            let by_convergence =
                (self.converges || converges) && observer.is_final && other.ended < observer.invoked;
            let by_staleness = self.staleness.is_some_and(|bound| other.ended + bound < observer.invoked);
            !other.indeterminate && (by_convergence || by_staleness)
        };
        self.ops.iter().enumerate().filter(|(_, other)| is_due(other)).map(|(index, _)| 1 << index).sum()
    }

    /// The same history, read through the public builder.
    pub fn history(&self) -> History {
        let reader = Reader::new().data_type(self.data_type()).replies(Replies::Checked);
        self.read(self.initial.into_iter().fold(reader, |reader, initial| reader.initial(initial.into())))
    }

    /// The same history, with its type passed off as a caller's own.
    pub fn history_as<T: DataType>(&self, wrap: impl FnOnce(Reference) -> T) -> History {
        let call = |op: &Op| {
            let (name, argument) = name_and_value(op.action, false);
            (
                Call::new(name, argument, (!op.indeterminate).then(|| name_and_value(op.action, true).1)),
                op.action,
            )
        };
        let reference = Reference {
            initial: Model::new(self.kind, self.initial),
            actions: self.ops.iter().map(call).collect(),
        };
        self.read(Reader::new().data_type(Type::custom(wrap(reference))))
    }

    pub(super) fn data_type(&self) -> Type {
        match self.kind {
            Kind::Set => Type::Set,
            Kind::Map => Type::Map,
            Kind::PriorityQueue => Type::PriorityQueue,
            Kind::Rpq => Type::Rpq,
            Kind::Register => Type::Register,
            Kind::Counter => Type::Counter,
            Kind::AddWinsSet => Type::AddWinsSet,
            Kind::RemoveWinsSet => Type::RemoveWinsSet,
            Kind::MvRegister => Type::MvRegister,
            Kind::List => Type::List,
            Kind::Queue => Type::Queue,
            Kind::FifoQueue => Type::FifoQueue,
            Kind::Lock => Type::Lock,
        }
    }

    fn read(&self, reader: Reader) -> History {
        let mut builder = reader.builder();
        for (op, kind) in self.events() {
            let (name, value) = name_and_value(op.action, kind == EventKind::Ok);
            let time = if kind == EventKind::Invoke { op.invoked } else { op.ended };
            let event = Event::new(op.process as i64, kind, name, value).time(time as i64);
            let event =
                op.action.reply().filter(|_| kind == EventKind::Ok).into_iter().fold(event, Event::result);
            let event = op.claim.into_iter().fold(event, |event, claim| event.field("expect", claim.name()));
            let pushed = builder.push(event.final_query(op.is_final));
            pushed.unwrap_or_else(|error| panic!("{error}\n{self}"));
        }
        builder.finish().unwrap_or_else(|error| panic!("{error}\n{self}")).remove(0)
    }

    /// The history with only the queries of these ids. The others keep any effect that they have.
    pub fn with_queries(&self, ids: &[u64]) -> Case {
        let ops = self.ops.iter().map(|&op| Op { checked: ids.contains(&op.invoked), ..op });
        let kept = ops.enumerate().filter(|&(index, op)| op.checked || self.has_effect(index));
        Case { ops: kept.map(|(_, op)| op).collect(), ..*self }
    }

    /// The history with only the operations of these ids.
    pub fn with_operations(&self, ids: &[u64]) -> Case {
        Case { ops: self.ops.iter().copied().filter(|op| ids.contains(&op.invoked)).collect(), ..*self }
    }

    /// What came before an operation in its session.
    pub(super) fn hb(&self, op: usize) -> Ops {
        let Op { process, invoked, .. } = self.ops[op];
        let precedes =
            |other: &Op| other.process == process && other.invoked < invoked && !other.indeterminate;
        self.ops.iter().enumerate().filter(|(_, other)| precedes(other)).map(|(index, _)| 1 << index).sum()
    }

    /// The state after these operations, each of which saw what `vis` says.
    pub(super) fn state_after(
        &self,
        seen: impl Iterator<Item = (usize, Action)> + Clone,
        vis: &[Ops],
    ) -> Model {
        Model::new(self.kind, self.initial)
            .after(seen, |observer, observed| vis[observer] >> observed & 1 == 1)
    }

    fn events(&self) -> Vec<(Op, EventKind)> {
        let outcome = |op: Op| if op.indeterminate { EventKind::Info } else { EventKind::Ok };
        let mut events: Vec<_> =
            self.ops.iter().flat_map(|&op| [(op, EventKind::Invoke), (op, outcome(op))]).collect();
        events.sort_by_key(|&(op, kind)| if kind == EventKind::Invoke { op.invoked } else { op.ended });
        events
    }
}

impl fmt::Display for Case {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Case { kind, initial, converges, staleness, .. } = self;
        writeln!(
            formatter,
            "; type {kind:?}, initial value {initial:?}, converge {converges}, staleness {staleness:?}"
        )?;
        for (op, kind) in self.events() {
            let (name, value) = name_and_value(op.action, kind == EventKind::Ok);
            let index = if kind == EventKind::Invoke { op.invoked } else { op.ended };
            let claim = op.claim.map_or(String::new(), |claim| format!(" :expect :{claim}"));
            let reply = op.action.reply().filter(|_| kind == EventKind::Ok);
            let reply = reply.map_or(String::new(), |reply| format!(" :result {reply}"));
            let mark = reply + &claim + if op.is_final { " :final? true" } else { "" };
            let (process, kind) = (op.process, format!("{kind:?}").to_lowercase());
            writeln!(
                formatter,
                "{{:index {index} :time {index} :process {process} :type :{kind} :f :{name} :value {value}{mark}}}"
            )?;
        }
        Ok(())
    }
}

pub(super) fn name_and_value(action: Action, has_result: bool) -> (&'static str, Value) {
    let small = |number: usize| Value::from(number as i64);
    let optional = |number: Option<i64>| number.map_or(Value::Nil, Value::from);
    let pair = |first: Value, second: Value| Value::from(vec![first, second]);
    let result = |value: Value| if has_result { value } else { Value::Nil };
    let entry = |entry: Option<(usize, i64)>| entry.map_or(Value::Nil, |(e, p)| pair(small(e), p.into()));
    let list = |items: Items| result(Value::vector(items.iter().map(Value::from)));
    let step = |step: Step| {
        let (name, key, value) = match step {
            Step::Write(key, value) => ("w", key, value.into()),
            Step::Append(key, item) => ("append", key, item.into()),
            Step::Read(key, value) => ("r", key, result(optional(value))),
            Step::ReadList(key, items) => ("r", key, list(items)),
        };
        Value::from([Value::keyword(name), small(key), value])
    };
    match action {
        Action::Add(element) => ("add", small(element)),
        Action::Remove(element) => ("remove", small(element)),
        Action::Contains(element, found) => ("contains", pair(small(element), result(found.into()))),
        Action::Size(size) => ("size", result(small(size))),
        Action::ReadAll(members) => {
            let members = (0..ELEMENTS).filter(|element| members >> element & 1 == 1);
            ("read", result(members.map(small).collect::<Vec<_>>().into()))
        }
        Action::Put(key, value) => ("put", pair(small(key), value.into())),
        Action::Get(key, value) => ("get", pair(small(key), result(optional(value)))),
        Action::ContainsValue(value, found) => ("contains-value", pair(value.into(), result(found.into()))),
        Action::Insert(element, priority) => ("insert", pair(small(element), priority.into())),
        Action::Inc(element, amount) => ("inc", pair(small(element), amount.into())),
        Action::GetPri(element, priority) => ("get-pri", pair(small(element), result(optional(priority)))),
        Action::GetMax(maximum) => ("get-max", result(entry(maximum))),
        Action::ExtractMax(maximum) => ("extract-max", result(entry(maximum))),
        Action::Write(value) => ("write", value.into()),
        Action::Read(value) => ("read", result(optional(value))),
        Action::Cas(old, new) => ("cas", pair(optional(old), new.into())),
        Action::Count(amount) => ("add", amount.into()),
        Action::ReadSiblings(items) | Action::ReadList(items) => ("read", list(items)),
        Action::Append(item) => ("append", item.into()),
        Action::Enqueue(message) => ("enqueue", message.into()),
        Action::Dequeue(message) => ("dequeue", result(optional(message))),
        Action::TryAdd(element, _) => ("add", small(element)),
        Action::TryRemove(element, _) => ("remove", small(element)),
        Action::TryPut(key, value, _) => ("put-if-absent", pair(small(key), value.into())),
        Action::TryCas(old, new, _) => ("cas", pair(optional(old), new.into())),
        Action::Swap(new, _) => ("swap", new.into()),
        Action::CountTo(amount, _) => ("add", amount.into()),
        Action::CountFrom(amount, _) => ("fetch-add", amount.into()),
        Action::Acquire(owner, _) => ("acquire", optional(owner)),
        Action::Release(owner, _) => ("release", optional(owner)),
        Action::Transaction(steps) => ("txn", Value::vector(steps.into_iter().flatten().map(step))),
    }
}
