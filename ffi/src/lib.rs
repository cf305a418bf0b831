//! The native library: a C ABI, and the entry points that the JVM calls.

mod c;
mod jvm;
mod panic;
