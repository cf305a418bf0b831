//! Undoes compression and encodings, so that every reader sees UTF-8 with line feeds.

use std::io::{self, Read};

use encoding_rs_io::DecodeReaderBytes;

use super::compressed::decompress;
use super::input::{Input, OPERATION_LIMIT, Source};
use crate::model::Error;

/// These may hold a history, so they are not to be passed over as some other file.
const SEALED_FORMATS: [(&[u8], &str); 9] = [
    (b"\x1f\x8b", "gzip data that is compressed again; unpack it once"),
    (b"\x28\xb5\x2f\xfd", "zstd data that is compressed again; unpack it once"),
    (b"\xfd7zXZ\0", "xz data; unpack it, or pipe it through xzcat"),
    (b"BZh9", "bzip2 data; unpack it, or pipe it through bzcat"),
    (b"\x04\x22\x4d\x18", "lz4 data; unpack it, or pipe it through lz4cat"),
    (b"7z\xbc\xaf", "a 7z archive; unpack it"),
    (b"PK\x03\x04", "a zip archive or a workbook; unpack it, or save it as CSV"),
    (b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text; save it as UTF-8"),
];

const BINARY_FORMATS: [(&[u8], &str); 2] =
    [(b"JEPSEN\0", "Jepsen's binary test.jepsen; use the history.edn beside it"), (b"\0\0\0", "binary data")];

pub(super) fn unpack(mut input: Input<'_>) -> Result<Input<'_>, Error> {
    start(&mut input)?;
    input = decompress(input);
    let head = start(&mut input)?;
    let refusal = |formats: &[(&[u8], &str)]| {
        let (_, found) = formats.iter().find(|(magic, _)| head.starts_with(magic))?;
        Some(Error::input(format!("expected text, plain, gzip or zstd, but found {found}")))
    };
    if let Some(refusal) =
        refusal(&SEALED_FORMATS).or_else(|| refusal(&BINARY_FORMATS).map(Error::unrecognized))
    {
        return Err(refusal);
    }
    if matches!(head, [b'\t'..=b'~', 0, b'\t'..=b'~', 0, ..] | [0, b'\t'..=b'~', 0, b'\t'..=b'~', ..]) {
        return Err(Error::input("the text is UTF-16 without a byte-order mark; save it as UTF-8"));
    }
    if matches!(head, [0xff, 0xfe, ..] | [0xfe, 0xff, ..]) {
        input = Input::of_reader(DecodeReaderBytes::new(input.into_source()));
    }
    while start(&mut input)?.starts_with("\u{feff}".as_bytes()) {
        input.consume(3, 1);
    }
    if ends_lines_with_returns(&mut input)? {
        input = Input::of_reader(CarriageReturns(input.into_source()));
    }
    Ok(input)
}

/// Enough of the start to hold any signature.
fn start<'a>(input: &'a mut Input<'_>) -> Result<&'a [u8], Error> {
    while input.window().len() < 8 && !input.is_whole() {
        input.fill("the first line", OPERATION_LIMIT)?;
    }
    Ok(input.window())
}

/// Judges by how the first line ends.
fn ends_lines_with_returns(input: &mut Input<'_>) -> Result<bool, Error> {
    const LONGEST_LINE: usize = 32 << 10;
    loop {
        let head = &input.window()[..input.window().len().min(LONGEST_LINE)];
        let end = memchr::memchr2(b'\n', b'\r', head).unwrap_or(head.len());
        match head[end..].iter().find(|&&byte| byte != b'\r') {
            Some(&next) => return Ok(next != b'\n'),
            None if input.is_whole() || head.len() == LONGEST_LINE => return Ok(false),
            None => input.fill("the first line", OPERATION_LIMIT)?,
        }
    }
}

/// Text whose lines end in a carriage return alone.
struct CarriageReturns<'a>(Source<'a>);

impl Read for CarriageReturns<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.0.read(buffer)?;
        buffer[..read].iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        Ok(read)
    }
}
