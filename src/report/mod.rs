//! Results as data, and the forms in which they are written.

mod findings;
mod goal;
mod html;
mod json;
mod loss;
mod measurement;
mod quantities;
mod summary;
pub mod wording;

pub use findings::{Converged, Convergence, Messages, Quantiles, Staleness};
pub use goal::Goal;
pub use html::HtmlReport;
pub use json::JsonLine;
pub use measurement::{Measurement, Stats};
pub use summary::{MessageCounts, Summary};
