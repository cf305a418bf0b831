//! How to read histories and how to search them.

use std::mem::{self, MaybeUninit};
use std::time::Duration;

use libc::{c_char, size_t};
use visearch::{Cancellation, Checker, Options, Reader, Type};

use super::cancellation::visearch_cancellation;
use super::data_type::{Callbacks, visearch_data_type, visearch_resolve};
use super::pointer::{free, give_handle, required, text};
use super::status::{Failure, run, spell_option, visearch_status};
use super::value::visearch_value;

/// A `VISEARCH_TYPE_*`: a built-in data type.
pub type visearch_type = i32;

/// `add e`, `remove e`; `contains [e bool]`, `size n`, `read [e ...]`.
pub const VISEARCH_TYPE_SET: visearch_type = 1;
/// `put [k v]`, `remove k`; `get [k v]`, `contains-value [v bool]`, `size n`;
/// `cas [k old new]`, `txn [[:w k v] [:r k v] ...]`.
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
/// A set in which an `add` outlasts each `remove` that did not see it.
pub const VISEARCH_TYPE_ADD_WINS_SET: visearch_type = 7;
/// A set in which a `remove` outlasts each `add` that did not see it.
pub const VISEARCH_TYPE_REMOVE_WINS_SET: visearch_type = 8;
/// `write v`; `read [v ...]`, which gives the values of concurrent writes.
pub const VISEARCH_TYPE_MV_REGISTER: visearch_type = 9;
/// `append v`; `read [v ...]`; `txn [[:append k v] [:r k [v ...]] ...]`.
pub const VISEARCH_TYPE_LIST: visearch_type = 10;
/// `enqueue v`, `dequeue v`, `drain [v ...]`, in any order.
pub const VISEARCH_TYPE_QUEUE: visearch_type = 11;
/// A queue whose oldest value leaves first.
pub const VISEARCH_TYPE_FIFO_QUEUE: visearch_type = 12;
/// `acquire` and `release`, each with nil or its owner.
pub const VISEARCH_TYPE_LOCK: visearch_type = 13;

/// How to read and search histories. Those of reading, such as the type, take effect when a builder is
/// made or a history is read; the others when it is measured.
pub struct visearch_options {
    pub(super) options: Options,
    cancellation: Option<Cancellation>,
}

impl visearch_options {
    /// The checker for a call that starts now.
    #[inline]
    pub(super) fn start(&self) -> Result<Checker, Failure> {
        self.options.validate()?;
        Ok(match &self.cancellation {
            Some(cancellation) => Checker::from(self.options.clone()).cancellation(cancellation.clone()),
            None => Checker::from(self.options.clone()),
        })
    }
}

fn set(options: Option<&mut visearch_options>, change: impl FnOnce(&mut Options)) -> visearch_status {
    run(|| required(options, "options").map(|options| change(&mut options.options)))
}

/// `read` may fail, and then leaves the options as they were.
fn set_reader<T>(
    options: Option<&mut visearch_options>,
    change: impl FnOnce(Reader, T) -> Reader,
    read: impl FnOnce() -> Result<T, Failure>,
) -> visearch_status {
    run(|| {
        let (reader, setting) = (&mut required(options, "options")?.options.reader, read()?);
        *reader = change(mem::take(reader), setting);
        Ok(())
    })
}

/// Makes options with the defaults of the command line.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_new(
    out: Option<&mut MaybeUninit<*mut visearch_options>>,
) -> visearch_status {
    give_handle(out, || {
        let mut options = Options::new();
        options.reader = options.reader.spelling(spell_option);
        Ok(visearch_options { options, cancellation: None })
    })
}

/// Frees the options.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_free(options: Option<Box<visearch_options>>) {
    free(options);
}

/// Sets any option from text, as the command's flag of that name does: "expect" to "causal",
/// "max-staleness" to "200ms", "converge" to "true". An unknown name's error lists the known ones.
/// Each setting of "expect" adds a claim to those that must hold.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_options_set(
    options: Option<&mut visearch_options>,
    name: *const c_char,
    value: *const c_char,
) -> visearch_status {
    run(|| {
        // SAFETY: the caller passes C strings.
        let (name, value) = unsafe { (text(name, "name")?, text(value, "value")?) };
        Ok(required(options, "options")?.options.set(name, value)?)
    })
}

