//! From bytes and events to histories, through the public interface.

mod conventions;
mod data_types;
mod differential;
mod faults;
mod finals;
mod formats;
mod further_types;
mod invariants;
mod logs;
mod misreadings;
mod mutations;
mod outcomes;
mod replies;
mod traces;
mod values;

use visearch::{Checker, Error, History, Level, Reader};

fn typed(name: &str) -> Reader {
    Reader::new().data_type(name.parse().unwrap())
}

fn read(reader: &Reader, text: impl AsRef<[u8]>) -> Result<Vec<History>, Error> {
    reader.read_bytes(text.as_ref())?.collect()
}

#[track_caller]
fn only(reader: &Reader, text: impl AsRef<[u8]>) -> History {
    let mut histories = read(reader, text).unwrap();
    assert_eq!(histories.len(), 1);
    histories.remove(0)
}

#[track_caller]
fn error(reader: &Reader, text: impl AsRef<[u8]>) -> String {
    let Err(error) = read(reader, &text) else {
        panic!("no error in {}", String::from_utf8_lossy(text.as_ref()))
    };
    error.to_string()
}

#[track_caller]
fn measure(history: &History, realtime: bool) -> Option<Level> {
    let verdicts = Checker::new().threads(1).realtime(realtime).measure(history).unwrap().verdicts;
    assert!(verdicts.is_exact(), "{verdicts:?}");
    verdicts.level()
}

/// Whether the text is linearizable.
#[track_caller]
fn is_right(reader: &Reader, text: impl AsRef<[u8]>) -> bool {
    measure(&only(reader, text), true) == Some(Level::Complete)
}

/// One client's calls, from `name value` or `name invocation -> completion`, with `;` between them.
fn calls(script: &str) -> String {
    let call = |call: &str| {
        let (name, values) = call.trim().split_once(' ').unwrap();
        let (argument, result) = values.split_once(" -> ").unwrap_or((values, values));
        format!("[0 :invoke :{name} {argument}]\n[0 :ok :{name} {result}]\n")
    };
    script.split(';').map(call).collect()
}

/// Asserts that a script is linearizable with its last call, and not with `wrong` in its place.
#[track_caller]
fn assert_answer(reader: &Reader, before: &str, right: &str, wrong: &str) {
    assert!(is_right(reader, calls(&format!("{before}; {right}"))), "{before}; {right}");
    assert!(!is_right(reader, calls(&format!("{before}; {wrong}"))), "{before}; {wrong}");
}

#[track_caller]
fn assert_mentions(message: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| message.contains(part)), "{message:?} lacks one of {parts:?}");
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    std::io::Write::write_all(&mut packer, bytes).unwrap();
    packer.finish().unwrap()
}
