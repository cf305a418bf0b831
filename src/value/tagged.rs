//! Tagged values that Clojure holds equal although their text differs.

use super::Value;

/// The one form of the content of `#tag content`.
pub(super) fn canonical(tag: &str, content: Value) -> Value {
    match (tag, &content) {
        ("uuid", Value::String(text)) => Value::from(text.to_ascii_lowercase()),
        // Equal objects print with different addresses, as in `#object[Instant 0x19db "1970..."]`.
        ("object", Value::Vector(parts)) => match &parts[..] {
            [class, Value::Integer(_), text] => Value::from([class.clone(), Value::Integer(0), text.clone()]),
            _ => content,
        },
        _ => content,
    }
}
