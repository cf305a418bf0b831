//! A data type whose methods are those of a `visearch.internal.Model`.

use std::fmt;
use std::sync::Arc;

use jni::objects::{JByteArray, JObject};
use jni::refs::Global;
use jni::signature::MethodSignature;
use jni::strings::JNIStr;
use jni::sys::jint;
use jni::{Env, JValue, JavaVM, jni_sig, jni_str};
use visearch::{Call, DataType, ModelError, Role, Value};

use super::attach::attach_as_daemon;
use super::events::Origins;

/// The constants of `Model.java`.
const UNDEFINED: jint = -2;
const EXHAUSTED: jint = -3;
const NO_COMPLETION: jint = -1;

/// The JVM keeps the model's own exception, and throws that in place of this.
const FAILED: &str = "the model failed";

/// The model's states have filled the JVM's heap.
#[derive(Debug)]
pub(super) struct HeapExhausted;

impl fmt::Display for HeapExhausted {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("the model ran out of memory; give the JVM a larger heap, or the model a :part")
    }
}

impl std::error::Error for HeapExhausted {}

pub(super) struct JvmModel {
    vm: JavaVM,
    model: Global<JObject<'static>>,
    origins: Arc<Origins>,
}

impl JvmModel {
    pub fn new(env: &Env<'_>, model: &JObject<'_>, origins: Arc<Origins>) -> jni::errors::Result<JvmModel> {
        Ok(JvmModel { vm: env.get_java_vm()?, model: env.new_global_ref(model)?, origins })
    }

    /// A call as the JVM knows it.
    fn positions(&self, call: &Call) -> Result<[JValue<'static>; 2], ModelError> {
        let position = |value: &Value| {
            let position = self.origins.position(&call.name, value).and_then(|at| jint::try_from(at).ok());
            position.ok_or_else(|| ModelError::new(format!("no {} in the history holds {value}", call.name)))
        };
        let completion = call.result.as_ref().map_or(Ok(NO_COMPLETION), position)?;
        Ok([JValue::Int(position(&call.argument)?), JValue::Int(completion)])
    }

    fn in_jvm<T>(&self, body: impl FnOnce(&mut Env<'_>) -> jni::errors::Result<T>) -> Result<T, ModelError> {
        let answer = attach_as_daemon(&self.vm).and_then(|()| self.vm.attach_current_thread(body));
        answer.map_err(|error| ModelError::new(error.to_string()))
    }

    fn ask(
        &self,
        method: &JNIStr,
        signature: &MethodSignature<'_, '_>,
        arguments: &[JValue<'_>],
    ) -> Result<jint, ModelError> {
        match self.in_jvm(|env| env.call_method(&self.model, method, signature, arguments)?.i())? {
            answer @ (0.. | UNDEFINED) => Ok(answer),
            EXHAUSTED => Err(ModelError::new(HeapExhausted)),
            _ => Err(ModelError::new(FAILED)),
        }
    }

    fn ask_in_state(&self, method: &JNIStr, state: jint, call: &Call) -> Result<jint, ModelError> {
        let [invocation, completion] = self.positions(call)?;
        self.ask(method, &jni_sig!("(III)I"), &[JValue::Int(state), invocation, completion])
    }
}

impl DataType for JvmModel {
    /// The JVM numbers the states, by Clojure's equality.
    type State = jint;

    fn initial(&self) -> Result<jint, ModelError> {
        Ok(0)
    }

    fn role(&self, call: &Call) -> Result<Role, ModelError> {
        Ok(match self.ask(jni_str!("role"), &jni_sig!("(II)I"), &self.positions(call)?)? {
            0 => Role::Update,
            1 => Role::Query,
            _ => Role::Both,
        })
    }

    fn apply(&self, state: &jint, call: &Call) -> Result<Option<jint>, ModelError> {
        let next = self.ask_in_state(jni_str!("apply"), *state, call)?;
        Ok((next != UNDEFINED).then_some(next))
    }

    fn accepts(&self, state: &jint, call: &Call) -> Result<bool, ModelError> {
        Ok(self.ask_in_state(jni_str!("accepts"), *state, call)? == 1)
    }

    fn part(&self, call: &Call) -> Result<Value, ModelError> {
        let positions = self.positions(call)?;
        let bytes = self.in_jvm(|env| {
            let answer =
                env.call_method(&self.model, jni_str!("part"), jni_sig!("(II)[B"), &positions)?.l()?;
            let answer = env.cast_local::<JByteArray<'_>>(answer)?;
            (!answer.is_null()).then(|| env.convert_byte_array(&answer)).transpose()
        })?;
        let bytes = bytes.ok_or_else(|| ModelError::new(FAILED))?;
        String::from_utf8_lossy(&bytes).parse().map_err(ModelError::new)
    }
}
