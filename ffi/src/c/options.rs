//! How to read histories and how to search them.

use std::ffi::c_char;
use std::mem::MaybeUninit;
use std::time::{Duration, Instant};

use visearch::{Checker, Reader, Type};

use super::cancellation::visearch_cancellation;
use super::data_type::{Callbacks, visearch_data_type};
use super::pointer::{free, give_handle, required, text};
use super::status::{Failure, run, visearch_status};
use super::value::visearch_value;

/// A `VISEARCH_TYPE_*`: a built-in data type.
pub type visearch_type = i32;

/// `add e`, `remove e`; `contains [e bool]`, `size n`, `read [e ...]`.
pub const VISEARCH_TYPE_SET: visearch_type = 1;
/// `put [k v]`, `remove k`; `get [k v]`, `contains-value [v bool]`, `size n`.
pub const VISEARCH_TYPE_MAP: visearch_type = 2;
/// `insert [e p]`, `inc [e d]`, `remove e`; `get-pri [e p]`, `get-max [e p]`, `size n`,
/// `extract-max [e p]`.
pub const VISEARCH_TYPE_PRIORITY_QUEUE: visearch_type = 3;
/// A priority queue in which `inc` of an absent element creates it.
pub const VISEARCH_TYPE_RPQ: visearch_type = 4;
/// `write v`; `read v`, `cas [old new]`.
pub const VISEARCH_TYPE_REGISTER: visearch_type = 5;
/// `add n`; `read n`.
pub const VISEARCH_TYPE_COUNTER: visearch_type = 6;

/// How to read and search histories. The type, `independent` and the initial value take effect when
/// a builder is made or a history is read; the others when it is measured.
#[derive(Default)]
pub struct visearch_options {
    pub(super) reader: Reader,
    pub(super) realtime: bool,
    pub(super) stats: bool,
    checker: Checker,
    total_timeout: Option<Duration>,
}

impl visearch_options {
    /// The checker for a call that starts now.
    pub(super) fn start(&self) -> Checker {
        let checker = self.checker.clone().realtime(self.realtime);
        match self.total_timeout.and_then(|timeout| Instant::now().checked_add(timeout)) {
            Some(deadline) => checker.deadline(deadline),
            None => checker,
        }
    }
}

fn set(
    options: Option<&mut visearch_options>,
    change: impl FnOnce(&mut visearch_options),
) -> visearch_status {
    run(|| required(options, "options").map(change))
}

fn set_checker(
    options: Option<&mut visearch_options>,
    change: impl FnOnce(Checker) -> Checker,
) -> visearch_status {
    set(options, |options| options.checker = change(options.checker.clone()))
}

fn set_reader(
    options: Option<&mut visearch_options>,
    change: impl FnOnce(Reader) -> Result<Reader, Failure>,
) -> visearch_status {
    run(|| {
        let options = required(options, "options")?;
        options.reader = change(options.reader.clone())?;
        Ok(())
    })
}

/// Makes options with the defaults of the command line.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_new(
    out: Option<&mut MaybeUninit<*mut visearch_options>>,
) -> visearch_status {
    give_handle(out, || Ok(visearch_options::default()))
}

/// Frees the options.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_free(options: Option<Box<visearch_options>>) {
    free(options);
}

/// The data type. By default it is inferred from the operations, when that leaves no doubt.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_set_type(
    options: Option<&mut visearch_options>,
    data_type: visearch_type,
) -> visearch_status {
    set_reader(options, |reader| {
        Ok(reader.data_type(match data_type {
            VISEARCH_TYPE_SET => Type::Set,
            VISEARCH_TYPE_MAP => Type::Map,
            VISEARCH_TYPE_PRIORITY_QUEUE => Type::PriorityQueue,
            VISEARCH_TYPE_RPQ => Type::Rpq,
            VISEARCH_TYPE_REGISTER => Type::Register,
            VISEARCH_TYPE_COUNTER => Type::Counter,
            _ => return Err(Failure::out_of_range("visearch_type", data_type)),
        }))
    })
}

