//! Pairs invocations with completions, and sorts them by key.

use rustc_hash::FxHashMap;

use super::call::{Name, Record};
use super::context::Context;
use super::draft::{Draft, Origin};
use super::files::Files;
use super::keying::Keying;
use super::recording::{BY_INDEX, BY_TIME, Pending, Recording, Sequence};
use super::results::{self, is_nil, outcome_in, set_term, takes_reply};
use crate::input::format::{Entry, EventKind, Sink};
use crate::input::settings::Reader;
use crate::model::value::{Brief, Escaped, Loose, Numbering, Pool, Term, Value};
use crate::model::{Error, Message, message};
use crate::types::{Form, Kind, Type, Word};

/// Keeps every position of an event within 32 bits.
pub(super) const EVENT_LIMIT: u32 = 1 << 30;

/// The calls of one of the paper's histories.
const BURST: usize = 18;

#[derive(Clone)]
pub(crate) struct Recorder {
    pub reader: Reader,
    pub(super) origin: Origin,
    objects: Vec<Pending>,
    keys: FxHashMap<Value, u32>,
    /// Decided by the first client event.
    keying: Option<Keying>,
    pub(super) processes: Numbering,
    /// Holds any process that is no small integer.
    pub(super) process_pool: Pool,
    pub(super) states: Vec<State>,
    pub position: u32,
    /// How many earlier events a watch has forgotten. They count for the ids.
    pub forgotten: u64,
    /// Whether an operation that the type lacks is refused at once, although it may yet fail.
    pub checks_names: bool,
    operations: u64,
    pub has_invocations: bool,
    /// The first completion that had no invocation: there may then be none at all.
    pub(super) first_instant: Option<(u32, Value, EventKind)>,
    pub(super) sequence: Sequence,
    /// The first `:key` field that nothing was done with.
    pub(super) unused_key: Option<Value>,
    pub(super) context: Context,
    pub files: Files,
    /// Whether an event was refused for what its process had done before.
    pub is_mispaired: bool,
    /// For each of the settings' rules, whether it has applied to a record.
    pub(super) rules_met: Vec<bool>,
}

/// What a process is doing.
#[derive(Clone, Copy)]
pub(super) enum State {
    Unseen,
    Idle,
    Calling(OpenCall),
    /// It is no integer, and has had only `:info` events, the first at this place.
    Nemesis(u32),
}

#[derive(Clone, Copy)]
pub(super) struct OpenCall {
    object: u32,
    record: u32,
}

impl Recorder {
    #[inline]
    pub fn new(reader: Reader, origin: Origin) -> Recorder {
        Recorder {
            reader,
            origin,
            objects: Vec::new(),
            keys: FxHashMap::default(),
            keying: None,
            processes: Numbering::default(),
            process_pool: Pool::default(),
            states: Vec::with_capacity(8),
            position: 0,
            forgotten: 0,
            checks_names: matches!(origin, Origin::Events),
            operations: 0,
            has_invocations: false,
            first_instant: None,
            sequence: Sequence::default(),
            unused_key: None,
            context: Context::default(),
            files: Files::default(),
            is_mispaired: false,
            rules_met: Vec::new(),
        }
    }

    /// Calls that are still open are indeterminate.
    #[inline]
    pub fn finish(mut self) -> Result<Recording, Error> {
        if self.objects.is_empty() {
            self.objects.push(Pending::new(Draft::new(None, self.origin, 0)));
        }
        if !self.rules_met.is_empty() {
            let reader = self.reader.clone();
            let rules = reader.log().warnings_if_unmet().zip(std::mem::take(&mut self.rules_met));
            rules.filter(|(_, is_met)| !is_met).for_each(|(warning, _)| self.warn(warning));
        }
        let Recorder { reader, origin, objects, mut sequence, mut context, first_instant, files, .. } = self;
        sequence.needs_times |= files.are_merged();
        let describe = |place| files.describe(origin, place);
        let (drafts, clocks) = sequence.settle(objects, reader.log().clock_skew, &mut context, &describe)?;
        context.files = files;
        Ok(Recording { reader, drafts, clocks, context, is_instant: first_instant.is_some() })
    }

