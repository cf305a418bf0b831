//! The native methods of `visearch.internal.Native`, whose sources describe what crosses here.

mod attach;
mod events;
mod model;
mod reply;
mod settings;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use jni::errors::ThrowRuntimeExAndDefault;
use jni::objects::{JByteArray, JClass, JObject, JObjectArray};
use jni::sys::{jint, jlong};
use jni::{Env, EnvUnowned};
use visearch::{Cancellation, Error, Type};

use self::events::{EventReader, Origins};
use self::model::JvmModel;
use self::reply::Reply;
use self::settings::Settings;
use crate::panic::guard;

/// `Native.PROTOCOL`.
const PROTOCOL: jint = 1;

type Chunks<'local> = JObjectArray<'local, JByteArray<'local>>;

/// Why a call gave no measurement.
#[derive(Debug)]
enum Failure {
    /// The history or the options are at fault: the op at this position, if there is one.
    Input { position: Option<u32>, message: String },
    /// The library, or its use of the JVM, is at fault.
    Internal(String),
}

impl Failure {
    fn protocol(found: &str) -> Failure {
        Failure::Internal(format!("the jar sent {found:?}, which the library does not understand"))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        let message = error.to_string();
        if matches!(error, Error::Internal(_)) {
            return Failure::Internal(message);
        }
        // The builder says `event 4: ...`, and the JVM shows that op in its place.
        let located = message.strip_prefix("event ").and_then(|rest| rest.split_once(": "));
        match located.and_then(|(position, rest)| Some((position.parse().ok()?, rest))) {
            Some((position, rest)) => Failure::Input { position: Some(position), message: rest.into() },
            None => Failure::Input { position: None, message },
        }
    }
}

impl From<jni::errors::Error> for Failure {
    fn from(error: jni::errors::Error) -> Failure {
        Failure::Internal(format!("JNI: {error}"))
    }
}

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
    events: Chunks<'local>,
    model: JObject<'local>,
) -> Chunks<'local> {
    env.with_env(|env| -> jni::errors::Result<_> {
        let reply = guard(|| measure(env, ticket, &options, &events, &model))
            .unwrap_or_else(|panic| Err(Failure::Internal(panic)))
            .unwrap_or_else(Reply::failure);
        let edn = env.byte_array_from_slice(reply.edn.to_string().as_bytes())?;
        let page = env.byte_array_from_slice(&reply.page)?;
        let both = Chunks::new(env, 2, &edn)?;
        both.set_element(env, 1, &page)?;
        Ok(both)
    })
    .resolve::<ThrowRuntimeExAndDefault>()
}

fn measure(
    env: &mut Env<'_>,
    ticket: jlong,
    options: &JByteArray<'_>,
    events: &Chunks<'_>,
    model: &JObject<'_>,
) -> Result<Reply, Failure> {
    let interrupted = || Failure::Internal("interrupted".into());
    let cancellation = tickets().get(&ticket).cloned().ok_or_else(interrupted)?;
    let mut settings = Settings::parse(&text(env, options)?, cancellation.clone())?;

    let origins = (!model.is_null()).then(Arc::<Origins>::default);
    if let Some(origins) = &origins {
        let model = JvmModel::new(env, model, Arc::clone(origins))?;
        settings.reader = settings.reader.data_type(Type::custom(model));
    }

    let mut reader = EventReader::new(&settings, origins);
    for index in 0..events.len(env)? {
        if cancellation.is_cancelled() {
            return Err(interrupted());
        }
        let chunk = env.with_local_frame(1, |env| {
            let chunk = events.get_element(env, index)?;
            text(env, &chunk)
        })?;
        reader.read(&chunk)?;
    }
    let (histories, key_positions) = reader.finish()?;
    Ok(Reply::measure(&settings, &histories, &key_positions)?)
}

fn text(env: &Env<'_>, bytes: &JByteArray<'_>) -> Result<String, Failure> {
    String::from_utf8(env.convert_byte_array(bytes)?).map_err(|_| Failure::protocol("bad UTF-8"))
}
