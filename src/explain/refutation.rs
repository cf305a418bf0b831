//! A proof of a violation in the history's own ids, which can be saved and checked again.

use serde::{Deserialize, Serialize};

use super::saved::{CertificateError, Directory, read_number};
use crate::input::History;
use crate::model::{OpIndex, Question};
use crate::verify::{Fact, Inference, Proof, View, check_proof};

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
    /// The observer, the number of its read, and the observed. This and the next two are new in version 3.
    ReadSees(u64, u32, u64),
    /// The query, the number of its read if that has its own view, the element as EDN, and the source.
    ReadsFrom(u64, Option<u32>, Option<String>, u64),
    NoneLast(Vec<(u64, u64)>),
    Removes(u64, String),
    Contradiction,
    Unexplained(u64),
}

impl Refutation {
    pub(super) fn new(history: &History, proof: &Proof) -> Refutation {
        let id = |op: OpIndex| history.id(op);
        let number = |view: View| view.read.map(|place| read_number(history, view.op, place));
        let step = |step: &Inference| match *step {
            Inference::Split(Fact::Sees { view, observed }) => match number(view) {
                Some(number) => SavedInference::ReadSees(id(view.op), number, id(observed)),
                None => SavedInference::Sees(id(view.op), id(observed)),
            },
            Inference::Split(Fact::ReadsFrom { view, element, source }) => {
                let element = history.elements.get(element as usize).map(ToString::to_string);
                SavedInference::ReadsFrom(id(view.op), number(view), element, id(source))
            }
            Inference::NoneLast(ref rivals) => SavedInference::NoneLast(
                rivals.iter().map(|&(update, query)| (id(update), id(query))).collect(),
            ),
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
        let view = |id: &u64, number: Option<u32>| {
            Ok(View { op: op(id)?, read: number.map(|number| directory.read(*id, number)).transpose()? })
        };
        let step = |step: &SavedInference| {
            Ok(match step {
                SavedInference::Sees(observer, observed) => {
                    Inference::Split(Fact::Sees { view: view(observer, None)?, observed: op(observed)? })
                }
                SavedInference::ReadSees(observer, number, observed) => Inference::Split(Fact::Sees {
                    view: view(observer, Some(*number))?,
                    observed: op(observed)?,
                }),
                SavedInference::ReadsFrom(query, number, element, source) => {
                    Inference::Split(Fact::ReadsFrom {
                        view: view(query, *number)?,
                        element: element.as_ref().map_or(Ok(0), |text| directory.element(text))?,
                        source: op(source)?,
                    })
                }
                SavedInference::NoneLast(rivals) => Inference::NoneLast(
                    rivals
                        .iter()
                        .map(|(update, query)| Ok((op(update)?, op(query)?)))
                        .collect::<Result<_, _>>()?,
                ),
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
