//! Adapts a caller's data type to cells, by numbering its states and calls and caching each step.

use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::cached_answers::Answers;
use super::custom::{Call, DataType, Role, Seen};
use super::recent_steps::RecentSteps;
use crate::model::value::Value;
use crate::model::{Cell, Check, Conflicts, Effect, Meaning, ModelError, Semantics};

/// A guess at what one cached step costs, with the caller's state that it may keep alive.
const BYTES_PER_STEP: usize = 256;

/// A [`DataType`] with its state type hidden.
#[derive(Clone)]
pub struct CustomType(Arc<dyn Fn() -> Result<CustomTable, ModelError> + Send + Sync>);

impl CustomType {
    pub(super) fn new<T: DataType>(data_type: T) -> CustomType {
        let data_type = Arc::new(data_type);
        CustomType(Arc::new(move || Ok(CustomTable::new(Table::new(Arc::clone(&data_type))?))))
    }

    /// A fresh cache of states and transitions. Each history has its own, so that one that
    /// outgrows the memory limit does not end the others.
    pub(crate) fn table(&self) -> Result<Arc<CustomTable>, ModelError> {
        (self.0)().map(Arc::new)
    }
}

impl fmt::Debug for CustomType {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("CustomType")
    }
}

/// A custom type's states, calls and transitions.
pub(crate) struct CustomTable {
    table: Mutex<Box<dyn Steps>>,
    resolves_conflicts: bool,
    applied: RecentSteps,
    accepted: RecentSteps,
    failure: OnceLock<ModelError>,
    steps: AtomicUsize,
    met_undefined: AtomicBool,
}

/// A call in the form that the search takes.
#[derive(Clone, Debug)]
pub(crate) struct NumberedCall {
    pub part: Value,
    pub effect: Effect,
    pub check: Check,
}

impl CustomTable {
    pub const INITIAL: Cell = Cell::present(0);
    /// The state after an update whose effect the type could not tell.
    pub const UNDEFINED: Cell = Cell::ABSENT;

    fn new<T: DataType>(table: Table<T>) -> CustomTable {
        CustomTable {
            resolves_conflicts: table.data_type.resolves_conflicts(),
            table: Mutex::new(Box::new(table)),
            applied: RecentSteps::default(),
            accepted: RecentSteps::default(),
            failure: OnceLock::new(),
            steps: AtomicUsize::new(0),
            met_undefined: AtomicBool::new(false),
        }
    }

    pub fn number(&self, call: Call) -> Result<NumberedCall, ModelError> {
        self.table().number(call)
    }

    pub fn semantics(self: &Arc<CustomTable>) -> Semantics {
        let conflicts = self.resolves_conflicts.then(|| Arc::clone(self) as Arc<dyn Conflicts>);
        Semantics { conflicts, ..Semantics::custom(CustomTable::INITIAL, self.clone()) }
    }

    fn step(
        &self,
        recent: &RecentSteps,
        call: u32,
        cell: Cell,
        step: impl FnOnce(&mut dyn Steps, u32) -> Result<Option<u32>, ModelError>,
    ) -> Option<u32> {
        let state = cell.member()? as u32;
        if let Some(answer) = recent.get(state, call) {
            return Some(answer);
        }
        self.ask(|table| step(table, state))?.inspect(|&answer| recent.keep(state, call, answer))
    }

    /// `None` once the caller's type has failed.
    fn ask<T>(&self, question: impl FnOnce(&mut dyn Steps) -> Result<T, ModelError>) -> Option<T> {
        let mut table = self.table();
        if self.failure().is_some() {
            return None;
        }
        let answer = question(table.as_mut());
        self.steps.store(table.cached(), Ordering::Relaxed);
        answer.map_err(|error| self.failure.set(error)).ok()
    }

