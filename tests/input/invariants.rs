//! What must hold of any bytes at all. The fuzzer in `fuzz/` asserts the same.

use std::io::{self, Read};

use visearch::{Error, Histories, Reader, Value};

/// Gives at most `size` bytes a read, as a pipe may.
pub struct Trickle<'a> {
    pub bytes: &'a [u8],
    pub size: usize,
}

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.by_ref().take(self.size as u64).read(buffer)
    }
}

/// Each history in full, or the message that took its place.
fn outcome(histories: Result<Histories<'_>, Error>, batch: Option<usize>) -> Vec<Result<String, String>> {
    let results = match (histories, batch) {
        (Err(error), _) => vec![Err(error)],
        (Ok(histories), None) => histories.collect(),
        (Ok(mut histories), Some(count)) => {
            let batches = std::iter::from_fn(|| histories.take_batch(count));
            let exact = |batch: Histories<'static>| {
                let (promised, results) = (batch.size_hint(), Vec::from_iter(batch));
                assert_eq!(promised, (results.len(), Some(results.len())));
                results
            };
            batches.flat_map(exact).collect()
        }
    };
    let message = |error: Error| {
        let message = error.to_string();
        assert!(matches!(error, Error::Input(_) | Error::Usage(_) | Error::Option(_)), "{message}");
        assert!(message.len() < 2_000 && !message.contains(char::is_control), "{message:?}");
        message
    };
    results.into_iter().map(|result| result.map(|history| format!("{history:?}")).map_err(message)).collect()
}

/// Reading gives histories or fit messages, and the same ones however the bytes arrive. Says
/// whether there was no error.
pub fn check_reading(reader: &Reader, bytes: &[u8], size: usize) -> bool {
    let whole = outcome(reader.read_bytes(bytes), None);
    let trickled = outcome(reader.read(Trickle { bytes, size }), Some(size));
    let is_good = |results: &[Result<String, String>]| results.iter().all(Result::is_ok);
    assert!(!whole.is_empty());
    // Damage to compression or UTF-16 is met a read at a time, so it may come before another fault or after.
    let is_wrapped = matches!(bytes, [0 | 0x1f | 0xfe | 0xff, ..] | [_, 0, ..] | [_, 0xb5 | 0x2a, ..]);
    if is_wrapped && !is_good(&whole) {
        assert!(!is_good(&trickled));
    } else if !bytes.contains(&0) || is_good(&whole) {
        assert_eq!(whole, trickled, "{:?}", String::from_utf8_lossy(bytes));
    }
    is_good(&whole)
}

/// A value prints as harmless text, which reads back as that value.
pub fn check_value(text: &str) {
    let Ok(value) = text.parse::<Value>() else { return };
    let printed = value.to_string();
    assert!(!printed.contains(char::is_control), "{printed:?}");
    // EDN has no escapes for the name of a keyword, a symbol or a tag.
    if text.is_ascii() && !text.contains('\u{7f}') && !text.contains("#:") && !text.contains("#'") {
        assert_eq!(printed.parse::<Value>().ok(), Some(value), "{text:?} printed as {printed:?}");
    }
}
