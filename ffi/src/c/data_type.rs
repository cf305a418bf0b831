//! A data type given as a table of C callbacks.

use std::ffi::CStr;
use std::hash::{Hash, Hasher};
use std::ptr::{self, NonNull};
use std::sync::Arc;

use libc::{c_char, c_void, size_t};
use visearch::{Call, DataType, ModelError, Role, Seen, Value};

use super::pointer::required;
use super::status::{Failure, VISEARCH_ERROR_RANGE};
use super::value::{Loan, visearch_nil, visearch_value};

/// A `VISEARCH_ROLE_*`: what kind of operation a call is.
pub type visearch_role = i32;

/// It changes the state, and has no result to check.
pub const VISEARCH_ROLE_UPDATE: visearch_role = 1;
/// It has a result to check, and changes nothing.
pub const VISEARCH_ROLE_QUERY: visearch_role = 2;
/// It does both, as compare-and-set does.
pub const VISEARCH_ROLE_BOTH: visearch_role = 3;

/// One operation, lent to a callback. Later versions may add fields at the end.
#[repr(C)]
pub struct visearch_call {
    /// The operation's name, without a colon.
    pub name: *const c_char,
    /// The invocation's value.
    pub argument: visearch_value,
    /// The completion's value; nil unless `completed`.
    pub result: visearch_value,
    /// False if the outcome is unknown.
    pub completed: bool,
}

/// A data type, given by its sequential behaviour. Zero the table, then fill it in.
///
/// A state is any pointer but NULL, and does not change once made. The library owns each state
/// that `initial` and `apply` give it, and passes it to `free_state` once.
///
/// Callbacks that return a string return NULL for success, or else a message that outlives them,
/// such as a literal. The library copies it and fails with `VISEARCH_ERROR_DATA_TYPE`.
///
/// Callbacks must be pure, since their answers are cached. They may run on any thread and at the
/// same time. They must return, not throw or `longjmp`, and must use no handle.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct visearch_data_type {
    /// `sizeof(visearch_data_type)`, which lets later versions add callbacks.
    pub size: size_t,
    /// Passed to every callback.
    pub context: *mut c_void,
    /// Makes the state before any update.
    pub initial: Option<unsafe extern "C" fn(context: *mut c_void, out: *mut *mut c_void) -> *const c_char>,
    /// Says what kind of operation `call` is. This is the place to refuse an unknown one.
    pub role: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            call: *const visearch_call,
            out: *mut visearch_role,
        ) -> *const c_char,
    >,
    /// Makes the state after an update.
    ///
    /// Below `complete`, a call with `VISEARCH_ROLE_BOTH` may be replayed on a state that it does
    /// not accept, and should then have the effect that it really had. If that cannot be told,
    /// leave `*out` NULL: a level whose verdict depends on it is then unknown.
    pub apply: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            state: *const c_void,
            call: *const visearch_call,
            out: *mut *mut c_void,
        ) -> *const c_char,
    >,
    /// Says whether a query could have returned its result in `state`.
    pub accepts: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            state: *const c_void,
            call: *const visearch_call,
            out: *mut bool,
        ) -> *const c_char,
    >,
    /// Whether two states behave alike.
    pub equal:
        Option<unsafe extern "C" fn(context: *mut c_void, left: *const c_void, right: *const c_void) -> bool>,
    /// A hash that equal states share.
    pub hash: Option<unsafe extern "C" fn(context: *mut c_void, state: *const c_void) -> u64>,
    /// Optional. Frees a state.
    pub free_state: Option<unsafe extern "C" fn(context: *mut c_void, state: *mut c_void)>,
    /// Optional. Names the part of the object that `call` touches, such as a key of a map. Each
    /// part has a state of its own, which makes the search much faster. `*out` may point into `call`.
    pub part: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            call: *const visearch_call,
            out: *mut visearch_value,
        ) -> *const c_char,
    >,
    /// Optional. Called once and last, when no handle uses the type any more.
    pub release: Option<unsafe extern "C" fn(context: *mut c_void)>,
}

/// Which of the updates that a query sees had seen which; see `visearch_saw`.
pub struct visearch_seen<'a>(&'a Seen<'a>);

