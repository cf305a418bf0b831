//! Linearizations of a set that many clients read whole, found by local search.
//!
//! A read of the whole set ties the elements together, and a search of prefixes then meets every combination of the
//! updates that are under way. Here each operation has a moment in its span, and only the moments around a wrong
//! result are shifted. It can only prove.

mod shifting;
mod tracks;

use super::linearization::{is_sought, shortened_deadlines};
use crate::model::{Check, Features, Object, Operation, Question};
use crate::search::strategy::Attempt;
use crate::search::{Budget, Outcome, Strategy};
use shifting::Shifting;

/// A whole read is on every element's track.
const MOST_ELEMENTS: u32 = 256;
const BYTES_PER_STOP: usize = 2 * size_of::<tracks::Stop<'_>>();

pub(crate) struct Moments;

impl Strategy for Moments {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        self.begin(question)(budget)
    }

    fn knows(&self) -> Features {
        Features::DUE
    }

    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        let (object, mut shifting) = (question.object, None);
        let Some(stops) = stops(object).filter(|_| is_sought(question)) else {
            return Box::new(|_| Outcome::Declined);
        };
        Box::new(move |budget| {
            if stops.saturating_mul(BYTES_PER_STOP) > budget.memory {
                return Outcome::Declined;
            }
            match shifting
                .get_or_insert_with(|| Shifting::new(object, shortened_deadlines(object)))
                .run(&budget)
            {
                Outcome::Holds(execution) => Outcome::if_verified(question, execution, &budget),
                outcome => outcome,
            }
        })
    }
}

/// How long the tracks are together, if some queries span the elements and each of those lists the members.
fn stops(object: &Object) -> Option<usize> {
    let lists_members = |read: &Operation| {
        !read.is_update() && matches!(read.only().check, Check::Members(_) | Check::Size(0))
    };
    let mut whole = object.operations.iter().filter(|operation| operation.spans_elements());
    let reads = whole.clone().count();
    (reads > 0 && object.elements <= MOST_ELEMENTS && whole.all(lists_members))
        .then(|| object.operations.len() + reads * object.elements as usize)
}

#[cfg(test)]
mod tests {
    use super::Moments;
    use crate::model::{Claim, Level};
    use crate::search::{Budget, Outcome, Strategy};
    use crate::testing::cluster::{Cluster, Workload};
    use crate::testing::{Kind, Shape, compare, demand, seeds};

    #[test]
    fn proves_short_histories() {
        let tally =
            compare(Shape::new(Kind::Set), seeds(300), |question| Moments.decide(question, Budget::SMALL));
        assert!(tally.held(Level::Complete) > 30, "{tally:?}");
    }

    #[test]
    fn proves_a_crowded_run_with_time_outs() {
        let history = Cluster { replicas: 1, clients: 30, ..Cluster::ordinary(Workload::Set, 600) }.run(1);
        let question = demand(&history, Claim::Linearizable);
        assert!(matches!(Moments.decide(question, Budget::UNLIMITED), Outcome::Holds(_)));
    }
}
