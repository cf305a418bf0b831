//! Demands and listed claims, which share their verdicts, against brute force.

use crate::model::{Claim, Verdict};
use crate::report::{Converged, Demand, Measurement};
use crate::run::checker::Checker;
use crate::run::options::Options;
use crate::testing::{Case, Kind, Shape, keeps, seeds};

fn cases(own_claims: bool) -> impl Iterator<Item = (u64, Case)> {
    let shapes = [(Kind::Set, false), (Kind::Register, false), (Kind::Map, true)]
        .map(|(kind, transactions)| Shape { operations: 5, due: true, transactions, ..Shape::new(kind) });
    shapes.into_iter().flat_map(move |shape| {
        seeds(40).map(move |seed| (seed, shape.case_for_claims(seed, own_claims).under(false, None)))
    })
}

fn expected(case: &Case, claim: Claim, found: &Measurement) -> Verdict {
    let needs_finals = matches!(claim, Claim::Eventual | Claim::NoLostWrites);
    match keeps(case, claim) {
        true if needs_finals && found.convergence.verdict == Converged::Untested => Verdict::Unknown,
        true => Verdict::Holds,
        false => Verdict::Violated,
    }
}

#[test]
fn every_listed_claim_has_the_verdict_of_brute_force() {
    let mut violated = 0;
    for (_, case) in cases(false).filter(|(_, case)| !case.history().is_empty()) {
        let options = Options { claims: Some(true), certificate: true, ..Options::new() };
        let found = Checker::from(options).measure(&case.history()).unwrap();
        assert!(found.claims.len() >= 10, "{case}");
        for &(claim, verdict) in &found.claims {
            assert_eq!(verdict, expected(&case, claim, &found), "{claim}\n{case}");
            violated += usize::from(verdict == Verdict::Violated);
        }
    }
    assert!(violated > 100, "{violated}");
}

#[test]
fn several_demands_are_decided_each_on_its_own() {
    let claims = Vec::from_iter(Claim::all().filter(|claim| !claim.is_about_transactions()));
    for (seed, case) in cases(false).chain(cases(true)) {
        let expect = [seed, seed / 3 + 5].map(|at| claims[at as usize % claims.len()]).to_vec();
        let found = Checker::from(Options { expect, ..Options::new() }).decide(&case.history()).unwrap();
        for &(demand, verdict) in found.demands.iter().filter(|_| !found.unqueried) {
            let Demand::Claim(claim) = demand else { panic!("{demand} was not asked") };
            assert_eq!(verdict, expected(&case, claim, &found), "{claim}\n{case}");
        }
    }
}

#[test]
fn a_default_demand_decides_the_verdict_alone() {
    for (_, case) in cases(false) {
        let history = case.history();
        let plain = Checker::new().measure(&history).unwrap();
        let options = Options { default_demand: Some(Claim::Eventual), ..Options::new() };
        let found = Checker::from(options).measure(&history).unwrap();
        assert_eq!(found.verdicts.of_levels(), plain.verdicts, "{case}");
        let verdict = match keeps(&case, Claim::Eventual) {
            _ if found.unqueried => Verdict::Unknown,
            true => Verdict::Holds,
            false => Verdict::Violated,
        };
        assert_eq!(found.verdict(), Some(verdict), "{case}");
    }
}
