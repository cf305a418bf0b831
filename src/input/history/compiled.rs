//! A history: its operations as the search takes them, and as the user wrote them.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::written::{Transcript, Written};
use crate::input::format::EventKind;
use crate::input::record::draft::Origin;
use crate::input::record::{Context, Record};
use crate::model::value::Value;
use crate::model::{Features, Object, OpIndex, Structure};
use crate::types::{Contents, Encoder, Kind, Type, Wording};

/// What the clients of one object did and saw. A [`Reader`](crate::Reader) makes one.
#[derive(Clone, Debug)]
pub struct History {
    pub(crate) object: Object,
    /// The element that each cell stands for.
    pub(crate) elements: Vec<Value>,
    pub(super) key: Option<Value>,
    pub(super) data_type: Type,
    pub(super) transcript: Transcript,
    pub(super) context: Option<Arc<Context>>,
    pub(super) without_doubtful_replies: Option<Box<History>>,
}

impl History {
    /// The independent key, or the trace's number in a file of several.
    pub fn key(&self) -> Option<&Value> {
        self.key.as_ref()
    }

    /// The number of operations, without those that failed and the queries that have no result.
    /// A `drain` counts as the calls of `dequeue` that it stands for.
    pub fn len(&self) -> usize {
        self.object.operations.len()
    }

    /// The same, with each `drain` as one call.
    pub fn calls(&self) -> usize {
        self.len() - self.transcript.parts.count
    }

    /// The id of the call that an operation is, or is a part of.
    pub fn call_of(&self, id: u64) -> u64 {
        id.checked_rem(self.transcript.parts.stride).unwrap_or(id)
    }

    /// The history as it reads if some replies are mere acknowledgements, where they may be: every call of an
    /// operation gives the same one, or its own argument. It has the same operations under the same ids.
    ///
    /// A level then holds only if it does for this history, and is violated only if it is for that one.
    pub fn without_doubtful_replies(&self) -> Option<&History> {
        self.without_doubtful_replies.as_deref()
    }

    /// Whether there is no operation to check.
    pub fn is_empty(&self) -> bool {
        self.object.operations.is_empty()
    }

    /// A plain set's object under the rule of each set that resolves conflicts, which reads the same operations.
    pub(crate) fn under_conflict_rules(&self) -> impl Iterator<Item = (Type, Object)> {
        let rules = [Kind::AddWinsSet, Kind::RemoveWinsSet].into_iter();
        rules.filter(|_| matches!(self.data_type, Type::Set)).map(|kind| {
            let mut object = self.object.clone();
            (kind.definition().finish)(
                &mut Encoder::default(),
                &mut object.operations,
                &mut object.semantics,
            );
            object.features |= Features::CONFLICTS;
            (kind.to_type(), object)
        })
    }

    /// The data type, as it was given or inferred.
    pub fn data_type(&self) -> &Type {
        &self.data_type
    }

    /// Reasons to doubt that the input is a faithful history. Show them to the user.
    pub fn warnings(&self) -> &[String] {
        self.context.as_ref().map_or(&[], |context| &context.warnings)
    }

    /// Whether an operation is on a file's last line, which has no line end and so may be cut within a value.
    pub(crate) fn may_be_cut(&self, operation: OpIndex) -> bool {
        let cut = self.context.as_ref().map_or(&[][..], |context| &context.cut_places);
        !cut.is_empty() && self.transcript.record(operation).places.iter().any(|place| cut.contains(place))
    }

    pub(crate) fn id(&self, operation: OpIndex) -> u64 {
        self.transcript.id(operation)
    }

    /// Each operation's id, in the object's order.
    pub(crate) fn ids(&self) -> impl Iterator<Item = u64> {
        (0..self.len() as OpIndex).map(|operation| self.id(operation))
    }

