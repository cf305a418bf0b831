//! Results as data, and the forms in which they are written.

mod campaign;
mod csv;
mod delivery;
mod demand;
mod describing;
mod escape;
mod goal;
mod html;
mod json;
mod json_report;
mod measurement;
mod partition;
mod path_table;
mod stream;
mod style;
mod summary;
mod tally;
mod text;
mod violation;
pub mod wording;

pub use campaign::{Campaign, Row};
pub use delivery::{Converged, Convergence, Messages, Quantiles, Staleness};
pub(crate) use demand::unimplied;
pub use demand::{Demand, Evidence};
pub use goal::Goal;
pub use html::HtmlReport;
pub use json::JsonLine;
pub use measurement::{Measurement, Stats};
pub use stream::Report;
pub use style::{ReportFormat, ReportStyle};
pub use summary::{MessageCounts, Summary};
