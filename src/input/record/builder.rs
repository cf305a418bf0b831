//! Pairs invocations with completions, and sorts them by key.

use std::fmt::{self, Display};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Event;
use super::draft::{Draft, Name, Origin, Record};
use super::keying::Keying;
use crate::input::Reader;
use crate::input::format::{Entry, EventKind, Sink};
use crate::input::history::History;
use crate::input::history::compile::{Compiler, Style};
use crate::model::Error;
use crate::model::value::{Brief, Escaped, Loose, Numbering, Pool, Term, Value};
use crate::types::Word;

/// Keeps every position of an event within 32 bits.
const EVENT_LIMIT: u32 = 1 << 30;

/// Builds histories from a Jepsen history's events, taken in the order in which they happened.
///
/// ```
/// use visearch::{Event, EventKind, Reader, Type, Value};
///
/// let mut builder = Reader::new().data_type(Type::Register).builder();
/// builder.push(Event::new(0, EventKind::Invoke, "write", Value::from(1)))?;
/// builder.push(Event::new(1, EventKind::Invoke, "read", Value::Nil))?;
/// builder.push(Event::new(0, EventKind::Ok, "write", Value::from(1)))?;
/// builder.push(Event::new(1, EventKind::Ok, "read", Value::from(1)))?;
/// assert_eq!(builder.finish()?[0].len(), 2);
/// # Ok::<(), visearch::Error>(())
/// ```
#[derive(Clone)]
pub struct HistoryBuilder {
    reader: Reader,
    origin: Origin,
    objects: Vec<Pending>,
    keys: FxHashMap<Value, u32>,
    /// Decided by the first client event.
    keying: Option<Keying>,
    processes: Numbering,
    /// Holds any process number too large for an atom.
    process_pool: Pool,
    /// The call that each process has open.
    open: SmallVec<[Option<OpenCall>; 8]>,
    position: u32,
    /// The first client event, if it is no invocation: there may then be none at all.
    first_instant: Option<(u32, i64, EventKind)>,
    last_id: Option<u64>,
    ids_rise: bool,
    /// The first `:key` field that nothing was done with.
    unused_key: Option<Value>,
    warnings: Vec<String>,
}

#[derive(Clone)]
struct Pending {
    draft: Draft,
    clock: u32,
}

#[derive(Clone, Copy)]
struct OpenCall {
    object: u32,
    record: u32,
}

impl HistoryBuilder {
    pub(crate) fn new(reader: Reader, origin: Origin) -> HistoryBuilder {
        HistoryBuilder {
            reader,
            origin,
            objects: Vec::new(),
            keys: FxHashMap::default(),
            keying: None,
            processes: Numbering::default(),
            process_pool: Pool::default(),
            open: SmallVec::new(),
            position: 0,
            first_instant: None,
            last_id: None,
            ids_rise: true,
            unused_key: None,
            warnings: Vec::new(),
        }
    }

    /// Adds the next event. One that is refused leaves the builder as it was.
    ///
    /// Values are checked against the data type only by [`finish`](HistoryBuilder::finish).
    #[inline]
    pub fn push(&mut self, event: Event) -> Result<(), Error> {
        let (entry, word) = event.entry();
        self.add(&entry, word)
    }

    /// As [`push`](HistoryBuilder::push), for an event with no key and no index. It allocates nothing
    /// for the event, which tells when histories are short and many.
    #[inline]
    pub fn push_borrowed(
        &mut self,
        process: i64,
        kind: EventKind,
        name: &str,
        value: &Value,
    ) -> Result<(), Error> {
        self.client(Entry::plain(process, kind, name, Loose::of(value)))
    }

    /// The same, for an event whose value is the vector of `items`.
    #[inline]
    pub fn push_vector(
        &mut self,
        process: i64,
        kind: EventKind,
        name: &str,
        items: &[Value],
    ) -> Result<(), Error> {
        self.client(Entry::plain(process, kind, name, Loose::Vector(items)))
    }

