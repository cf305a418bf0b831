//! Certificates and counterexamples.

use std::mem::MaybeUninit;
use std::ptr;

use libc::{c_char, size_t};
use visearch::{Certificate, Counterexample, Measurement};

use super::histories::{one, visearch_histories};
use super::level::{level_to_c, visearch_level};
use super::options::visearch_options;
use super::pointer::{give, give_string, required, text};
use super::result::visearch_result;
use super::status::{Failure, VISEARCH_ERROR_ABSENT, VISEARCH_ERROR_CERTIFICATE, visearch_status};

/// Ids of operations, in an array that belongs to a result; NULL if there are none. An id is the
/// `:index` of the operation's invocation, or else that invocation's position, from 0.
#[repr(C)]
pub struct visearch_ids {
    pub ids: *const u64,
    pub count: size_t,
}

pub(super) fn lend(ids: &[u64]) -> visearch_ids {
    visearch_ids { ids: if ids.is_empty() { ptr::null() } else { ids.as_ptr() }, count: ids.len() }
}

fn measurement(result: Option<&visearch_result>, index: usize) -> Result<&Measurement, Failure> {
    one(&required(result, "result")?.measurements, index)
}

fn certificate(result: Option<&visearch_result>, index: usize) -> Result<&Certificate, Failure> {
    const ABSENT: &str = "no certificate: it needs visearch_options_set_certificate, and a level that holds";
    measurement(result, index)?
        .certificate
        .as_deref()
        .ok_or_else(|| Failure::new(VISEARCH_ERROR_ABSENT, ABSENT))
}

fn counterexample(result: Option<&visearch_result>, index: usize) -> Result<&Counterexample, Failure> {
    const ABSENT: &str = "no counterexample: it needs visearch_options_set_explain, and a violated level";
    measurement(result, index)?
        .counterexample
        .as_deref()
        .ok_or_else(|| Failure::new(VISEARCH_ERROR_ABSENT, ABSENT))
}

/// The level that a history's certificate proves; for a claim that is no level, only the nearest. This and the other getters of certificates and
/// counterexamples give `VISEARCH_ERROR_ABSENT` if there is none.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_certificate_level(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<visearch_level>>,
) -> visearch_status {
    give(out, || Ok(level_to_c(Some(certificate(result, index)?.level))))
}

/// The operations in arbitration order, without indeterminate updates that never happened.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_certificate_arbitration(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<visearch_ids>>,
) -> visearch_status {
    give(out, || Ok(lend(&certificate(result, index)?.arbitration)))
}

/// What the operation `id` is listed as seeing, which is nothing if it is not in the certificate.
/// Visibility is the least relation that holds these pairs and meets the level's condition and the rules.
/// Below `monotonic`, a large certificate gives some of them as lasting instead.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_certificate_sees(
    result: Option<&visearch_result>,
    index: size_t,
    id: u64,
    out: Option<&mut MaybeUninit<visearch_ids>>,
) -> visearch_status {
    give(out, || Ok(lend(certificate(result, index)?.sees.get(&id).map_or(&[], Vec::as_slice))))
}

/// What the operation `id` sees, and the later ones of its session too, until one has forgotten it.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_certificate_lasting(
    result: Option<&visearch_result>,
    index: size_t,
    id: u64,
    out: Option<&mut MaybeUninit<visearch_ids>>,
) -> visearch_status {
    give(out, || Ok(lend(certificate(result, index)?.lasting.get(&id).map_or(&[], Vec::as_slice))))
}

/// What lasted in its session until the operation `id`, and no longer does.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_certificate_forgotten(
    result: Option<&visearch_result>,
    index: size_t,
    id: u64,
    out: Option<&mut MaybeUninit<visearch_ids>>,
) -> visearch_status {
    give(out, || Ok(lend(certificate(result, index)?.forgotten.get(&id).map_or(&[], Vec::as_slice))))
}

