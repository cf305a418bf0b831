//! A window on a stream of bytes, which grows to hold whatever is being parsed.

use std::borrow::Cow;
use std::collections::TryReserveError;
use std::io::{self, Read};

use crate::model::{Error, InputError};

/// Most files are tiny, so the buffer starts small and grows only while reads fill it.
const FIRST_BUFFER: usize = 2 << 10;
const USUAL_BUFFER: usize = 256 << 10;

/// The most bytes that one operation may take, with the space before it.
pub(super) const OPERATION_LIMIT: usize = 64 << 20;

pub(super) type Source<'a> = Box<dyn Read + Send + 'a>;

pub(crate) struct Input<'a> {
    buffer: Cow<'a, [u8]>,
    start: usize,
    end: usize,
    /// `None` once the window holds all that is left.
    source: Option<Source<'a>>,
    /// The line at the start of the window.
    line: u64,
    /// The start and the line to come back to, while the buffer still has them.
    mark: Option<(usize, u64)>,
}

impl<'a> Input<'a> {
    pub fn of_bytes(bytes: impl Into<Cow<'a, [u8]>>) -> Input<'a> {
        let buffer = bytes.into();
        Input { start: 0, end: buffer.len(), buffer, source: None, line: 1, mark: None }
    }

    pub fn of_reader(source: impl Read + Send + 'a) -> Input<'a> {
        Input { source: Some(Box::new(source)), ..Input::of_bytes(Vec::new()) }
    }

    pub(super) fn window(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    /// Whether nothing follows the window.
    pub(super) fn is_whole(&self) -> bool {
        self.source.is_none()
    }

    /// Drops the start of the window. The rest begins on `line`.
    pub fn consume(&mut self, bytes: usize, line: u64) {
        self.start += bytes;
        self.line = line;
    }

    /// Keeps the start of the window for [`rewind`](Input::rewind), if only for a while.
    pub fn mark(&mut self) {
        self.mark = Some((self.start, self.line));
    }

    /// Goes back to the mark, if that is not too far.
    pub fn rewind(&mut self) -> bool {
        self.mark.map(|mark| (self.start, self.line) = mark).is_some()
    }

    /// Drops all that is left.
    pub(super) fn close(&mut self) {
        self.start = self.end;
        self.source = None;
    }

    /// Widens the window, which holds the start of one `thing`, unless it has reached `limit`.
    pub(super) fn fill(&mut self, thing: &str, limit: usize) -> Result<(), Error> {
        let pending = self.end - self.start;
        if pending >= limit {
            return Err(self.too_large(thing, limit));
        }
        // Doubling keeps the repeated parsing of a long value linear, however short the reads are.
        let goal = if pending < USUAL_BUFFER / 4 { pending + 1 } else { (2 * pending).min(limit) };
        let buffer = self.buffer.to_mut();
        let was_full = self.end == buffer.len();
        self.mark.take_if(|_| self.end >= USUAL_BUFFER);
        if self.mark.is_none() {
            buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, pending);
        }
        let goal = self.start + goal;
        let usual = if was_full { (4 * buffer.len()).clamp(FIRST_BUFFER, USUAL_BUFFER) } else { 0 };
        let size = buffer.len().max(goal).max(usual);
        buffer.try_reserve_exact(size - buffer.len()).map_err(out_of_memory)?;
        buffer.resize(size, 0);
        while let Some(source) = self.source.as_mut().filter(|_| self.end < goal) {
            match source.read(&mut self.buffer.to_mut()[self.end..]) {
                Ok(0) => self.source = None,
                Ok(read) => self.end += read,
                // So a live source says that it has gone quiet: what has come must not wait for more.
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {
                    if self.end - self.start > pending {
                        break;
                    }
                }
                Err(error) => return Err(self.explain(error)),
            }
        }
        Ok(())
    }

    pub(super) fn too_large(&self, thing: &str, limit: usize) -> Error {
        Error::at_line(self.line, format!("{thing} is longer than the limit of {} MiB", limit >> 20))
    }

    /// A layer that unpacks reports damage as an [`InputError`] inside the [`io::Error`].
    fn explain(&self, error: io::Error) -> Error {
        match error.downcast::<InputError>() {
            Ok(damage) => Error::at_line(self.line + count_lines(self.window()), damage.message()),
            Err(error) => Error::Io(error),
        }
    }

    /// All that is left, as a stream.
    pub(super) fn into_source(self) -> Source<'a> {
        let mut window = io::Cursor::new(self.buffer);
        window.set_position(self.start as u64);
        let window = window.take((self.end - self.start) as u64);
        match self.source {
            Some(source) => Box::new(window.chain(source)),
            None => Box::new(window),
        }
    }
}

#[cold]
pub(crate) fn out_of_memory(_: TryReserveError) -> Error {
    Error::Io(io::Error::new(io::ErrorKind::OutOfMemory, "there is not enough memory to hold the history"))
}

/// Whether a text that ends so could have gone on within its last value.
pub(super) fn may_be_cut(text: &[u8]) -> bool {
    let is_word = |word: &&str| text.ends_with(word.as_bytes());
    !text.last().is_some_and(|last| b")]}\"\n\r".contains(last))
        && !["nil", "null", "true", "false"].iter().any(is_word)
}

pub(super) fn count_lines(bytes: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', bytes).count() as u64
}

/// The first line without its end, and the length of both.
#[inline]
pub(super) fn first_line(bytes: &[u8]) -> (&[u8], usize) {
    memchr::memchr(b'\n', bytes).map_or((bytes, bytes.len()), |end| (&bytes[..end], end + 1))
}
