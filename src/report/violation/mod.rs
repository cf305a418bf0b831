//! Puts a violation into words: its table of operations, its numbered argument, its anomaly and its causes.

mod anomaly;
mod causes;
mod heading;
mod layout;
mod names;
mod phrases;
mod result_sentences;
mod sentences;
#[cfg(test)]
mod tests;

use self::layout::Explanation;
use self::names::Names;
use self::phrases::Phrases;
use crate::explain::argument::Reason;
use crate::explain::{Counterexample, Grounds, ListedOperation, Step, Violation};
use crate::input::History;
use crate::model::{Claim, Error, Level, OpIndex, Question};
use crate::search::Budget;

impl Counterexample {
    /// Shrinks, proves and explains a violation, which `suspects` alone are known to show. It is named for
    /// `claim` if one is given.
    pub(crate) fn find_for(
        claim: Option<Claim>,
        history: &History,
        question: Question<'_>,
        suspects: Option<Vec<OpIndex>>,
        budget: Budget<'_>,
    ) -> Result<Counterexample, Error> {
        let is_unnamed = question.rules.level().is_none() && question.constraints.claims().is_none();
        let claim =
            claim.or_else(|| Claim::all().find(|claim| is_unnamed && claim.rules() == question.rules));
        let violation = Violation::find(history, question, suspects, budget);
        let mut found = Counterexample::unworded(history, question, claim, &violation)?;
        let Violation { queries, updates, deductions, .. } = &violation;
        let names = Names::new(history, &[&queries[..], updates].concat(), violation.keys.clone());
        if violation.grounds == Grounds::Argument {
            let step = |(index, deduction)| {
                let mut text = Phrases::new(&names, deductions).sentence(index);
                text[..1].make_ascii_uppercase();
                Step::new(history, deduction, text)
            };
            found.argument = deductions.iter().enumerate().map(step).collect();
        }
        let is_impossible = matches!(&deductions[..], [only] if !matches!(only.reason, Reason::Bounds { seen: 1.., .. } | Reason::Fell(_)));
        if Level::Weak.rules().contains(question.rules) || is_impossible {
            found.causes = causes::find(history, question, queries);
        }
        let read = violation.diagnosis.as_ref().and_then(|diagnosis| diagnosis.read.as_ref());
        found.causes.extend(read.and_then(|read| causes::of_read(history, read)));
        let explanation = Explanation { names: &names, question, violation: &violation };
        let listed = explanation.listed();
        found.operations = listed.iter().map(|&op| ListedOperation::new(history, op)).collect();
        found.explanation = explanation.text(&listed, &found);
        Ok(found)
    }
}