    /// Counts an event that is no client's, such as one of the nemesis, so that ids stay positions.
    pub fn skip(&mut self) {
        self.position = (self.position + 1).min(EVENT_LIMIT);
    }

    /// The history of each key in order of first appearance, or the one history if there are no
    /// keys. Calls that are still open are indeterminate.
    pub fn finish(self) -> Result<Vec<History>, Error> {
        self.finish_with_warnings().map(|(histories, _)| histories)
    }

    pub(crate) fn finish_with_warnings(mut self) -> Result<(Vec<History>, Vec<String>), Error> {
        if self.objects.is_empty() {
            self.objects.push(Pending { draft: Draft::new(None, self.origin, 0), clock: 0 });
        }
        let mut drafts: Vec<Draft> = self.objects.into_iter().map(|object| object.draft).collect();
        if !self.ids_rise {
            self.warnings.push(mend_ids(&mut drafts).into());
        }
        let style = if self.first_instant.is_some() { Style::Instants } else { Style::Calls };
        let histories = Compiler::new(self.reader)?.compile_all(drafts, style, &mut self.warnings)?;
        Ok((histories, self.warnings))
    }

    /// `word` is [`Word::exactly`] of the entry's name.
    fn add(&mut self, entry: &Entry<'_>, word: Word) -> Result<(), Error> {
        if self.position == EVENT_LIMIT {
            return Err(self.fault(entry, format_args!("a history may have at most {EVENT_LIMIT} events")));
        }
        let slot = self.processes.number(self.process_pool.integer_atom(entry.process)) as usize;
        if slot == self.open.len() {
            self.open.push(None);
        }
        match (entry.kind, self.open[slot]) {
            (EventKind::Invoke, Some(open)) => return Err(self.second_invocation(entry, open)),
            (EventKind::Invoke, None) => {
                if let Some((place, process, kind)) = self.first_instant {
                    return Err(self.origin.fault(place, orphan(process, kind)));
                }
                self.open[slot] = Some(self.start(entry, word)?);
            }
            (_, Some(open)) => {
                self.complete(entry, word, open)?;
                self.open[slot] = None;
            }
            (_, None) => self.add_instant(entry, word)?,
        }
        self.position += 1;
        Ok(())
    }

    #[inline(never)]
    fn add_instant(&mut self, entry: &Entry<'_>, word: Word) -> Result<(), Error> {
        if self.first_instant.is_none() && !self.objects.is_empty() {
            return Err(self.fault(entry, orphan(entry.process, entry.kind)));
        }
        let call = self.start(entry, word)?;
        let place = self.place(entry);
        self.first_instant.get_or_insert((place, entry.process, entry.kind));
        let Pending { draft, clock } = &mut self.objects[call.object as usize];
        let record = &mut draft.records[call.record as usize];
        (record.outcome, record.result, record.completed) = (entry.kind, record.argument, *clock);
        *clock += 1;
        Ok(())
    }

