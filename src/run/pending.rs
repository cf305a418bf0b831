//! Stands in for what other folders are about to provide. Their own methods take precedence.
#![allow(dead_code)]

use crate::explain::{Certificate, Counterexample};
use crate::input::{History, Reader};
use crate::model::{Claim, Error, OpIndex, Question};
use crate::search::Budget;

pub(super) trait PendingHistory {
    fn without_doubtful_replies(&self) -> Option<&History> {
        None
    }
    fn failed_finals(&self) -> Vec<Option<u32>> {
        Vec::new()
    }
}
impl PendingHistory for History {}

pub(super) trait PendingCertificate: Sized {
    fn for_claim(self, _: Option<Claim>) -> Self {
        self
    }
}
impl PendingCertificate for Certificate {}

pub(super) trait PendingCounterexample {
    fn find_for(
        _: Option<Claim>,
        history: &History,
        question: Question<'_>,
        suspects: Option<Vec<OpIndex>>,
        budget: Budget<'_>,
    ) -> Result<Counterexample, Error> {
        Counterexample::find(history, question, suspects, budget)
    }
}
impl PendingCounterexample for Counterexample {}

pub(super) trait PendingReader: Sized {
    fn expect_if(self, _: Claim, _: &str, _: &str) -> Self {
        self
    }
}
impl PendingReader for Reader {}
