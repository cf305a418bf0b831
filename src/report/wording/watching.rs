//! What a watch says beside its verdicts.

use crate::input::Reader;
use crate::model::Error;

pub(crate) const SHUFFLED: &str =
    "the records are not in the order of their :index, so they are judged only at the end";

pub(crate) const SHUFFLED_TOO_LATE: &str =
    "the records went out of order after earlier ones had been forgotten; check the run once it is over";

pub(crate) const FORGOTTEN: &str = "earlier operations were linearizable and have been forgotten, so a value that \
                                    seems never to have been written may be one that was overwritten long ago";

pub(crate) fn obstacle(error: &Error) -> String {
    format!("nothing can be checked so far: {error}")
}

pub(crate) fn late_records(reader: &Reader) -> String {
    format!(
        "a record started before calls that were already judged, so those are judged again; \
         to wait for such records, raise {}",
        reader.spell("grace")
    )
}

pub(crate) fn unchecked_results(count: u64, reader: &Reader) -> String {
    format!(
        "{count} of the calls were recorded only after those beside them had been forgotten, and their results \
         could not be checked. Raise {}, or check the run once it is over.",
        reader.spell("grace")
    )
}
