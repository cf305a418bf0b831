//! Ctrl-C.

use std::time::{Duration, Instant};

use crate::input::Cutoff;
use crate::status::Status;

/// Signals closer together are one Ctrl-C: `timeout`, for one, sends each signal twice.
const DOUBLE_SIGNAL: Duration = Duration::from_millis(250);

/// Each Ctrl-C takes the next step that is left: it cuts the input that is being read, so that its prefix is
/// judged; it calls `stop`, which ends the work and lets the report finish; it ends the program.
pub fn on_ctrl_c(cutoff: Cutoff, stop: impl Fn() + Send + 'static) {
    let (mut last, mut has_stopped) = (None::<Instant>, false);
    // Without a handler Ctrl-C still ends the program, so failing to set one is no reason to stop.
    let _ = ctrlc::set_handler(move || {
        if last.is_some_and(|last| last.elapsed() <= DOUBLE_SIGNAL) {
            return;
        }
        last = Some(Instant::now());
        if has_stopped {
            std::process::exit(Status::Aborted as i32);
        } else if !cutoff.ask() {
            has_stopped = true;
            stop();
        }
    });
}
