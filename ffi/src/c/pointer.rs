//! Null checks, strings, and the passing of ownership.

use std::ffi::{CStr, CString};
use std::mem::MaybeUninit;
use std::{ptr, slice, str};

use libc::c_char;

use super::status::{Failure, VISEARCH_ERROR_RANGE, VISEARCH_ERROR_UTF8, c_string, run, visearch_status};
use crate::panic::guard;

pub(super) fn required<T>(pointer: Option<T>, name: &str) -> Result<T, Failure> {
    pointer.ok_or_else(|| Failure::null(name))
}

/// Runs a getter. `out` is written only on success.
pub(super) fn give<T>(
    out: Option<&mut MaybeUninit<T>>,
    get: impl FnOnce() -> Result<T, Failure>,
) -> visearch_status {
    run(|| {
        required(out, "out")?.write(get()?);
        Ok(())
    })
}

/// Hands over something to be freed. `out` is NULL after a failure, so that freeing is always right.
fn give_owned<T>(
    out: Option<&mut MaybeUninit<*mut T>>,
    make: impl FnOnce() -> Result<*mut T, Failure>,
) -> visearch_status {
    run(|| {
        let out = required(out, "out")?.write(ptr::null_mut());
        *out = make()?;
        Ok(())
    })
}

pub(super) fn give_handle<T>(
    out: Option<&mut MaybeUninit<*mut T>>,
    make: impl FnOnce() -> Result<T, Failure>,
) -> visearch_status {
    give_optional_handle(out, || make().map(Some))
}

/// `None` becomes NULL.
pub(super) fn give_optional_handle<T>(
    out: Option<&mut MaybeUninit<*mut T>>,
    make: impl FnOnce() -> Result<Option<T>, Failure>,
) -> visearch_status {
    give_owned(out, || Ok(make()?.map_or(ptr::null_mut(), |handle| Box::into_raw(Box::new(handle)))))
}

/// `None` becomes NULL.
pub(super) fn give_string(
    out: Option<&mut MaybeUninit<*mut c_char>>,
    make: impl FnOnce() -> Result<Option<String>, Failure>,
) -> visearch_status {
    give_owned(out, || Ok(make()?.map_or(ptr::null_mut(), |text| c_string(text).into_raw())))
}

/// `None` if there are none.
pub(super) fn lines<'a>(texts: impl IntoIterator<Item = &'a String>) -> Option<String> {
    texts.into_iter().cloned().reduce(|all, line| all + "\n" + &line)
}

/// A `_free` function has no way to report a panic, and the memory is lost either way.
pub(super) fn free<T>(handle: Option<Box<T>>) {
    let _ = guard(|| drop(handle));
}

/// Frees a string that the library wrote to a `char **`. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_string_free(string: *mut c_char) {
    if !string.is_null() {
        // SAFETY: the caller returns a pointer that `give_string` made with `CString::into_raw`.
        drop(unsafe { CString::from_raw(string) });
    }
}

/// # Safety
/// `string` is NULL, or ends in a NUL and lasts for `'a`.
#[inline]
pub(super) unsafe fn c_str<'a>(string: *const c_char, name: &str) -> Result<&'a CStr, Failure> {
    if string.is_null() {
        return Err(Failure::null(name));
    }
    // SAFETY: the caller's promise, and it is not NULL.
    Ok(unsafe { CStr::from_ptr(string) })
}

/// # Safety
/// As for [`c_str`].
#[inline(always)]
pub(super) unsafe fn text<'a>(string: *const c_char, name: &str) -> Result<&'a str, Failure> {
    // SAFETY: the caller's promise.
    utf8(unsafe { c_str(string, name) }?.to_bytes(), name)
}

#[inline]
pub(super) fn utf8<'a>(bytes: &'a [u8], name: &str) -> Result<&'a str, Failure> {
    if bytes.is_ascii() {
        // SAFETY: ASCII is UTF-8. For the short names of operations this test is much the faster.
        return Ok(unsafe { str::from_utf8_unchecked(bytes) });
    }
    str::from_utf8(bytes).map_err(|error| {
        Failure::new(VISEARCH_ERROR_UTF8, format!("`{name}` is not UTF-8 at byte {}", error.valid_up_to()))
    })
}

/// An empty array may be NULL, as an empty `std::vector` is.
///
/// # Safety
/// `start` is NULL, or points to `length` items that last for `'a`.
pub(super) unsafe fn array<'a, T>(start: *const T, length: usize, name: &str) -> Result<&'a [T], Failure> {
    if length == 0 {
        return Ok(&[]);
    }
    if start.is_null() {
        return Err(Failure::null(name));
    }
    if length > isize::MAX as usize / size_of::<T>() {
        return Err(Failure::new(VISEARCH_ERROR_RANGE, format!("`{name}` cannot have the length {length}")));
    }
    // SAFETY: the caller's promise, and it is neither NULL nor too long.
    Ok(unsafe { slice::from_raw_parts(start, length) })
}
