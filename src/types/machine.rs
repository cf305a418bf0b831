//! Adapts a caller's data type to cells, by numbering its states and calls and caching each step.

use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::recent::Recent;
use super::{Call, DataType, Role};
use crate::model::value::Value;
use crate::model::{Cell, Check, Effect, Meaning, ModelError};

/// A guess at what one cached step costs, with the caller's state that it may keep alive.
const BYTES_PER_STEP: usize = 256;

/// A custom type's states, calls and transitions.
pub(crate) struct Machine {
    table: Mutex<Box<dyn Steps>>,
    applied: Recent,
    accepted: Recent,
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

impl Machine {
    pub const INITIAL: Cell = Cell::present(0);
    /// The state after an update whose effect the type could not tell.
    pub const UNDEFINED: Cell = Cell::ABSENT;

    pub(super) fn new<T: DataType>(table: Table<T>) -> Machine {
        Machine {
            table: Mutex::new(Box::new(table)),
            applied: Recent::new(),
            accepted: Recent::new(),
            failure: OnceLock::new(),
            steps: AtomicUsize::new(0),
            met_undefined: AtomicBool::new(false),
        }
    }

    pub fn number(&self, call: Call) -> Result<NumberedCall, ModelError> {
        self.table().number(call)
    }

    fn step(
        &self,
        recent: &Recent,
        call: u32,
        cell: Cell,
        step: impl FnOnce(&mut dyn Steps, u32) -> Result<Option<u32>, ModelError>,
    ) -> Option<u32> {
        let state = cell.member()? as u32;
        if let Some(answer) = recent.get(state, call) {
            return Some(answer);
        }
        let mut table = self.table();
        if self.failure().is_some() {
            return None;
        }
        let result = step(table.as_mut(), state);
        self.steps.store(table.cached(), Ordering::Relaxed);
        result
            .map_err(|error| self.failure.set(error))
            .ok()?
            .inspect(|&answer| recent.keep(state, call, answer))
    }

    fn table(&self) -> MutexGuard<'_, Box<dyn Steps>> {
        // A panic in the caller's type leaves the table whole: entries are added after it returns.
        self.table.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Meaning for Machine {
    fn apply(&self, call: u32, cell: Cell) -> Cell {
        let next = self.step(&self.applied, call, cell, |table, state| table.apply(state, call));
        if next.is_none() {
            self.met_undefined.store(true, Ordering::Relaxed);
        }
        next.map_or(Machine::UNDEFINED, |state| Cell::present(state.into()))
    }

    fn accepts(&self, call: u32, cell: Cell) -> Option<bool> {
        let accepts = |table: &mut dyn Steps, state| Ok(Some(table.accepts(state, call)?.into()));
        (cell != Machine::UNDEFINED).then(|| self.step(&self.accepted, call, cell, accepts) == Some(1))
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

impl fmt::Debug for Machine {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Machine")
    }
}

trait Steps: Send {
    fn number(&mut self, call: Call) -> Result<NumberedCall, ModelError>;

    fn apply(&mut self, state: u32, call: u32) -> Result<Option<u32>, ModelError>;
    fn accepts(&mut self, state: u32, call: u32) -> Result<bool, ModelError>;
    fn cached(&self) -> usize;
}

pub(super) struct Table<T: DataType> {
    data_type: Arc<T>,
    states: Vec<T::State>,
    state_numbers: FxHashMap<T::State, u32>,
    calls: Vec<Call>,
    numbered_calls: FxHashMap<Call, NumberedCall>,
    transitions: FxHashMap<(u32, u32), Option<u32>>,
    accepted: FxHashMap<(u32, u32), bool>,
}

impl<T: DataType> Table<T> {
    pub fn new(data_type: Arc<T>) -> Result<Self, ModelError> {
        let initial = data_type.initial()?;
        Ok(Table {
            data_type,
            states: vec![initial.clone()],
            state_numbers: FxHashMap::from_iter([(initial, 0)]),
            calls: Vec::new(),
            numbered_calls: FxHashMap::default(),
            transitions: FxHashMap::default(),
            accepted: FxHashMap::default(),
        })
    }

    fn number_state(&mut self, state: T::State) -> u32 {
        *self.state_numbers.entry(state).or_insert_with_key(|state| {
            self.states.push(state.clone());
            self.states.len() as u32 - 1
        })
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
        if let Some(&next) = self.transitions.get(&(state, call)) {
            return Ok(next);
        }
        let next = self.data_type.apply(&self.states[state as usize], &self.calls[call as usize])?;
        let next = next.map(|next| self.number_state(next));
        self.transitions.insert((state, call), next);
        Ok(next)
    }

    fn accepts(&mut self, state: u32, call: u32) -> Result<bool, ModelError> {
        if let Some(&accepted) = self.accepted.get(&(state, call)) {
            return Ok(accepted);
        }
        let accepted = self.data_type.accepts(&self.states[state as usize], &self.calls[call as usize])?;
        self.accepted.insert((state, call), accepted);
        Ok(accepted)
    }

    fn cached(&self) -> usize {
        self.transitions.len() + self.accepted.len()
    }
}
