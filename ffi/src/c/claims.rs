//! Claims by name, their verdicts, and the anomalies that break them.

use std::collections::BTreeMap;
use std::ffi::CString;
use std::mem::MaybeUninit;
use std::ptr;
use std::sync::{Mutex, PoisonError};

use libc::{c_char, size_t};
use visearch::{Claim, Demand};

use super::evidence::{lend, visearch_ids};
use super::histories::one;
use super::level::{verdict_to_c, visearch_verdict};
use super::pointer::{give, give_string, required, text};
use super::result::{selected, visearch_result};
use super::status::{Failure, VISEARCH_ERROR_ABSENT, c_string, visearch_status};

/// One of the library's names as a C string that is never freed.
fn static_name(name: Option<&'static str>) -> *const c_char {
    static NAMES: Mutex<BTreeMap<&str, CString>> = Mutex::new(BTreeMap::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    name.map_or(ptr::null(), |name| names.entry(name).or_insert_with(|| c_string(name.to_owned())).as_ptr())
}

/// The name of each claim that "expect" takes, from 0 on; NULL after the last. The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_claim_name(number: size_t) -> *const c_char {
    static_name(Claim::all().nth(number).map(Claim::name))
}

/// The verdict of a claim such as "snapshot-isolation". `VISEARCH_ERROR_ABSENT` unless "expect" demanded it, or
/// `visearch_measure` listed it: it lists those that apply for transactions, and with the option "claims".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_result_claim(
    result: Option<&visearch_result>,
    index: size_t,
    claim: *const c_char,
    out: Option<&mut MaybeUninit<visearch_verdict>>,
) -> visearch_status {
    give(out, || {
        // SAFETY: the caller passes a C string.
        let (found, claim) = (selected(result, index)?, unsafe { text(claim, "claim") }?.parse::<Claim>()?);
        let demanded =
            found.demands.iter().find(|entry| entry.0 == Demand::Claim(claim)).map(|entry| entry.1);
        let verdict = demanded.or(found.claims.iter().find(|entry| entry.0 == claim).map(|entry| entry.1));
        let absent =
            || Failure::new(VISEARCH_ERROR_ABSENT, format!("{claim} was neither demanded nor listed"));
        verdict.map(verdict_to_c).ok_or_else(absent)
    })
}

/// Why a history violates a claim, in prose, or NULL. With `visearch_options_set_explain` there is one for each
/// demanded claim that is violated, and for the weakest of those listed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_result_claim_explanation(
    result: Option<&visearch_result>,
    index: size_t,
    claim: *const c_char,
    out: Option<&mut MaybeUninit<*mut c_char>>,
) -> visearch_status {
    give_string(out, || {
        // SAFETY: the caller passes a C string.
        let claim = Demand::Claim(unsafe { text(claim, "claim") }?.parse()?);
        let found = one(&required(result, "result")?.measurements, index)?;
        Ok(found.counterexample_for(claim).map(|counterexample| counterexample.explanation.clone()))
    })
}

/// One kind of anomaly among transactions. The strings are static.
#[repr(C)]
pub struct visearch_anomaly {
    /// As in the JSON, such as "lost-update".
    pub name: *const c_char,
    /// Adya's and Elle's name, such as "G1a"; or NULL.
    pub adya: *const c_char,
    pub count: u64,
    /// The transactions of one of them.
    pub example: visearch_ids,
}

/// Each kind of anomaly that needs no search to find, from 0 on; `VISEARCH_ERROR_ABSENT` after the last. Under
/// a demand, there are only those that break it.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_anomaly(
    result: Option<&visearch_result>,
    index: size_t,
    number: size_t,
    out: Option<&mut MaybeUninit<visearch_anomaly>>,
) -> visearch_status {
    give(out, || {
        let found = selected(result, index)?.anomalies.get(number);
        let found =
            found.ok_or_else(|| Failure::new(VISEARCH_ERROR_ABSENT, "there is no further anomaly"))?;
        let (name, adya) = (static_name(Some(found.anomaly.key())), static_name(found.adya()));
        Ok(visearch_anomaly { name, adya, count: found.count, example: lend(&found.example) })
    })
}
