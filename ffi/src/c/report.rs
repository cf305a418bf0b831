//! Results as JSON and HTML.

use std::mem::MaybeUninit;

use libc::{c_char, size_t};
use visearch::{Error, HtmlReport, JsonLine};

use super::histories::{is_all, one};
use super::pointer::{give_string, required};
use super::result::visearch_result;
use super::status::visearch_status;

/// The line that `--json` prints for a history, or for `VISEARCH_ALL` the summary, without a newline.
/// Its `source` is the path that was read, or "-".
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_json(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<*mut c_char>>,
) -> visearch_status {
    give_string(out, || {
        let result @ visearch_result { histories, measurements, stats, .. } = required(result, "result")?;
        let line = if is_all(index) {
            JsonLine::summary(&result.totals().summary)
        } else {
            let history = one(histories.all(), index)?;
            JsonLine::history(histories.source(), history.key(), history.len(), &measurements[index])
        };
        Ok(Some(line.stats(*stats).to_string()))
    })
}

/// The page that `--html` writes. It shows most if certificates and counterexamples were asked for.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_html(
    result: Option<&visearch_result>,
    out: Option<&mut MaybeUninit<*mut c_char>>,
) -> visearch_status {
    give_string(out, || {
        let visearch_result { histories, measurements, .. } = required(result, "result")?;
        let mut report = HtmlReport::new();
        for (history, measurement) in histories.all().iter().zip(measurements) {
            report.add(histories.source(), history, measurement);
        }
        let mut page = Vec::new();
        report.write(&mut page).map_err(Error::from)?;
        Ok(Some(String::from_utf8_lossy(&page).into_owned()))
    })
}
