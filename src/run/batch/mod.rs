//! Many histories at once: spreads reading and searching over threads, and gives results in input order.
//!
//! All work is cut into short tasks, each with a position in the input. A task gives results and
//! further tasks. Every history first gets a short turn; one that needs more is set aside as hard,
//! with its progress, until the easy work is out of the way.

mod driver;
mod job;
mod queue;
mod slice;

pub use driver::Batch;
pub use job::{Chunk, Job, Step};
pub(super) use slice::run_all;
