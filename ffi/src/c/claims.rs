//! Claims by name, and their verdicts.

use std::ffi::CString;
use std::mem::MaybeUninit;
use std::ptr;
use std::sync::LazyLock;

use libc::{c_char, size_t};
use visearch::{Claim, Demand};

use super::histories::one;
use super::level::{verdict_to_c, visearch_verdict};
use super::pointer::{give, give_string, required, text};
use super::result::{selected, visearch_result};
use super::status::{Failure, VISEARCH_ERROR_ABSENT, c_string, visearch_status};

static NAMES: LazyLock<Vec<CString>> =
    LazyLock::new(|| Claim::all().map(|claim| c_string(claim.name().to_owned())).collect());

/// The name of each claim that "expect" takes, from 0 on; NULL after the last. The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_claim_name(number: size_t) -> *const c_char {
    NAMES.get(number).map_or(ptr::null(), |name| name.as_ptr())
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