    /// The events will come sorted by `:index`, or else by time, and not as they are written.
    pub(super) fn note_sorted(&mut self, by_index: bool) {
        self.sequence.needs_times |= !by_index;
        self.context.warn(if by_index { BY_INDEX } else { BY_TIME });
    }

    pub fn skip(&mut self) {
        self.position = (self.position + 1).min(EVENT_LIMIT);
    }

    /// Adds a call that has one record: with its start and end, or as an instant.
    #[inline(always)]
    pub(super) fn add_whole(&mut self, entry: &Entry<'_>, word: Word) -> Result<(), Error> {
        if entry.span.is_none() && self.has_invocations {
            self.is_mispaired = true;
            return Err(self.fault(entry, orphan(entry.process, entry.kind)));
        }
        let (start, end) = entry.span.map_or((entry.time, entry.time), |(start, end)| (Some(start), end));
        let (call, place) = (self.start(entry, word, start)?, self.place(entry));
        if (entry.kind != EventKind::Ok || end.is_none()) && entry.span.is_some() && !self.reader.is_custom()
        {
            let record = self.objects[call.object as usize].draft.records.get_mut(call.record as usize)?;
            *record = results::without_answer(*record);
        }
        if entry.span.is_some() {
            self.sequence.needs_times = true;
        } else if self.first_instant.is_none() {
            self.first_instant = Some((place, entry.process.clone(), entry.kind));
        }
        if entry.span.is_none() || end.is_some() || entry.kind == EventKind::Fail {
            self.end(entry, call, None, end.or(start))?;
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn start(
        &mut self,
        entry: &Entry<'_>,
        word: Word,
        time: Option<i64>,
    ) -> Result<OpenCall, Error> {
        if self.operations >= self.reader.log().max_operations {
            return Err(self.fault(entry, self.reader.log().too_many_operations()));
        }
        let keying = self.keying.unwrap_or_else(|| Keying::choose(entry, self.reader.independent));
        let (key, value) =
            keying.invocation(entry).ok_or_else(|| self.fault(entry, keying.complaint(entry)))?;
        let has_steps = !word.is_transaction() && self.has_steps(value);
        if let Some(kind) = self.reader.kind().filter(|kind| self.checks_names && kind.verb(word).is_none()) {
            let name = String::from_utf8_lossy(entry.name);
            if kind.verb(Word::loosely(&name)).is_none() && !has_steps {
                return Err(self.fault(entry, kind.unknown_operation(Brief(Escaped(&name)))));
            }
        }
        self.keying = Some(keying);
        let id = entry.index.unwrap_or(u64::from(self.position) + self.forgotten);
        self.sequence.note_id(id);
        let (object, place, position) = (self.object(key), self.place(entry), self.position);
        let pending = &mut self.objects[object as usize];
        let invoked = pending.events;
        pending.tick(time)?;
        let pool = &mut pending.draft.pool;
        let name = Name::new(entry.name, word, pool);
        let name = if has_steps { name.as_transaction(pool) } else { name };
        let process = pool.atom(entry.process);
        let is_final = entry.is_final;
        // Terms that are built beside the other fields would stall the processor.
        let record = pending.draft.records.push(|| Record::BLANK)?;
        (record.id, record.process, record.name, record.is_final) = (id, process, name, is_final);
        (record.invoked, record.positions, record.places) = (invoked, [position; 2], [place; 2]);
        pending.has_notable |= is_final;
        set_term(&mut record.argument, name.word, value, self.reader.is_custom(), pool);
        self.operations += 1;
        Ok(OpenCall { object, record: pending.draft.records.len() as u32 - 1 })
    }

    /// Whether a value makes its call a transaction, whatever that is named.
    #[inline(always)]
    fn has_steps(&self, value: Loose<'_>) -> bool {
        let takes_them =
            |given: &Type| given.kind().is_some_and(|kind| kind.verb(Word::transaction()).is_some());
        value.is_steps() && self.reader.data_type.as_ref().is_none_or(takes_them)
    }

    #[inline(always)]
    pub(super) fn complete(&mut self, entry: &Entry<'_>, word: Word, call: OpenCall) -> Result<(), Error> {
        let draft = &self.objects[call.object as usize].draft;
        let invoked = draft.records.view(call.record as usize, |record| record.name.word);
        if word == Word::UNKNOWN || word != invoked {
            self.match_names(entry, call)?;
        }
        let value =
            if entry.kind == EventKind::Ok { self.unkeyed(entry, call, invoked)? } else { results::NIL };
        self.end(entry, call, Some(value), entry.time.or(entry.span.and_then(|(_, end)| end)))
    }

    /// Refuses the completion of another operation than was invoked.
    #[inline(never)]
    fn match_names(&mut self, entry: &Entry<'_>, call: OpenCall) -> Result<(), Error> {
        let draft = &self.objects[call.object as usize].draft;
        let invoked = draft.records.get(call.record as usize).name.text(&draft.pool);
        let completed = String::from_utf8_lossy(entry.name);
        if invoked.eq_ignore_ascii_case(&completed) {
            return Ok(());
        }
        let (invoked, completed) = (Brief(Escaped(invoked)), Brief(Escaped(&completed)));
        let expected = format_args!("the completion of the `{invoked}` {}", self.invoked_at(call));
        let fault = self.fault(entry, format_args!("expected {expected}, but found `{completed}`"));
        self.is_mispaired = true;
        Err(fault)
    }

    /// `value` is the completion's own, if the call has two records.
    #[inline(always)]
    fn end(
        &mut self,
        entry: &Entry<'_>,
        call: OpenCall,
        value: Option<Loose<'_>>,
        time: Option<i64>,
    ) -> Result<(), Error> {
        let (place, position, is_custom) = (self.place(entry), self.position, self.reader.is_custom());
        let has_steps = entry.result.or(value).is_some_and(|result| self.has_steps(result));
        let mut pending = &mut self.objects[call.object as usize];
        let mut record = pending.draft.records.get_mut(call.record as usize)?;
        if has_steps && record.argument == Term::NIL {
            record.name = record.name.as_transaction(&mut pending.draft.pool);
        }
        match value {
            Some(value) => {
                set_term(&mut record.result, record.name.word, value, is_custom, &mut pending.draft.pool)
            }
            None => record.result = record.argument,
        }
        if let (Some(result), EventKind::Ok) = (entry.result, entry.kind) {
            let mut answered = Record { outcome: entry.kind, ..*record };
            self.take_result(entry, result, &mut answered, call.object)?;
            pending = &mut self.objects[call.object as usize];
            record = pending.draft.records.get_mut(call.record as usize)?;
            *record = answered;
        } else {
            record.outcome = entry.kind;
        }
        (record.completed, record.positions[1], record.places[1]) = (pending.events, position, place);
        record.is_final |= entry.is_final;
        pending.has_notable |= record.is_final || record.outcome == EventKind::Info;
        pending.tick(time)
    }

    /// Reads a result that has a field of its own. So far `record.result` is the value beside it.
    #[inline(never)]
    fn take_result(
        &mut self,
        entry: &Entry<'_>,
        result: Loose<'_>,
        record: &mut Record,
        object: u32,
    ) -> Result<(), Error> {
        let (word, is_custom) = (record.name.word, self.reader.is_custom());
        // Beside an independent key, a map's names are those of the key's register.
        let is_keyed = self.keying == Some(Keying::Apart) && !entry.is_independent;
        let is_borrowed =
            || is_keyed && Kind::Map.verb(word).is_some() && Kind::all_with(word, false).is_power_of_two();
        let kind = self
            .reader
            .kind()
            .or_else(|| Some(Kind::Register).filter(|kind| is_borrowed() && kind.verb(word).is_some()));
        let pool = &mut self.objects[object as usize].draft.pool;
        let (beside, is_update) = (record.result, !is_custom && takes_reply(word, kind));
        let repeats = beside == Term::NIL || pool.same(beside, record.argument);
        if let (true, Loose::Whole(reply)) = (is_update, result) {
            record.outcome = outcome_in(reply).unwrap_or(EventKind::Ok);
        }
        if !repeats && is_nil(result) {
            // The value holds all that a Jepsen completion does.
            return Ok(());
        }
        let needs_argument = |form: Form| form.arity() > 0 && !matches!(form, Form::Optional(_));
        if record.argument == Term::NIL && !is_custom && Kind::forms(word, kind).all(needs_argument) {
            record.argument = beside;
        }
        if is_update {
            (record.result, record.has_reply) = (pool.term(result), true);
            return Ok(());
        }
        let argument = record.argument;
        let completion = match is_custom {
            true => Some(pool.term(result)),
            false => results::completion(word, kind, &mut record.argument, result, pool),
        };
        let Some(completion) = completion else {
            return Err(self.fault(
                entry,
                message!(
                    "the value beside this result is a key only in a map; name the type (",
                    option("type"),
                    ")"
                ),
            ));
        };
        record.result = completion;
        let is_told = |term| pool.same(term, beside);
        if !(repeats || is_custom || is_told(completion) || is_told(record.argument)) {
            self.context
                .warn("a query completes with both a value and a result, which differ; the result is used");
        } else if argument != record.argument {
            self.doubt_result(entry);
        }
        Ok(())
    }

    /// For a query whose value is no argument.
    #[inline]
    pub(super) fn doubt_result(&mut self, entry: &Entry<'_>) {
        if entry.kind == EventKind::Ok && entry.result.is_some_and(is_nil) && !is_nil(entry.value) {
            self.warn(message!(
                "a query has a value but an empty result, and counts as returning nil; \
                 if the value is what it returned, say ",
                option("field"),
                " result=value"
            ));
        }
    }

    /// The value of an `:ok`, without its key.
    #[inline(always)]
    fn unkeyed<'a>(&self, entry: &Entry<'a>, call: OpenCall, word: Word) -> Result<Loose<'a>, Error> {
        let draft = &self.objects[call.object as usize].draft;
        let (Some(invoked_key), Some(keying)) = (&draft.key, self.keying) else { return Ok(entry.value) };
        let (key, value) =
            keying.completion(entry, word).ok_or_else(|| self.fault(entry, keying.complaint(entry)))?;
        if let Some(key) = key.filter(|&key| key != invoked_key) {
            let expected =
                format_args!("the key {} of the call {}", Brief(invoked_key), self.invoked_at(call));
            return Err(
                self.fault(entry, format_args!("expected {expected}, but found the key {}", Brief(key)))
            );
        }
        Ok(value)
    }

