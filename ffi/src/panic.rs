//! Keeps panics on this side of the boundary, and off the host's standard error.

use std::any::Any;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;
use std::thread;

/// How the names of the library's own threads begin.
const OWN_THREAD_PREFIX: &str = "visearch";

static HOOK: Once = Once::new();

thread_local! {
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs the body of an exported function. A panic comes back as a message for the user.
#[inline]
pub(crate) fn guard<T>(body: impl FnOnce() -> T) -> Result<T, String> {
    if !HOOK.is_completed() {
        silence_own_panics();
    }
    let was_guarded = GUARDED.replace(true);
    // No state outlives a panic unseen: the caller is told, and may then only free the handle.
    let outcome = panic::catch_unwind(AssertUnwindSafe(body));
    GUARDED.set(was_guarded);
    outcome.map_err(|payload| format!("internal error, please report it: panic: {}", describe(&*payload)))
}

/// A Rust host that links the static library may share the hook with us, so it keeps its panics.
#[cold]
fn silence_own_panics() {
    // The hook cannot be changed by a thread that is unwinding.
    if thread::panicking() {
        return;
    }
    HOOK.call_once(|| {
        let host_hook = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !is_own_thread() {
                host_hook(info);
            }
        }));
    });
}

fn is_own_thread() -> bool {
    GUARDED.get() || thread::current().name().is_some_and(|name| name.starts_with(OWN_THREAD_PREFIX))
}

fn describe(payload: &(dyn Any + Send)) -> &str {
    let owned = payload.downcast_ref::<String>().map(String::as_str);
    owned.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("no message")
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;

    #[test]
    fn a_panic_becomes_its_message() {
        assert_eq!(guard(|| 7), Ok(7));
        assert!(guard(|| panic!("plain")).unwrap_err().ends_with("plain"));
        assert!(guard(|| panic::panic_any(format!("number {}", 7))).unwrap_err().ends_with("number 7"));
    }

    /// The hook belongs to the process, so this test runs itself again in one of its own.
    #[test]
    fn only_the_hosts_panics_reach_its_hook() {
        if std::env::var_os("VISEARCH_TEST_AS_HOST").is_some() {
            return act_as_host();
        }
        let output = Command::new(std::env::current_exe().unwrap())
            .args(["only_the_hosts_panics_reach_its_hook", "--nocapture"])
            .env("VISEARCH_TEST_AS_HOST", "1")
            .output()
            .unwrap();
        assert!(output.status.success());
        assert_eq!(String::from_utf8_lossy(&output.stderr), "host hook: the host's\n");
    }

    fn act_as_host() {
        panic::set_hook(Box::new(|info| eprintln!("host hook: {}", describe(info.payload()))));
        let after_nested_call = guard(|| {
            guard(|| ()).unwrap();
            panic!("the caller's thread")
        });
        assert!(after_nested_call.is_err());
        let worker = thread::Builder::new().name("visearch-0".into());
        assert!(worker.spawn(|| panic!("a worker")).unwrap().join().is_err());
        assert!(panic::catch_unwind(|| panic!("the host's")).is_err());
    }
}
