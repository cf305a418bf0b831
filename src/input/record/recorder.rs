//! Pairs invocations with completions, and sorts them by key.

use std::fmt::Display;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::backdrop::{Backdrop, NemesisEvent};
use super::draft::{Draft, Name, Origin, Record};
use super::files::Files;
use super::keying::Keying;
use super::recording::{BY_INDEX, BY_TIME, Pending, Recording, Sequence};
use super::results::{self, forms, is_nil, outcome_in, takes_reply, term_of};
use crate::input::format::{Entry, EventKind, Sink, is_nemesis};
use crate::input::settings::Reader;
use crate::model::Error;
use crate::model::value::{Brief, Escaped, Loose, Numbering, Pool, Term, Value};
use crate::types::{Kind, Type, Word};

/// Keeps every position of an event within 32 bits.
const EVENT_LIMIT: u32 = 1 << 30;

#[derive(Clone)]
pub(crate) struct Recorder {
    pub reader: Reader,
    origin: Origin,
    objects: Vec<Pending>,
    keys: FxHashMap<Value, u32>,
    /// Decided by the first client event.
    keying: Option<Keying>,
    processes: Numbering,
    /// Holds any process that is no small integer.
    process_pool: Pool,
    states: SmallVec<[State; 8]>,
    pub position: u32,
    /// Whether an operation that the type lacks is refused at once, although it may yet fail.
    pub checks_names: bool,
    operations: u64,
    pub has_invocations: bool,
    /// The first completion that had no invocation: there may then be none at all.
    first_instant: Option<(u32, Value, EventKind)>,
    sequence: Sequence,
    /// The first `:key` field that nothing was done with.
    unused_key: Option<Value>,
    backdrop: Backdrop,
    pub files: Files,
    /// Whether an event was refused for what its process had done before.
    pub is_mispaired: bool,
}

/// What a process is doing.
#[derive(Clone, Copy)]
enum State {
    Unseen,
    Idle,
    Calling(OpenCall),
    /// It is no integer, and has had only `:info` events, the first at this place.
    Nemesis(u32),
}

