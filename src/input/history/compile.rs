//! Gives drafts their meaning under a data type, which makes them histories.

use std::sync::Arc;

use smallvec::SmallVec;

use super::compiled::History;
use super::drains::{self, Parts};
use super::reading::{Fault, Reading, Style};
use super::written::Transcript;
use super::{foreign, infer, timing};
use crate::input::format::{EventKind, out_of_memory};
use crate::input::record::draft::Draft;
use crate::input::record::{Clock, Context, Record, Recording, Records};
use crate::input::settings::Reader;
use crate::model::value::{Numbering, Pool, Value};
use crate::model::{
    Access, Accesses, Cell, Claim, Effect, Error, Features, Link, Object, OpIndex, Operation, Semantics,
};
use crate::types::{Call, Contents, CustomTable, Encoder, Step, Type};

/// Beyond so many calls in one input, even those of a short key are worth packing.
const LARGE: usize = 1 << 18;

/// The history of each key of an input. There is at least one.
#[inline]
pub(crate) fn compile(recording: Recording) -> Result<Vec<History>, Error> {
    let Recording { reader, drafts, clocks, mut context, is_instant } = recording;
    let compiler = Compiler::new(reader)?;
    let reading = compiler.reading(&drafts, if is_instant { Style::Instants } else { Style::Calls })?;
    reading.iter().for_each(|reading| reading.warn(&mut context));
    let mut histories = Vec::new();
    histories.try_reserve_exact(drafts.len()).map_err(out_of_memory)?;
    let is_large = drafts.iter().map(|draft| draft.records.len()).sum::<usize>() > LARGE;
    for (draft, clock) in drafts.into_iter().zip(clocks) {
        let built = histories.len();
        histories.push(compiler.compile_each_way(draft, clock, reading, &mut context)?);
        if is_large {
            histories[built].transcript.records.seal()?;
        }
    }
    share(context, &mut histories);
    Ok(histories)
}

#[inline]
fn share(context: Context, histories: &mut [History]) {
    if context.is_empty() {
        return;
    }
    let context = Some(Arc::new(context));
    for history in histories {
        history.context.clone_from(&context);
        history.without_doubtful_replies.iter_mut().for_each(|other| other.context.clone_from(&context));
    }
}

/// Compiles the histories of one input.
#[derive(Clone)]
pub(crate) struct Compiler {
    pub reader: Reader,
}

impl Compiler {
    #[inline]
    pub fn new(reader: Reader) -> Result<Compiler, Error> {
        if matches!(reader.data_type, Some(Type::Custom(_))) && !reader.initial.is_nil() {
            return Err(Error::Usage(
                "a custom type has its own initial state; give no initial value".into(),
            ));
        }
        Ok(Compiler { reader })
    }

    #[inline]
    pub fn compile_trace(
        &self,
        draft: Draft,
        clock: Clock,
        context: Option<Context>,
    ) -> Result<History, Error> {
        let (reading, mut context) =
            (self.reading(std::slice::from_ref(&draft), Style::Trace)?, context.unwrap_or_default());
        let mut history = self.compile_each_way(draft, clock, reading, &mut context);
        if let Ok(history) = &mut history {
            reading.iter().for_each(|reading| reading.warn(&mut context));
            share(context, std::slice::from_mut(history));
        }
        history
    }

    /// `None` for a custom type.
    #[inline]
    fn reading(&self, drafts: &[Draft], style: Style) -> Result<Option<Reading>, Error> {
        let reading = match self.reader.kind() {
            Some(kind) => Reading::new(kind, drafts, style, self.reader.replies).refuse_keyed(drafts),
            None if self.reader.data_type.is_some() => return Ok(None),
            None => infer::reading(drafts, style, &self.reader),
        };
        reading.map(Some).map_err(|error| foreign::refusal(drafts).unwrap_or(error))
    }

    /// With the replies that may be mere acknowledgements, and without them.
    #[inline]
    fn compile_each_way(
        &self,
        draft: Draft,
        clock: Clock,
        reading: Option<Reading>,
        context: &mut Context,
    ) -> Result<History, Error> {
        let other = reading.and_then(|reading| reading.without_doubtful_replies());
        if other.is_none() {
            return self.compile(draft, clock, reading, context);
        }
        let other = self.compile(draft.clone(), clock.clone(), other, context)?;
        let history = self.compile(draft, clock, reading, context)?;
        let differs = history.object.operations != other.object.operations;
        Ok(History { without_doubtful_replies: differs.then(|| Box::new(other)), ..history })
    }

