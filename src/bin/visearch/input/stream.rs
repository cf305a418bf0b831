//! Reading that can be called off, even while the other end of a pipe is silent.

use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Instant;

use visearch::{Cancellation, Error, Histories, Reader};

use super::live::{Cutoff, LiveInput};
use super::source::Source;

/// How long reading goes on.
#[derive(Clone, Debug, Default)]
pub struct Patience {
    pub cancellation: Cancellation,
    pub until: Option<Instant>,
    /// Ends a pipe early, so that its prefix can be judged.
    pub cutoff: Option<Cutoff>,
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
    // Traces are read later, one by one, and need no cut.
    let cutoff = patience.cutoff.clone().filter(|_| source.may_stall).unwrap_or_default();
    let histories = cutoff.during(|| reader.read(Stream::open(Arc::clone(source), patience)?))?;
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
    Pipe(LiveInput),
}

impl Stream {
    fn open(source: Arc<Source>, patience: Patience) -> io::Result<Stream> {
        patience.check()?;
        let bytes = match source.may_stall {
            true => Bytes::Pipe(LiveInput::open(
                &source.path,
                false,
                patience.cutoff.clone().unwrap_or_default(),
            )?),
            false => Bytes::File(File::open(&source.path)?),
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
                Bytes::Pipe(pipe) => match pipe.read(buffer) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    read => return read,
                },
            }
        }
    }
}
