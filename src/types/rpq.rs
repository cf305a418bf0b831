//! The paper's priority queue, in which an `inc` of an absent element creates it.

use super::definition::{Definition, Inference, Verb};
use super::encoder::amount;
use super::priority_queue;
use crate::model::Effect;

pub(super) const DEFINITION: Definition = Definition {
    name: "rpq",
    verbs: &[&[INC], priority_queue::VERBS],
    inference: Inference::Anywhere,
    ..priority_queue::DEFINITION
};

const INC: Verb = Verb {
    encode: |step, call| {
        step.concern(call.first);
        step.access.effect = Effect::IncreaseOrCreate(amount(call.second, step.pool));
    },
    ..priority_queue::INC
};
