//! Building histories event by event.

use std::mem::{self, ManuallyDrop, MaybeUninit};
use std::ptr;
use std::sync::{Arc, Mutex, MutexGuard};

use libc::{c_char, size_t};
use visearch::{Error, Event, EventKind, HistoryBuilder, Place, Value, Watch};

use super::histories::visearch_histories;
use super::options::visearch_options;
use super::pointer::{array, free, give_handle, required, text};
use super::status::{
    Failure, VISEARCH_ERROR_INPUT, VISEARCH_ERROR_PANIC, VISEARCH_ERROR_USAGE, run, visearch_status,
};
use super::value::visearch_value;

/// A `VISEARCH_EVENT_*`: the start of an operation, or its outcome.
pub type visearch_event = i32;

/// The operation starts. Its value has nil in place of any result.
pub const VISEARCH_EVENT_INVOKE: visearch_event = 1;
/// It happened. Its value holds any result.
pub const VISEARCH_EVENT_OK: visearch_event = 2;
/// It certainly did not happen.
pub const VISEARCH_EVENT_FAIL: visearch_event = 3;
/// It may have happened, or may yet, as after a time-out. So may one that is never completed.
pub const VISEARCH_EVENT_INFO: visearch_event = 4;

/// An event or a whole call, with all that it may have. Zero it, then fill it in.
#[repr(C)]
pub struct visearch_record {
    /// The client: an integer, a string or a keyword.
    pub process: visearch_value,
    /// For a whole call, its outcome.
    pub event: visearch_event,
    /// Whether it is a final query, which tests convergence.
    pub is_final: bool,
    /// The operation's name, without a colon.
    pub name: *const c_char,
    /// What `visearch_builder_add` takes. With a `result`, only the argument.
    pub value: visearch_value,
    /// Optional. What the call returned: a query's result, or an update's reply.
    pub result: *const visearch_value,
    /// Optional. The independent key. Give every record one, or none.
    pub key: *const visearch_value,
}

/// Any other field of a record. "expect" gives the call a claim of its own. Counterexamples show the rest, such
/// as "node", and the option "expect" can select by them: "sequential if node=n2".
#[repr(C)]
pub struct visearch_field {
    pub name: *const c_char,
    pub text: *const c_char,
}

impl visearch_record {
    /// # Safety
    /// As for `read`, and `fields` points to `count` pairs of C strings.
    unsafe fn read_with(&self, fields: *const visearch_field, count: usize) -> Result<Event, Failure> {
        // SAFETY: the caller's promise.
        unsafe {
            array(fields, count, "fields")?.iter().try_fold(self.read()?, |event, field| {
                Ok(event.field(text(field.name, "field name")?, text(field.text, "field text")?))
            })
        }
    }

    /// # Safety
    /// Its pointers are NULL or live, and so are those of its values.
    unsafe fn read(&self) -> Result<Event, Failure> {
        // SAFETY: the caller's promise.
        let (name, process, value, result, key) = unsafe {
            let optional =
                |value: *const visearch_value| value.as_ref().map(|value| value.read()).transpose();
            (
                text(self.name, "name")?,
                self.process.read()?,
                self.value.read()?,
                optional(self.result)?,
                optional(self.key)?,
            )
        };
        let event =
            Event::new(0, event_kind(self.event)?, name, value).process(process).final_query(self.is_final);
        Ok(key.into_iter().fold(result.into_iter().fold(event, Event::result), Event::key))
    }
}

/// `None` for `VISEARCH_NO_TIME`.
fn known(time: i64) -> Option<i64> {
    (time != i64::MIN).then_some(time)
}

/// Collects the events of a history, from any number of threads. It has a lock inside, which is
/// why a const pointer is enough to change it.
#[derive(Clone)]
pub struct visearch_builder(Arc<Mutex<Progress>>);

struct Progress {
    /// An error once it takes no more events: the failure that spoilt it, or none if it is finished.
    builder: Result<Target, Option<Failure>>,
    events: u64,
}

/// Where the events go.
enum Target {
    Builder(HistoryBuilder),
    Watch(Arc<Watch>),
}

impl Target {
    #[inline]
    fn push(&mut self, event: Event) -> Result<(), Error> {
        match self {
            Target::Builder(builder) => return builder.push(event),
            Target::Watch(watch) => watch.push(event),
        }
        Ok(())
    }

    fn push_call(&mut self, event: Event, start: i64, end: Option<i64>) -> Result<(), Error> {
        match self {
            Target::Builder(builder) => return builder.push_call(event, start, end),
            Target::Watch(watch) => watch.push_call(event, start, end),
        }
        Ok(())
    }

