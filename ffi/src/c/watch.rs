//! Asking a history that is still being built whether it is violated yet.

use std::mem::MaybeUninit;
use std::sync::Arc;
use std::time::Duration;

use libc::{c_void, size_t};
use visearch::{Error, Watch, Watched};

use super::builder::visearch_builder;
use super::options::visearch_options;
use super::pointer::{array, free, give_handle, give_optional_handle, required};
use super::result::visearch_result;
use super::status::{Failure, run, visearch_status};

/// A history that is judged while it grows. A check runs on the thread that asks, and never holds up those
/// that record. It reports a violation only if no later record could explain it.
pub struct visearch_watch {
    watch: Arc<Watch>,
    builder: visearch_builder,
    stats: bool,
}

impl visearch_watch {
    fn ask(
        &self,
        ask: impl FnOnce(&Watch) -> Result<Option<Watched>, Error>,
    ) -> Result<Option<visearch_result>, Failure> {
        let watched = ask(&self.watch);
        // Afterwards, since an event may have been refused meanwhile.
        self.builder.ensure_whole()?;
        Ok(watched?.map(|watched| visearch_result::of_watched(watched, self.stats)))
    }
}

/// Makes a watch for what the options demand, by "expect" or "level". A whole call is judged `grace_ms` after
/// its end, so that the calls beside it have been added too. The command waits 2000.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_watch_new(
    options: Option<&visearch_options>,
    grace_ms: u64,
    out: Option<&mut MaybeUninit<*mut visearch_watch>>,
) -> visearch_status {
    give_handle(out, || {
        let options = required(options, "options")?;
        let watch = Arc::new(Watch::new(options.start()?)?.grace(Duration::from_millis(grace_ms)));
        let builder = visearch_builder::watched_by(Arc::clone(&watch));
        Ok(visearch_watch { watch, builder, stats: options.options.stats })
    })
}

/// A builder whose events go to the watch. Free it as any other, but do not finish it. An event that does not
/// fit the history fails the next check, and not the call that adds it.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_watch_builder(
    watch: Option<&visearch_watch>,
    out: Option<&mut MaybeUninit<*mut visearch_builder>>,
) -> visearch_status {
    give_handle(out, || Ok(required(watch, "watch")?.builder.clone()))
}

/// Adds records as text, such as JSON Lines, in place of a builder. Each text must end with a whole record.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_watch_read_buffer(
    watch: Option<&visearch_watch>,
    bytes: *const c_void,
    length: size_t,
) -> visearch_status {
    run(|| {
        let visearch_watch { watch, builder, .. } = required(watch, "watch")?;
        builder.ensure_whole()?;
        // SAFETY: the caller passes `length` bytes, and the watch keeps none of them.
        let read =
            unsafe { array(bytes.cast::<u8>(), length, "bytes") }.and_then(|text| Ok(watch.read(text)?));
        read.map_err(|failure| builder.spoil(failure))
    })
}

/// Checks what has been added so far. `*out` is a result with the histories that are violated and their
/// counterexamples, or NULL if none is yet.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_watch_violation(
    watch: Option<&visearch_watch>,
    out: Option<&mut MaybeUninit<*mut visearch_result>>,
) -> visearch_status {
    give_optional_handle(out, || required(watch, "watch")?.ask(Watch::violation))
}

/// The same, but it waits up to `milliseconds` for a violation. Called in a loop, it checks as often as that
/// stays cheap.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_watch_wait(
    watch: Option<&visearch_watch>,
    milliseconds: u64,
    out: Option<&mut MaybeUninit<*mut visearch_result>>,
) -> visearch_status {
    give_optional_handle(out, || {
        required(watch, "watch")?.ask(|watch| watch.wait(Duration::from_millis(milliseconds)))
    })
}

/// The verdicts on all that has been added, as on a run that is over.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_watch_finish(
    watch: Option<&visearch_watch>,
    out: Option<&mut MaybeUninit<*mut visearch_result>>,
) -> visearch_status {
    give_optional_handle(out, || required(watch, "watch")?.ask(|watch| watch.finish().map(Some)))
}

/// Frees the watch.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_watch_free(watch: Option<Box<visearch_watch>>) {
    free(watch);
}