#[derive(Clone, Copy)]
struct OpenCall {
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
            states: SmallVec::new(),
            position: 0,
            checks_names: matches!(origin, Origin::Events),
            operations: 0,
            has_invocations: false,
            first_instant: None,
            sequence: Sequence::default(),
            unused_key: None,
            backdrop: Backdrop::default(),
            files: Files::default(),
            is_mispaired: false,
        }
    }

    /// Calls that are still open are indeterminate.
    #[inline]
    pub fn finish(mut self) -> Result<Recording, Error> {
        if self.objects.is_empty() {
            self.objects.push(Pending::new(Draft::new(None, self.origin, 0)));
        }
        let Recorder { reader, origin, objects, mut sequence, mut backdrop, first_instant, files, .. } = self;
        sequence.needs_times |= files.are_merged();
        let describe = |place| files.describe(origin, place);
        let (drafts, clocks) = sequence.settle(objects, reader.log().clock_skew, &mut backdrop, &describe)?;
        Ok(Recording { reader, drafts, clocks, backdrop, is_instant: first_instant.is_some() })
    }

    /// The events will come sorted by `:index`, or else by time, and not as they are written.
    pub(super) fn note_sorted(&mut self, by_index: bool) {
        self.sequence.needs_times |= !by_index;
        self.warn(if by_index { BY_INDEX } else { BY_TIME });
    }

    pub fn skip(&mut self) {
        self.position = (self.position + 1).min(EVENT_LIMIT);
    }

    pub fn add_nemesis(&mut self, entry: &Entry<'_>) {
        let (start, end) = entry.span.map_or((entry.time, None), |(start, end)| (Some(start), end));
        let (id, name) = (entry.index.unwrap_or(self.position.into()), String::from_utf8_lossy(entry.name));
        let event = NemesisEvent { id, time: start, name: name.into(), value: entry.value.to_value() };
        let ending = end.map(|end| NemesisEvent { time: Some(end), ..event.clone() });
        self.backdrop.nemesis.extend([event].into_iter().chain(ending));
        self.skip();
    }

    /// `word` is [`Word::exactly`] of the entry's name. An entry that is refused changes nothing.
    #[inline]
    pub fn add(&mut self, entry: &Entry<'_>, word: Word) -> Result<(), Error> {
        if self.reader.log().changes_names() { self.add_renamed(entry) } else { self.add_named(entry, word) }
    }

    #[inline(never)]
    fn add_renamed(&mut self, entry: &Entry<'_>) -> Result<(), Error> {
        let reader = self.reader.clone();
        match reader.log().name(entry.name) {
            Some(name) => return self.add_named(&Entry { name, ..*entry }, Word::exactly(name)),
            None => self.skip(),
        }
        Ok(())
    }

    fn add_named(&mut self, entry: &Entry<'_>, word: Word) -> Result<(), Error> {
        if self.position == EVENT_LIMIT {
            return Err(self.fault(entry, format_args!("a history may have at most {EVENT_LIMIT} events")));
        }
        let slot = self.processes.number(self.process_pool.atom(entry.process)) as usize;
        if slot == self.states.len() {
            self.states.push(State::Unseen);
        }
        let state = self.states[slot];
        if matches!(state, State::Unseen | State::Nemesis(_)) && !self.is_client(entry, slot)? {
            self.add_nemesis(entry);
            return Ok(());
        }
        self.states[slot] = match entry.key {
            Some(key) if !(entry.is_independent || self.reader.independent) => {
                self.step_with_key(entry, key, word, state)?
            }
            _ => self.step(entry, word, state)?,
        };
        self.sequence.note(entry, self.place(entry));
        self.position += 1;
        Ok(())
    }

    /// For a process that has not been a client so far.
    #[inline]
    fn is_client(&mut self, entry: &Entry<'_>, slot: usize) -> Result<bool, Error> {
        if entry.process.as_i128().is_some() { Ok(true) } else { self.is_named_client(entry, slot) }
    }

    fn is_named_client(&mut self, entry: &Entry<'_>, slot: usize) -> Result<bool, Error> {
        if entry.process.is_nil() {
            return Err(self.fault(entry, "expected the process that made the call, but found none"));
        }
        if is_nemesis(entry.process) {
            return Ok(false);
        }
        let name = String::from_utf8_lossy(entry.name);
        let is_known = forms(Word::loosely(&name), self.reader.kind()).next().is_some();
        let stands_alone = entry.span.is_some() || self.first_instant.is_some();
        // A client's only call may have timed out.
        let is_client =
            entry.kind != EventKind::Info || stands_alone && (is_known || self.reader.is_custom());
        let process = Brief(entry.process);
        match (self.states[slot], is_client) {
            (State::Nemesis(place), true) => {
                let message =
                    format_args!("process {process} is a client, yet this :info ends none of its calls");
                self.is_mispaired = true;
                return Err(self.origin.fault(place, message));
            }
            (State::Unseen, false) => self.states[slot] = State::Nemesis(self.place(entry)),
            _ => {}
        }
        if !is_client && is_known {
            let name = Brief(Escaped(&name));
            self.warn(&format!(
                "process {process} has only :info events, so its `{name}` counts as a nemesis's"
            ));
        }
        Ok(is_client)
    }

    /// A `:key` that is not independent is a map's, or else means nothing.
    #[inline(never)]
    fn step_with_key(
        &mut self,
        entry: &Entry<'_>,
        key: &Value,
        word: Word,
        state: State,
    ) -> Result<State, Error> {
        let meant =
            if word == Word::Unknown { Word::loosely(&String::from_utf8_lossy(entry.name)) } else { word };
        let is_call = entry.span.is_some() && !matches!(state, State::Calling(_));
        let is_map = match &self.reader.data_type {
            Some(Type::Custom(_)) if is_call => {
                let pair = [key.clone(), entry.value.to_value()];
                return self.step(&Entry { value: Loose::Vector(&pair), key: None, ..*entry }, word, state);
            }
            Some(given) => given.kind() == Some(Kind::Map),
            None => is_call || Kind::Register.verb(meant).is_none() && Kind::Set.verb(meant).is_none(),
        };
        let (mut scratch, ends_call) = (Default::default(), matches!(state, State::Calling(_)));
        if let Some(keyed) = results::with_key(entry, key, meant, ends_call, &mut scratch).filter(|_| is_map)
        {
            let given = self.reader.data_type.replace(Type::Map);
            let state = self.step(&keyed, word, state).inspect_err(|_| self.reader.data_type = given)?;
            if is_call && !takes_reply(meant, Some(Kind::Map)) {
                self.doubt_result(entry);
            }
            return Ok(state);
        }
        if self.reader.kind() != Some(Kind::Map) && self.unused_key.get_or_insert_with(|| key.clone()) != key
        {
            const ADVICE: &str = "--independent makes each key a history of its own";
            if is_call {
                return Err(self.fault(
                    entry,
                    format_args!("the calls differ in their key, which only a map takes; {ADVICE}"),
                ));
            }
            self.warn(&format!(
                "the operations differ in their :key, yet are read as one object's; {ADVICE}"
            ));
        }
        self.step(entry, word, state)
    }

    #[inline(always)]
    fn step(&mut self, entry: &Entry<'_>, word: Word, state: State) -> Result<State, Error> {
        match (entry.kind, state) {
            (EventKind::Invoke, State::Calling(open)) => {
                self.is_mispaired = true;
                Err(self.second_invocation(entry, open))
            }
            (EventKind::Invoke, _) => {
                if let Some((place, process, kind)) = &self.first_instant {
                    self.is_mispaired = true;
                    return Err(self.origin.fault(*place, orphan(process, *kind)));
                }
                let call = self.start(entry, word, entry.span.map(|(start, _)| start).or(entry.time))?;
                self.has_invocations = true;
                Ok(State::Calling(call))
            }
            (_, State::Calling(open)) => self.complete(entry, word, open).map(|()| State::Idle),
            _ => self.add_whole(entry, word).map(|()| State::Idle),
        }
    }

    /// Adds a call that has one record: with its start and end, or as an instant.
    #[inline(never)]
    fn add_whole(&mut self, entry: &Entry<'_>, word: Word) -> Result<(), Error> {
        if entry.span.is_none() && self.has_invocations {
            self.is_mispaired = true;
            return Err(self.fault(entry, orphan(entry.process, entry.kind)));
        }
        let (start, end) = entry.span.map_or((entry.time, entry.time), |(start, end)| (Some(start), end));
        let (call, place) = (self.start(entry, word, start)?, self.place(entry));
        if (entry.kind != EventKind::Ok || end.is_none()) && entry.span.is_some() && !self.reader.is_custom()
        {
            results::forget_answer(
                &mut self.objects[call.object as usize].draft.records[call.record as usize],
            );
        }
        if entry.span.is_some() {
            self.sequence.needs_times = true;
        } else if self.first_instant.is_none() {
            self.first_instant = Some((place, entry.process.clone(), entry.kind));
        }
        if entry.span.is_none() || end.is_some() {
            return self.end(entry, call, None, end);
        }
        if entry.kind == EventKind::Fail {
            return self.end(entry, call, None, start);
        }
        Ok(())
    }

    #[inline(always)]
    fn start(&mut self, entry: &Entry<'_>, word: Word, time: Option<i64>) -> Result<OpenCall, Error> {
        if self.operations >= self.reader.log().max_operations {
            return Err(self.fault(entry, self.reader.log().too_many_operations()));
        }
        if let Some(kind) = self.reader.kind().filter(|kind| self.checks_names && kind.verb(word).is_none()) {
            let name = String::from_utf8_lossy(entry.name);
            if kind.verb(Word::loosely(&name)).is_none() {
                return Err(self.fault(entry, kind.unknown_operation(Brief(Escaped(&name)))));
            }
        }
        let keying = self.keying.unwrap_or_else(|| Keying::choose(entry, self.reader.independent));
        let (key, value) =
            keying.invocation(entry).ok_or_else(|| self.fault(entry, keying.complaint(entry)))?;
        self.keying = Some(keying);
        let id = entry.index.unwrap_or(self.position.into());
        self.sequence.note_id(id);
        let (object, place, position) = (self.object(key), self.place(entry), self.position);
        let pending = &mut self.objects[object as usize];
        let invoked = pending.tick(time, entry.index.filter(|_| entry.line != 0))?;
        let pool = &mut pending.draft.pool;
        let name = Name::new(entry.name, word, pool);
        let record = Record {
            id,
            process: pool.atom(entry.process),
            name,
            outcome: EventKind::Invoke,
            is_final: entry.is_final || name.word.is_final() && !self.reader.is_custom(),
            argument: term_of(name.word, value, pool),
            result: Term::NIL,
            invoked,
            completed: 0,
            position,
            places: [place; 2],
        };
        pending.draft.push(record)?;
        self.operations += 1;
        Ok(OpenCall { object, record: pending.draft.records.len() as u32 - 1 })
    }

    #[inline]
    fn complete(&mut self, entry: &Entry<'_>, word: Word, call: OpenCall) -> Result<(), Error> {
        let draft = &self.objects[call.object as usize].draft;
        let invocation = &draft.records[call.record as usize];
        if word == Word::Unknown || word != invocation.name.word {
            let (invoked, completed) =
                (invocation.name.text(&draft.pool), String::from_utf8_lossy(entry.name));
            if !invoked.eq_ignore_ascii_case(&completed) {
                let (invoked, completed) = (Brief(Escaped(invoked)), Brief(Escaped(&completed)));
                let expected = format_args!("the completion of the `{invoked}` {}", self.invoked_at(call));
                let fault = self.fault(entry, format_args!("expected {expected}, but found `{completed}`"));
                self.is_mispaired = true;
                return Err(fault);
            }
        }
        let value = if entry.kind == EventKind::Ok { self.unkeyed(entry, call)? } else { results::NIL };
        self.end(entry, call, Some(value), entry.time.or(entry.span.and_then(|(_, end)| end)))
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
        let place = self.place(entry);
        let Draft { records, pool, .. } = &mut self.objects[call.object as usize].draft;
        let mut record = records[call.record as usize];
        record.result = value.map_or(record.argument, |value| term_of(record.name.word, value, pool));
        record.outcome = entry.kind;
        if let (Some(result), EventKind::Ok) = (entry.result, entry.kind) {
            self.take_result(entry, result, &mut record, call.object)?;
        }
        let pending = &mut self.objects[call.object as usize];
        record.completed = pending.tick(time, entry.index.filter(|_| entry.line != 0))?;
        (record.is_final, record.places[1]) = (record.is_final || entry.is_final, place);
        pending.draft.records[call.record as usize] = record;
        Ok(())
    }

    /// Reads a result that has a field of its own. So far `record.result` is the value beside it.
    fn take_result(
        &mut self,
        entry: &Entry<'_>,
        result: Loose<'_>,
        record: &mut Record,
        object: u32,
    ) -> Result<(), Error> {
        let (kind, word, is_custom) = (self.reader.kind(), record.name.word, self.reader.is_custom());
        let pool = &mut self.objects[object as usize].draft.pool;
        let (beside, is_update) = (record.result, !is_custom && takes_reply(word, kind));
        let repeats = beside == Term::NIL || pool.same(beside, record.argument);
        if let (true, Loose::Whole(reply)) = (is_update, result) {
            record.outcome = outcome_in(reply).unwrap_or(EventKind::Ok);
        }
        if !repeats && (is_nil(result) || is_update && !matches!(result, Loose::Whole(Value::Bool(false)))) {
            // The value holds all that a Jepsen completion does.
            return Ok(());
        }
        if record.argument == Term::NIL && forms(word, kind).all(|form| form.arity() > 0) && !is_custom {
            record.argument = beside;
        }
        let argument = record.argument;
        let completion = match is_custom {
            true => Some(pool.term(result)),
            false => results::completion(word, kind, &mut record.argument, result, pool),
        };
        let Some(completion) = completion else {
            return Err(self.fault(
                entry,
                "the value beside this result is a key only in a map; name the type (--type)",
            ));
        };
        record.result = completion;
        let is_told = |term| pool.same(term, beside);
        if !(repeats || is_update || is_custom || is_told(completion) || is_told(record.argument)) {
            self.warn("a query completes with both a value and a result, which differ; the result is used");
        } else if argument != record.argument {
            self.doubt_result(entry);
        }
        Ok(())
    }

    /// For a query whose value is no argument.
    #[inline]
    fn doubt_result(&mut self, entry: &Entry<'_>) {
        if entry.kind == EventKind::Ok && entry.result.is_some_and(is_nil) && !is_nil(entry.value) {
            self.warn(
                "a query has a value but an empty result, and counts as returning nil; \
                 if the value is what it returned, say --field result=value",
            );
        }
    }

    /// The value of an `:ok`, without its key.
    #[inline]
    fn unkeyed<'a>(&self, entry: &Entry<'a>, call: OpenCall) -> Result<Loose<'a>, Error> {
        let draft = &self.objects[call.object as usize].draft;
        let (Some(invoked_key), Some(keying)) = (&draft.key, self.keying) else { return Ok(entry.value) };
        let word = draft.records[call.record as usize].name.word;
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

    #[inline]
    fn object(&mut self, key: Option<&Value>) -> u32 {
        let known = key.map_or((!self.objects.is_empty()).then_some(0), |key| self.keys.get(key).copied());
        known.unwrap_or_else(|| {
            let object = self.objects.len() as u32;
            self.keys.extend(key.map(|key| (key.clone(), object)));
            // A lone history is often a short burst, while keys may be very many.
            let capacity = if object == 0 { 18 } else { 4 };
            self.objects.push(Pending::new(Draft::new(key.cloned(), self.origin, capacity)));
            object
        })
    }

    #[inline]
    fn place(&self, entry: &Entry<'_>) -> u32 {
        if entry.line == 0 { self.position } else { entry.line.try_into().unwrap_or(u32::MAX) }
    }

    #[cold]
    fn fault(&self, entry: &Entry<'_>, message: impl Display) -> Error {
        self.origin.fault(self.place(entry), message)
    }

    fn invoked_at(&self, call: OpenCall) -> String {
        let draft = &self.objects[call.object as usize].draft;
        let Record { process, places, .. } = draft.records[call.record as usize];
        let process = Brief(draft.pool.atom_value(process));
        format!("that process {process} invoked at {}", self.files.describe(self.origin, places[0]))
    }

    #[cold]
    fn second_invocation(&self, entry: &Entry<'_>, open: OpenCall) -> Error {
        let expected = format_args!("the completion of the call {}", self.invoked_at(open));
        self.fault(entry, format_args!("expected {expected}, but found another invocation"))
    }
}

impl Sink for Recorder {
    #[inline]
    fn take(&mut self, entry: &Entry<'_>) -> Result<(), Error> {
        self.add(entry, Word::exactly(entry.name))
    }

    fn warn(&mut self, warning: &str) {
        self.backdrop.warn(warning);
    }

    fn ends_abruptly(&mut self, line: u64) {
        self.backdrop.cut_places.extend(u32::try_from(line));
    }
}

fn orphan(process: &Value, kind: EventKind) -> String {
    let process = Brief(process);
    format!("expected an invocation by process {process}, but found a completion (:{kind}) with no call open")
}
