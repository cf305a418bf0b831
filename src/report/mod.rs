//! Results as data, and the forms in which they are written.

mod json;
mod summary;

pub use json::JsonLine;
pub use summary::Summary;
