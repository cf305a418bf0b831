//! What shows only in all the results of one file together.

use std::sync::Arc;

use visearch::wording::NO_QUERY;
use visearch::{Measurement, Summary};

use crate::input::Source;

/// The source whose results are coming in.
pub struct SourceTotals {
    pub row: usize,
    pub source: Arc<Source>,
    /// Its histories up to the first in which a query completed.
    opening: Option<Summary>,
    said: Vec<String>,
}

impl SourceTotals {
    pub fn new(row: usize, source: Arc<Source>) -> SourceTotals {
        SourceTotals { row, source, opening: None, said: Vec::new() }
    }

    pub fn add(&mut self, measurement: &Measurement) {
        if self.opening.is_none() || self.tests_nothing() {
            self.opening.get_or_insert_default().add(measurement);
        }
    }

    /// Whether a warning is yet to be given. Keys share their file's, and one key without a query is no fault.
    pub fn is_news(&mut self, warning: &str) -> bool {
        let is_news = warning != NO_QUERY && !self.said.iter().any(|said| said == warning);
        self.said.extend(is_news.then(|| warning.to_owned()));
        is_news
    }

    /// Whether it has keys, and none of them has an operation.
    pub fn is_void(&self) -> bool {
        self.opening.as_ref().is_some_and(|summary| summary.histories() == 0)
    }

    pub fn tests_nothing(&self) -> bool {
        self.is_void() || self.opening.as_ref().is_some_and(Summary::has_no_query)
    }
}
