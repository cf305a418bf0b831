//! The native methods of `visearch.internal.Native`, whose sources describe what crosses here.

mod attach;
mod events;
mod failure;
mod keywords;
mod model;
mod results;
mod settings;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use jni::errors::ThrowRuntimeExAndDefault;
use jni::objects::{JByteArray, JClass, JObject, JObjectArray};
use jni::strings::JNIStr;
use jni::sys::{jint, jlong};
use jni::{Env, EnvUnowned, jni_sig, jni_str};
use serde_json::Value as Json;
use visearch::{Cancellation, Checker, Error, History, HtmlReport, Measurement, Type, Watch, Watched};

use self::events::{EventReader, Origins};
use self::failure::Failure;
use self::model::{HeapExhausted, JvmModel};
use self::settings::Request;
use crate::panic::guard;

/// `Native.PROTOCOL`.
const PROTOCOL: jint = 4;

/// Evidence costs more than a verdict, so only this many of the weakest keys get it for the page.
const KEYS_ON_PAGE: usize = 20;

const BETWEEN_POLLS: Duration = Duration::from_millis(20);

type Chunks<'local> = JObjectArray<'local, JByteArray<'local>>;

/// The JVM holds numbers and no pointers, so a late or repeated `close` does no harm.
fn tickets() -> MutexGuard<'static, BTreeMap<jlong, Cancellation>> {
    static OPEN: Mutex<BTreeMap<jlong, Cancellation>> = Mutex::new(BTreeMap::new());
    OPEN.lock().unwrap_or_else(PoisonError::into_inner)
}

#[unsafe(no_mangle)]
extern "system" fn Java_visearch_internal_Native_protocol(_: EnvUnowned<'_>, _: JClass<'_>) -> jint {
    PROTOCOL
}

#[unsafe(no_mangle)]
extern "system" fn Java_visearch_internal_Native_open(_: EnvUnowned<'_>, _: JClass<'_>) -> jlong {
    static NEXT: AtomicI64 = AtomicI64::new(0);
    let ticket = NEXT.fetch_add(1, Ordering::Relaxed);
    tickets().insert(ticket, Cancellation::new());
    ticket
}

#[unsafe(no_mangle)]
extern "system" fn Java_visearch_internal_Native_close(_: EnvUnowned<'_>, _: JClass<'_>, ticket: jlong) {
    if let Some(cancellation) = tickets().remove(&ticket) {
        cancellation.cancel();
    }
}

#[unsafe(no_mangle)]
extern "system" fn Java_visearch_internal_Native_measure<'local>(
    mut env: EnvUnowned<'local>,
    _: JClass<'local>,
    ticket: jlong,
    options: JByteArray<'local>,
    events: JObject<'local>,
    model: JObject<'local>,
) -> Chunks<'local> {
    env.with_env(|env| -> jni::errors::Result<_> {
        let (reply, page) = guard(|| measure(env, ticket, &options, &events, &model))
            .unwrap_or_else(|panic| Err(Failure::Internal(panic)))
            .unwrap_or_else(|failure| (failure.json(), Vec::new()));
        let edn = env.byte_array_from_slice(results::as_edn(&reply).to_string().as_bytes())?;
        let page = env.byte_array_from_slice(&page)?;
        let both = Chunks::new(env, 2, &edn)?;
        both.set_element(env, 1, &page)?;
        Ok(both)
    })
    .resolve::<ThrowRuntimeExAndDefault>()
}

