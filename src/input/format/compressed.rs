//! Gzip and zstd, with a limit on what a small file may unpack to.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::MultiGzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::input::{Input, Source};
use crate::model::{Error, Message};

/// A file may unpack to this many bytes, and beyond them to [`RATIO_LIMIT`] times its own size.
const FREELY_UNPACKED: u64 = 256 << 20;
const RATIO_LIMIT: u64 = 250;

/// Leaves alone what is not compressed. The window must hold any signature.
pub(super) fn decompress(input: Input<'_>) -> Input<'_> {
    let is_gzip = match input.window() {
        [0x1f, 0x8b, ..] => true,
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => false,
        _ => return input,
    };
    let packed = Packed { source: input.into_source(), bytes: 0, failed: false, ended: false };
    let packed = BufReader::with_capacity(32 << 10, packed);
    let decoder = match is_gzip {
        true => Decoder::Gzip(Box::new(MultiGzDecoder::new(packed))),
        false => Decoder::Zstd(Box::default(), packed),
    };
    Input::of_reader(Unpacked { decoder, bytes: 0 })
}

/// A fault in the content, as a layer that unpacks reports it.
fn damage(message: impl Into<Message>) -> io::Error {
    match Error::input(message) {
        Error::Input(error) => io::Error::other(error),
        other => io::Error::other(other),
    }
}

/// Counts compressed bytes, and tells the source's own failures from the decoder's.
struct Packed<'a> {
    source: Source<'a>,
    bytes: u64,
    failed: bool,
    ended: bool,
}

impl Read for Packed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let result = self.source.read(buffer);
        (self.failed, self.ended) = (result.is_err(), matches!(result, Ok(0)));
        result.inspect(|&read| self.bytes += read as u64)
    }
}

enum Decoder<'a> {
    Gzip(Box<MultiGzDecoder<BufReader<Packed<'a>>>>),
    Zstd(Box<FrameDecoder>, BufReader<Packed<'a>>),
}

struct Unpacked<'a> {
    decoder: Decoder<'a>,
    bytes: u64,
}

impl Read for Unpacked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (name, read, packed) = match &mut self.decoder {
            Decoder::Gzip(decoder) => ("gzip", decoder.read(buffer), decoder.get_ref().get_ref()),
            Decoder::Zstd(decoder, packed) => {
                ("zstd", read_frames(decoder, packed, buffer), packed.get_ref())
            }
        };
        let read = read.map_err(|error| match error.kind() {
            _ if packed.failed => error,
            io::ErrorKind::Unsupported => damage(error.to_string()),
            kind if kind == io::ErrorKind::UnexpectedEof || name == "zstd" && packed.ended => {
                damage(format!("the file is cut off: expected more {name} data"))
            }
            _ => damage(format!("the {name} data is damaged: {error}")),
        })?;
        self.bytes += read as u64;
        if self.bytes > FREELY_UNPACKED.max(RATIO_LIMIT * packed.bytes) {
            return Err(damage(format!(
                "the file unpacks to over {} MiB and over {RATIO_LIMIT} times its size, which is the limit; \
                 if it really is a history, unpack it first",
                FREELY_UNPACKED >> 20
            )));
        }
        Ok(read)
    }
}

/// A file may have any number of frames, as when a log is appended to.
fn read_frames(
    decoder: &mut FrameDecoder,
    packed: &mut impl BufRead,
    buffer: &mut [u8],
) -> io::Result<usize> {
    while decoder.can_collect() == 0 {
        if !decoder.is_finished() {
            decoder
                .decode_blocks(&mut *packed, BlockDecodingStrategy::UptoBlocks(1))
                .map_err(io::Error::other)?;
            continue;
        }
        if decoder.get_checksum_from_data().is_some_and(|sum| Some(sum) != decoder.get_calculated_checksum())
        {
            return Err(io::Error::other("its checksum is wrong"));
        }
        if packed.fill_buf()?.is_empty() {
            return Ok(0);
        }
        match decoder.reset(&mut *packed) {
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length, ..
            })) => {
                if io::copy(&mut packed.take(length.into()), &mut io::sink())? < length.into() {
                    return Err(io::ErrorKind::UnexpectedEof.into());
                }
            }
            Err(FrameDecoderError::WindowSizeTooBig { requested, .. }) => {
                let message = format!(
                    "the zstd data needs a window of {} MiB, which is over the limit; unpack it with `zstd -d --long=31`",
                    requested >> 20
                );
                return Err(io::Error::new(io::ErrorKind::Unsupported, message));
            }
            result => result.map_err(io::Error::other)?,
        }
    }
    decoder.read(buffer)
}
