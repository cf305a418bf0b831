//! Values as plain C structs, in both directions.

use std::ffi::CStr;
use std::mem::MaybeUninit;
use std::ptr;

use libc::{c_char, size_t};
use visearch::Value;

use super::json;
use super::pointer::{array, give_string, utf8};
use super::status::{Failure, VISEARCH_ERROR_INPUT, visearch_status};

/// Deeper vectors are refused, since one that holds itself would overflow the stack.
const DEPTH_LIMIT: usize = 64;

/// A `VISEARCH_VALUE_*`: which fields of a `visearch_value` count.
pub type visearch_value_kind = i32;

/// `nil`, which means absent or empty. A zeroed value is this.
pub const VISEARCH_VALUE_NIL: visearch_value_kind = 0;
/// `false` if `integer` is 0, and otherwise `true`.
pub const VISEARCH_VALUE_BOOL: visearch_value_kind = 1;
/// `integer`.
pub const VISEARCH_VALUE_INT: visearch_value_kind = 2;
/// The string of `length` bytes at `text`.
pub const VISEARCH_VALUE_STRING: visearch_value_kind = 3;
/// The keyword whose name, without its colon, is the `length` bytes at `text`.
pub const VISEARCH_VALUE_KEYWORD: visearch_value_kind = 4;
/// The vector of `length` values at `items`.
pub const VISEARCH_VALUE_VECTOR: visearch_value_kind = 5;
/// Any value, as `length` bytes of EDN at `text`. The library uses it only where no other kind fits.
pub const VISEARCH_VALUE_EDN: visearch_value_kind = 6;
/// A value as `length` bytes of JSON at `text`. The library never lends one of this kind.
pub const VISEARCH_VALUE_JSON: visearch_value_kind = 7;

/// An argument, a result or a key. It only borrows its text and items, so there is nothing to free.
/// Text that the library lends to a callback also ends in a NUL.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct visearch_value {
    pub kind: visearch_value_kind,
    pub integer: i64,
    pub text: *const c_char,
    pub items: *const visearch_value,
    pub length: size_t,
}

/// `nil`.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_nil() -> visearch_value {
    visearch_value { kind: VISEARCH_VALUE_NIL, integer: 0, text: ptr::null(), items: ptr::null(), length: 0 }
}

/// `true` or `false`.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_bool(truth: bool) -> visearch_value {
    visearch_value { kind: VISEARCH_VALUE_BOOL, integer: truth.into(), ..visearch_nil() }
}

/// An integer.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_int(integer: i64) -> visearch_value {
    visearch_value { kind: VISEARCH_VALUE_INT, integer, ..visearch_nil() }
}

/// A string. A bad `text`, here and below, is an error of the call that takes the value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_str(text: *const c_char) -> visearch_value {
    // SAFETY: the caller passes NULL or a C string.
    let length = if text.is_null() { 0 } else { unsafe { CStr::from_ptr(text) }.count_bytes() };
    visearch_value { kind: VISEARCH_VALUE_STRING, text, length, ..visearch_nil() }
}

/// The keyword `:text`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_keyword(text: *const c_char) -> visearch_value {
    // SAFETY: the caller passes NULL or a C string.
    visearch_value { kind: VISEARCH_VALUE_KEYWORD, ..unsafe { visearch_str(text) } }
}

/// Any value, written in EDN, such as "#{1 2}" or "2.5".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_edn(text: *const c_char) -> visearch_value {
    // SAFETY: the caller passes NULL or a C string.
    visearch_value { kind: VISEARCH_VALUE_EDN, ..unsafe { visearch_str(text) } }
}

/// A vector, nested at most 64 deep. `items` may be NULL if `length` is 0.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_vector(items: *const visearch_value, length: size_t) -> visearch_value {
    visearch_value { kind: VISEARCH_VALUE_VECTOR, items, length, ..visearch_nil() }
}

/// A value as EDN text.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_value_to_edn(
    value: visearch_value,
    out: Option<&mut MaybeUninit<*mut c_char>>,
) -> visearch_status {
    // SAFETY: the caller passes a value whose pointers are live.
    give_string(out, || Ok(Some(unsafe { value.read() }?.to_string())))
}

/// A value as JSON. A set becomes an array, and a keyword a string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_value_to_json(
    value: visearch_value,
    out: Option<&mut MaybeUninit<*mut c_char>>,
) -> visearch_status {
    // SAFETY: the caller passes a value whose pointers are live.
    give_string(out, || Ok(Some(json::print(&unsafe { value.read() }?))))
}

impl visearch_value {
    /// # Safety
    /// The pointers that the kind uses are NULL or live, and so are those of every item.
    #[inline(always)]
    pub(super) unsafe fn read(&self) -> Result<Value, Failure> {
        // SAFETY: the caller's promise.
        unsafe { self.read_within(DEPTH_LIMIT) }
    }

