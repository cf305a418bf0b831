//! Results as data, and the forms in which they are written.

mod campaign;
mod csv;
mod demand;
mod escape;
mod findings;
mod goal;
mod html;
mod json;
mod json_report;
mod measurement;
mod partition;
mod stream;
mod style;
mod summary;
mod table;
mod tally;
mod text;
mod violation;
pub mod wording;

pub use campaign::{Campaign, Row};
pub(crate) use demand::unimplied;
pub use demand::{Demand, Evidence};
pub use findings::{Converged, Convergence, Messages, Quantiles, Staleness};
pub use goal::Goal;
pub use html::HtmlReport;
pub use json::JsonLine;
pub use measurement::{Measurement, Stats};
pub use stream::Report;
pub use style::{ReportFormat, ReportStyle};
pub use summary::{MessageCounts, Summary};
