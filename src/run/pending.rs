//! Stands in for what other folders are about to provide. Their own methods take precedence.
#![allow(dead_code)]

use crate::input::{History, Reader};
use crate::model::Claim;

pub(super) trait PendingHistory {
    fn without_doubtful_replies(&self) -> Option<&History> {
        None
    }
    fn failed_finals(&self) -> Vec<Option<u32>> {
        Vec::new()
    }
}
impl PendingHistory for History {}

pub(super) trait PendingReader: Sized {
    fn expect_if(self, _: Claim, _: &str, _: &str) -> Self {
        self
    }
}
impl PendingReader for Reader {}
