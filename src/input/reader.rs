//! The histories that a reader makes of a file, a stream or events.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::{fmt, vec};

use crate::input::format;
use crate::input::format::{Edn, Format, Input, Json, Traces};
use crate::input::history::History;
use crate::input::history::compile::Compiler;
use crate::input::record::draft::Origin;
use crate::input::record::{Recorder, trace};
use crate::input::{HistoryBuilder, Reader};
use crate::model::Error;
use crate::model::value::Value;

impl Reader {
    /// Starts to build histories from events.
    #[inline]
    pub fn builder(&self) -> HistoryBuilder {
        HistoryBuilder::new(self.clone())
    }

    /// Reads a file, or the `history.edn` of a Jepsen store folder.
    pub fn read_path(&self, path: impl AsRef<Path>) -> Result<Histories<'static>, Error> {
        let path = path.as_ref();
        // Asking first whether it is a folder would cost each of many small files a system call.
        match File::open(path).map_err(Error::Io).and_then(|file| self.read(file)) {
            Err(Error::Io(_)) if path.is_dir() => {
                let files = ["history.edn", "history.edn.gz"].map(|name| path.join(name));
                let missing = || io::Error::new(io::ErrorKind::NotFound, "the folder has no history.edn");
                self.read(File::open(files.iter().find(|file| file.is_file()).ok_or_else(missing)?)?)
            }
            result => result,
        }
    }

    /// Reads a stream, which needs no buffer around it.
    ///
    /// A Jepsen history is read to its end at once. Traces are read as they are asked for, so a
    /// stream of them may have any length.
    pub fn read<'a>(&self, source: impl Read + Send + 'a) -> Result<Histories<'a>, Error> {
        self.read_input(Input::of_reader(source))
    }

    /// Reads what a file would hold.
    pub fn read_bytes<'a>(&self, bytes: &'a [u8]) -> Result<Histories<'a>, Error> {
        self.read_input(Input::of_bytes(bytes))
    }

    fn read_input<'a>(&self, input: Input<'a>) -> Result<Histories<'a>, Error> {
        let (format, input) = format::detect(input)?;
        let read = match format {
            Format::Edn => format::read_operations::<Edn>,
            Format::Json => format::read_operations::<Json>,
            Format::Columns => format::read_columns,
            Format::Trace => {
                let (traces, compiler) = (Traces::new(input), Compiler::new(self.clone())?);
                return Ok(Histories::of(Supply::Traces {
                    traces,
                    reader: self.clone(),
                    compiler,
                    left: None,
                }));
            }
        };
        let mut recorder = Recorder::new(self.clone(), Origin::Line(0));
        read(input, &mut recorder)?;
        let histories = History::all_of(recorder.finish()?)?;
        let warnings = histories[0].warnings().to_vec();
        Ok(Histories { supply: Supply::Built(histories.into_iter()), warnings })
    }
}

/// The histories of one input: one for each key or trace, and at least one.
///
/// A bad trace gives an error, and the traces after it are still read.
pub struct Histories<'a> {
    supply: Supply<'a>,
    warnings: Vec<String>,
}

enum Supply<'a> {
    Built(vec::IntoIter<History>),
    Traces {
        traces: Traces<'a>,
        reader: Reader,
        compiler: Compiler,
        /// Known for a batch.
        left: Option<usize>,
    },
    Failed(Option<Error>),
}

impl<'a> Histories<'a> {
    fn of(supply: Supply<'a>) -> Histories<'a> {
        Histories { supply, warnings: Vec::new() }
    }

    /// Reasons to doubt that the input is a faithful history. Show them to the user.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether it is known, without reading on, that no history is left.
    pub fn is_finished(&self) -> bool {
        match &self.supply {
            Supply::Traces { traces, .. } => traces.is_finished(),
            _ => self.size_hint().0 == 0,
        }
    }

    /// Splits off the next histories, at most `count`, for another thread to iterate over.
    ///
    /// Traces are not parsed until then. The call waits for one history and no more, and the
    /// batch's `size_hint` is exact. Returns `None` once no history is left.
    pub fn take_batch(&mut self, count: usize) -> Option<Histories<'static>> {
        let supply = match &mut self.supply {
            Supply::Built(histories) if histories.len() == 0 => return None,
            Supply::Built(histories) => {
                Supply::Built(Vec::from_iter(histories.take(count.max(1))).into_iter())
            }
            Supply::Failed(error) => Supply::Failed(Some(error.take()?)),
            Supply::Traces { traces, reader, compiler, left } => {
                match traces.take(count.max(1)).transpose()? {
                    Ok((traces, taken)) => {
                        *left = left.map(|left| left.saturating_sub(taken));
                        Supply::Traces {
                            traces,
                            reader: reader.clone(),
                            compiler: compiler.clone(),
                            left: Some(taken),
                        }
                    }
                    Err(error) => Supply::Failed(Some(error)),
                }
            }
        };
        Some(Histories::of(supply))
    }
}

impl Iterator for Histories<'_> {
    type Item = Result<History, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        match &mut self.supply {
            Supply::Built(histories) => histories.next().map(Ok),
            Supply::Failed(error) => error.take().map(Err),
            Supply::Traces { traces, reader, compiler, left } => {
                *left = left.map(|left| left.saturating_sub(1));
                let draft = traces.next(|trace| trace::draft_of(trace, reader.log()));
                Some(draft.transpose()?.and_then(|((mut draft, clock), key)| {
                    draft.key = key.map(Value::from);
                    let mut history = compiler.compile_trace(draft)?;
                    history.set_clock(clock, None);
                    Ok(history)
                }))
            }
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let exact = match &self.supply {
            Supply::Built(histories) => Some(histories.len()),
            Supply::Failed(error) => Some(error.iter().len()),
            Supply::Traces { traces, left, .. } => left.or(traces.is_finished().then_some(0)),
        };
        (exact.unwrap_or(0), exact)
    }
}

impl fmt::Debug for Histories<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Histories").field("warnings", &self.warnings).finish_non_exhaustive()
    }
}