    fn push_nemesis(&mut self, name: &str, value: Value, time: Option<i64>) {
        match self {
            Target::Builder(builder) => builder.push_nemesis(name, value, time),
            Target::Watch(watch) => watch.push_nemesis(name, value, time),
        }
    }
}

impl visearch_builder {
    fn to(target: Target) -> visearch_builder {
        visearch_builder(Arc::new(Mutex::new(Progress { builder: Ok(target), events: 0 })))
    }

    pub(super) fn watched_by(watch: Arc<Watch>) -> visearch_builder {
        visearch_builder::to(Target::Watch(watch))
    }

    /// Fails if it has lost an event.
    pub(super) fn ensure_whole(&self) -> Result<(), Failure> {
        self.lock()?.builder.as_ref().map(drop).map_err(|end| ended(end.clone()))
    }

    /// Makes every later call fail in this way.
    pub(super) fn spoil(&self, failure: Failure) -> Failure {
        self.lock().map_or_else(|poisoned| poisoned, |mut progress| progress.spoil(failure))
    }

    #[inline]
    fn lock(&self) -> Result<MutexGuard<'_, Progress>, Failure> {
        self.0
            .lock()
            .map_err(|_| Failure::new(VISEARCH_ERROR_PANIC, "an earlier call on this builder panicked"))
    }
}

impl Progress {
    #[cold]
    fn spoil(&mut self, failure: Failure) -> Failure {
        self.builder = Err(Some(failure.clone()));
        failure
    }
}

#[cold]
fn ended(failure: Option<Failure>) -> Failure {
    failure.unwrap_or_else(|| Failure::new(VISEARCH_ERROR_USAGE, "the builder is already finished"))
}

#[inline(always)]
fn event_kind(event: visearch_event) -> Result<EventKind, Failure> {
    Ok(match event {
        VISEARCH_EVENT_INVOKE => EventKind::Invoke,
        VISEARCH_EVENT_OK => EventKind::Ok,
        VISEARCH_EVENT_FAIL => EventKind::Fail,
        VISEARCH_EVENT_INFO => EventKind::Info,
        _ => return Err(Failure::out_of_range("visearch_event", event)),
    })
}

/// `push` fails on arguments that it cannot read, and otherwise gives the builder's answer.
#[inline(always)]
fn add(
    builder: Option<&visearch_builder>,
    position: Option<&mut MaybeUninit<u64>>,
    push: impl FnOnce(&mut Target) -> Result<Result<(), Error>, Failure>,
) -> visearch_status {
    run(|| {
        let mut progress = required(builder, "builder")?.lock()?;
        let earlier = progress.events;
        match push(progress.builder.as_mut().map_err(|end| ended(end.clone()))?) {
            Ok(Ok(())) => progress.events += 1,
            Ok(Err(error)) => return Err(progress.spoil(error.into())),
            Err(failure) => return Err(progress.spoil(failure.at(Place::Event(earlier)))),
        }
        if let Some(position) = position {
            position.write(earlier);
        }
        Ok(())
    })
}

/// Makes an empty builder.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_builder_new(
    options: Option<&visearch_options>,
    out: Option<&mut MaybeUninit<*mut visearch_builder>>,
) -> visearch_status {
    give_handle(out, || {
        Ok(visearch_builder::to(Target::Builder(required(options, "options")?.options.reader.builder())))
    })
}

/// Adds an event. The order of these calls is the history's real time: add an invocation before the
/// operation starts, and its outcome after it ends. A process has one operation open at a time. A
/// history with no invocations is a list of instant operations.
///
/// `position` may be NULL. It receives the number of earlier events, which for an invocation is the
/// id by which certificates and counterexamples name the operation.
///
/// A history that lost an event could get a wrong verdict. So after a failure, every later call on
/// the builder fails in the same way, and it is enough to check `visearch_builder_finish`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_builder_add(
    builder: Option<&visearch_builder>,
    process: i64,
    event: visearch_event,
    name: *const c_char,
    value: visearch_value,
    position: Option<&mut MaybeUninit<u64>>,
) -> visearch_status {
    add(builder, position, |builder| {
        // SAFETY: the caller passes a C string.
        let (kind, name) = (event_kind(event)?, unsafe { text(name, "name") }?);
        let Target::Builder(builder) = builder else {
            // SAFETY: the caller passes a value whose pointers are live.
            return Ok(builder.push(Event::new(process, kind, name, unsafe { value.read() }?)));
        };
        // Scalars own nothing, so dropping them would only cost time.
        if let Some(scalar) = &*ManuallyDrop::new(value.scalar()) {
            return Ok(builder.push_borrowed(process, kind, name, scalar));
        }
        // SAFETY: the caller passes a value whose pointers are live.
        if let Some(pair) = &*ManuallyDrop::new(unsafe { value.scalar_pair() }) {
            return Ok(builder.push_vector(process, kind, name, pair));
        }
        // SAFETY: the same.
        Ok(builder.push_borrowed(process, kind, name, &unsafe { value.read() }?))
    })
}

