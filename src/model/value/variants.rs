//! The kinds of value, and how to make and open each.

use std::sync::Arc;

/// Any EDN value. It is cheap to clone.
///
/// Values are equal as in Clojure: `1N` is `1` and `(1 2)` is `[1 2]`, but `7` is not `7.0`. The
/// one difference is that `##NaN` equals itself, so that it can be written and read back.
///
/// ```
/// use visearch::Value;
///
/// let pair: Value = "(:x 1N)".parse()?;
/// assert_eq!(pair, Value::from([Value::keyword("x"), Value::from(1)]));
/// assert_eq!(pair.to_string(), "[:x 1]");
/// # Ok::<(), visearch::Error>(())
/// ```
#[derive(Clone, Default)]
#[non_exhaustive]
// With a whole word as the tag, a value moves as three aligned words.
#[repr(u64)]
pub enum Value {
    /// `nil`.
    #[default]
    Nil,
    /// `true` or `false`.
    Bool(bool),
    /// An integer that fits 64 bits.
    Integer(i64),
    /// A floating-point number.
    Float(f64),
    /// A larger integer, a ratio or a decimal. Parse its text to make one.
    #[non_exhaustive]
    Exact(Arc<str>),
    /// A character.
    Char(char),
    /// A string.
    String(Arc<str>),
    /// A keyword, without its colon.
    Keyword(Arc<str>),
    /// A symbol.
    Symbol(Arc<str>),
    /// A vector or a list.
    Vector(Arc<[Value]>),
    /// A set, from [`Value::set`].
    #[non_exhaustive]
    Set(Arc<[Value]>),
    /// A map, from [`Value::map`].
    #[non_exhaustive]
    Map(Arc<[(Value, Value)]>),
    /// A record or another tagged value, from [`Value::tagged`].
    #[non_exhaustive]
    Tagged(Arc<(Box<str>, Value)>),
}

impl Value {
    /// The keyword `:name`. A namespace is part of the name, as in `a/b`.
    pub fn keyword(name: &str) -> Value {
        Value::Keyword(name.into())
    }

    /// A symbol.
    pub fn symbol(name: &str) -> Value {
        Value::Symbol(name.into())
    }

    /// A vector, which equals the list of the same items.
    pub fn vector(items: impl IntoIterator<Item = Value>) -> Value {
        Value::Vector(items.into_iter().collect())
    }

    /// A set. Order and repeats make no difference.
    pub fn set(members: impl IntoIterator<Item = Value>) -> Value {
        let mut members = Vec::from_iter(members);
        members.sort_unstable();
        members.dedup();
        Value::Set(members.into())
    }

    /// A map. Of several entries with one key, the last counts.
    pub fn map(entries: impl IntoIterator<Item = (Value, Value)>) -> Value {
        let mut entries = Vec::from_iter(entries);
        entries.reverse();
        entries.sort_by(|left, right| left.0.cmp(&right.0));
        entries.dedup_by(|later, earlier| later.0 == earlier.0);
        Value::Map(entries.into())
    }

    /// Whether this is `nil`.
    pub fn is_nil(&self) -> bool {
        matches!(self, Value::Nil)
    }

    /// The value of `true` or `false`.
    pub fn as_bool(&self) -> Option<bool> {
        if let Value::Bool(truth) = *self { Some(truth) } else { None }
    }

    /// The value of an integer that fits 64 bits.
    pub fn as_i64(&self) -> Option<i64> {
        if let Value::Integer(integer) = *self { Some(integer) } else { None }
    }

    /// The value of an integer that fits 128 bits.
    #[inline]
    pub fn as_i128(&self) -> Option<i128> {
        match self {
            Value::Integer(integer) => Some((*integer).into()),
            Value::Exact(text) => text.strip_suffix('N')?.parse().ok(),
            _ => None,
        }
    }

    /// The value of a floating-point number.
    pub fn as_f64(&self) -> Option<f64> {
        if let Value::Float(float) = *self { Some(float) } else { None }
    }

    /// The text of a string.
    pub fn as_str(&self) -> Option<&str> {
        if let Value::String(text) = self { Some(text) } else { None }
    }

    /// The name of a keyword, without its colon.
    pub fn as_keyword(&self) -> Option<&str> {
        if let Value::Keyword(name) = self { Some(name) } else { None }
    }

    /// The items of a vector or a list.
    pub fn as_vector(&self) -> Option<&[Value]> {
        if let Value::Vector(items) = self { Some(items) } else { None }
    }

    /// The members of a set, in ascending order.
    pub fn as_set(&self) -> Option<&[Value]> {
        if let Value::Set(members) = self { Some(members) } else { None }
    }

    /// The entries of a map, in ascending order of their keys.
    pub fn as_map(&self) -> Option<&[(Value, Value)]> {
        if let Value::Map(entries) = self { Some(entries) } else { None }
    }

    /// The tag, without its `#`, and the content of a tagged value.
    pub fn as_tagged(&self) -> Option<(&str, &Value)> {
        if let Value::Tagged(tagged) = self { Some((&tagged.0, &tagged.1)) } else { None }
    }
}

macro_rules! value_from {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Value {
            fn from(source: $source) -> Value {
                Value::$variant(source.into())
            }
        }
    )*};
}

value_from!(bool => Bool, i32 => Integer, u32 => Integer, i64 => Integer, f64 => Float, char => Char);
value_from!(&str => String, String => String, Vec<Value> => Vector);

impl From<i128> for Value {
    fn from(integer: i128) -> Value {
        i64::try_from(integer).map_or_else(|_| Value::Exact(format!("{integer}N").into()), Value::Integer)
    }
}

impl From<u64> for Value {
    fn from(integer: u64) -> Value {
        i128::from(integer).into()
    }
}

impl<const N: usize> From<[Value; N]> for Value {
    fn from(items: [Value; N]) -> Value {
        Value::Vector(items.into())
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Value {
        value.map_or(Value::Nil, Into::into)
    }
}
