//! `--junit`: a test case for each path, with the explanation as its failure.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};
use visearch::wording::{self, INTERRUPTED, flag, inert};
use visearch::{Campaign, Goal, Measurement, Row, Value, Verdict};

use crate::input::is_standard_input;
use crate::status::Failure;

/// How many of a path's errors, violations and unknown verdicts are described, of each kind.
const MOST_DESCRIBED: usize = 10;

pub struct Junit {
    path: PathBuf,
    file: File,
    goal: Goal,
    /// Of the results that have not been given their row yet.
    latest: Details,
    rows: Vec<Details>,
}

#[derive(Clone, Default)]
struct Details {
    errors: Vec<String>,
    violations: Vec<String>,
    unknowns: Vec<String>,
    warnings: Vec<String>,
}

impl Junit {
    /// Opens the file before the work, so that a bad path costs nothing. `goal` decides what passes.
    pub fn open(path: &Path, inputs: &[PathBuf], goal: Goal) -> Result<Junit, Failure> {
        if is_standard_input(path) {
            return Err(Failure::Message("--junit needs a file; the report has standard output".to_owned()));
        }
        // `--junit *.edn` takes the first history for the report's name.
        let mut start = Vec::new();
        let _ =
            path.is_file().then(|| File::open(path).and_then(|file| file.take(1).read_to_end(&mut start)));
        if inputs.iter().any(|input| input == path) || !matches!(start[..], [] | [b'<']) {
            return Err(Failure::at(path, "--junit would overwrite this file, which is no XML report"));
        }
        let file = File::create(path).map_err(|error| unwritable(path, &error))?;
        Ok(Junit { path: path.to_owned(), file, goal, latest: Details::default(), rows: Vec::new() })
    }

    pub fn add(&mut self, source: &str, key: Option<&Value>, measurement: &Measurement) {
        let list = match self.goal.judge(measurement.verdicts) {
            Verdict::Holds => return,
            Verdict::Violated => &mut self.latest.violations,
            _ => &mut self.latest.unknowns,
        };
        if list.len() < MOST_DESCRIBED {
            let lines = wording::lines(measurement, flag).into_iter().chain(measurement.advice.clone());
            let lines = Vec::from_iter(lines.chain(wording::explanations(measurement)));
            list.push(format!("{}: {}", inert(&wording::title(source, key)), lines.join("\n")));
        }
    }

    pub fn add_error(&mut self, source: &str, message: &str) {
        self.latest.errors.push(format!("{source}: {message}"));
    }

    pub fn add_warning(&mut self, source: &str, message: &str) {
        self.latest.warnings.push(format!("warning: {source}: {message}"));
    }

    /// All that was added since the last call was of this row.
    pub fn reach(&mut self, row: usize) {
        self.rows.resize(self.rows.len().max(row + 1), Details::default());
        let (all, new) = (&mut self.rows[row], std::mem::take(&mut self.latest));
        let lists = [&mut all.errors, &mut all.violations, &mut all.unknowns, &mut all.warnings];
        for (all, new) in lists.into_iter().zip([new.errors, new.violations, new.unknowns, new.warnings]) {
            all.extend(new.into_iter().take(MOST_DESCRIBED - all.len()));
        }
    }

    pub fn write(mut self, campaign: &Campaign) -> Result<(), Failure> {
        self.reach(self.rows.len().saturating_sub(1));
        self.rows.resize(campaign.rows.len(), Details::default());
        let (mut report, mut suite) = (Report::new("visearch"), TestSuite::new("visearch"));
        let cases =
            campaign.rows.iter().zip(&self.rows).map(|(row, details)| self.case(campaign, row, details));
        suite.add_test_cases(cases).set_time(campaign.time);
        report.add_test_suite(suite).set_time(campaign.time);
        let mut out = BufWriter::new(&self.file);
        let written = report.serialize(&mut out).map_err(io::Error::other).and_then(|()| out.flush());
        written.map_err(|error| unwritable(&self.path, &error))
    }

    /// An unknown verdict is an error and not a skipped test, which would pass.
    fn case(&self, campaign: &Campaign, row: &Row, details: &Details) -> TestCase {
        let (summary, first_line) = (&row.summary, wording::summary_first_line(&row.summary));
        let failed = |kind, name: &str, message: &str, paragraphs: &[String]| {
            let mut status = TestCaseStatus::non_success(kind);
            status.set_type(name).set_message(text(message)).set_description(text(&paragraphs.join("\n\n")));
            status
        };
        let status = match self.goal.judge(summary.verdicts()) {
            _ if summary.errors() > 0 => {
                let message = details.errors.first().map_or("", String::as_str);
                failed(
                    NonSuccessKind::Error,
                    "unreadable",
                    message,
                    &[&details.errors[..], &details.violations].concat(),
                )
            }
            Verdict::Violated => {
                failed(NonSuccessKind::Failure, "violated", &first_line, &details.violations)
            }
            _ if campaign.interrupted => {
                failed(NonSuccessKind::Error, "unknown", INTERRUPTED, &details.unknowns)
            }
            Verdict::Holds if summary.undecided(self.goal) == 0 => TestCaseStatus::success(),
            _ => failed(NonSuccessKind::Error, "unknown", &first_line, &details.unknowns),
        };
        let mut case = TestCase::new(text(&inert(&row.name)), status);
        case.set_classname("visearch").set_time(row.time);
        case.set_system_out(text(&wording::summary_lines(summary, flag).join("\n")));
        if !details.warnings.is_empty() {
            case.set_system_err(text(&details.warnings.join("\n")));
        }
        case
    }
}

/// Users' text stays text, and XML has no way to write the last two characters of the first plane.
fn text(text: &str) -> String {
    Vec::from_iter(text.lines().map(inert)).join("\n").replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

fn unwritable(path: &Path, error: &io::Error) -> Failure {
    Failure::at(path, format!("cannot write the JUnit report: {error}"))
}