/// Makes the state of one part after the `count` updates that a query sees, which are in arbitration order.
/// The rules of a `visearch_data_type`'s callbacks apply.
pub type visearch_resolve = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        updates: *const *const visearch_call,
        count: size_t,
        seen: *const visearch_seen<'_>,
        out: *mut *mut c_void,
    ) -> *const c_char,
>;

/// Within a `visearch_resolve`: whether one of its updates saw another, by their places. None saw itself or
/// a later one.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_saw(seen: Option<&visearch_seen<'_>>, observer: size_t, observed: size_t) -> bool {
    seen.is_some_and(|seen| seen.0.saw(observer, observed))
}

/// A table that has every required callback. Dropping it releases the context.
struct Table(visearch_data_type);

// SAFETY: the header demands callbacks, and so a context, that any thread may use.
unsafe impl Send for Table {}
// SAFETY: it also demands that several threads may use them at the same time.
unsafe impl Sync for Table {}

impl Drop for Table {
    fn drop(&mut self) {
        if let Some(release) = self.0.release {
            // SAFETY: every state holds the table, so nothing can use the context after this.
            unsafe { release(self.0.context) };
        }
    }
}

/// A state that the caller's type made.
pub(super) struct State {
    pointer: NonNull<c_void>,
    table: Arc<Table>,
}

// SAFETY: only the callbacks touch a state, and they may run on any thread.
unsafe impl Send for State {}
// SAFETY: a state does not change once made.
unsafe impl Sync for State {}

impl PartialEq for State {
    fn eq(&self, other: &State) -> bool {
        let table = &self.table.0;
        // SAFETY: both states are live, and the same table made them.
        table.equal.is_some_and(|equal| unsafe {
            equal(table.context, self.pointer.as_ptr(), other.pointer.as_ptr())
        })
    }
}

impl Eq for State {}

impl Hash for State {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let table = &self.table.0;
        // SAFETY: the state is live, and this table made it.
        table.hash.map(|hash| unsafe { hash(table.context, self.pointer.as_ptr()) }).hash(hasher);
    }
}

impl Drop for State {
    fn drop(&mut self) {
        if let Some(free_state) = self.table.0.free_state {
            // SAFETY: we own the state, and this is its last use.
            unsafe { free_state(self.table.0.context, self.pointer.as_ptr()) };
        }
    }
}

/// The caller's table as a [`DataType`].
pub(super) struct Callbacks(Arc<Table>, visearch_resolve);

impl Callbacks {
    /// # Safety
    /// `table` is NULL, or has the size that it states and callbacks that keep their contract.
    pub unsafe fn new(
        table: *const visearch_data_type,
        resolve: visearch_resolve,
    ) -> Result<Callbacks, Failure> {
        required(NonNull::new(table.cast_mut()), "data_type")?;
        // SAFETY: the table of every version begins with its size.
        let size = unsafe { table.cast::<usize>().read() };
        let known = size_of::<visearch_data_type>();
        if size != known {
            let message = format!(
                "`data_type->size` is {size}, but sizeof(visearch_data_type) is {known} in this library"
            );
            return Err(Failure::new(VISEARCH_ERROR_RANGE, message));
        }
        // SAFETY: the table is as large as ours.
        let table = unsafe { table.read() };
        required(table.initial, "data_type->initial")?;
        required(table.role, "data_type->role")?;
        required(table.apply, "data_type->apply")?;
        required(table.accepts, "data_type->accepts")?;
        required(table.equal, "data_type->equal")?;
        required(table.hash, "data_type->hash")?;
        Ok(Callbacks(Arc::new(Table(table)), resolve))
    }

    fn table(&self) -> &visearch_data_type {
        &self.0.0
    }

    fn adopt(&self, state: *mut c_void) -> Option<Arc<State>> {
        NonNull::new(state).map(|pointer| Arc::new(State { pointer, table: Arc::clone(&self.0) }))
    }
}

fn lend(loan: &mut Loan, call: &Call) -> visearch_call {
    visearch_call {
        name: loan.text(&call.name),
        argument: loan.value(&call.argument),
        result: call.result.as_ref().map_or(visearch_nil(), |result| loan.value(result)),
        completed: call.result.is_some(),
    }
}

