//! Stopping a search from another thread.

use std::mem::MaybeUninit;

use visearch::Cancellation;

use super::pointer::{free, give_handle, required};
use super::status::{run, visearch_status};

/// A signal that stops searches; see `visearch_options_set_cancellation`.
pub struct visearch_cancellation(pub(super) Cancellation);

/// Makes a signal that has not been given yet.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_cancellation_new(
    out: Option<&mut MaybeUninit<*mut visearch_cancellation>>,
) -> visearch_status {
    give_handle(out, || Ok(visearch_cancellation(Cancellation::new())))
}

/// Gives the signal, for good, from any thread. Searches that use it, now or later, soon return
/// `VISEARCH_OK`, with `VISEARCH_VERDICT_UNKNOWN` for the levels that they had not decided.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_cancellation_cancel(
    cancellation: Option<&visearch_cancellation>,
) -> visearch_status {
    run(|| {
        required(cancellation, "cancellation")?.0.cancel();
        Ok(())
    })
}

/// Frees the handle, without giving the signal.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_cancellation_free(cancellation: Option<Box<visearch_cancellation>>) {
    free(cancellation);
}
