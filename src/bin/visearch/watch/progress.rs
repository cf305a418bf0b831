//! The line that shows how far a watch has come, on a terminal only.

use std::fmt::Write;
use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressState, ProgressStyle};
use visearch::wording::{count, number};
use visearch::{Watch, WatchProgress};

const REFRESH: Duration = Duration::from_millis(200);

/// It draws itself, also while a long check runs, and goes away when it is dropped.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn start(watch: Arc<Watch>) -> Progress {
        let style = ProgressStyle::with_template("{spinner} {elapsed_precise}  {state}");
        let Some(style) = style.ok().filter(|_| io::stderr().is_terminal()) else {
            return Progress(ProgressBar::hidden());
        };
        let state =
            move |_: &ProgressState, line: &mut dyn Write| _ = line.write_str(&describe(&watch.progress()));
        let bar = ProgressBar::new_spinner().with_style(style.with_key("state", state));
        bar.enable_steady_tick(REFRESH);
        Progress(bar)
    }

    /// Takes the line away while `write` runs.
    pub fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        self.0.suspend(write)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

fn describe(progress: &WatchProgress) -> String {
    let read = count(progress.operations, "operation", "operations");
    match progress.checked {
        0 => format!("{read} read; Ctrl-C gives the verdict"),
        checked => format!("{read} read, no violation in {}; Ctrl-C gives the verdict", number(checked)),
    }
}