    #[inline]
    fn compile(
        &self,
        mut draft: Draft,
        mut clock: Clock,
        reading: Option<Reading>,
        context: &mut Context,
    ) -> Result<History, Error> {
        let parts = match &reading {
            Some(reading) if reading.kind.definition().has_loops() => {
                drains::split(&mut draft, &mut clock, reading)?
            }
            _ => Parts::default(),
        };
        let Draft { key, records, mut pool, origin, timed } = draft;
        let (mut assembly, mut encoder) = (Assembly::default(), Encoder::default());
        assembly.operations.try_reserve_exact(records.len()).map_err(out_of_memory)?;
        let mut semantics = Semantics::built_in(Cell::ABSENT);
        let data_type = match (reading, &self.reader.data_type) {
            (Some(reading), _) => {
                let definition = reading.kind.definition();
                let implied =
                    reading.implied_initial.filter(|_| self.reader.initial.is_nil()).map(Value::from);
                let initial = definition.begin(
                    implied.as_ref().unwrap_or(&self.reader.initial),
                    &mut encoder,
                    &mut pool,
                );
                semantics.initial = initial.map_err(Error::Usage)?;
                for index in 0..records.len() {
                    let added = records.view(
                        index,
                        #[inline(always)]
                        |record| assembly.add_built_in(record, &reading, &mut encoder, &mut pool),
                    );
                    if let Err(fault) = added {
                        let error = reading.explain(fault, &records.get(index), &pool, origin);
                        return Err(
                            foreign::refusal(&[Draft { key, records, pool, origin, timed }]).unwrap_or(error)
                        );
                    }
                }
                (definition.finish)(&mut encoder, &mut assembly.operations, &mut semantics);
                reading.kind.to_type()
            }
            (None, Some(data_type @ Type::Custom(custom))) => {
                let table = custom.table()?;
                for record in records.iter() {
                    assembly.add_custom(&record, &table, &mut encoder, &mut pool)?;
                }
                semantics = table.semantics();
                data_type.clone()
            }
            _ => return Err(Error::Internal("a history has no data type".into())),
        };
        if let Some(error) = encoder.error {
            return Err(Error::input(error));
        }
        encoder.warning.into_iter().for_each(|warning| context.warn(warning));
        let mut elements: Vec<Value> =
            encoder.elements.atoms().iter().map(|&atom| pool.atom_value(atom)).collect();
        if elements.is_empty() {
            elements.push(Value::Nil);
        }
        let is_one_cell =
            reading.is_some_and(|reading| reading.kind.definition().contents == Contents::Whole);
        let cells = if is_one_cell { 1 } else { elements.len() as u32 };
        let mut features = Features::empty();
        features.set(Features::SEVERAL_ACCESSES, encoder.has_several);
        features.set(Features::CONFLICTS, semantics.conflicts.is_some());
        let Assembly { operations, processes, last, dropped } = assembly;
        let sessions = last.len() as u32;
        let (processes, contents) = (processes.into_atoms(), encoder.contents.into_atoms());
        let mut object = Object {
            own_claims: own_claims(&records, &context.claims),
            operations,
            sessions,
            elements: cells,
            semantics,
            timed,
            timing: None,
            features,
        };
        timing::set_clock(&mut object, clock, &context.nemesis);
        Ok(History {
            object,
            elements,
            key,
            data_type,
            transcript: Transcript { records, origin, parts, dropped, pool, reading, processes, contents },
            context: None,
            without_doubtful_replies: None,
        })
    }
}

/// By the position of each invocation in its object, from `claims`, which are by position in the input.
#[inline]
fn own_claims(records: &Records, claims: &[Option<Claim>]) -> Option<Arc<[Option<Claim>]>> {
    if claims.is_empty() {
        return None;
    }
    let mut own = Vec::new();
    for record in records.iter() {
        if let Some(claim) = record.positions.iter().find_map(|&position| *claims.get(position as usize)?) {
            own.resize(record.invoked as usize, None);
            own.push(Some(claim));
        }
    }
    (!own.is_empty()).then(|| own.into())
}

/// An object's operations, while they are being linked into sessions.
#[derive(Default)]
struct Assembly {
    operations: Vec<Operation>,
    processes: Numbering,
    /// Each session's last determinate operation.
    last: SmallVec<[Option<OpIndex>; 8]>,
    /// For each record that is no operation, how many operations come before it.
    dropped: Vec<OpIndex>,
}

impl Assembly {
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
        self.operations.extend(std::iter::once_with(|| Operation {
            session,
            previous: Link::to(previous),
            invoked,
            completed,
            accesses: Accesses::One(Access::NOTHING),
        }));
        &mut self.operations[index]
    }

    #[inline(always)]
    fn add_built_in(
        &mut self,
        record: &Record,
        reading: &Reading,
        encoder: &mut Encoder,
        pool: &mut Pool,
    ) -> Result<(), Fault> {
        let Some((verb, reply)) = reading.verb(record, pool)? else {
            self.dropped.push(self.operations.len() as OpIndex);
            return Ok(());
        };
        // Moving the operands out of their `Result` would stall the processor.
        let mut operands = reading.operands(verb, record, pool);
        let operands = operands.as_mut().map_err(|&mut misfit| Fault::Misfit(misfit))?;
        if reply.is_some() {
            operands.result = reply;
        }
        let operation = self.add(record);
        (verb.encode)(&mut Step { encoder, pool, access: operation.only_mut() }, operands);
        if let Some(accesses) = encoder.take_pushed() {
            operation.accesses = accesses;
        }
        Ok(())
    }

    fn add_custom(
        &mut self,
        record: &Record,
        table: &CustomTable,
        encoder: &mut Encoder,
        pool: &mut Pool,
    ) -> Result<(), Error> {
        if record.outcome != EventKind::Fail {
            let result = record.exchange().completion.map(|result| pool.value(result));
            let call =
                table.number(Call::new(record.name.text(pool), pool.value(record.argument), result))?;
            if record.outcome == EventKind::Ok || call.effect != Effect::None {
                let operation = self.add(record).only_mut();
                operation.element = encoder.elements.number(pool.atom(&call.part));
                (operation.effect, operation.check) = (call.effect, call.check);
                return Ok(());
            }
        }
        self.dropped.push(self.operations.len() as OpIndex);
        Ok(())
    }
}
