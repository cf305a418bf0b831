//! The C ABI. The doc comments of what is exported become `include/visearch.h`, so they speak C.
//!
//! Handles arrive as `Option<&T>` and out-parameters as `Option<&mut MaybeUninit<T>>`, which have
//! the layout of C pointers. Enumerations arrive as plain integers, since C may pass any.

#![allow(non_camel_case_types, reason = "the types have their C names")]

mod status;

mod json;
mod level;
mod value;

mod cancellation;
mod data_type;
mod options;

mod builder;
mod histories;

mod result;

mod claims;
mod delivery;
mod evidence;
mod report;
mod watch;

mod pointer;
