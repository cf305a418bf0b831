//! Results as text, JSON and HTML.

use std::mem::MaybeUninit;

use libc::{c_char, size_t};
use visearch::{Error, HtmlReport, JsonLine, wording};

use super::histories::{is_all, one};
use super::pointer::{give_string, lines, required};
use super::result::visearch_result;
use super::status::{spell_option, visearch_status};

/// How many histories the text of `VISEARCH_ALL` explains.
const MOST_EXPLAINED: usize = 3;

/// The verdict and the other findings in words, a line for each. With `visearch_options_set_explain` the
/// explanation of a violation follows; for `VISEARCH_ALL`, those of the first three histories that have one.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_text(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<*mut c_char>>,
) -> visearch_status {
    give_string(out, || {
        let result @ visearch_result { histories, measurements, .. } = required(result, "result")?;
        let (mut text, described) = match is_all(index) && measurements.len() > 1 {
            true => (wording::summary_lines(&result.totals().summary, spell_option), 0..measurements.len()),
            false => {
                let index = if is_all(index) { 0 } else { index };
                (wording::lines(one(measurements, index)?, spell_option), index..index + 1)
            }
        };
        let explained = described
            .map(|index| (histories.all()[index].key(), wording::explanations(&measurements[index])));
        for (key, explanations) in explained.filter(|(_, found)| !found.is_empty()).take(MOST_EXPLAINED) {
            text.extend(key.map(|key| format!("\nKey {key}:")));
            text.extend(explanations.iter().map(|explanation| format!("\n{}", explanation.trim_end())));
        }
        Ok(lines(&text))
    })
}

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
            JsonLine::history(
                histories.source(),
                history.key(),
                result.operations(index, history),
                &measurements[index],
            )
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
