//! The progress bar, on a terminal and for long work only.

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use visearch::Campaign;
use visearch::wording::{count, summary_headline};

use crate::input::Source;

const DELAY: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);
const STEPS: f64 = 1000.0;

pub struct Progress {
    started: Instant,
    /// When to draw next; never, if standard error is no terminal.
    due: Option<Instant>,
    shares_the_terminal: bool,
    bar: Option<ProgressBar>,
    reached: Option<(usize, Arc<Source>)>,
}

impl Progress {
    pub fn new() -> Progress {
        let started = Instant::now();
        Progress {
            started,
            due: io::stderr().is_terminal().then(|| started + DELAY),
            shares_the_terminal: io::stdout().is_terminal(),
            bar: None,
            reached: None,
        }
    }

    pub fn reach(&mut self, row: usize, source: Arc<Source>) {
        self.reached = Some((row, source));
    }

    pub fn show(&mut self, campaign: &Campaign) {
        let now = Instant::now();
        if self.due.is_none_or(|due| now < due) {
            return;
        }
        self.due = Some(now + REFRESH);
        let done = self.reached.as_ref().and_then(|(row, source)| Some(*row as f64 + source.progress()?));
        let template = match done {
            Some(_) => "{spinner} {elapsed_precise} [{bar:24}] {percent:>3}%  {wide_msg}",
            None => "{spinner} {elapsed_precise}  {wide_msg}",
        };
        let summary = campaign.total().summary;
        let message = match summary.histories() {
            0 => "working; Ctrl-C reports what is known".to_owned(),
            histories => {
                format!(
                    "{}, so far {}",
                    count(histories, "history", "histories"),
                    summary_headline(campaign.goal, &summary)
                )
            }
        };
        let bar = self
            .bar
            .get_or_insert_with(|| ProgressBar::new(STEPS as u64).with_elapsed(self.started.elapsed()));
        if let Ok(style) = ProgressStyle::with_template(template) {
            bar.set_style(style.progress_chars("=> "));
        }
        bar.set_message(message);
        bar.set_position((done.unwrap_or(0.0) / campaign.rows.len() as f64 * STEPS) as u64);
    }

    /// Takes the bar away before something is written to standard output.
    pub fn make_room(&mut self) {
        if self.shares_the_terminal {
            self.hide();
        }
    }

    pub fn hide(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}
