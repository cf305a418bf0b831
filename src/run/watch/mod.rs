//! Judges a history while it is still being recorded.

mod forgetting;
mod judge;
mod pace;
mod prefix;
#[cfg(test)]
mod tests;
mod unique;

use std::io::Read;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{fmt, mem, thread};

use self::judge::Judge;
pub use self::judge::{WatchProgress, Watched};
use self::pace::Sizes;
use super::checker::Checker;
use crate::input::{Event, EventKind, LiveLog, Pushed};
use crate::model::{Error, Value, message};
use crate::search::Cancellation;

/// How often [`Watch::wait`] looks whether a check is due.
const TICK: Duration = Duration::from_millis(10);
/// The longest that reading stops at a time for a check to catch up.
const LONGEST_HOLD: Duration = Duration::from_secs(5);

/// A history that is still being recorded, and that can be asked whether it is violated yet.
///
/// Any number of threads may record, and a check never holds them up. It runs on the thread that asks.
/// A violation is reported only if no later record could explain it.
///
/// ```
/// use visearch::{Checker, Event, EventKind, Options, Value, Watch};
///
/// let mut options = Options::new();
/// options.set("expect", "linearizable")?;
/// let watch = Watch::new(Checker::from(options))?;
/// watch.push(Event::new(0, EventKind::Invoke, "write", 1.into()));
/// watch.push(Event::new(1, EventKind::Invoke, "read", Value::Nil));
/// watch.push(Event::new(1, EventKind::Ok, "read", 1.into()));
/// assert!(watch.violation()?.is_none());
///
/// watch.push(Event::new(0, EventKind::Fail, "write", 1.into()));
/// assert!(watch.violation()?.is_some());
/// # Ok::<(), visearch::Error>(())
/// ```
pub struct Watch {
    checker: Checker,
    inbox: Mutex<Vec<Pushed>>,
    log: Mutex<LiveLog>,
    /// When a record last came.
    heard: Mutex<Instant>,
    judge: Mutex<Judge>,
    progress: Mutex<WatchProgress>,
    /// Whether a check is running after which old calls may be forgotten.
    is_catching_up: AtomicBool,
    sizes: Sizes,
}

impl Watch {
    /// The default of [`grace`](Watch::grace).
    pub const GRACE: Duration = judge::GRACE;

    /// Watches for a violation of what the checker's options demand. Its cancellation stops a check.
    pub fn new(checker: Checker) -> Result<Watch, Error> {
        Watch::with_sizes(checker, Sizes::USUAL)
    }

    fn with_sizes(checker: Checker, sizes: Sizes) -> Result<Watch, Error> {
        let options = checker.options();
        options.validate()?;
        if options.demands().is_empty() {
            return Err(Error::of_option("expect", message!("or ", option("level"), " is needed to watch")));
        }
        // These speak of every operation.
        let may_forget = !(options.certificate || options.staleness || options.converge == Some(true));
        Ok(Watch {
            inbox: Mutex::default(),
            log: Mutex::new(LiveLog::new(options.reader.clone(), may_forget)),
            heard: Mutex::new(Instant::now()),
            judge: Mutex::new(Judge::new(&checker, sizes)),
            progress: Mutex::default(),
            is_catching_up: AtomicBool::new(false),
            sizes,
            checker,
        })
    }

    /// How long after its end a whole call is judged, so that the calls beside it have been recorded too.
    #[must_use]
    pub fn grace(self, grace: Duration) -> Watch {
        lock(&self.judge).grace = grace;
        self
    }

    /// Adds the next event, as a [`HistoryBuilder`](crate::HistoryBuilder) does. A bad one fails the next check.
    pub fn push(&self, event: Event) {
        self.post(Pushed::Event(event, None));
    }

    /// Adds a whole call, with its times in nanoseconds. With no `end` it timed out.
    pub fn push_call(&self, event: Event, start: i64, end: Option<i64>) {
        self.post(Pushed::Event(event, Some((start, end))));
    }

    /// Adds an event or a whole call that is a map, by the rules for the records of a file.
    pub fn push_record(&self, record: Value) {
        self.post(Pushed::Record(record));
    }

    /// Adds an event of the nemesis, with its time in nanoseconds.
    pub fn push_nemesis(&self, name: &str, value: Value, time: Option<i64>) {
        let event = Event::new(0, EventKind::Info, name, value).process(Value::keyword("nemesis"));
        self.push(time.into_iter().fold(event, Event::time));
    }

