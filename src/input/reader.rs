//! The histories that a reader makes of a file, a stream, several files or events.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::builder::HistoryBuilder;
use super::format::{self, Edn, Format, Input, Json, Layout, Sink, Traces};
use super::histories::Histories;
use super::history::{Compiler, compile};
use super::record::draft::Origin;
use super::record::{Recorder, Shuffled, plume};
use super::settings::Reader;
use crate::model::Error;

impl Reader {
    /// Starts to build histories from events.
    #[inline]
    pub fn builder(&self) -> HistoryBuilder {
        HistoryBuilder::new(self.clone())
    }

    /// Reads a file, or the `history.edn` of a Jepsen store folder.
    pub fn read_path(&self, path: impl AsRef<Path>) -> Result<Histories<'static>, Error> {
        let (format, input) = self.open(path.as_ref(), &|path| File::open(path))?;
        self.read_input(format, input)
    }

    /// Reads several files as one history, ordered by time: for example, one log for each client.
    /// Errors name the file.
    pub fn read_merged(
        &self,
        paths: impl IntoIterator<Item: AsRef<Path>>,
    ) -> Result<Histories<'static>, Error> {
        self.read_merged_through(paths, |path| File::open(path))
    }

    /// The same, with the caller's way to open a file. The command's can be called off.
    #[doc(hidden)]
    pub fn read_merged_through<R: Read + Send + 'static>(
        &self,
        paths: impl IntoIterator<Item: AsRef<Path>>,
        open: impl Fn(&Path) -> io::Result<R>,
    ) -> Result<Histories<'static>, Error> {
        let (mut recorder, mut line) = (Recorder::new(self.clone(), Origin::Line(0)), 0);
        for path in paths {
            let name = path.as_ref().display();
            let (format, mut input) = self.open(path.as_ref(), &open).map_err(|error| match error {
                Error::Io(error) => Error::Io(io::Error::new(error.kind(), format!("{name}: {error}"))),
                Error::Input(fault) => fault.in_file(&name, fault.line()),
                other => other,
            })?;
            // Lines are counted through all of the files.
            recorder.files.add(line, name.to_string());
            input.consume(0, line + input.line());
            self.record(format, &mut input, &mut recorder)
                .map_err(|error| recorder.files.locate(error, true))?;
            line = input.line();
        }
        let files = recorder.files.clone();
        recorder.finish().and_then(compile).map(Histories::built).map_err(|error| files.locate(error, false))
    }

    /// Reads a stream, which needs no buffer around it.
    ///
    /// A history is read to its end at once. Traces are read as they are asked for, so a stream of
    /// them may have any length.
    pub fn read<'a>(&self, source: impl Read + Send + 'a) -> Result<Histories<'a>, Error> {
        let (format, input) = format::detect(Input::of_reader(source), &self.log().layout)?;
        self.read_input(format, input)
    }

    /// Reads what a file would hold.
    pub fn read_bytes<'a>(&self, bytes: &'a [u8]) -> Result<Histories<'a>, Error> {
        let (format, input) = format::detect(Input::of_bytes(bytes), &self.log().layout)?;
        self.read_input(format, input)
    }

    fn open<R: Read + Send + 'static>(
        &self,
        path: &Path,
        open: &impl Fn(&Path) -> io::Result<R>,
    ) -> Result<(Format, Input<'static>), Error> {
        let open = |path: &Path| format::detect(Input::of_reader(open(path)?), &self.log().layout);
        // Asking first whether it is a folder would cost each of many small files a system call.
        match open(path) {
            Err(Error::Io(_)) if path.is_dir() => {
                let files = ["history.edn", "history.edn.gz", "history.edn.zst"].map(|name| path.join(name));
                let message = match path.join("test.jepsen").exists() {
                    true => "the folder has no history.edn, and Jepsen's binary test.jepsen cannot be read",
                    false => "the folder has no history.edn",
                };
                let missing = || io::Error::new(io::ErrorKind::NotFound, message);
                open(files.iter().find(|file| file.is_file()).ok_or_else(missing)?)
            }
            result => result,
        }
    }

    pub(super) fn read_input<'a>(
        &self,
        format: Format,
        mut input: Input<'a>,
    ) -> Result<Histories<'a>, Error> {
        let recording = match format {
            Format::Trace => {
                return Ok(Histories::of_traces(Traces::new(input), Compiler::new(self.clone())?));
            }
            Format::Plume => plume::recording_of(&mut input, self.clone())?,
            _ => {
                let mut recorder = Recorder::new(self.clone(), Origin::Line(0));
                self.record(format, &mut input, &mut recorder)?;
                recorder.finish()?
            }
        };
        compile(recording).map(Histories::built)
    }

    /// Events that are shuffled or reversed fail to pair early on, when the text can still be read again.
    fn record(&self, format: Format, input: &mut Input<'_>, recorder: &mut Recorder) -> Result<(), Error> {
        let settings = self.log();
        let is_first = recorder.position == 0;
        input.mark();
        let Err(error) = read_records(format, input, &settings.layout, recorder) else { return Ok(()) };
        if !(is_first && recorder.is_mispaired && input.rewind()) {
            return Err(error);
        }
        let files = std::mem::take(&mut recorder.files);
        *recorder = Recorder::new(self.clone(), Origin::Line(0));
        recorder.files = files;
        let mut shuffled = Shuffled::new(recorder, settings.max_operations);
        match read_records(format, input, &settings.layout, &mut shuffled) {
            Ok(()) => shuffled.release().unwrap_or(Err(error)),
            Err(_) => Err(error),
        }
    }
}

pub(super) fn read_records(
    format: Format,
    input: &mut Input<'_>,
    layout: &Layout,
    sink: &mut impl Sink,
) -> Result<(), Error> {
    match format {
        Format::Edn => format::read_operations::<Edn>(input, layout, sink),
        Format::Json => format::read_operations::<Json>(input, layout, sink),
        Format::Table(heading) => format::read_table(input, heading, layout, sink),
        Format::Columns => format::read_columns(input, sink),
        Format::Trace | Format::Plume => {
            Err(Error::input("a file in this format is a whole history, and cannot be merged"))
        }
    }
}