/// # Safety
/// `message` is what a callback has just returned.
unsafe fn outcome(message: Option<*const c_char>) -> Result<(), ModelError> {
    match message.filter(|message| !message.is_null()) {
        // SAFETY: a callback that fails returns a C string that outlives it.
        Some(message) => Err(ModelError::new(unsafe { CStr::from_ptr(message) }.to_string_lossy())),
        None => Ok(()),
    }
}

impl DataType for Callbacks {
    type State = Arc<State>;

    fn initial(&self) -> Result<Arc<State>, ModelError> {
        let (table, mut state) = (self.table(), ptr::null_mut());
        // SAFETY: the out-parameter outlasts the callback.
        unsafe { outcome(table.initial.map(|initial| initial(table.context, &mut state))) }?;
        self.adopt(state).ok_or_else(|| ModelError::new("`initial` made no state"))
    }

    fn role(&self, call: &Call) -> Result<Role, ModelError> {
        let (table, mut loan, mut out) = (self.table(), Loan::default(), 0);
        // SAFETY: the loan and the out-parameter outlast the callback.
        unsafe { outcome(table.role.map(|role| role(table.context, &lend(&mut loan, call), &mut out))) }?;
        match out {
            VISEARCH_ROLE_UPDATE => Ok(Role::Update),
            VISEARCH_ROLE_QUERY => Ok(Role::Query),
            VISEARCH_ROLE_BOTH => Ok(Role::Both),
            _ => Err(ModelError::new(format!(
                "`role` gave {out} for {:?}, which is not a visearch_role",
                call.name
            ))),
        }
    }

    fn apply(&self, state: &Arc<State>, call: &Call) -> Result<Option<Arc<State>>, ModelError> {
        let (table, mut loan, mut next) = (self.table(), Loan::default(), ptr::null_mut());
        let (state, call) = (state.pointer.as_ptr(), lend(&mut loan, call));
        // SAFETY: the state, the loan and the out-parameter outlast the callback.
        unsafe { outcome(table.apply.map(|apply| apply(table.context, state, &call, &mut next))) }?;
        Ok(self.adopt(next))
    }

    fn accepts(&self, state: &Arc<State>, call: &Call) -> Result<bool, ModelError> {
        // A callback that forgets to answer must not be taken to have said no.
        const UNANSWERED: u8 = u8::MAX;
        let (table, mut loan, mut answer) = (self.table(), Loan::default(), UNANSWERED);
        let (state, call, out) = (state.pointer.as_ptr(), lend(&mut loan, call), (&raw mut answer).cast());
        // SAFETY: the state, the loan and the out-parameter, which has a bool's size, outlast the callback.
        unsafe { outcome(table.accepts.map(|accepts| accepts(table.context, state, &call, out))) }?;
        if answer == UNANSWERED { Err(ModelError::new("`accepts` gave no answer")) } else { Ok(answer != 0) }
    }

    fn part(&self, call: &Call) -> Result<Value, ModelError> {
        let (table, mut loan, mut out) = (self.table(), Loan::default(), visearch_nil());
        // SAFETY: the loan and the out-parameter outlast the callback.
        unsafe { outcome(table.part.map(|part| part(table.context, &lend(&mut loan, call), &mut out))) }?;
        // SAFETY: the part points into the loan, which is still here, or at the caller's lasting data.
        unsafe { out.read() }.map_err(|failure| ModelError::new(failure.within("`part`").into_message()))
    }

    fn resolves_conflicts(&self) -> bool {
        self.1.is_some()
    }

    fn resolve(&self, seen: &Seen<'_>) -> Result<Arc<State>, ModelError> {
        let (context, mut loan, mut state) = (self.table().context, Loan::default(), ptr::null_mut());
        let calls = Vec::from_iter(seen.updates().iter().map(|call| lend(&mut loan, call)));
        let (updates, seen) = (Vec::from_iter(calls.iter().map(ptr::from_ref)), visearch_seen(seen));
        // SAFETY: the calls, the loan and the out-parameter outlast the callback.
        unsafe {
            outcome(
                self.1.map(|resolve| resolve(context, updates.as_ptr(), updates.len(), &seen, &mut state)),
            )
        }?;
        self.adopt(state).ok_or_else(|| ModelError::new("`resolve` made no state"))
    }
}