    /// Counts an event that means nothing to the checker, so that ids stay positions.
    pub fn skip(&self) {
        self.post(Pushed::Skipped);
    }

    fn post(&self, pushed: Pushed) {
        lock(&self.inbox).push(pushed);
        *lock(&self.heard) = Instant::now();
    }

    /// Adds the records of a text as they come, until it ends. Another thread can ask meanwhile.
    ///
    /// Each call takes a text of its own, in any format, that ends with a whole record.
    pub fn read(&self, source: impl Read + Send) -> Result<(), Error> {
        LiveLog::read(&self.log, Heard { source, heard: &self.heard }, |records| {
            if records.is_multiple_of(self.sizes.backlog) {
                self.let_the_check_catch_up();
            }
        })
    }

    /// Memory stays flat only if reading does not outrun the checks.
    fn let_the_check_catch_up(&self) {
        let started = Instant::now();
        while self.is_catching_up.load(Ordering::Relaxed) && started.elapsed() < LONGEST_HOLD {
            *lock(&self.heard) = Instant::now();
            thread::sleep(Duration::from_millis(1));
        }
    }

    /// Checks what has been recorded, now, and gives the histories that are violated, if any is.
    pub fn violation(&self) -> Result<Option<Watched>, Error> {
        let mut judge = lock(&self.judge);
        self.check(&mut judge, true)?;
        Ok(judge.violation().cloned())
    }

    /// Waits up to `time` for a violation. Called in a loop, it checks as often as that stays cheap.
    pub fn wait(&self, time: Duration) -> Result<Option<Watched>, Error> {
        let started = Instant::now();
        let is_cancelled =
            || self.checker.options().cancellation.as_ref().is_some_and(Cancellation::is_cancelled);
        loop {
            let mut judge = lock(&self.judge);
            self.check(&mut judge, false)?;
            if let Some(violation) = judge.confirmed_violation() {
                return Ok(Some(violation.clone()));
            }
            drop(judge);
            match time.checked_sub(started.elapsed()).filter(|_| !is_cancelled()) {
                Some(left) if !left.is_zero() => thread::sleep(left.min(TICK)),
                _ => return Ok(None),
            }
        }
    }

    /// How far recording and checking have come.
    pub fn progress(&self) -> WatchProgress {
        let operations = LiveLog::lock(&self.log).arrivals.calls;
        WatchProgress { operations, ..lock(&self.progress).clone() }
    }

    /// The verdicts on all that has been recorded, as on a run that is over.
    pub fn finish(&self) -> Result<Watched, Error> {
        self.finish_with(&self.checker)
    }

    /// The same, with another checker's limits and evidence.
    #[doc(hidden)]
    pub fn finish_with(&self, checker: &Checker) -> Result<Watched, Error> {
        let mut judge = lock(&self.judge);
        self.take_pushed()?;
        judge.conclude(&self.log, checker)
    }

    fn check(&self, judge: &mut Judge, is_forced: bool) -> Result<(), Error> {
        let silence = lock(&self.heard).elapsed();
        self.take_pushed()?;
        if let Some(round) = judge.begin(&self.log, silence, is_forced) {
            self.is_catching_up.store(round.may_forget, Ordering::Relaxed);
            let checked = judge.check(round, &self.log);
            self.is_catching_up.store(false, Ordering::Relaxed);
            checked?;
            if judge.must_try_again() {
                return self.check(judge, true);
            }
        }
        *lock(&self.progress) = judge.progress(silence);
        Ok(())
    }

    fn take_pushed(&self) -> Result<(), Error> {
        let pushed = mem::take(&mut *lock(&self.inbox));
        LiveLog::lock(&self.log).push_all(pushed)
    }
}

impl fmt::Debug for Watch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Watch").field("progress", &self.progress()).finish_non_exhaustive()
    }
}

/// What these locks guard is changed in single steps, so a panic leaves it whole.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Notes when bytes last came.
struct Heard<'a, R> {
    source: R,
    heard: &'a Mutex<Instant>,
}

impl<R: Read> Read for Heard<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.source.read(buffer).inspect(|_| *lock(self.heard) = Instant::now())
    }
}
