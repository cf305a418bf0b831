//! Reading histories, and asking about them.

use std::ffi::CStr;
use std::mem::MaybeUninit;
use std::path::Path;
use std::sync::Arc;

use libc::{c_char, c_void, size_t};
use visearch::{Error, Histories, History};

use super::options::visearch_options;
use super::pointer::{array, c_str, free, give, give_handle, give_string, lines, required};
use super::status::{Failure, VISEARCH_ERROR_RANGE, visearch_status};

/// One history, or one for each key in order of first appearance: at least one. It never changes.
#[derive(Clone)]
pub struct visearch_histories(Arc<Input>);

struct Input {
    histories: Vec<History>,
    path: Option<String>,
    warnings: Vec<String>,
}

impl visearch_histories {
    pub(super) fn unnamed(histories: Vec<History>) -> visearch_histories {
        let warnings = histories.first().map_or_else(Vec::new, |history| history.warnings().to_vec());
        visearch_histories(Arc::new(Input { histories, path: None, warnings }))
    }

    fn read(
        stream: Result<Histories<'_>, Error>,
        path: Option<String>,
    ) -> Result<visearch_histories, Failure> {
        let mut stream = stream?;
        let histories = stream.by_ref().collect::<Result<_, _>>()?;
        Ok(visearch_histories(Arc::new(Input { histories, path, warnings: stream.warnings().to_vec() })))
    }

    pub(super) fn all(&self) -> &[History] {
        &self.0.histories
    }

    /// The name in reports.
    pub(super) fn source(&self) -> &str {
        self.0.path.as_deref().unwrap_or("-")
    }
}

/// `VISEARCH_ALL`, which is defined by hand because cbindgen cannot spell it.
pub(super) fn is_all(index: usize) -> bool {
    index == usize::MAX
}

/// The item that belongs to the history at `index`.
pub(super) fn one<T>(items: &[T], index: usize) -> Result<&T, Failure> {
    items.get(index).ok_or_else(|| {
        let message = if is_all(index) {
            "this call needs the index of one history, not VISEARCH_ALL".to_owned()
        } else {
            format!("index {index} is out of range: the number of histories is {}", items.len())
        };
        Failure::new(VISEARCH_ERROR_RANGE, message)
    })
}

#[cfg(unix)]
fn to_path(path: &CStr) -> Result<&Path, Failure> {
    use std::os::unix::ffi::OsStrExt;
    Ok(Path::new(std::ffi::OsStr::from_bytes(path.to_bytes())))
}

#[cfg(not(unix))]
fn to_path(path: &CStr) -> Result<&Path, Failure> {
    super::pointer::utf8(path.to_bytes(), "path").map(Path::new)
}

/// Reads a file in any format that the command line reads, plain or gzip, or a Jepsen store folder.
/// On Unix, `path` need not be UTF-8.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_histories_read_file(
    options: Option<&visearch_options>,
    path: *const c_char,
    out: Option<&mut MaybeUninit<*mut visearch_histories>>,
) -> visearch_status {
    give_handle(out, || {
        let reader = &required(options, "options")?.options.reader;
        // SAFETY: the caller passes a C string.
        let path = to_path(unsafe { c_str(path, "path") }?)?;
        visearch_histories::read(reader.read_path(path), Some(path.display().to_string()))
            .map_err(|failure| failure.within(path.display()))
    })
}

/// Reads the contents of such a file. `bytes` may be NULL if `length` is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_histories_read_buffer(
    options: Option<&visearch_options>,
    bytes: *const c_void,
    length: size_t,
    out: Option<&mut MaybeUninit<*mut visearch_histories>>,
) -> visearch_status {
    give_handle(out, || {
        let reader = &required(options, "options")?.options.reader;
        // SAFETY: the caller passes `length` bytes, and the histories keep none of them.
        visearch_histories::read(
            reader.read_bytes(unsafe { array(bytes.cast::<u8>(), length, "bytes") }?),
            None,
        )
    })
}

/// The number of histories.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_histories_count(
    histories: Option<&visearch_histories>,
    out: Option<&mut MaybeUninit<size_t>>,
) -> visearch_status {
    give(out, || Ok(required(histories, "histories")?.all().len()))
}

/// A history's key as EDN text, or NULL if it has none.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_histories_key(
    histories: Option<&visearch_histories>,
    index: size_t,
    out: Option<&mut MaybeUninit<*mut c_char>>,
) -> visearch_status {
    give_string(out, || {
        Ok(one(required(histories, "histories")?.all(), index)?.key().map(ToString::to_string))
    })
}

/// The number of operations in a history, or in `VISEARCH_ALL`.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_histories_operations(
    histories: Option<&visearch_histories>,
    index: size_t,
    out: Option<&mut MaybeUninit<size_t>>,
) -> visearch_status {
    give(out, || {
        let all = required(histories, "histories")?.all();
        Ok(if is_all(index) { all.iter().map(History::calls).sum() } else { one(all, index)?.calls() })
    })
}

/// What a user should know about the input, one warning a line, or NULL.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_histories_warnings(
    histories: Option<&visearch_histories>,
    out: Option<&mut MaybeUninit<*mut c_char>>,
) -> visearch_status {
    give_string(out, || Ok(lines(&required(histories, "histories")?.0.warnings)))
}

/// Frees the histories.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_histories_free(histories: Option<Box<visearch_histories>>) {
    free(histories);
}
