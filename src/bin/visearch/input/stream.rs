//! Reading that can be called off, even while the other end of a pipe is silent.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use visearch::{Cancellation, Error, Histories, Reader};

use super::source::{Source, is_standard_input};

const BLOCK: usize = 64 << 10;
const BLOCKS_AHEAD: usize = 16;
const POLL: Duration = Duration::from_millis(20);

/// How long reading goes on.
#[derive(Clone, Debug, Default)]
pub struct Patience {
    pub cancellation: Cancellation,
    pub until: Option<Instant>,
}

impl Patience {
    pub fn is_over(&self) -> bool {
        self.cancellation.is_cancelled() || self.until.is_some_and(|until| Instant::now() >= until)
    }

    fn check(&self) -> io::Result<()> {
        if self.is_over() { Err(io::Error::other("reading was called off")) } else { Ok(()) }
    }
}

/// The histories of a source.
pub fn read(source: &Arc<Source>, reader: &Reader, patience: Patience) -> Result<Histories<'static>, Error> {
    if !source.merged.is_empty() {
        return reader.read_merged_through(&source.merged, |path| {
            let file = Source { may_stall: !path.is_file(), ..Source::named(path.to_owned()) };
            Stream::open(Arc::new(file), patience.clone())
        });
    }
    let histories = reader.read(Stream::open(Arc::clone(source), patience)?)?;
    if let Some(client) = histories.sole_client() {
        source.sole_client.get_or_init(|| client);
    }
    Ok(histories)
}

/// The bytes of a source. Once patience is over, reading fails: a cut input must not look whole.
struct Stream {
    source: Arc<Source>,
    patience: Patience,
    bytes: Bytes,
}

enum Bytes {
    File(File),
    /// Another thread does the reads that may block. An empty block marks the end.
    Relayed {
        blocks: Receiver<io::Result<Vec<u8>>>,
        current: Cursor<Vec<u8>>,
        has_ended: bool,
    },
}

impl Stream {
    fn open(source: Arc<Source>, patience: Patience) -> io::Result<Stream> {
        patience.check()?;
        let bytes = if source.may_stall {
            let (sender, blocks) = mpsc::sync_channel(BLOCKS_AHEAD);
            let source = Arc::clone(&source);
            thread::Builder::new().spawn(move || {
                if let Err(error) = relay(&source, &sender) {
                    let _ = sender.send(Err(error));
                }
            })?;
            Bytes::Relayed { blocks, current: Cursor::default(), has_ended: false }
        } else {
            Bytes::File(File::open(&source.path)?)
        };
        Ok(Stream { source, patience, bytes })
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            self.patience.check()?;
            match &mut self.bytes {
                Bytes::File(file) => {
                    let count = file.read(buffer)?;
                    self.source.bytes_read.fetch_add(count as u64, Ordering::Relaxed);
                    return Ok(count);
                }
                Bytes::Relayed { blocks, current, has_ended } => {
                    if *has_ended || current.position() < current.get_ref().len() as u64 {
                        return current.read(buffer);
                    }
                    match blocks.recv_timeout(POLL) {
                        Ok(block) => {
                            *current = Cursor::new(block?);
                            *has_ended = current.get_ref().is_empty();
                        }
                        Err(RecvTimeoutError::Timeout) => {}
                        Err(RecvTimeoutError::Disconnected) => {
                            return Err(io::ErrorKind::UnexpectedEof.into());
                        }
                    }
                }
            }
        }
    }
}

fn relay(source: &Source, blocks: &SyncSender<io::Result<Vec<u8>>>) -> io::Result<()> {
    let mut input: Box<dyn Read> = if is_standard_input(&source.path) {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(&source.path)?)
    };
    let mut buffer = vec![0; BLOCK];
    loop {
        let count = match input.read(&mut buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            count => count?,
        };
        if blocks.send(Ok(buffer[..count].to_vec())).is_err() || count == 0 {
            return Ok(());
        }
    }
}