    fn table(&self) -> MutexGuard<'_, Box<dyn Steps>> {
        // A panic in the caller's type leaves the table whole: entries are added after it returns.
        self.table.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Meaning for CustomTable {
    fn apply(&self, call: u32, cell: Cell) -> Cell {
        let next = self.step(&self.applied, call, cell, |table, state| table.apply(state, call));
        if next.is_none() {
            self.met_undefined.store(true, Ordering::Relaxed);
        }
        next.map_or(CustomTable::UNDEFINED, |state| Cell::present(state.into()))
    }

    fn accepts(&self, call: u32, cell: Cell) -> Option<bool> {
        let accepts = |table: &mut dyn Steps, state| Ok(Some(table.accepts(state, call)?.into()));
        (cell != CustomTable::UNDEFINED).then(|| self.step(&self.accepted, call, cell, accepts) == Some(1))
    }

    fn failure(&self) -> Option<&ModelError> {
        self.failure.get()
    }

    fn bytes(&self) -> usize {
        self.steps.load(Ordering::Relaxed) * BYTES_PER_STEP
    }

    fn met_undefined(&self) -> bool {
        self.met_undefined.load(Ordering::Relaxed)
    }
}

impl Conflicts for CustomTable {
    fn resolve(&self, updates: &[Effect], saw: &dyn Fn(usize, usize) -> bool) -> Cell {
        let state = self.ask(|table| table.resolve(updates, saw));
        state.map_or(CustomTable::UNDEFINED, |state| Cell::present(state.into()))
    }
}

impl fmt::Debug for CustomTable {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("CustomTable")
    }
}

trait Steps: Send {
    fn number(&mut self, call: Call) -> Result<NumberedCall, ModelError>;
    fn apply(&mut self, state: u32, call: u32) -> Result<Option<u32>, ModelError>;
    fn accepts(&mut self, state: u32, call: u32) -> Result<bool, ModelError>;
    fn resolve(&mut self, updates: &[Effect], saw: &dyn Fn(usize, usize) -> bool) -> Result<u32, ModelError>;
    fn cached(&self) -> usize;
}

struct Table<T: DataType> {
    data_type: Arc<T>,
    states: IndexSet<T::State, FxBuildHasher>,
    calls: Vec<Call>,
    numbered_calls: FxHashMap<Call, NumberedCall>,
    /// A call's effect is asked as twice its number, and its check as one more.
    answers: Answers,
}

impl<T: DataType> Table<T> {
    pub fn new(data_type: Arc<T>) -> Result<Self, ModelError> {
        let initial = data_type.initial()?;
        Ok(Table {
            data_type,
            states: IndexSet::from_iter([initial]),
            calls: Vec::new(),
            numbered_calls: FxHashMap::default(),
            answers: Answers::default(),
        })
    }

    fn number_state(&mut self, state: T::State) -> u32 {
        self.states.insert_full(state).0 as u32
    }
}

impl<T: DataType> Steps for Table<T> {
    fn number(&mut self, call: Call) -> Result<NumberedCall, ModelError> {
        if let Some(known) = self.numbered_calls.get(&call) {
            return Ok(known.clone());
        }
        let number = self.calls.len() as u32;
        let role = self.data_type.role(&call)?;
        let numbered = NumberedCall {
            part: self.data_type.part(&call)?,
            effect: if role == Role::Query { Effect::None } else { Effect::Custom(number) },
            check: if role == Role::Update { Check::None } else { Check::Custom(number) },
        };
        self.calls.push(call.clone());
        self.numbered_calls.insert(call, numbered.clone());
        Ok(numbered)
    }

    fn apply(&mut self, state: u32, call: u32) -> Result<Option<u32>, ModelError> {
        const UNDEFINED: u32 = u32::MAX;
        if let Some(next) = self.answers.get(state, 2 * call) {
            return Ok((next != UNDEFINED).then_some(next));
        }
        let next = self.data_type.apply(&self.states[state as usize], &self.calls[call as usize])?;
        let next = next.map(|next| self.number_state(next));
        self.answers.insert(state, 2 * call, next.unwrap_or(UNDEFINED));
        Ok(next)
    }

    fn accepts(&mut self, state: u32, call: u32) -> Result<bool, ModelError> {
        if let Some(accepted) = self.answers.get(state, 2 * call + 1) {
            return Ok(accepted != 0);
        }
        let accepted = self.data_type.accepts(&self.states[state as usize], &self.calls[call as usize])?;
        self.answers.insert(state, 2 * call + 1, accepted.into());
        Ok(accepted)
    }

    fn resolve(&mut self, updates: &[Effect], saw: &dyn Fn(usize, usize) -> bool) -> Result<u32, ModelError> {
        let call = |effect: &Effect| {
            if let Effect::Custom(call) = *effect { self.calls.get(call as usize) } else { None }
        };
        let state =
            self.data_type.resolve(&Seen::new(&updates.iter().filter_map(call).collect::<Vec<_>>(), saw))?;
        Ok(self.number_state(state))
    }

    fn cached(&self) -> usize {
        self.answers.len().max(self.states.len())
    }
}
