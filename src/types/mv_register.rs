//! A register whose `read` gives the values of the writes that no other write saw.
//!
//! One value is that value's content, as in a plain register. Several are a content that nothing writes.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::definition::{Contents, Definition, Inference, Provides, Verb};
use super::encoder::Encoder;
use super::form::{Form, Operand};
use super::wording::Wording;
use crate::model::value::Value;
use crate::model::{Cell, Check, Conflicts, Effect, Survival, Survivors};

pub(super) const DEFINITION: Definition = Definition {
    name: "mv-register",
    wording: Wording {
        rule: Some("A read gives those of the writes it sees that none of the others had seen."),
        ..Wording::OF_VALUES
    },
    verbs: &[&[WRITE, READ]],
    contents: Contents::Values,
    inference: Inference::Never,
    finish: |encoder, _, semantics| {
        semantics.conflicts = Some(Arc::new(std::mem::take(encoder.own::<Siblings>())))
    },
    ..Definition::USUAL
};

const WRITE: Verb = Verb {
    names: &["write"],
    form: Form::Update(Operand::Any),
    shape: "a value",
    provides: Provides::Value,
    encode: |step, call| step.access.effect = write(step.item(call.first)),
    ..Verb::USUAL
};

const READ: Verb = Verb {
    names: &["read"],
    form: Form::Survey(Operand::Collection),
    shape: "a collection of values",
    encode: |step, call| {
        let atoms = step.pool.atoms(call.answer());
        let mut values: Vec<u32> = atoms.iter().map(|&atom| step.encoder.contents.number(atom)).collect();
        values.sort_unstable();
        values.dedup();
        let mut content = values.first().copied();
        if values.len() > 1 {
            let all = Value::set(atoms.iter().map(|&atom| step.pool.atom_value(atom)));
            let all = step.encoder.contents.number(step.pool.atom(&Value::tagged("siblings", all)));
            let siblings = step.encoder.own::<Siblings>();
            siblings.contents.insert(values.clone(), all);
            siblings.values.insert(all, values);
            content = Some(all);
        }
        step.access.check = Check::reads(content.map(i128::from));
    },
    ..Verb::USUAL
};

fn write(value: u32) -> Effect {
    Effect::Assign(Cell::present(value.into()))
}

/// The sets of several values that were read, each with its content.
#[derive(Debug, Default)]
struct Siblings {
    contents: FxHashMap<Vec<u32>, u32>,
    values: FxHashMap<u32, Vec<u32>>,
}

impl Conflicts for Siblings {
    fn resolve(&self, updates: &[Effect], saw: &dyn Fn(usize, usize) -> bool) -> Cell {
        let latest = (0..updates.len()).filter(|&at| !(at + 1..updates.len()).any(|later| saw(later, at)));
        let value = |at: usize| if let Effect::Assign(cell) = updates[at] { cell.member() } else { None };
        let mut values: Vec<u32> = latest.filter_map(value).map(|value| value as u32).collect();
        values.sort_unstable();
        values.dedup();
        match values[..] {
            [] => Cell::ABSENT,
            [only] => Cell::present(only.into()),
            _ => self.contents.get(&values).map_or(Encoder::UNREAD, |&all| Cell::present(all.into())),
        }
    }

    fn survival(&self) -> Option<&dyn Survival> {
        Some(self)
    }
}

impl Survival for Siblings {
    fn cancels(&self, _: Effect, _: Effect) -> bool {
        true
    }

    fn cancels_everything(&self) -> bool {
        true
    }

    fn condition(&self, reading: Option<i128>) -> Survivors {
        let content = reading.map(|content| content as u32);
        let values =
            content.and_then(|content| self.values.get(&content)).map_or(content.as_slice(), Vec::as_slice);
        Survivors { required: values.iter().copied().map(write).collect(), exclusive: true, negated: false }
    }
}
