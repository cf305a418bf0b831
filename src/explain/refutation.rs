//! A proof of a violation in the history's own ids, which can be saved and checked again.

use serde::{Deserialize, Serialize};

use super::saved::{CertificateError, Directory};
use crate::input::History;
use crate::model::{OpIndex, Question};
use crate::verify::{Fact, Inference, Proof, check_proof};

/// Splits all executions into cases until each is impossible. It is for the verifier to read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Refutation {
    updates: Vec<u64>,
    steps: Vec<SavedInference>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum SavedInference {
    Sees(u64, u64),
    Before(u64, u64),
    Removes(u64, String),
    Contradiction,
    Unexplained(u64),
}

impl Refutation {
    pub(super) fn new(history: &History, proof: &Proof) -> Refutation {
        let id = |op: OpIndex| history.id(op);
        let step = |&step: &Inference| match step {
            Inference::Split(Fact::Sees { observer, observed }) => {
                SavedInference::Sees(id(observer), id(observed))
            }
            Inference::Split(Fact::Before { first, second }) => SavedInference::Before(id(first), id(second)),
            Inference::Split(Fact::Removes { removal, name }) => {
                SavedInference::Removes(id(removal), history.elements[name as usize].to_string())
            }
            Inference::Contradiction => SavedInference::Contradiction,
            Inference::Unexplained(query) => SavedInference::Unexplained(id(query)),
        };
        Refutation {
            updates: proof.updates.iter().copied().map(id).collect(),
            steps: proof.steps.iter().map(step).collect(),
        }
    }

    /// Checks that no execution gives `queries` their results.
    pub(super) fn check(
        &self,
        history: &History,
        question: Question<'_>,
        queries: &[u64],
    ) -> Result<(), String> {
        let proof = self.proof(history, queries).map_err(|error| error.0)?;
        check_proof(question, &proof).map_err(|step| match self.steps.get(step) {
            Some(_) => format!("step {} of the proof does not follow", step + 1),
            None => "the proof ends with a case still open".to_owned(),
        })
    }

    fn proof(&self, history: &History, queries: &[u64]) -> Result<Proof, CertificateError> {
        let directory = Directory::new(history);
        let op = |id: &u64| directory.operation(*id);
        let step = |step: &SavedInference| {
            Ok(match step {
                SavedInference::Sees(observer, observed) => {
                    Inference::Split(Fact::Sees { observer: op(observer)?, observed: op(observed)? })
                }
                SavedInference::Before(first, second) => {
                    Inference::Split(Fact::Before { first: op(first)?, second: op(second)? })
                }
                SavedInference::Removes(removal, element) => Inference::Split(Fact::Removes {
                    removal: op(removal)?,
                    name: directory.removed(*removal, element)?,
                }),
                SavedInference::Contradiction => Inference::Contradiction,
                SavedInference::Unexplained(query) => Inference::Unexplained(op(query)?),
            })
        };
        Ok(Proof {
            queries: directory.operations(queries)?,
            updates: directory.operations(&self.updates)?,
            steps: self.steps.iter().map(step).collect::<Result<_, _>>()?,
        })
    }
}