    /// Most values are scalars or pairs of them, which need neither a call nor a `Vec`.
    #[inline(always)]
    unsafe fn read_within(&self, depth: usize) -> Result<Value, Failure> {
        if let Some(scalar) = self.scalar() {
            return Ok(scalar);
        }
        // SAFETY: the promise made to `read`.
        if let Some(pair) = unsafe { self.scalar_pair() }.filter(|_| depth > 0) {
            return Ok(Value::from(pair));
        }
        // SAFETY: the promise made to `read`.
        unsafe { self.read_borrowed(depth) }
    }

    /// # Safety
    /// As for `read`.
    #[inline(always)]
    pub(super) unsafe fn scalar_pair(&self) -> Option<[Value; 2]> {
        if self.kind != VISEARCH_VALUE_VECTOR || self.length != 2 {
            return None;
        }
        // SAFETY: the caller's promise.
        let [first, second] = unsafe { self.items.cast::<[visearch_value; 2]>().as_ref() }?;
        // Built in place: a `Value` that is moved just after it was written stalls the processor.
        (first.is_scalar() && second.is_scalar()).then(|| [first.as_scalar(), second.as_scalar()])
    }

    #[inline(always)]
    pub(super) fn scalar(&self) -> Option<Value> {
        self.is_scalar().then(|| self.as_scalar())
    }

    #[inline(always)]
    fn is_scalar(&self) -> bool {
        matches!(self.kind, VISEARCH_VALUE_NIL | VISEARCH_VALUE_BOOL | VISEARCH_VALUE_INT)
    }

    #[inline(always)]
    fn as_scalar(&self) -> Value {
        match self.kind {
            VISEARCH_VALUE_INT => Value::Integer(self.integer),
            VISEARCH_VALUE_BOOL => Value::Bool(self.integer != 0),
            _ => Value::Nil,
        }
    }

    unsafe fn read_borrowed(&self, depth: usize) -> Result<Value, Failure> {
        let text = || {
            if self.text.is_null() {
                return Err(Failure::null("text"));
            }
            // SAFETY: the promise made to `read`.
            utf8(unsafe { array(self.text.cast(), self.length, "text") }?, "text")
        };
        Ok(match self.kind {
            VISEARCH_VALUE_STRING => Value::from(text()?),
            VISEARCH_VALUE_KEYWORD => Value::keyword(text()?),
            VISEARCH_VALUE_EDN => text()?.parse()?,
            VISEARCH_VALUE_JSON => json::parse(text()?)?,
            VISEARCH_VALUE_VECTOR if depth == 0 => {
                return Err(Failure::new(
                    VISEARCH_ERROR_INPUT,
                    format!("vectors nest more than {DEPTH_LIMIT} deep"),
                ));
            }
            VISEARCH_VALUE_VECTOR => {
                // SAFETY: the promise made to `read`, which covers the items.
                let read = |item: &visearch_value| unsafe { item.read_within(depth - 1) };
                // SAFETY: the promise made to `read`.
                let items = unsafe { array(self.items, self.length, "items") }?;
                Value::from(items.iter().map(read).collect::<Result<Vec<_>, _>>()?)
            }
            kind => return Err(Failure::out_of_range("visearch_value_kind", kind)),
        })
    }
}

/// Keeps alive the text and items of what is lent to a callback, or by a result.
#[derive(Default)]
pub(super) struct Loan {
    texts: Vec<Vec<u8>>,
    vectors: Vec<Vec<visearch_value>>,
}

impl Loan {
    pub fn text(&mut self, text: &str) -> *const c_char {
        let bytes = [text.as_bytes(), b"\0"].concat();
        let start = bytes.as_ptr().cast();
        self.texts.push(bytes);
        start
    }

    pub fn vector(&mut self, items: &[Value]) -> visearch_value {
        let items = Vec::from_iter(items.iter().map(|item| self.value(item)));
        let vector = visearch_vector(items.as_ptr(), items.len());
        self.vectors.push(items);
        vector
    }

    pub fn value(&mut self, value: &Value) -> visearch_value {
        let mut textual = |kind, text: &str| visearch_value {
            kind,
            text: self.text(text),
            length: text.len(),
            ..visearch_nil()
        };
        match value {
            Value::Nil => visearch_nil(),
            Value::Bool(truth) => visearch_bool(*truth),
            Value::Integer(integer) => visearch_int(*integer),
            Value::String(text) => textual(VISEARCH_VALUE_STRING, text),
            Value::Keyword(name) => textual(VISEARCH_VALUE_KEYWORD, name),
            Value::Vector(items) => self.vector(items),
            other => textual(VISEARCH_VALUE_EDN, &other.to_string()),
        }
    }
}
