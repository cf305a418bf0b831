//! The native methods of `visearch.internal.Native`, whose sources describe what crosses here.

mod attach;
mod events;
mod failure;
mod model;
mod reply;
mod settings;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use jni::errors::ThrowRuntimeExAndDefault;
use jni::objects::{JByteArray, JClass, JObject, JObjectArray};
use jni::sys::{jint, jlong};
use jni::{Env, EnvUnowned, jni_sig, jni_str};
use visearch::{Cancellation, Checker, Error, HtmlReport, Level, Measurement, Options, Type, Value, wording};

use self::events::{EventReader, Origins};
use self::failure::Failure;
use self::model::{HeapExhausted, JvmModel};
use self::reply::Findings;
use crate::panic::guard;

/// `Native.PROTOCOL`.
const PROTOCOL: jint = 3;

/// Evidence costs more than a verdict, so only this many of the weakest keys get it for the page.
const KEYS_ON_PAGE: usize = 20;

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
        let (edn, page) = guard(|| measure(env, ticket, &options, &events, &model))
            .unwrap_or_else(|panic| Err(Failure::Internal(panic)))
            .unwrap_or_else(|failure| (reply::failure(failure), Vec::new()));
        let edn = env.byte_array_from_slice(edn.to_string().as_bytes())?;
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
) -> Result<(Value, Vec<u8>), Failure> {
    let started = Instant::now();
    let interrupted = || Failure::Internal("interrupted".into());
    let cancellation = tickets().get(&ticket).cloned().ok_or_else(interrupted)?;
    let request = text(env, request)?;
    let parsed = request.parse::<Value>().ok();
    let Some([given, keyed, is_checker, title]) = parsed.as_ref().and_then(Value::as_vector) else {
        return Err(Failure::protocol(&request));
    };
    let (keyed, title) = (keyed.as_bool() == Some(true), title.as_str());

    let mut options = Options::new();
    options.explain = true;
    options.reader = options.reader.spelling(settings::spell);
    settings::set_all(&mut options, given.as_map().unwrap_or_default())?;
    let notice = (is_checker.as_bool() == Some(true) && options.demands().is_empty())
        .then(|| wording::no_demand(settings::spell));
    let demanded = options
        .expect
        .first()
        .map(|claim| claim.level())
        .unwrap_or_else(|| *options.level.get_or_insert(Level::Weak));
    let with_certificate = options.certificate;
    options.certificate |= title.is_some();

    let origins = (!model.is_null()).then(Arc::<Origins>::default);
    if let Some(origins) = &origins {
        let model = JvmModel::new(env, model, Arc::clone(origins))?;
        options.reader = options.reader.data_type(Type::custom(model));
    }
    let mut reader = EventReader::new(options.reader.builder().check_names_last(), keyed, origins);
    loop {
        let chunk = receive(env, events)?;
        if cancellation.is_cancelled() {
            return Err(interrupted());
        } else if chunk.is_empty() {
            break;
        }
        reader.read(&chunk)?;
    }
    let histories = reader.finish()?;

    options.total_timeout = options.total_timeout.map(|total| total.saturating_sub(started.elapsed()));
    let mut checker = Checker::from(options).cancellation(cancellation);
    if !with_certificate {
        checker = checker.evidence_for(if title.is_some() { KEYS_ON_PAGE } else { 1 });
    }
    let measurements = checker.measure_all(&histories).into_iter().map(unknown_if_heap_exhausted);
    let measurements = measurements.collect::<Result<Vec<_>, _>>()?;
    let edn =
        Findings::new(&histories, &measurements, keyed).edn(demanded, notice.as_deref(), with_certificate);

    // Whatever keeps the page from being made, the verdict stands.
    let page = title.map(|title| {
        let (mut report, mut page) = (HtmlReport::new(), Vec::new());
        let written = guard(|| {
            histories
                .iter()
                .zip(&measurements)
                .for_each(|(history, found)| report.add(title, history, found));
            report.write(&mut page).map_err(|error| error.to_string())
        });
        written.and_then(|outcome| outcome).map(|()| page)
    });
    Ok(match page.transpose() {
        Ok(page) => (edn, page.unwrap_or_default()),
        Err(cause) => (reply::with_page_error(&edn, cause), Vec::new()),
    })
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

/// Waits for `NativeCall.receive`. Closing the call interrupts it, which is an error here.
fn receive(env: &mut Env<'_>, events: &JObject<'_>) -> Result<String, Failure> {
    env.with_local_frame(1, |env| {
        let chunk = env.call_method(events, jni_str!("receive"), jni_sig!("()[B"), &[])?.l()?;
        let chunk = env.cast_local::<JByteArray<'_>>(chunk)?;
        text(env, &chunk)
    })
}

fn text(env: &Env<'_>, bytes: &JByteArray<'_>) -> Result<String, Failure> {
    String::from_utf8(env.convert_byte_array(bytes)?).map_err(|_| Failure::protocol("bad UTF-8"))
}
