//! Gives drafts their meaning under a data type, which makes them histories.

use std::sync::Arc;

use smallvec::SmallVec;

use super::reading::Reading;
use super::written::Transcript;
use super::{History, infer};
use crate::input::Reader;
use crate::input::format::EventKind;
use crate::input::record::draft::{Draft, Record};
use crate::model::value::{Numbering, Pool, Value};
use crate::model::{Access, Accesses, Effect, Error, Features, Object, OpIndex, Operation, Semantics};
use crate::types::{Call, Encoder, Machine, Step, Type};

/// What the form of an input tells about its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    Trace,
    /// Completions without invocations.
    Instants,
    /// Invocations and their completions.
    Calls,
}

/// Compiles the histories of one input.
#[derive(Clone)]
pub(crate) struct Compiler {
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
    fn compile(&self, draft: Draft, reading: Option<Reading>) -> Result<History, Error> {
        let Draft { key, mut records, mut pool, origin, timed } = draft;
        let mut encoder = Encoder::default();
        let mut assembly = Assembly::new(records.len());
        let (semantics, data_type) = match (&reading, &self.machine, &self.reader.data_type) {
            (Some(reading), ..) => {
                let initial =
                    encoder.start(reading.kind, &self.reader.initial, &mut pool).map_err(Error::Usage)?;
                for record in &records {
                    match reading.operands(record, &pool) {
                        Ok(Some((verb, operands))) => {
                            let Access { element, effect, check } = assembly.add(record).only_mut();
                            let (encoder, pool) = (&mut encoder, &mut pool);
                            (verb.encode)(&mut Step { encoder, pool, element, effect, check }, &operands);
                        }
                        Ok(None) => assembly.dropped.push(*record),
                        Err(fault) => return Err(reading.explain(fault, record, &pool, origin)),
                    }
                }
                (Semantics::built_in(initial), reading.kind.to_type())
            }
            (None, Some(machine), Some(custom)) => {
                for record in &records {
                    assembly.add_custom(record, machine, &mut encoder, &mut pool)?;
                }
                (Semantics::custom(Machine::INITIAL, machine.clone()), custom.clone())
            }
            _ => return Err(Error::Internal("a history has no data type".into())),
        };
        let mut elements: Vec<Value> =
            encoder.elements.atoms().iter().map(|&atom| pool.atom_value(atom)).collect();
        if elements.is_empty() {
            elements.push(Value::Nil);
        }
        let Assembly { operations, ids, processes, last, dropped } = assembly;
        if !dropped.is_empty() {
            let mut dropped = dropped.iter().peekable();
            records.retain(|record| dropped.next_if(|dropped| dropped.invoked == record.invoked).is_none());
        }
        let (sessions, cells) = (last.len() as u32, elements.len() as u32);
        let (processes, contents) = (processes.into_atoms(), encoder.contents.into_atoms());
        Ok(History {
            object: Object {
                operations,
                sessions,
                elements: cells,
                semantics,
                timed,
                timing: None,
                features: Features::empty(),
            },
            ids,
            elements,
            key,
            data_type,
            transcript: Transcript { records, dropped, pool, reading, processes, contents },
        })
    }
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

    /// Adds an operation that has no effect and no check yet.
    #[inline(always)]
    fn add(&mut self, record: &Record) -> &mut Operation {
        let session = self.processes.number(record.process);
        if session as usize == self.last.len() {
            self.last.push(None);
        }
        let (index, last) = (self.operations.len(), &mut self.last[session as usize]);
        let (previous, completed) = match record.outcome {
            EventKind::Ok => (last.replace(index as OpIndex), record.completed),
            _ => (*last, Operation::NEVER),
        };
        let invoked = record.invoked;
        // Unlike `push`, this builds the operation where it goes.
        self.operations.resize_with(index + 1, || Operation {
            session,
            previous,
            invoked,
            completed,
            accesses: Accesses::One(Access::NOTHING),
        });
        self.ids.push(record.id);
        &mut self.operations[index]
    }

    fn add_custom(
        &mut self,
        record: &Record,
        machine: &Machine,
        encoder: &mut Encoder,
        pool: &mut Pool,
    ) -> Result<(), Error> {
        if record.outcome != EventKind::Fail {
            let result = record.exchange().completion.map(|result| pool.value(result));
            let call =
                machine.number(Call::new(record.name.text(pool), pool.value(record.argument), result))?;
            if record.outcome == EventKind::Ok || call.effect != Effect::None {
                let operation = self.add(record).only_mut();
                operation.element = encoder.elements.number(pool.atom(&call.part));
                (operation.effect, operation.check) = (call.effect, call.check);
                return Ok(());
            }
        }
        self.dropped.push(*record);
        Ok(())
    }
}
