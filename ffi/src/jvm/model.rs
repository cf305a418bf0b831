//! A data type whose methods are those of a `visearch.internal.Model`.

use std::fmt;
use std::sync::Arc;

use jni::objects::{JByteArray, JObject};
use jni::refs::Global;
use jni::signature::MethodSignature;
use jni::strings::JNIStr;
use jni::sys::jint;
use jni::{Env, JValue, JavaVM, jni_sig, jni_str};
use visearch::{Call, DataType, ModelError, Role, Seen, Value};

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
    resolves_conflicts: bool,
}

impl JvmModel {
    pub fn new(
        env: &mut Env<'_>,
        model: &JObject<'_>,
        origins: Arc<Origins>,
    ) -> jni::errors::Result<JvmModel> {
        let resolves_conflicts =
            env.call_method(model, jni_str!("resolvesConflicts"), jni_sig!("()Z"), &[])?.z()?;
        Ok(JvmModel {
            vm: env.get_java_vm()?,
            model: env.new_global_ref(model)?,
            origins,
            resolves_conflicts,
        })
    }

    /// A call as the JVM knows it.
    fn positions(&self, call: &Call) -> Result<[jint; 2], ModelError> {
        let position = |value: &Value| {
            let position = self.origins.position(&call.name, value).and_then(|at| jint::try_from(at).ok());
            position.ok_or_else(|| ModelError::new(format!("no {} in the history holds {value}", call.name)))
        };
        let completion = call.result.as_ref().map_or(Ok(NO_COMPLETION), position)?;
        Ok([position(&call.argument)?, completion])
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
        answered(self.in_jvm(|env| env.call_method(&self.model, method, signature, arguments)?.i())?)
    }

    fn ask_in_state(&self, method: &JNIStr, state: jint, call: &Call) -> Result<jint, ModelError> {
        let [invocation, completion] = self.positions(call)?;
        self.ask(method, &jni_sig!("(III)I"), &[state, invocation, completion].map(JValue::Int))
    }
}

fn answered(answer: jint) -> Result<jint, ModelError> {
    match answer {
        0.. | UNDEFINED => Ok(answer),
        EXHAUSTED => Err(ModelError::new(HeapExhausted)),
        _ => Err(ModelError::new(FAILED)),
    }
}

impl DataType for JvmModel {
    /// The JVM numbers the states, by Clojure's equality.
    type State = jint;

    fn initial(&self) -> Result<jint, ModelError> {
        Ok(0)
    }

    fn role(&self, call: &Call) -> Result<Role, ModelError> {
        Ok(match self.ask(jni_str!("role"), &jni_sig!("(II)I"), &self.positions(call)?.map(JValue::Int))? {
            0 => Role::Update,
            1 => Role::Query,
            2 => Role::Both,
            answer => unreachable!("the jar gave the role {answer}"),
        })
    }

    fn apply(&self, state: &jint, call: &Call) -> Result<Option<jint>, ModelError> {
        let next = self.ask_in_state(jni_str!("apply"), *state, call)?;
        Ok((next != UNDEFINED).then_some(next))
    }

    fn accepts(&self, state: &jint, call: &Call) -> Result<bool, ModelError> {
        match self.ask_in_state(jni_str!("accepts"), *state, call)? {
            answer @ (0 | 1) => Ok(answer == 1),
            answer => unreachable!("the jar accepted with {answer}"),
        }
    }

    fn part(&self, call: &Call) -> Result<Value, ModelError> {
        let positions = self.positions(call)?.map(JValue::Int);
        let bytes = self.in_jvm(|env| {
            let answer =
                env.call_method(&self.model, jni_str!("part"), jni_sig!("(II)[B"), &positions)?.l()?;
            let answer = env.cast_local::<JByteArray<'_>>(answer)?;
            (!answer.is_null()).then(|| env.convert_byte_array(&answer)).transpose()
        })?;
        let bytes = bytes.ok_or_else(|| ModelError::new(FAILED))?;
        String::from_utf8_lossy(&bytes).parse().map_err(ModelError::new)
    }

    fn resolves_conflicts(&self) -> bool {
        self.resolves_conflicts
    }

    fn resolve(&self, seen: &Seen<'_>) -> Result<jint, ModelError> {
        let mut updates = Vec::new();
        for (later, call) in seen.updates().iter().enumerate() {
            let saw =
                Vec::from_iter((0..later).filter(|&earlier| seen.saw(later, earlier)).map(|at| at as jint));
            updates.extend(self.positions(call)?.into_iter().chain([saw.len() as jint]).chain(saw));
        }
        answered(self.in_jvm(|env| {
            let array = env.new_int_array(updates.len())?;
            array.set_region(env, 0, &updates)?;
            env.call_method(&self.model, jni_str!("resolve"), jni_sig!("([I)I"), &[(&array).into()])?.i()
        })?)
    }
}
