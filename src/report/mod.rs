//! Results as data, and the forms in which they are written.

mod html;
mod json;
mod summary;

pub use html::HtmlReport;
pub use json::JsonLine;
pub use summary::Summary;
