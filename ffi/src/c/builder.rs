//! Building histories event by event.

use std::ffi::c_char;
use std::mem::{self, ManuallyDrop, MaybeUninit};
use std::sync::{Mutex, MutexGuard};

use visearch::{Error, Event, EventKind, HistoryBuilder};

use super::histories::visearch_histories;
use super::options::visearch_options;
use super::pointer::{free, give_handle, required, text};
use super::status::{Failure, VISEARCH_ERROR_PANIC, VISEARCH_ERROR_USAGE, run, visearch_status};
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

/// Collects the events of a history, from any number of threads. It has a lock inside, which is
/// why a const pointer is enough to change it.
pub struct visearch_builder(Mutex<Progress>);

struct Progress {
    /// An error once it takes no more events: the failure that spoilt it, or none if it is finished.
    builder: Result<HistoryBuilder, Option<Failure>>,
    events: u64,
}

impl visearch_builder {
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
    push: impl FnOnce(&mut HistoryBuilder) -> Result<Result<(), Error>, Failure>,
) -> visearch_status {
    run(|| {
        let mut progress = required(builder, "builder")?.lock()?;
        let earlier = progress.events;
        match push(progress.builder.as_mut().map_err(|end| ended(end.clone()))?) {
            Ok(Ok(())) => progress.events += 1,
            Ok(Err(error)) => return Err(progress.spoil(error.into())),
            Err(failure) => return Err(progress.spoil(failure.at(format!("event {earlier}")))),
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
        let builder = Ok(required(options, "options")?.reader.builder());
        Ok(visearch_builder(Mutex::new(Progress { builder, events: 0 })))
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

/// Turns the events into histories. The builder takes no more, and must still be freed.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_builder_finish(
    builder: Option<&visearch_builder>,
    out: Option<&mut MaybeUninit<*mut visearch_histories>>,
) -> visearch_status {
    give_handle(out, || {
        let builder = mem::replace(&mut required(builder, "builder")?.lock()?.builder, Err(None));
        Ok(visearch_histories::unnamed(builder.map_err(ended)?.finish()?))
    })
}

/// Frees the builder.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_builder_free(builder: Option<Box<visearch_builder>>) {
    free(builder);
}
