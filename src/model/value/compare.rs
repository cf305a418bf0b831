//! Equality, hashing and an order of values, all consistent with each other.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use super::Value;

impl Value {
    fn rank(&self) -> u8 {
        match self {
            Value::Nil => 0,
            Value::Bool(_) => 1,
            Value::Integer(_) => 2,
            Value::Float(_) => 3,
            Value::Exact(_) => 4,
            Value::Char(_) => 5,
            Value::String(_) => 6,
            Value::Keyword(_) => 7,
            Value::Symbol(_) => 8,
            Value::Vector(_) => 9,
            Value::Set(_) => 10,
            Value::Map(_) => 11,
            Value::Tagged(_) => 12,
        }
    }
}

/// One form for every NaN, and one for both zeros.
fn canonical(float: f64) -> f64 {
    if float.is_nan() { f64::NAN } else { float + 0.0 }
}

/// Values of one kind have their natural order. The order between kinds means nothing.
impl Ord for Value {
    fn cmp(&self, other: &Value) -> Ordering {
        match (self, other) {
            (Value::Integer(left), Value::Integer(right)) => left.cmp(right),
            (Value::Bool(left), Value::Bool(right)) => left.cmp(right),
            (Value::Float(left), Value::Float(right)) => canonical(*left).total_cmp(&canonical(*right)),
            (Value::Char(left), Value::Char(right)) => left.cmp(right),
            (Value::Exact(left), Value::Exact(right))
            | (Value::String(left), Value::String(right))
            | (Value::Keyword(left), Value::Keyword(right))
            | (Value::Symbol(left), Value::Symbol(right)) => left.cmp(right),
            (Value::Vector(left), Value::Vector(right)) | (Value::Set(left), Value::Set(right)) => {
                left.cmp(right)
            }
            (Value::Map(left), Value::Map(right)) => left.cmp(right),
            (Value::Tagged(left), Value::Tagged(right)) => left.cmp(right),
            _ => self.rank().cmp(&other.rank()),
        }
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Value) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value {
    #[inline]
    fn eq(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Integer(left), Value::Integer(right)) => left == right,
            (Value::String(left), Value::String(right)) => left == right,
            _ => self.cmp(other).is_eq(),
        }
    }
}

impl Eq for Value {}

impl Hash for Value {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.rank().hash(hasher);
        match self {
            Value::Nil => {}
            Value::Bool(truth) => truth.hash(hasher),
            Value::Integer(integer) => integer.hash(hasher),
            Value::Float(float) => canonical(*float).to_bits().hash(hasher),
            Value::Char(character) => character.hash(hasher),
            Value::Exact(text) | Value::String(text) | Value::Keyword(text) | Value::Symbol(text) => {
                text.hash(hasher);
            }
            Value::Vector(items) | Value::Set(items) => items.hash(hasher),
            Value::Map(entries) => entries.hash(hasher),
            Value::Tagged(tagged) => tagged.hash(hasher),
        }
    }
}