/// The data type, by the name that `--type` takes, such as "priority-queue".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_options_set_type_name(
    options: Option<&mut visearch_options>,
    name: *const c_char,
) -> visearch_status {
    // SAFETY: the caller passes a C string.
    set_reader(options, |reader| Ok(reader.data_type(unsafe { text(name, "name") }?.parse()?)))
}

/// A data type of the caller's. The table is copied. If this call fails, `release` is not called.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_options_set_custom_type(
    options: Option<&mut visearch_options>,
    data_type: *const visearch_data_type,
) -> visearch_status {
    // SAFETY: the caller passes a table whose callbacks keep their documented contract.
    set_reader(options, |reader| Ok(reader.data_type(Type::custom(unsafe { Callbacks::new(data_type) }?))))
}

/// Whether each value is `[key value]`, and each key a history of its own. Default: false.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_set_independent(
    options: Option<&mut visearch_options>,
    independent: bool,
) -> visearch_status {
    set_reader(options, |reader| Ok(reader.independent(independent)))
}

/// A register's or counter's start, or what a map's `get` returns for a key never written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_options_set_initial(
    options: Option<&mut visearch_options>,
    initial: visearch_value,
) -> visearch_status {
    // SAFETY: the caller passes a value whose pointers are live.
    set_reader(options, |reader| Ok(reader.initial(unsafe { initial.read() }?)))
}

/// Whether no operation may see one that was invoked after it completed. Default: false.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_set_realtime(
    options: Option<&mut visearch_options>,
    realtime: bool,
) -> visearch_status {
    set(options, |options| options.realtime = realtime)
}

/// The time for each history. Default: 60 seconds. `UINT64_MAX` is no limit.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_set_timeout_ms(
    options: Option<&mut visearch_options>,
    milliseconds: u64,
) -> visearch_status {
    set_checker(options, |checker| checker.timeout(Duration::from_millis(milliseconds)))
}

/// The time for each call of `visearch_measure` or `visearch_check`, however many histories it has.
/// Default: `UINT64_MAX`, no limit.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_set_total_timeout_ms(
    options: Option<&mut visearch_options>,
    milliseconds: u64,
) -> visearch_status {
    set(options, |options| options.total_timeout = Some(Duration::from_millis(milliseconds)))
}

/// The threads that a call may use. With 1 it runs on the caller's alone. Default: 0, one for each core.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_set_threads(
    options: Option<&mut visearch_options>,
    threads: usize,
) -> visearch_status {
    set_checker(options, |checker| checker.threads(threads))
}

/// The bytes of search state that a call may hold. Default: 2 GiB.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_set_memory_limit(
    options: Option<&mut visearch_options>,
    bytes: usize,
) -> visearch_status {
    set_checker(options, |checker| checker.memory_limit(bytes))
}

/// Whether to use the paper's pruning predicates, which never change a verdict. Default: true.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_set_pruning(
    options: Option<&mut visearch_options>,
    pruning: bool,
) -> visearch_status {
    set_checker(options, |checker| checker.pruning(pruning))
}

/// Whether a result's JSON reports the work done. Default: false.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_set_stats(
    options: Option<&mut visearch_options>,
    stats: bool,
) -> visearch_status {
    set(options, |options| options.stats = stats)
}

/// Whether results hold a certificate for the strongest level proved. Default: false.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_set_certificate(
    options: Option<&mut visearch_options>,
    certificate: bool,
) -> visearch_status {
    set_checker(options, |checker| checker.certificate(certificate))
}

/// Whether results hold a counterexample for the weakest level violated. Default: false.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_set_explain(
    options: Option<&mut visearch_options>,
    explain: bool,
) -> visearch_status {
    set_checker(options, |checker| checker.explain(explain))
}

/// The signal that stops the searches that use these options.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_set_cancellation(
    options: Option<&mut visearch_options>,
    cancellation: Option<&visearch_cancellation>,
) -> visearch_status {
    match cancellation {
        Some(cancellation) => set_checker(options, |checker| checker.cancellation(cancellation.0.clone())),
        None => run(|| Err(Failure::null("cancellation"))),
    }
}
