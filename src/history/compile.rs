//! Gives drafts their meaning under a data type, which makes them histories.

use std::sync::Arc;

use smallvec::SmallVec;

use super::draft::{Draft, Record};
use super::reading::Reading;
use super::written::Transcript;
use super::{History, Object, OpIndex, Operation, Reader, infer};
use crate::datatype::{Call, Effect, Encoder, Machine, Semantics, Step, Type};
use crate::error::Error;
use crate::format::EventKind;
use crate::value::{Numbering, Pool, Value};

/// What the form of an input tells about its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Style {
    Trace,
    /// Completions without invocations.
    Instants,
    /// The values may be `[key value]` without the caller having said so.
    Unkeyed,
    Keyed,
}

/// Compiles the histories of one input.
#[derive(Clone)]
pub(super) struct Compiler {
    reader: Reader,
    machine: Option<Arc<Machine>>,
}

impl Compiler {
    #[inline]
    pub fn new(reader: Reader) -> Result<Compiler, Error> {
        let machine = match &reader.data_type {
            Some(Type::Custom(_)) if !reader.initial.is_nil() => {
                return Err(Error::Usage(
                    "a custom type has its own initial state; give no initial value".into(),
                ));
            }
            Some(Type::Custom(custom)) => Some(custom.machine()?),
            _ => None,
        };
        Ok(Compiler { reader, machine })
    }

    pub fn compile_all(
        &self,
        drafts: Vec<Draft>,
        style: Style,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<History>, Error> {
        let reading = self.reading(&drafts, style)?;
        warnings.extend(reading.and_then(Reading::warning).map(String::from));
        let mut histories = Vec::with_capacity(drafts.len());
        for draft in drafts {
            histories.push(self.compile(draft, reading)?);
        }
        Ok(histories)
    }

    #[inline]
    pub fn compile_trace(&self, draft: Draft) -> Result<History, Error> {
        let reading = self.reading(std::slice::from_ref(&draft), Style::Trace)?;
        self.compile(draft, reading)
    }

    /// `None` for a custom type.
    #[inline]
    fn reading(&self, drafts: &[Draft], style: Style) -> Result<Option<Reading>, Error> {
        match self.reader.kind() {
            Some(kind) => Reading::new(kind, drafts, style).refuse_keyed(drafts).map(Some),
            None if self.machine.is_some() => Ok(None),
            None => infer::reading(drafts, style, &self.reader.initial).map(Some),
        }
    }

    #[inline]
    fn compile(&self, mut draft: Draft, reading: Option<Reading>) -> Result<History, Error> {
        let mut encoder = Encoder::default();
        let mut assembly = Assembly::new(draft.records.len());
        let (semantics, data_type) = match (reading, &self.machine, &self.reader.data_type) {
            (Some(reading), ..) => {
                let initial = encoder.start(reading.kind, &self.reader.initial, &mut draft.pool);
                let semantics = Semantics::built_in(initial.map_err(Error::Usage)?);
                let origin = draft.origin;
                assembly.add_all(&mut draft, |record, pool| match reading.operands(record, pool) {
                    Ok(call) => Ok(call.map(|(verb, operands)| encoder.encode(verb, operands, pool))),
                    Err(fault) => Err(reading.explain(fault, record, pool, origin)),
                })?;
                (semantics, reading.kind.to_type())
            }
            (None, Some(machine), Some(custom)) => {
                assembly
                    .add_all(&mut draft, |record, pool| custom_step(record, pool, machine, &mut encoder))?;
                (Semantics::custom(Arc::clone(machine)), custom.clone())
            }
            _ => return Err(Error::Internal("a history has no data type".into())),
        };
        let Draft { key, records, pool, timed, .. } = draft;
        let mut elements: Vec<Value> =
            encoder.elements.atoms().iter().map(|&atom| pool.atom_value(atom)).collect();
        if elements.is_empty() {
            elements.push(Value::Nil);
        }
        let Assembly { operations, ids, processes, last, dropped } = assembly;
        let (sessions, cells) = (last.len() as u32, elements.len() as u32);
        let (processes, contents) = (processes.into_atoms(), encoder.contents.into_atoms());
        Ok(History {
            object: Object { operations, sessions, elements: cells, semantics, timed },
            ids,
            elements,
            key,
            data_type,
            transcript: Transcript { records, dropped, pool, reading, processes, contents },
        })
    }
}

fn custom_step(
    record: &Record,
    pool: &mut Pool,
    machine: &Machine,
    encoder: &mut Encoder,
) -> Result<Option<Step>, Error> {
    if record.outcome == EventKind::Fail {
        return Ok(None);
    }
    let result = record.exchange().completion.map(|result| pool.value(result));
    let call = machine.number(Call::new(record.name.text(pool), pool.value(record.argument), result))?;
    let counts = record.outcome == EventKind::Ok || call.effect != Effect::None;
    Ok(counts.then(|| Step {
        element: encoder.elements.number(pool.atom(&call.part)),
        effect: call.effect,
        check: call.check,
    }))
}

/// An object's operations, while they are being linked into sessions.
struct Assembly {
    operations: Vec<Operation>,
    ids: Vec<u64>,
    processes: Numbering,
    /// Each session's last determinate operation.
    last: SmallVec<[Option<OpIndex>; 8]>,
    dropped: Vec<Record>,
}

impl Assembly {
    #[inline]
    fn new(capacity: usize) -> Assembly {
        Assembly {
            operations: Vec::with_capacity(capacity),
            ids: Vec::with_capacity(capacity),
            processes: Numbering::default(),
            last: SmallVec::new(),
            dropped: Vec::new(),
        }
    }

    /// Adds each record for which there is a step, and takes the others out of the draft.
    #[inline]
    fn add_all(
        &mut self,
        draft: &mut Draft,
        mut step: impl FnMut(&Record, &mut Pool) -> Result<Option<Step>, Error>,
    ) -> Result<(), Error> {
        for index in 0..draft.records.len() {
            let record = &draft.records[index];
            let Some(step) = step(record, &mut draft.pool)? else {
                self.dropped.push(*record);
                continue;
            };
            self.add(record, step);
            if !self.dropped.is_empty() {
                draft.records[index - self.dropped.len()] = *record;
            }
        }
        draft.records.truncate(self.operations.len());
        Ok(())
    }

    #[inline]
    fn add(&mut self, record: &Record, Step { element, effect, check }: Step) {
        let session = self.processes.number(record.process);
        if session as usize == self.last.len() {
            self.last.push(None);
        }
        let last = &mut self.last[session as usize];
        let (previous, completed) = match record.outcome {
            EventKind::Ok => (last.replace(self.operations.len() as OpIndex), record.completed),
            _ => (*last, Operation::NEVER),
        };
        let invoked = record.invoked;
        self.operations.push(Operation { session, previous, invoked, completed, element, effect, check });
        self.ids.push(record.id);
    }
}
