//! Reads the options that `visearch.internal.run` writes.

use std::time::{Duration, Instant};

use visearch::{Cancellation, Checker, Level, Reader, Value};

use super::Failure;

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

pub(super) struct Settings {
    pub reader: Reader,
    pub checker: Checker,
    pub keyed: bool,
    /// Whether the events' own ids are distinct, so that they can name the operations.
    pub indexed: bool,
    /// The level whose violation makes a key a failure.
    pub level: Level,
    pub timeout: Duration,
    pub deadline: Option<Instant>,
    /// The title of the page, if one is wanted.
    pub page: Option<String>,
}

impl Settings {
    pub fn parse(text: &str, cancellation: Cancellation) -> Result<Settings, Failure> {
        let mut settings = Settings {
            reader: Reader::new(),
            checker: Checker::new().cancellation(cancellation).timeout(DEFAULT_TIMEOUT),
            keyed: false,
            indexed: true,
            level: Level::Weak,
            timeout: DEFAULT_TIMEOUT,
            deadline: None,
            page: None,
        };
        for line in text.lines() {
            settings = settings.with(line)?;
        }
        Ok(settings)
    }

    fn with(mut self, line: &str) -> Result<Settings, Failure> {
        let unknown = || Failure::protocol(line);
        let (name, value) = line.split_once('\t').ok_or_else(unknown)?;
        let value: Value = value.parse()?;
        let flag = || value.as_bool().ok_or_else(unknown);
        let word = || value.as_str().ok_or_else(unknown);
        let number = || value.as_i64().and_then(|number| usize::try_from(number).ok()).ok_or_else(unknown);
        let duration = || number().map(|milliseconds| Duration::from_millis(milliseconds as u64));
        match name {
            "type" => self.reader = self.reader.data_type(word()?.parse()?),
            "initial" => self.reader = self.reader.initial(value),
            "independent" => {
                self.keyed = flag()?;
                self.reader = self.reader.independent(self.keyed);
            }
            "indexed" => self.indexed = flag()?,
            "level" => {
                self.level = word()?.parse()?;
                self.checker = self.checker.focus(self.level);
            }
            "realtime" => self.checker = self.checker.realtime(flag()?),
            "threads" => self.checker = self.checker.threads(number()?),
            "memory-limit" => self.checker = self.checker.memory_limit(number()?),
            "timeout" => {
                self.timeout = duration()?;
                self.checker = self.checker.timeout(self.timeout);
            }
            "total-timeout" => {
                self.deadline = Instant::now().checked_add(duration()?);
                if let Some(deadline) = self.deadline {
                    self.checker = self.checker.deadline(deadline);
                }
            }
            "page" => self.page = Some(value.as_str().map_or_else(|| value.to_string(), String::from)),
            _ => return Err(unknown()),
        }
        Ok(self)
    }
}