    /// The operations that have these ids, in the object's order.
    pub(crate) fn operations_with<'a>(&self, ids: impl IntoIterator<Item = &'a u64>) -> Vec<OpIndex> {
        let ids = FxHashSet::from_iter(ids);
        let found = (0..).zip(self.ids()).filter(|(_, id)| ids.contains(id));
        found.map(|(operation, _)| operation).take(ids.len()).collect()
    }

    pub(crate) fn written(&self, operation: OpIndex) -> Written<'_> {
        self.transcript.written(&self.transcript.record(operation))
    }

    /// The line of a call's first record, with its file if several were merged. `None` unless it came from text.
    pub(crate) fn line(&self, call: &Written<'_>) -> Option<(Option<&str>, u64)> {
        let Origin::Line(first) = self.transcript.origin else { return None };
        let line = first + u64::from(call.place);
        let merged = self.context.as_ref().and_then(|context| context.files.find(line));
        Some(merged.map_or((None, line), |(file, line)| (Some(file), line)))
    }

    /// The name and the text of each further field of a call, such as `node`.
    pub(crate) fn fields(&self, call: &Written<'_>) -> impl Iterator<Item = (&str, &str)> + use<'_> {
        let positions = call.positions;
        self.context.iter().flat_map(move |context| context.other_fields.of(positions))
    }

    /// How its type speaks of itself.
    pub(crate) fn wording(&self) -> &'static Wording {
        self.data_type.kind().map_or(&Wording::PLAIN, |kind| &kind.definition().wording)
    }

    /// What the content of a cell stands for. `None` for a custom type.
    pub(crate) fn contents(&self) -> Option<Contents> {
        Some(self.data_type.kind()?.definition().contents)
    }

    /// Whether its updates send messages that its queries deliver.
    pub(crate) fn is_queue(&self) -> bool {
        self.data_type.kind().is_some_and(|kind| kind.definition().has_loops())
    }

    /// Whether some call of a built-in type is a transaction.
    pub fn has_transactions(&self) -> bool {
        self.transcript.pool.has_transactions()
    }

    /// The calls that failed, and the queries that have no result.
    pub(crate) fn dropped(&self) -> impl Iterator<Item = Written<'_>> {
        self.transcript.dropped().map(|record| self.transcript.written(&record))
    }

    /// The updates of a built-in type that did not happen.
    pub(crate) fn failed_updates(&self) -> impl Iterator<Item = Written<'_>> {
        let transcript = &self.transcript;
        let is_update = |record: &Record| {
            let verb = transcript.reading.and_then(|reading| reading.kind.verb(record.name.word));
            verb.is_some_and(|verb| verb.form.is_update())
        };
        let failed = transcript.dropped().filter(is_update);
        failed.map(|record| transcript.written(&Record { outcome: EventKind::Fail, ..record }))
    }

    /// Whether any client invoked anything, be it only calls that failed.
    pub(crate) fn has_clients(&self) -> bool {
        !self.transcript.records.is_empty()
    }

    /// The process of a session, as the user named it.
    pub(crate) fn client(&self, session: u32) -> Value {
        self.transcript.pool.atom_value(self.transcript.processes[session as usize])
    }

    /// What a cell's content stands for: a value, a list of them, or else the number itself.
    pub(crate) fn content(&self, content: i128) -> Value {
        let Transcript { reading, pool, contents, .. } = &self.transcript;
        let value = |content: i128| Some(pool.atom_value(*contents.get(usize::try_from(content).ok()?)?));
        match (reading.map(|reading| reading.kind.definition().contents), self.object.semantics.structure()) {
            (Some(Contents::Values), _) => value(content).unwrap_or_default(),
            (Some(Contents::Lists), Some(Structure::Lists(tree))) => {
                let backwards: Vec<Value> =
                    tree.items_back(content).filter_map(|item| value(item.into())).collect();
                Value::vector(backwards.into_iter().rev())
            }
            _ => Value::from(content),
        }
    }
}
