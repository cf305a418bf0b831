//! From the paths on the command line to histories.

mod live;
mod names;
mod root;
mod source;
mod stream;
mod walk;

pub use live::{Cutoff, LiveInput, PREFIX};
pub use names::is_named_like_a_history;
pub use root::Root;
pub use source::{Source, is_standard_input};
pub use stream::{Patience, read};
pub use walk::{Found, Walk};
