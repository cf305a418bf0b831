//! The built-in types behind the [`DataType`] trait, so that a caller can wrap or extend one.

use std::collections::BTreeMap;

use super::convention::{Convention, Exchange};
use super::custom::{Call, DataType, Role};
use super::definition::Contents;
use super::encoder::{Encoder, Step};
use super::table::{Kind, Type};
use super::word::Word;
use crate::model::value::{Brief, Escaped, Loose, Pool, Term, Value};
use crate::model::{Access, Cell, Check, Effect, Error, ModelError, Semantics};

/// A set, map, priority queue, register or counter as a [`DataType`], with the same verdicts. A map
/// has no transactions here, and no read of the whole.
///
/// Use it as a part of a type of your own. On its own, the plain [`Type`] is much faster. The effect
/// of an indeterminate `extract-max` cannot be told here, so a level that depends on it is `unknown`.
///
/// ```
/// use visearch::{BuiltIn, BuiltInState, Call, DataType, ModelError, Role, Type, Value};
///
/// /// A set that also answers `empty?`.
/// struct Basket(BuiltIn);
///
/// impl DataType for Basket {
///     type State = BuiltInState;
///
///     fn initial(&self) -> Result<BuiltInState, ModelError> {
///         self.0.initial()
///     }
///
///     fn role(&self, call: &Call) -> Result<Role, ModelError> {
///         if &*call.name == "empty?" { Ok(Role::Query) } else { self.0.role(call) }
///     }
///
///     fn apply(&self, state: &BuiltInState, call: &Call) -> Result<Option<BuiltInState>, ModelError> {
///         self.0.apply(state, call)
///     }
///
///     fn accepts(&self, state: &BuiltInState, call: &Call) -> Result<bool, ModelError> {
///         match &*call.name {
///             "empty?" => Ok(call.result == Some(Value::from(state.entries().next().is_none()))),
///             _ => self.0.accepts(state, call),
///         }
///     }
/// }
///
/// let basket = Type::custom(Basket(BuiltIn::new(&Type::Set, Value::Nil)?));
/// # Ok::<(), visearch::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct BuiltIn {
    kind: Kind,
    initial: Value,
    convention: Convention,
}

/// The types whose cells mean the same in every history.
const WRAPPED: [Kind; 6] =
    [Kind::Set, Kind::Map, Kind::PriorityQueue, Kind::Rpq, Kind::Register, Kind::Counter];

/// The state of a [`BuiltIn`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct BuiltInState(BTreeMap<Value, Slot>);

/// A cell that does not depend on how one history numbers its values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Slot {
    Number(Cell),
    Value(Value),
}

impl BuiltInState {
    /// Each element that is present, with its value or priority. A set's elements have 0. A register
    /// or a counter has the one element `nil`.
    pub fn entries(&self) -> impl Iterator<Item = (&Value, Value)> {
        self.0.iter().filter_map(|(element, slot)| match slot {
            Slot::Number(cell) => Some((element, cell.member()?.into())),
            Slot::Value(value) => (!value.is_nil()).then(|| (element, value.clone())),
        })
    }
}

/// A call, numbered as if it were the whole of a history.
struct Scene {
    pool: Pool,
    encoder: Encoder,
    semantics: Semantics,
    element: u32,
    effect: Effect,
    check: Check,
}

impl BuiltIn {
    /// The built-in `data_type`, with an initial value as in [`Reader::initial`](crate::Reader::initial).
    pub fn new(data_type: &Type, initial: Value) -> Result<BuiltIn, Error> {
        let kind = data_type.kind().ok_or_else(|| Error::Usage("a custom type is not built in".into()))?;
        if !WRAPPED.contains(&kind) {
            let wrapped = WRAPPED.map(Kind::name).join(", ");
            return Err(Error::Usage(format!("a {} cannot be wrapped; these can: {wrapped}", kind.name())));
        }
        kind.definition()
            .begin(&initial, &mut Encoder::default(), &mut Pool::default())
            .map_err(Error::Usage)?;
        Ok(BuiltIn { kind, initial, convention: Convention::STANDARD })
    }

    /// Whether an invocation is a vector of arguments and a completion the bare result, as in a
    /// `.trc`. A data type sees one call at a time, so it cannot work this out from the history.
    #[must_use]
    pub fn argument_vectors(self, argument_vectors: bool) -> BuiltIn {
        BuiltIn {
            convention: if argument_vectors { Convention::VECTORS } else { Convention::STANDARD },
            ..self
        }
    }