    #[inline(always)]
    fn object(&mut self, key: Option<&Value>) -> u32 {
        if key.is_none() && !self.objects.is_empty() { 0 } else { self.find_object(key) }
    }

    fn find_object(&mut self, key: Option<&Value>) -> u32 {
        key.and_then(|key| self.keys.get(key).copied()).unwrap_or_else(|| {
            let object = self.objects.len() as u32;
            self.keys.extend(key.map(|key| (key.clone(), object)));
            // A history is often a short burst. Keys may be very many, and are often alike.
            let capacity = self.objects.last().map_or(BURST, |last| last.draft.records.len().clamp(4, BURST));
            self.objects.push(Pending::new(Draft::new(key.cloned(), self.origin, capacity)));
            object
        })
    }

    #[inline]
    pub(super) fn place(&self, entry: &Entry<'_>) -> u32 {
        if entry.line == 0 { self.position } else { entry.line.try_into().unwrap_or(u32::MAX) }
    }

    #[cold]
    pub(super) fn fault(&self, entry: &Entry<'_>, message: impl Into<Message>) -> Error {
        self.origin.fault(self.place(entry), message)
    }

    fn invoked_at(&self, call: OpenCall) -> String {
        let draft = &self.objects[call.object as usize].draft;
        let Record { process, places, .. } = draft.records.get(call.record as usize);
        let process = Brief(draft.pool.atom_value(process));
        format!("that process {process} invoked at {}", self.files.describe(self.origin, places[0]))
    }

    #[cold]
    pub(super) fn second_invocation(&self, entry: &Entry<'_>, open: OpenCall) -> Error {
        let expected = format_args!("the completion of the call {}", self.invoked_at(open));
        self.fault(entry, format_args!("expected {expected}, but found another invocation"))
    }
}

pub(super) fn orphan(process: &Value, kind: EventKind) -> String {
    let process = Brief(process);
    format!("expected an invocation by process {process}, but found a completion ({kind}) with no call open")
}