/// The reply, and the page if one is wanted.
fn measure(
    env: &mut Env<'_>,
    ticket: jlong,
    request: &JByteArray<'_>,
    events: &JObject<'_>,
    model: &JObject<'_>,
) -> Result<(Json, Vec<u8>), Failure> {
    let started = Instant::now();
    let cancellation = tickets().get(&ticket).cloned().ok_or_else(interrupted)?;
    let Request { mut options, keyed, title, is_live } = text(env, request)?.parse()?;

    let origins = (!model.is_null()).then(Arc::<Origins>::default);
    if let Some(origins) = &origins {
        let model = JvmModel::new(env, model, Arc::clone(origins))?;
        options.reader = options.reader.data_type(Type::custom(model));
    }
    if is_live {
        let watch = Watch::new(Checker::from(options.clone()).cancellation(cancellation.clone()))?;
        let found = first_violation(env, events, EventReader::new(watch, keyed, origins), &cancellation)?;
        return Ok((results::json(&options, &found.histories, found.measurements)?, Vec::new()));
    }
    let mut reader = EventReader::new(options.reader.builder().check_names_last(), keyed, origins);
    loop {
        let chunk = lines(env, events, jni_str!("receive"))?;
        if cancellation.is_cancelled() {
            return Err(interrupted());
        } else if chunk.is_empty() {
            break;
        }
        reader.read(&chunk)?;
    }
    let histories = reader.recipient.finish()?;

    options.total_timeout = options.total_timeout.map(|total| total.saturating_sub(started.elapsed()));
    let mut checker = Checker::from(options.clone()).cancellation(cancellation);
    if !options.certificate {
        checker = match title {
            Some(_) => checker.certificate(true).evidence_for(KEYS_ON_PAGE),
            None => checker.evidence_for(1),
        };
    }
    let measurements = checker.measure_all(&histories).into_iter().map(unknown_if_heap_exhausted);
    let measurements = measurements.collect::<Result<Vec<_>, _>>()?;

    let page = title.map(|title| page(&title, &histories, &measurements)).transpose();
    let mut reply = results::json(&options, &histories, measurements)?;
    // Whatever keeps the page from being made, the verdict stands.
    reply["page_error"] = page.as_ref().err().cloned().into();
    Ok((reply, page.ok().flatten().unwrap_or_default()))
}

fn first_violation(
    env: &mut Env<'_>,
    events: &JObject<'_>,
    mut reader: EventReader<Watch>,
    cancellation: &Cancellation,
) -> Result<Watched, Failure> {
    while !cancellation.is_cancelled() {
        let chunk = lines(env, events, jni_str!("poll"))?;
        if !chunk.is_empty() {
            reader.read(&chunk)?;
        } else if let Some(violation) = reader.recipient.wait(BETWEEN_POLLS)? {
            return Ok(violation);
        }
    }
    Err(interrupted())
}

fn interrupted() -> Failure {
    Failure::Internal("interrupted".into())
}

fn page(title: &str, histories: &[History], measurements: &[Measurement]) -> Result<Vec<u8>, String> {
    guard(|| {
        let (mut report, mut page) = (HtmlReport::new(), Vec::new());
        histories.iter().zip(measurements).for_each(|(history, found)| report.add(title, history, found));
        report.write(&mut page).map(|()| page).map_err(|error| error.to_string())
    })?
}

fn unknown_if_heap_exhausted(outcome: Result<Measurement, Error>) -> Result<Measurement, Error> {
    match outcome {
        Err(Error::Model(error)) if error.cause().is::<HeapExhausted>() => {
            let mut unknown = Measurement::default();
            unknown.advice = Some(error.to_string());
            Ok(unknown)
        }
        outcome => outcome,
    }
}

/// Calls `NativeCall.receive` or `poll`. Closing the call interrupts a wait, which is an error here.
fn lines(env: &mut Env<'_>, events: &JObject<'_>, method: &JNIStr) -> Result<String, Failure> {
    env.with_local_frame(1, |env| {
        let chunk = env.call_method(events, method, jni_sig!("()[B"), &[])?.l()?;
        let chunk = env.cast_local::<JByteArray<'_>>(chunk)?;
        text(env, &chunk)
    })
}

fn text(env: &Env<'_>, bytes: &JByteArray<'_>) -> Result<String, Failure> {
    String::from_utf8(env.convert_byte_array(bytes)?).map_err(|_| Failure::protocol("bad UTF-8"))
}