/// The name of the claim or the level that a history's counterexample violates: the first demand that is
/// violated, or with no demand the weakest level.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_counterexample_demand(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<*mut c_char>>,
) -> visearch_status {
    give_string(out, || Ok(Some(counterexample(result, index)?.demand_name().to_owned())))
}

/// The plain name of the anomaly that it shows, such as "write-skew", or NULL.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_counterexample_anomaly(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<*mut c_char>>,
) -> visearch_status {
    give_string(out, || Ok(counterexample(result, index)?.anomaly.map(|anomaly| anomaly.key().to_owned())))
}

/// Adya's and Elle's name for it, such as "G2-item", or NULL.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_counterexample_adya(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<*mut c_char>>,
) -> visearch_status {
    give_string(out, || Ok(counterexample(result, index)?.adya.clone()))
}

/// The level that it violates. For a claim that is no level, this is only the nearest one.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_counterexample_level(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<visearch_level>>,
) -> visearch_status {
    give(out, || Ok(level_to_c(Some(counterexample(result, index)?.level))))
}

/// With only these of its queries kept, the history still violates the level.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_counterexample_queries(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<visearch_ids>>,
) -> visearch_status {
    give(out, || Ok(lend(&counterexample(result, index)?.queries)))
}

/// The updates that a reader needs to follow the argument.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_counterexample_updates(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<visearch_ids>>,
) -> visearch_status {
    give(out, || Ok(lend(&counterexample(result, index)?.updates)))
}

/// Whether dropping any one of the queries is known to let the level hold.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_counterexample_minimal(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<bool>>,
) -> visearch_status {
    give(out, || Ok(counterexample(result, index)?.minimal))
}

/// Whether a verifier that shares no logic with the search has confirmed the violation.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_counterexample_checked(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<bool>>,
) -> visearch_status {
    give(out, || Ok(counterexample(result, index)?.checked))
}

/// The argument, in prose.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_counterexample_explanation(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<*mut c_char>>,
) -> visearch_status {
    give_string(out, || Ok(Some(counterexample(result, index)?.explanation.clone())))
}

/// Checks a saved certificate against a history, without searching, and gives the level that it
/// proves. `json` is the history's line of JSON, or only its `certificate`. It must meet the options'
/// rules of real time, convergence and staleness. One that proves nothing gives
/// `VISEARCH_ERROR_CERTIFICATE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn visearch_verify(
    options: Option<&visearch_options>,
    histories: Option<&visearch_histories>,
    index: size_t,
    json: *const c_char,
    out: Option<&mut MaybeUninit<visearch_level>>,
) -> visearch_status {
    give(out, || {
        let options = &required(options, "options")?.options;
        let history = one(required(histories, "histories")?.all(), index)?;
        // SAFETY: the caller passes a C string.
        let certificate = parse_certificate(unsafe { text(json, "json") }?).map_err(|error| {
            Failure::new(VISEARCH_ERROR_CERTIFICATE, format!("not a certificate: {error}"))
        })?;
        let (rules, within) =
            (certificate.rules, |bound| certificate.rules.max_staleness().is_some_and(|own| own <= bound));
        if options.uses_convergence() && rules.settle().is_none_or(|own| own > options.settle)
            || !options.max_staleness.is_none_or(within)
        {
            return Err(Failure::new(
                VISEARCH_ERROR_CERTIFICATE,
                "the certificate's rules are weaker than the options demand",
            ));
        }
        certificate
            .verify(history, options.uses_realtime())
            .map_err(|flaw| Failure::new(VISEARCH_ERROR_CERTIFICATE, flaw.to_string()))?;
        Ok(level_to_c(Some(certificate.level)))
    })
}

fn parse_certificate(json: &str) -> serde_json::Result<Certificate> {
    let mut saved: serde_json::Value = serde_json::from_str(json)?;
    serde_json::from_value(saved.get_mut("certificate").map(serde_json::Value::take).unwrap_or(saved))
}
