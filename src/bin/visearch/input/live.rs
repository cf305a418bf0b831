//! The bytes of a pipe or of a growing file, which can be ended early at a whole line.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use same_file::Handle;

use super::source::is_standard_input;

const BLOCK: usize = 64 << 10;
const BLOCKS_AHEAD: usize = 16;
const POLL: Duration = Duration::from_millis(20);
/// How long what has already been written is still read, once the input is to be cut.
const DRAINING: Duration = Duration::from_millis(200);
/// A longer line is not held back until its end.
const LONGEST_LINE: usize = 64 << 20;
/// So many of the last bytes of a file are read again, to see that it is still the same.
const OVERLAP: usize = 64;

/// What is said of an input that was cut.
pub const PREFIX: &str =
    "reading was stopped before the input ended, so this is the verdict on a prefix of the run";

/// When to take an input as ended, though its writer may go on.
#[derive(Clone, Debug, Default)]
pub struct Cutoff {
    at: Option<Instant>,
    state: Arc<CutoffState>,
}

#[derive(Debug, Default)]
struct CutoffState {
    is_armed: AtomicBool,
    /// A pipe that has given nothing has no prefix to judge.
    has_begun: AtomicBool,
    is_asked: AtomicBool,
    has_cut: AtomicBool,
    has_left_input: AtomicBool,
}

impl Cutoff {
    /// Leaves a fifth of the total time for the verdict.
    pub fn within(started: Instant, total: Option<Duration>) -> Cutoff {
        Cutoff { at: total.and_then(|total| started.checked_add(total - total / 5)), ..Cutoff::default() }
    }

    /// Only an input that `read` is reading gets cut.
    pub fn during<T>(&self, read: impl FnOnce() -> T) -> T {
        self.state.is_armed.store(true, Ordering::SeqCst);
        let result = read();
        self.state.is_armed.store(false, Ordering::SeqCst);
        result
    }

    /// For a log that is followed: it can be cut from the start, even if it is silent.
    pub fn armed(self) -> Cutoff {
        self.state.is_armed.store(true, Ordering::SeqCst);
        self.state.has_begun.store(true, Ordering::SeqCst);
        self
    }

    /// Cuts the input now. Says whether there was one left to cut.
    pub fn ask(&self) -> bool {
        self.can_cut() && !self.state.is_asked.swap(true, Ordering::SeqCst)
    }

    pub fn has_cut(&self) -> bool {
        self.state.has_cut.load(Ordering::SeqCst)
    }

    /// Whether reading had fallen behind the writer when it was cut. What holds of the prefix is then no pass.
    pub fn has_left_input(&self) -> bool {
        self.state.has_left_input.load(Ordering::SeqCst)
    }

    fn can_cut(&self) -> bool {
        self.state.is_armed.load(Ordering::SeqCst) && self.state.has_begun.load(Ordering::SeqCst)
    }

    fn is_due(&self) -> bool {
        let is_late = self.at.is_some_and(|at| Instant::now() >= at);
        self.can_cut() && (is_late || self.state.is_asked.load(Ordering::SeqCst))
    }
}

/// Another thread does the reads that may block. While the input is silent, a read fails as interrupted.
pub struct LiveInput {
    /// An empty block marks the end.
    blocks: Receiver<io::Result<Vec<u8>>>,
    cutoff: Cutoff,
    ready: Cursor<Vec<u8>>,
    /// The start of a line whose end has not come.
    held: Vec<u8>,
    /// `None` before the first block.
    has_lines: Option<bool>,
    is_within_a_line: bool,
    /// Since when it is being cut, and whether it has had to wait for the writer since.
    draining: Option<(Instant, bool)>,
    has_ended: bool,
}

impl LiveInput {
    /// If it `follows`, a regular file has no end.
    pub fn open(path: &Path, follows: bool, cutoff: Cutoff) -> io::Result<LiveInput> {
        let ((sender, blocks), path) = (mpsc::sync_channel(BLOCKS_AHEAD), path.to_owned());
        let state = Arc::clone(&cutoff.state);
        thread::Builder::new().spawn(move || {
            if let Err(error) = open(path, follows).and_then(|source| relay(source, &sender, &state)) {
                let _ = sender.send(Err(error));
            }
        })?;
        Ok(LiveInput {
            blocks,
            cutoff,
            ready: Cursor::default(),
            held: Vec::new(),
            has_lines: None,
            is_within_a_line: false,
            draining: None,
            has_ended: false,
        })
    }

    fn receive(&mut self) -> io::Result<()> {
        self.draining = self.cutoff.is_due().then(|| self.draining.unwrap_or((Instant::now(), false)));
        if let Some((_, has_waited)) = self.draining.filter(|(since, _)| since.elapsed() >= DRAINING) {
            self.cutoff.state.has_left_input.store(!has_waited, Ordering::SeqCst);
            return self.cut();
        }
        let block = self.blocks.try_recv().or_else(|_| {
            self.draining.iter_mut().for_each(|(_, has_waited)| *has_waited = true);
            self.blocks.recv_timeout(POLL)
        });
        match block {
            Ok(Ok(block)) if block.is_empty() => self.end(),
            Ok(block) => block.map(|block| self.take(&block)),
            Err(RecvTimeoutError::Timeout) => Err(io::ErrorKind::Interrupted.into()),
            Err(RecvTimeoutError::Disconnected) => Err(io::ErrorKind::UnexpectedEof.into()),
        }
    }

