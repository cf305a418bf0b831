//! Status codes, and each thread's last failure.

use std::cell::RefCell;
use std::ffi::CString;
use std::ptr;

use libc::c_char;
use visearch::{Error, ErrorKind, Place};

use crate::panic::guard;

/// How a call ended: `VISEARCH_OK` or a `VISEARCH_ERROR_*`. Later versions may add errors.
pub type visearch_status = i32;

/// The call succeeded. A violated or unknown level is a verdict, not an error.
pub const VISEARCH_OK: visearch_status = 0;
/// A required pointer was NULL.
pub const VISEARCH_ERROR_NULL: visearch_status = 1;
/// A string was not UTF-8.
pub const VISEARCH_ERROR_UTF8: visearch_status = 2;
/// An enumeration, an index or a size was out of range.
pub const VISEARCH_ERROR_RANGE: visearch_status = 3;
/// An option or a call does not suit the handle or the history.
pub const VISEARCH_ERROR_USAGE: visearch_status = 4;
/// A history or a value is malformed.
pub const VISEARCH_ERROR_INPUT: visearch_status = 5;
/// A file could not be read.
pub const VISEARCH_ERROR_IO: visearch_status = 6;
/// A callback of the caller's data type failed.
pub const VISEARCH_ERROR_DATA_TYPE: visearch_status = 7;
/// That part of a result was not asked for, or there is none.
pub const VISEARCH_ERROR_ABSENT: visearch_status = 8;
/// A certificate is malformed, or does not explain the history.
pub const VISEARCH_ERROR_CERTIFICATE: visearch_status = 9;
/// The library found a fault in itself, and gave no verdict.
pub const VISEARCH_ERROR_INTERNAL: visearch_status = 10;
/// The library panicked. Free the handles that the call was given; others are unharmed.
pub const VISEARCH_ERROR_PANIC: visearch_status = 11;

/// A failure as data. Its strings last as long as that of `visearch_last_error`.
#[repr(C)]
pub struct visearch_error {
    /// What `visearch_last_error` gives.
    pub message: *const c_char,
    /// The option that is at fault or would help, as `visearch_options_set` names it; or NULL.
    pub option: *const c_char,
    /// The line of a text, from 1; or -1.
    pub line: i64,
    /// The position of an event given to a builder, from 0; or -1.
    pub event: i64,
}

thread_local! {
    /// The message, the option and the place.
    static LAST_ERROR: RefCell<(CString, Option<CString>, Option<Place>)> = RefCell::default();
}

/// The version of the library, such as "1.2.3". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The message of the last call that failed on this thread, or "". Never NULL.
/// The library owns it, and it lasts until another call fails on this thread.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_last_error() -> *const c_char {
    visearch_last_error_details().message
}

/// The same failure, with its place and its option.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_last_error_details() -> visearch_error {
    let mut details = visearch_error { message: c"".as_ptr(), option: ptr::null(), line: -1, event: -1 };
    let _ = LAST_ERROR.try_with(|last| {
        let (message, option, place) = &*last.borrow();
        details.message = message.as_ptr();
        details.option = option.as_ref().map_or(ptr::null(), |option| option.as_ptr());
        match *place {
            Some(Place::Line(line)) => details.line = line as i64,
            Some(Place::Event(event)) => details.event = event as i64,
            _ => {}
        }
    });
    details
}

/// Why a call failed. It is boxed so that a success fits in a register.
#[derive(Clone, Debug)]
pub(super) struct Failure(Box<Cause>);

#[derive(Clone, Debug)]
struct Cause {
    status: visearch_status,
    message: String,
    option: Option<String>,
    place: Option<Place>,
}

impl Failure {
    #[cold]
    pub fn new(status: visearch_status, message: impl Into<String>) -> Failure {
        Failure(Box::new(Cause { status, message: message.into(), option: None, place: None }))
    }

    #[cold]
    pub fn null(name: &str) -> Failure {
        Failure::new(VISEARCH_ERROR_NULL, format!("`{name}` is NULL"))
    }

    #[cold]
    pub fn out_of_range(what: &str, number: i32) -> Failure {
        Failure::new(VISEARCH_ERROR_RANGE, format!("{number} is not a {what}"))
    }

    /// Says in what the failure happened: a file, a key or a callback.
    #[cold]
    pub fn within(mut self, whole: impl std::fmt::Display) -> Failure {
        self.0.message = format!("{whole}: {}", self.0.message);
        self
    }

    #[cold]
    pub fn at(mut self, place: Place) -> Failure {
        self.0.place = Some(place);
        self.within(place)
    }

    pub fn into_message(self) -> String {
        self.0.message
    }

    /// Keeps it for `visearch_last_error`.
    #[cold]
    fn report(self) -> visearch_status {
        let Cause { status, message, option, place } = *self.0;
        // A thread that is ending has nowhere to keep the message, but still gets the status.
        let _ = LAST_ERROR.try_with(|last| last.replace((c_string(message), option.map(c_string), place)));
        status
    }
}

impl From<Error> for Failure {
    #[cold]
    fn from(error: Error) -> Failure {
        let status = match error.kind() {
            ErrorKind::Usage => VISEARCH_ERROR_USAGE,
            ErrorKind::Input => VISEARCH_ERROR_INPUT,
            ErrorKind::Io => VISEARCH_ERROR_IO,
            ErrorKind::Model => VISEARCH_ERROR_DATA_TYPE,
            _ => VISEARCH_ERROR_INTERNAL,
        };
        let mut failure = Failure::new(status, error.spelled(spell_option));
        failure.0.option = error.option().map(str::to_owned);
        error.place().into_iter().fold(failure, Failure::at)
    }
}

/// An option as the string that `visearch_options_set` takes.
pub(super) fn spell_option(name: &str) -> String {
    format!("\"{name}\"")
}

/// A NUL would cut the text short, so it is spelt as in EDN and JSON.
pub(super) fn c_string(text: String) -> CString {
    let text = if text.contains('\0') { text.replace('\0', "\\u0000") } else { text };
    CString::new(text).unwrap_or_default()
}

/// Runs the body of an exported function, and turns its failure or panic into a status.
#[inline]
pub(super) fn run(body: impl FnOnce() -> Result<(), Failure>) -> visearch_status {
    match guard(body) {
        Ok(Ok(())) => VISEARCH_OK,
        Ok(Err(failure)) => failure.report(),
        Err(message) => Failure::new(VISEARCH_ERROR_PANIC, message).report(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn last_error() -> String {
        LAST_ERROR.with_borrow(|(message, ..)| message.to_string_lossy().into_owned())
    }

    #[test]
    fn a_panic_gives_a_status_and_a_message() {
        assert_eq!(run(|| panic!("a\0fault")), VISEARCH_ERROR_PANIC);
        assert!(last_error().ends_with("a\\u0000fault"), "{}", last_error());
    }

    #[test]
    fn each_thread_has_its_own_message() {
        run(|| Err(Failure::null("mine")));
        std::thread::spawn(|| run(|| Err(Failure::null("theirs")))).join().unwrap();
        assert_eq!(run(|| Ok(())), VISEARCH_OK);
        assert_eq!(last_error(), "`mine` is NULL");
    }
}
