//! What a session goes on seeing below `peer`: at `monotonic` all that it saw, and below that what the
//! execution says is lasting.

use super::effort::Effort;
use super::flaw::Flaw;
use crate::model::{Execution, Groups, OpIndex, Question};

/// The operations of one session from `from` on, and before `until`, see `observed`.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub observed: OpIndex,
    pub from: OpIndex,
    pub until: OpIndex,
}

impl Span {
    pub const ENDLESS: OpIndex = OpIndex::MAX;
}

/// The spans by session, and then by their start. A session's spans of one operation never overlap.
pub(super) fn find(
    question: Question<'_>,
    execution: &Execution,
    sessions: &Groups,
    listed: &Groups,
    effort: Effort,
) -> Result<Vec<Span>, Flaw> {
    let (rules, length) = (question.rules, question.object.operations.len());
    if rules.sees_prefixes() || !rules.inherits_views() && execution.lasting.is_empty() {
        return Ok(Vec::new());
    }
    let stated = (!rules.inherits_views()).then(|| {
        [&execution.lasting, &execution.forgotten].map(|pairs| Groups::new(length, pairs.iter().copied()))
    });
    let mut spans: Vec<Span> = Vec::new();
    // One more than the place of each operation's open span. That of an earlier session does not count.
    let mut open = vec![0; length];
    for session in 0..question.object.sessions {
        // A session may gain every earlier update, so all of them together take quadratic time.
        effort.go_on()?;
        let first = spans.len();
        for &op in sessions.of(session).iter().filter(|&&op| !question.operation(op).is_indeterminate()) {
            let (gained, forgotten) = match &stated {
                Some([lasting, forgotten]) => (lasting.of(op), forgotten.of(op)),
                None => (listed.of(op), &[][..]),
            };
            for &observed in forgotten {
                let place = std::mem::take(&mut open[observed as usize]);
                if place > first {
                    spans[place - 1].until = op;
                }
            }
            for &observed in gained {
                if open[observed as usize] <= first {
                    spans.push(Span { observed, from: op, until: Span::ENDLESS });
                    open[observed as usize] = spans.len();
                }
            }
        }
    }
    Ok(spans)
}