    fn scene(&self, call: &Call) -> Result<Scene, ModelError> {
        let name = Brief(Escaped(&call.name));
        let verb = self.kind.verb(Word::loosely(&call.name));
        let verb = verb.ok_or_else(|| ModelError::new(self.kind.unknown_operation(&name).with_flags()))?;
        let mut pool = Pool::default();
        let invocation = pool.term(Loose::of(&call.argument));
        let exchange = Exchange {
            invocation,
            completion: call.result.as_ref().map(|value| pool.term(Loose::of(value))),
        };
        let mut encoder = Encoder::default();
        let initial = self.kind.definition().begin(&self.initial, &mut encoder, &mut pool);
        let semantics = Semantics::built_in(initial.map_err(ModelError::new)?);
        let mut access = Access::NOTHING;
        if exchange.counts(verb.form, &pool) {
            let operands = self.convention.operands(verb.form, exchange, &pool).map_err(|_| {
                let found = Brief(call.result.as_ref().unwrap_or(&call.argument));
                ModelError::new(format!(
                    "expected `{name}` to have as its value {}, but found {found}",
                    verb.shape
                ))
            })?;
            let (encoder, pool) = (&mut encoder, &mut pool);
            (verb.encode)(&mut Step { encoder, pool, access: &mut access }, &operands);
        }
        let Access { element, effect, check } = access;
        Ok(Scene { pool, encoder, semantics, element, effect, check })
    }

    fn holds_values(&self) -> bool {
        self.kind.definition().contents == Contents::Values
    }
}

impl Scene {
    fn cell(&mut self, slot: &Slot) -> Cell {
        match slot {
            Slot::Number(cell) => *cell,
            Slot::Value(value) => self.encoder.holding(Term::Atom(self.pool.atom(value)), &mut self.pool),
        }
    }
}

impl DataType for BuiltIn {
    type State = BuiltInState;

    fn initial(&self) -> Result<BuiltInState, ModelError> {
        let slot = match self.kind {
            Kind::Register => Some(Slot::Value(self.initial.clone())),
            Kind::Counter => Some(Slot::Number(Cell::present(self.initial.as_i128().unwrap_or(0)))),
            _ => None,
        };
        Ok(BuiltInState(slot.map(|slot| (Value::Nil, slot)).into_iter().collect()))
    }

    fn role(&self, call: &Call) -> Result<Role, ModelError> {
        Ok(match self.scene(call)? {
            Scene { effect: Effect::None, .. } => Role::Query,
            Scene { check: Check::None, .. } => Role::Update,
            _ => Role::Both,
        })
    }

    fn apply(&self, state: &BuiltInState, call: &Call) -> Result<Option<BuiltInState>, ModelError> {
        let mut scene = self.scene(call)?;
        match scene.effect {
            Effect::RemoveUnknown { .. } => return Ok(None),
            Effect::None => return Ok(Some(state.clone())),
            _ => {}
        }
        let element = scene.encoder.elements.atoms().get(scene.element as usize);
        let element = element.map_or(Value::Nil, |&atom| scene.pool.atom_value(atom));
        let before = state.0.get(&element).map_or(scene.semantics.initial, |slot| scene.cell(slot));
        let after = scene.semantics.apply(scene.effect, before);
        let value = |content| scene.pool.atom_value(scene.encoder.contents.atoms()[content as usize]);
        let mut next = state.clone();
        if after == Cell::ABSENT && scene.semantics.initial == Cell::ABSENT && self.kind != Kind::Register {
            next.0.remove(&element);
        } else if self.holds_values() {
            next.0.insert(element, Slot::Value(after.member().map_or(Value::Nil, value)));
        } else {
            next.0.insert(element, Slot::Number(after));
        }
        Ok(Some(next))
    }

    fn accepts(&self, state: &BuiltInState, call: &Call) -> Result<bool, ModelError> {
        let mut scene = self.scene(call)?;
        let mut cells =
            vec![scene.semantics.initial; scene.encoder.elements.atoms().len() + state.0.len() + 1];
        for (element, slot) in &state.0 {
            let number = scene.encoder.elements.number(scene.pool.atom(element));
            cells[number as usize] = scene.cell(slot);
        }
        Ok(scene.semantics.accepts(&scene.check, scene.element, &cells))
    }
}
