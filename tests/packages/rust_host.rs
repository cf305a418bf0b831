//! A Rust program, with its own runtime and panic hook, that links the installed static library.

use std::ffi::{CStr, c_char, c_void};
use std::panic;

#[link(name = "visearch", kind = "static")]
unsafe extern "C" {
    safe fn visearch_version() -> *const c_char;
    safe fn visearch_options_free(options: Option<&mut c_void>);
}

fn main() {
    // SAFETY: the version is a static C string.
    let version = unsafe { CStr::from_ptr(visearch_version()) }.to_string_lossy();
    panic::set_hook(Box::new(move |_| println!("visearch {version}")));
    visearch_options_free(None);
    assert!(panic::catch_unwind(|| panic!()).is_err());
}