    fn take(&mut self, block: &[u8]) {
        // Compressed data and UTF-16 show by themselves when they are cut short.
        let is_text =
            || block.iter().take(2).all(|&byte| matches!(byte, b'\t'..=b'\r' | b' '..=b'~' | 0xef | 0xbb));
        let has_lines = *self.has_lines.get_or_insert_with(is_text);
        let end = memchr::memrchr2(b'\n', b'\r', block).map(|end| end + 1).filter(|_| has_lines);
        if end.is_none() && has_lines && self.held.len() < LONGEST_LINE {
            return self.held.extend_from_slice(block);
        }
        let (lines, rest) = block.split_at(end.unwrap_or(block.len()));
        self.held.extend_from_slice(lines);
        self.ready = Cursor::new(std::mem::replace(&mut self.held, rest.to_vec()));
        self.is_within_a_line = has_lines && end.is_none();
    }

    fn end(&mut self) -> io::Result<()> {
        // Ctrl-C ends the writer too, perhaps within a line and before the signal is handled here.
        if !self.held.is_empty() {
            thread::sleep(POLL);
        }
        if self.cutoff.is_due() {
            return self.cut();
        }
        (self.ready, self.has_ended) = (Cursor::new(std::mem::take(&mut self.held)), true);
        Ok(())
    }

    fn cut(&mut self) -> io::Result<()> {
        if self.is_within_a_line {
            return Err(io::Error::other("reading was stopped within a line"));
        }
        self.cutoff.state.has_cut.store(true, Ordering::SeqCst);
        let last = std::mem::take(&mut self.held);
        (self.ready, self.has_ended) = (Cursor::new(if is_closed(&last) { last } else { Vec::new() }), true);
        Ok(())
    }
}

/// Whether a line with no end is whole all the same, as its brackets show.
fn is_closed(line: &[u8]) -> bool {
    let count = |brackets: &[u8]| line.iter().filter(|byte| brackets.contains(byte)).count();
    let is_bracketed =
        matches!(line.trim_ascii(), [b'{' | b'[' | b'(' | b'#', .., b'}' | b']' | b')'] | [b']' | b')']);
    is_bracketed && count(b"{[(") <= count(b"}])")
}

impl Read for LiveInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.has_ended && self.ready.position() == self.ready.get_ref().len() as u64 {
            self.receive()?;
        }
        self.ready.read(buffer)
    }
}

fn open(path: PathBuf, follows: bool) -> io::Result<Box<dyn Read>> {
    if is_standard_input(&path) {
        return Ok(Box::new(io::stdin()));
    }
    let file = File::open(&path)?;
    if follows && file.metadata()?.is_file() {
        return Ok(Box::new(GrowingFile {
            file: Handle::from_file(file)?,
            path,
            last: Vec::new(),
            offset: 0,
        }));
    }
    Ok(Box::new(file))
}

fn relay(
    mut source: Box<dyn Read>,
    blocks: &SyncSender<io::Result<Vec<u8>>>,
    cutoff: &CutoffState,
) -> io::Result<()> {
    let mut buffer = vec![0; BLOCK];
    loop {
        let count = match source.read(&mut buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            count => count?,
        };
        cutoff.has_begun.fetch_or(count > 0, Ordering::SeqCst);
        if blocks.send(Ok(buffer[..count].to_vec())).is_err() || count == 0 {
            return Ok(());
        }
    }
}

/// A read at its end waits for more.
struct GrowingFile {
    file: Handle,
    path: PathBuf,
    /// The bytes just before `offset`.
    last: Vec<u8>,
    offset: u64,
}

impl GrowingFile {
    /// A file that was truncated may have grown back since.
    fn seek_to_the_news(&mut self) -> io::Result<()> {
        let (file, mut again) = (self.file.as_file_mut(), Vec::new());
        file.seek(SeekFrom::Start(self.offset - self.last.len() as u64))?;
        file.take(self.last.len() as u64).read_to_end(&mut again)?;
        match again == self.last {
            true => Ok(()),
            false => {
                Err(io::Error::other("the file was truncated or written over while it was being watched"))
            }
        }
    }
}

impl Read for GrowingFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            self.seek_to_the_news()?;
            let count = self.file.as_file_mut().read(buffer)?;
            if count > 0 {
                self.last.extend_from_slice(&buffer[count.saturating_sub(OVERLAP)..count]);
                self.last.drain(..self.last.len().saturating_sub(OVERLAP));
                self.offset += count as u64;
                return Ok(count);
            }
            if !self.path.is_file() || Handle::from_path(&self.path)? != self.file {
                return Err(io::Error::other("the file was replaced or removed while it was being watched"));
            }
            thread::sleep(POLL);
        }
    }
}
