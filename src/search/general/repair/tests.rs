use super::Repair;
use crate::model::{Claim, Level, Question};
use crate::search::{Budget, Outcome, Strategy};
use crate::testing::cluster::{Cluster, Planted, Workload};
use crate::testing::{Kind, Shape, compare, compare_claims, demand, seeds};

const KINDS: [Kind; 8] = [
    Kind::Set,
    Kind::Map,
    Kind::Register,
    Kind::AddWinsSet,
    Kind::RemoveWinsSet,
    Kind::MvRegister,
    Kind::Queue,
    Kind::FifoQueue,
];

fn decide(question: Question<'_>) -> Outcome {
    if Repair.takes(question) { Repair.decide(question, Budget::SMALL) } else { Outcome::Declined }
}

#[test]
fn agrees_with_brute_force_on_levels() {
    for (kind, due) in KINDS.into_iter().flat_map(|kind| [(kind, false), (kind, true)]) {
        let tally = compare(Shape { due, operations: 6, ..Shape::new(kind) }, seeds(100), decide);
        let violated: usize = Level::ALL.iter().map(|&level| tally.violated(level)).sum();
        assert!(tally.held(Level::Causal) > 0 && violated > 0, "{kind:?}: {tally:?}");
    }
}

#[test]
fn agrees_with_brute_force_on_claims() {
    for (kind, unique) in KINDS.into_iter().flat_map(|kind| [(kind, false), (kind, true)]) {
        let shape = Shape { due: true, unique, operations: 5, ..Shape::new(kind) };
        let tally = compare_claims(shape, seeds(60), false, decide);
        assert!(tally.held(Claim::Eventual) > 0 && tally.totals()[1] > 0, "{kind:?}: {tally:?}");
    }
}

#[test]
fn proves_runs_with_partitions_and_time_outs() {
    use Workload::*;
    for workload in [Set, AddWinsSet, RemoveWinsSet, Register, MvRegister] {
        let history = Cluster::ordinary(workload, 700).run(1);
        for claim in [Claim::Eventual, Claim::WritesFollowReads, Claim::Pram, Claim::Causal] {
            let outcome = Repair.decide(demand(&history, claim), Budget::UNLIMITED);
            assert!(matches!(outcome, Outcome::Holds(_)), "{workload:?}, {claim}: {outcome:?}");
        }
    }
}

#[test]
fn finds_one_lost_or_stale_update_in_such_runs() {
    let faults = [
        (Workload::AddWinsSet, Planted::LostAdd, Claim::Eventual),
        (Workload::Set, Planted::LostAdd, Claim::Causal),
        (Workload::MvRegister, Planted::StaleRead, Claim::Causal),
        (Workload::UniqueRegister, Planted::StaleRead, Claim::Causal),
    ];
    for (workload, planted, claim) in faults {
        let history = Cluster { planted: Some(planted), ..Cluster::ordinary(workload, 700) }.run(1);
        let outcome = Repair.decide(demand(&history, claim), Budget::UNLIMITED);
        assert!(matches!(outcome, Outcome::Violated(_)), "{workload:?}, {claim}");
    }
}
