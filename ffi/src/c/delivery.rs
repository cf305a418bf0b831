//! What a result has beside its levels: convergence, staleness and a queue's messages.

use std::mem::MaybeUninit;
use std::time::Duration;

use libc::size_t;
use visearch::{Converged, Convergence, Quantiles};

use super::evidence::{lend, visearch_ids};
use super::level::{level_to_c, visearch_level};
use super::pointer::{give, required};
use super::result::{selected, visearch_result};
use super::status::{Failure, VISEARCH_ERROR_ABSENT, visearch_status};
use super::value::visearch_value;

/// A `VISEARCH_CONVERGENCE_*`: whether the final queries can have seen all that came before them.
pub type visearch_converged = i32;

/// The search did not decide it.
pub const VISEARCH_CONVERGENCE_UNKNOWN: visearch_converged = 0;
/// The final queries can have seen everything.
pub const VISEARCH_CONVERGENCE_HOLDS: visearch_converged = 1;
/// They cannot have.
pub const VISEARCH_CONVERGENCE_VIOLATED: visearch_converged = 2;
/// No final query covers an update, or those of some update all failed.
pub const VISEARCH_CONVERGENCE_UNTESTED: visearch_converged = 3;

/// Whether the final queries saw everything.
#[repr(C)]
pub struct visearch_convergence {
    pub verdict: visearch_converged,
    /// Whether queries were inferred to be final, as none was marked.
    pub inferred: bool,
    /// The number of final queries that completed.
    pub finals: size_t,
    /// The completed updates that every final query provably misses.
    pub lost: visearch_ids,
    /// Those that only some miss.
    pub missed: visearch_ids,
}

/// The least bound of staleness under which a level holds. Times are in nanoseconds, and what is not
/// known is `VISEARCH_UNKNOWN`.
#[repr(C)]
pub struct visearch_staleness {
    /// The level that was checked, or else the strongest proved.
    pub level: visearch_level,
    /// The ends meet unless time ran out.
    pub at_least: u64,
    pub at_most: u64,
    /// The ids of the query and the update that set `at_least`.
    pub query: u64,
    pub update: u64,
    /// How long updates took to be seen by all: the median, two percentiles and the longest.
    pub p50: u64,
    pub p95: u64,
    pub p99: u64,
    pub max: u64,
}

/// What went wrong with a queue's messages. Each is a vector, which lasts as long as the result.
#[repr(C)]
pub struct visearch_messages {
    /// Acknowledged, and never delivered though the queue was drained.
    pub lost: visearch_value,
    /// Delivered more often than they were sent.
    pub duplicated: visearch_value,
    /// Delivered, and never sent.
    pub unexpected: visearch_value,
}

/// Convergence, which every result has. It changes a level only with "converge", or a claim that sets it.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_convergence(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<visearch_convergence>>,
) -> visearch_status {
    give(out, || {
        let &Convergence { verdict, finals, inferred, ref lost, ref missed, .. } =
            &selected(result, index)?.convergence;
        let verdict = match verdict {
            Converged::Holds => VISEARCH_CONVERGENCE_HOLDS,
            Converged::Violated => VISEARCH_CONVERGENCE_VIOLATED,
            Converged::Untested => VISEARCH_CONVERGENCE_UNTESTED,
            _ => VISEARCH_CONVERGENCE_UNKNOWN,
        };
        Ok(visearch_convergence { verdict, inferred, finals, lost: lend(lost), missed: lend(missed) })
    })
}

/// The number of completed updates that no final query covers, and whose loss would therefore go unseen.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_uncovered(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<size_t>>,
) -> visearch_status {
    give(out, || Ok(selected(result, index)?.convergence.uncovered))
}

/// The staleness, or for `VISEARCH_ALL` the worst. `VISEARCH_ERROR_ABSENT` if none was measured.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_staleness(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<visearch_staleness>>,
) -> visearch_status {
    const ABSENT: &str = "no staleness: it needs the option \"staleness\", and a level that holds";
    let nanoseconds =
        |time: Option<Duration>| time.and_then(|time| time.as_nanos().try_into().ok()).unwrap_or(u64::MAX);
    give(out, || {
        let found = selected(result, index)?.staleness.as_deref();
        let found = found.ok_or_else(|| Failure::new(VISEARCH_ERROR_ABSENT, ABSENT))?;
        let quantile = |pick: fn(Quantiles) -> Duration| nanoseconds(found.seen_by_all.map(pick));
        Ok(visearch_staleness {
            level: level_to_c(Some(found.level)),
            at_least: nanoseconds(Some(found.at_least)),
            at_most: nanoseconds(found.at_most),
            query: found.query.unwrap_or(u64::MAX),
            update: found.update.unwrap_or(u64::MAX),
            p50: quantile(|seen| seen.p50),
            p95: quantile(|seen| seen.p95),
            p99: quantile(|seen| seen.p99),
            max: quantile(|seen| seen.max),
        })
    })
}

/// A queue's messages. `VISEARCH_ERROR_ABSENT` for another type.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_messages(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<visearch_messages>>,
) -> visearch_status {
    give(out, || {
        let [lost, duplicated, unexpected, _] = messages(result, index)?;
        Ok(visearch_messages { lost, duplicated, unexpected })
    })
}

/// The vector of a queue's messages that were never delivered, and yet are not provably lost: a timed-out call
/// may have taken them, or they may still be in the queue.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_unaccounted(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<visearch_value>>,
) -> visearch_status {
    give(out, || messages(result, index).map(|[.., unaccounted]| unaccounted))
}

fn messages(result: Option<&visearch_result>, index: usize) -> Result<[visearch_value; 4], Failure> {
    selected(result, index)?;
    let all = &required(result, "result")?.totals().messages;
    all[index.min(all.len() - 1)]
        .ok_or_else(|| Failure::new(VISEARCH_ERROR_ABSENT, "no messages: only a queue has them"))
}