    #[inline(always)]
    fn start(&mut self, entry: &Entry<'_>, word: Word) -> Result<OpenCall, Error> {
        if let Some(kind) = self.reader.kind().filter(|kind| kind.verb(word).is_none()) {
            let name = String::from_utf8_lossy(entry.name);
            if kind.verb(Word::loosely(&name)).is_none() {
                return Err(self.fault(entry, kind.unknown_operation(Brief(Escaped(&name)))));
            }
        }
        let keying = self.keying.unwrap_or_else(|| Keying::choose(entry, self.reader.independent));
        let (key, value) =
            keying.invocation(entry).ok_or_else(|| self.fault(entry, keying.complaint(entry)))?;
        if let (Keying::None, Some(unused)) = (keying, entry.key) {
            self.note_unused_key(unused);
        }
        self.keying = Some(keying);
        let id = entry.index.unwrap_or(self.position.into());
        self.ids_rise &= self.last_id.replace(id) < Some(id);
        let (object, place, position) = (self.object(key), self.place(entry), self.position);
        let Pending { draft: Draft { records, pool, .. }, clock } = &mut self.objects[object as usize];
        let process = pool.integer_atom(entry.process);
        let name = Name::new(entry.name, word, pool);
        let (argument, invoked) = (term_of(name.word, value, pool), *clock);
        let (outcome, result, places) = (EventKind::Invoke, Term::NIL, [place; 2]);
        records.push(Record {
            id,
            process,
            name,
            outcome,
            argument,
            result,
            invoked,
            completed: 0,
            position,
            places,
        });
        *clock += 1;
        Ok(OpenCall { object, record: records.len() as u32 - 1 })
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
                return Err(self.fault(entry, format_args!("expected {expected}, but found `{completed}`")));
            }
        }
        let result = if entry.kind == EventKind::Ok { Some(self.result(entry, call)?) } else { None };
        let place = self.place(entry);
        let Pending { draft, clock } = &mut self.objects[call.object as usize];
        let record = &mut draft.records[call.record as usize];
        record.result = result.map_or(Term::NIL, |result| term_of(record.name.word, result, &mut draft.pool));
        (record.outcome, record.completed, record.places[1]) = (entry.kind, *clock, place);
        *clock += 1;
        Ok(())
    }

    /// The value of an `:ok`, without its key.
    #[inline]
    fn result<'a>(&self, entry: &Entry<'a>, call: OpenCall) -> Result<Loose<'a>, Error> {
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
            self.objects.push(Pending { draft: Draft::new(key.cloned(), self.origin, capacity), clock: 0 });
            object
        })
    }

    #[cold]
    fn note_unused_key(&mut self, key: &Value) {
        const WARNING: &str = "the operations differ in their :key, yet are read as one object's; \
                               --independent makes each key a history of its own";
        if self.unused_key.get_or_insert_with(|| key.clone()) != key {
            self.warn(WARNING);
        }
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
        format!(
            "that process {} invoked at {}",
            draft.pool.atom_value(process),
            self.origin.describe(places[0])
        )
    }

    #[cold]
    fn second_invocation(&self, entry: &Entry<'_>, open: OpenCall) -> Error {
        let expected = format_args!("the completion of the call {}", self.invoked_at(open));
        self.fault(entry, format_args!("expected {expected}, but found another invocation"))
    }
}

impl Sink for HistoryBuilder {
    #[inline]
    fn client(&mut self, entry: Entry<'_>) -> Result<(), Error> {
        self.add(&entry, Word::exactly(entry.name))
    }

    fn bystander(&mut self) {
        self.skip();
    }

    fn warn(&mut self, warning: &str) {
        if !self.warnings.iter().any(|known| known == warning) {
            self.warnings.push(warning.into());
        }
    }
}

impl fmt::Debug for HistoryBuilder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("HistoryBuilder").field("events", &self.position).finish_non_exhaustive()
    }
}

#[inline(always)]
fn term_of(word: Word, value: Loose<'_>, pool: &mut Pool) -> Term {
    if word.is_transaction() { pool.transaction(value) } else { pool.term(value) }
}

fn orphan(process: i64, kind: EventKind) -> String {
    format!("expected an invocation by process {process}, but found a completion (:{kind}) with no call open")
}

/// Makes the ids within each history distinct, as a certificate needs. Returns a warning.
fn mend_ids(drafts: &mut [Draft]) -> &'static str {
    let repeats = |draft: &Draft| {
        let mut ids = FxHashSet::default();
        !draft.records.iter().all(|record| ids.insert(record.id))
    };
    if !drafts.iter().any(repeats) {
        return "the :index values do not rise; the order of the operations is taken from the file";
    }
    for record in drafts.iter_mut().flat_map(|draft| &mut draft.records) {
        record.id = record.position.into();
    }
    "some :index values repeat, so each operation's id is its position instead"
}