/// The data type. By default it is inferred from the operations, when that leaves no doubt.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_set_type(
    options: Option<&mut visearch_options>,
    data_type: visearch_type,
) -> visearch_status {
    set_reader(options, Reader::data_type, || {
        Ok(match data_type {
            VISEARCH_TYPE_SET => Type::Set,
            VISEARCH_TYPE_MAP => Type::Map,
            VISEARCH_TYPE_PRIORITY_QUEUE => Type::PriorityQueue,
            VISEARCH_TYPE_RPQ => Type::Rpq,
            VISEARCH_TYPE_REGISTER => Type::Register,
            VISEARCH_TYPE_COUNTER => Type::Counter,
            VISEARCH_TYPE_ADD_WINS_SET => Type::AddWinsSet,
            VISEARCH_TYPE_REMOVE_WINS_SET => Type::RemoveWinsSet,
            VISEARCH_TYPE_MV_REGISTER => Type::MvRegister,
            VISEARCH_TYPE_LIST => Type::List,
            VISEARCH_TYPE_QUEUE => Type::Queue,
            VISEARCH_TYPE_FIFO_QUEUE => Type::FifoQueue,
            VISEARCH_TYPE_LOCK => Type::Lock,
            _ => return Err(Failure::out_of_range("visearch_type", data_type)),
        })
    })
}

/// The data type, by the name that `--type` takes, such as "priority-queue".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_options_set_type_name(
    options: Option<&mut visearch_options>,
    name: *const c_char,
) -> visearch_status {
    // SAFETY: the caller passes a C string.
    set_reader(options, Reader::data_type, || Ok(unsafe { text(name, "name") }?.parse()?))
}

/// A data type of the caller's. The table is copied. If this call fails, `release` is not called.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_options_set_custom_type(
    options: Option<&mut visearch_options>,
    data_type: *const visearch_data_type,
) -> visearch_status {
    // SAFETY: the caller passes a table whose callbacks keep their documented contract.
    set_reader(options, Reader::data_type, || unsafe { Callbacks::new(data_type, None) }.map(Type::custom))
}

/// The same for a type that resolves conflicts, as a CRDT does. Below `complete`, a query is judged on the
/// state that `resolve` makes. Where each update saw all the earlier ones, `apply` must agree with it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_options_set_conflict_type(
    options: Option<&mut visearch_options>,
    data_type: *const visearch_data_type,
    resolve: visearch_resolve,
) -> visearch_status {
    set_reader(options, Reader::data_type, || {
        required(resolve, "resolve")?;
        // SAFETY: the caller passes callbacks that keep their documented contract.
        unsafe { Callbacks::new(data_type, resolve) }.map(Type::custom)
    })
}

/// Whether each value is `[key value]`, and each key a history of its own. Default: false.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_set_independent(
    options: Option<&mut visearch_options>,
    independent: bool,
) -> visearch_status {
    set_reader(options, Reader::independent, || Ok(independent))
}

/// A register's or counter's start, or what a map's `get` returns for a key never written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_options_set_initial(
    options: Option<&mut visearch_options>,
    initial: visearch_value,
) -> visearch_status {
    // SAFETY: the caller passes a value whose pointers are live.
    set_reader(options, Reader::initial, || unsafe { initial.read() })
}

/// Whether no operation may see one that was invoked after it completed. Default: false.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_set_realtime(
    options: Option<&mut visearch_options>,
    realtime: bool,
) -> visearch_status {
    set(options, |options| options.realtime = Some(realtime))
}

/// The time for each history. Default: 60 seconds. `UINT64_MAX` is no limit.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_set_timeout_ms(
    options: Option<&mut visearch_options>,
    milliseconds: u64,
) -> visearch_status {
    set(options, |options| options.timeout = Duration::from_millis(milliseconds))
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
    threads: size_t,
) -> visearch_status {
    set(options, |options| options.threads = threads)
}

/// The bytes of search state that a call may hold. Default: 2 GiB.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_set_memory_limit(
    options: Option<&mut visearch_options>,
    bytes: size_t,
) -> visearch_status {
    set(options, |options| options.memory_limit = bytes)
}

/// Whether to use the paper's pruning predicates, which never change a verdict. Default: true.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_set_pruning(
    options: Option<&mut visearch_options>,
    pruning: bool,
) -> visearch_status {
    set(options, |options| options.pruning = pruning)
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
    set(options, |options| options.certificate = certificate)
}

/// Whether results hold a counterexample for the weakest level violated. Default: false.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_set_explain(
    options: Option<&mut visearch_options>,
    explain: bool,
) -> visearch_status {
    set(options, |options| options.explain = explain)
}

/// The signal that stops the searches that use these options.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_options_set_cancellation(
    options: Option<&mut visearch_options>,
    cancellation: Option<&visearch_cancellation>,
) -> visearch_status {
    run(|| {
        required(options, "options")?.cancellation = Some(required(cancellation, "cancellation")?.0.clone());
        Ok(())
    })
}