/// As `visearch_builder_add`, for the history of an independent key. Give every event a key, or none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_builder_add_keyed(
    builder: Option<&visearch_builder>,
    key: visearch_value,
    process: i64,
    event: visearch_event,
    name: *const c_char,
    value: visearch_value,
    position: Option<&mut MaybeUninit<u64>>,
) -> visearch_status {
    add(builder, position, |builder| {
        let kind = event_kind(event)?;
        // SAFETY: the caller passes a C string, and values whose pointers are live.
        let event = unsafe { Event::new(process, kind, text(name, "name")?, value.read()?).key(key.read()?) };
        Ok(builder.push(event))
    })
}

/// As `visearch_builder_add`, with a time in nanoseconds or `VISEARCH_NO_TIME`. Staleness needs times.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_builder_add_event(
    builder: Option<&visearch_builder>,
    record: Option<&visearch_record>,
    time: i64,
    position: Option<&mut MaybeUninit<u64>>,
) -> visearch_status {
    // SAFETY: the caller passes a record whose pointers are live.
    unsafe { visearch_builder_add_event_with(builder, record, ptr::null(), 0, time, position) }
}

/// The same, with `count` further fields. `fields` may be NULL if there are none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_builder_add_event_with(
    builder: Option<&visearch_builder>,
    record: Option<&visearch_record>,
    fields: *const visearch_field,
    count: size_t,
    time: i64,
    position: Option<&mut MaybeUninit<u64>>,
) -> visearch_status {
    add(builder, position, |builder| {
        // SAFETY: the caller passes a record and fields whose pointers are live.
        let event = unsafe { required(record, "record")?.read_with(fields, count) }?;
        Ok(builder.push(known(time).into_iter().fold(event, Event::time)))
    })
}

/// Adds a whole call. Calls may come in any order: their times, in nanoseconds, order them. An `end` of
/// `VISEARCH_NO_TIME` means that the call timed out. `position`, which may be NULL, receives its id.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_builder_add_call(
    builder: Option<&visearch_builder>,
    record: Option<&visearch_record>,
    start: i64,
    end: i64,
    position: Option<&mut MaybeUninit<u64>>,
) -> visearch_status {
    // SAFETY: the caller passes a record whose pointers are live.
    unsafe { visearch_builder_add_call_with(builder, record, ptr::null(), 0, start, end, position) }
}

/// The same, with `count` further fields. `fields` may be NULL if there are none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_builder_add_call_with(
    builder: Option<&visearch_builder>,
    record: Option<&visearch_record>,
    fields: *const visearch_field,
    count: size_t,
    start: i64,
    end: i64,
    position: Option<&mut MaybeUninit<u64>>,
) -> visearch_status {
    add(builder, position, |builder| {
        let start = known(start).ok_or_else(|| Failure::new(VISEARCH_ERROR_INPUT, "a call needs a start"))?;
        // SAFETY: the caller passes a record and fields whose pointers are live.
        let event = unsafe { required(record, "record")?.read_with(fields, count) }?;
        Ok(builder.push_call(event, start, known(end)))
    })
}

/// Notes what was done to the store, such as "start-partition" and then "stop-partition". Reports show it,
/// and no query is inferred to be final until it is quiet again. `time` may be `VISEARCH_NO_TIME`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_builder_add_nemesis(
    builder: Option<&visearch_builder>,
    name: *const c_char,
    value: visearch_value,
    time: i64,
) -> visearch_status {
    add(builder, None, |builder| {
        // SAFETY: the caller passes a C string, and a value whose pointers are live.
        unsafe { builder.push_nemesis(text(name, "name")?, value.read()?, known(time)) };
        Ok(Ok(()))
    })
}

/// Turns the events into histories. The builder takes no more, and must still be freed.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_builder_finish(
    builder: Option<&visearch_builder>,
    out: Option<&mut MaybeUninit<*mut visearch_histories>>,
) -> visearch_status {
    give_handle(out, || {
        let mut progress = required(builder, "builder")?.lock()?;
        match mem::replace(&mut progress.builder, Err(None)).map_err(ended)? {
            Target::Builder(builder) => Ok(visearch_histories::unnamed(builder.finish()?)),
            watched @ Target::Watch(_) => {
                progress.builder = Ok(watched);
                Err(Failure::new(VISEARCH_ERROR_USAGE, "a watch's builder is ended by visearch_watch_finish"))
            }
        }
    })
}

/// Frees the builder.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_builder_free(builder: Option<Box<visearch_builder>>) {
    free(builder);
}
