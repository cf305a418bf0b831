//! Evidence for seeded histories, against the brute-force decider.

use std::collections::BTreeSet;
use std::fmt;
use std::time::{Duration, Instant};

use super::excerpt::{Excerpt, others_matter};
use super::*;
use crate::input::History;
use crate::model::{Claim, Keep, Level, OpIndex, Question, Rules};
use crate::search::{Budget, Outcome, decide};
use crate::testing::{Case, Kind, Shape, brute_force, keeps, real_time, seeds, strongest_level};
use crate::verify::{Fact, Inference, Proof, View, check_proof};

#[derive(Clone, Copy, Debug)]
enum Demand {
    Level { level: Level, realtime: bool },
    Claim(Claim),
}

impl Demand {
    fn is_kept_by(self, case: &Case) -> bool {
        match self {
            Demand::Level { level, realtime } => brute_force(case, level, realtime),
            Demand::Claim(claim) => keeps(case, claim),
        }
    }

    fn name(self) -> String {
        match self {
            Demand::Level { level, .. } => format!("level {level}"),
            Demand::Claim(claim) => claim.to_string(),
        }
    }
}

/// A history, with the strongest demands that it keeps and the weakest that it violates.
struct Sample {
    case: Case,
    history: History,
    kept: Vec<Demand>,
    violated: Vec<Demand>,
}

impl Sample {
    fn of_levels(case: Case, realtime: bool) -> Sample {
        let strongest = strongest_level(&case, realtime);
        let demand = |level| Demand::Level { level, realtime };
        let violated = Level::ALL.iter().copied().filter(|&level| Some(level) > strongest).take(2);
        let (kept, violated) = (Vec::from_iter(strongest.map(demand)), violated.map(demand).collect());
        Sample { history: case.history(), case, kept, violated }
    }

    fn of_claims(case: Case, claims: Vec<Claim>) -> Sample {
        let (kept, violated): (Vec<Claim>, Vec<Claim>) =
            claims.into_iter().partition(|&claim| keeps(&case, claim));
        let is_stronger = |one: Claim, other: Claim| one.implies(other) && !other.implies(one);
        let strongest = kept.iter().filter(|&&claim| !kept.iter().any(|&other| is_stronger(other, claim)));
        let weakest =
            violated.iter().filter(|&&claim| !violated.iter().any(|&other| is_stronger(claim, other)));
        let (kept, violated) = (strongest.copied().map(Demand::Claim), weakest.copied().map(Demand::Claim));
        Sample { history: case.history(), kept: kept.collect(), violated: violated.collect(), case }
    }

    fn question(&self, demand: Demand) -> Question<'_> {
        match demand {
            Demand::Level { level, realtime } => {
                let constraints = self.case.constraints(realtime);
                Question { object: &self.history.object, rules: level.rules(), constraints }
            }
            Demand::Claim(claim) => self.case.question(&self.history, claim),
        }
    }

    fn queries(&self) -> Vec<OpIndex> {
        let all = (0..).zip(&self.history.object.operations);
        all.filter(|(_, operation)| operation.is_query()).map(|(op, _)| op).collect()
    }

    fn prove(&self, demand: Demand, queries: &[OpIndex]) -> Option<Proof> {
        let elements = Vec::from_iter(0..self.history.object.elements);
        prover::prove(self.question(demand), queries, &elements, prover::THOROUGH, Budget::UNLIMITED)
    }
}

impl fmt::Display for Sample {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.case.fmt(formatter)
    }
}

/// Each shape's histories, half of them with real time.
fn of_levels(usual: u64) -> impl Iterator<Item = Sample> {
    let shapes = Shape::all().chain(Shape::further()).chain(Shape::with_dues()).chain(Shape::with_replies());
    shapes.flat_map(move |shape| {
        seeds(usual).map(move |seed| Sample::of_levels(shape.case(seed), seed / 7 % 2 == 0))
    })
}

/// Histories that tell the claims apart. In every third, some operations have claims of their own.
fn of_claims(usual: u64) -> impl Iterator<Item = Sample> {
    let shape = |kind, transactions, unique, due| Shape {
        operations: 5,
        transactions,
        unique,
        due,
        ..Shape::new(kind)
    };
    let shapes = [
        shape(Kind::Map, true, true, false),
        shape(Kind::Map, true, false, true),
        shape(Kind::List, true, true, false),
        shape(Kind::List, true, false, true),
        shape(Kind::Register, false, false, true),
        shape(Kind::Set, false, false, false),
        shape(Kind::Counter, false, false, true),
    ];
    shapes.into_iter().flat_map(move |shape| {
        seeds(usual).map(move |seed| {
            Sample::of_claims(shape.case_for_claims(seed, seed / 21 % 3 == 2), shape.claims())
        })
    })
}

fn samples(usual: u64) -> impl Iterator<Item = Sample> {
    of_levels(usual).chain(of_claims(4 * usual))
}

fn has_real_time(question: Question<'_>) -> bool {
    question.constraints.has_real_time()
}

#[test]
fn each_counterexample_violates_its_rules_and_is_minimal() {
    let (mut argued, mut total, mut unchecked, mut untold, mut unnamed) = (BTreeSet::new(), 0, 0, 0, 0);
    for sample in samples(35) {
        let Sample { case, history, .. } = &sample;
        for &demand in &sample.violated {
            let question = sample.question(demand);
            let budget = if total % 2 == 0 { Budget::UNLIMITED } else { Budget::SMALL };
            let found = Counterexample::find_for(None, history, question, None, budget).unwrap();
            let context = format!("{demand:?}\n{case}{}", found.explanation);
            let kept = case.with_queries(&found.queries);
            assert!(found.minimal && !demand.is_kept_by(&kept), "{context}");
            for dropped in &found.queries {
                let others: Vec<u64> = found.queries.iter().copied().filter(|id| id != dropped).collect();
                assert!(demand.is_kept_by(&case.with_queries(&others)), "{dropped} is idle: {context}");
            }
            let listed = kept.with_operations(&[&found.queries[..], &found.updates].concat());
            assert!(!demand.is_kept_by(&listed), "an update is missing: {context}");
            let saved: Counterexample =
                serde_json::from_str(&serde_json::to_string(&found).unwrap()).unwrap();
            assert_eq!(saved, found);
            assert_eq!(saved.verify(history, has_real_time(question)).is_ok(), found.checked, "{context}");
            assert!(found.checked || found.argument.is_empty(), "{context}");
            for (index, step) in found.argument.iter().enumerate() {
                assert!(step.premises.iter().all(|&premise| premise < index), "{context}");
            }
            if let Some(end) = found.argument.last() {
                assert!(end.conclusion == Conclusion::Contradiction && end.depth == 0, "{context}");
                argued.insert(demand.name());
            }
            total += 1;
            unchecked += usize::from(!found.checked);
            untold += usize::from(found.argument.is_empty());
            unnamed += usize::from(!found.keys.is_empty() && found.anomaly.is_none());
        }
    }
    assert!(argued.len() >= Level::ALL.len() + 14, "{argued:?}");
    assert!(
        unchecked * 200 < total && untold * 50 < total && unnamed * 200 < total,
        "{unchecked} {untold} {unnamed} of {total}"
    );
}

/// The prover tries every case that the verifier offers, so it finds any that the verifier closes wrongly.
#[test]
fn no_proof_passes_against_rules_that_hold() {
    let mut refused = BTreeSet::new();
    for sample in samples(35) {
        let queries = sample.queries();
        for &kept in &sample.kept {
            assert_eq!(sample.prove(kept, &queries), None, "{kept:?}\n{sample}");
        }
        for &violated in &sample.violated {
            let Some(proof) = sample.prove(violated, &queries) else { continue };
            assert_eq!(check_proof(sample.question(violated), &proof), Ok(()));
            for &kept in &sample.kept {
                assert!(
                    check_proof(sample.question(kept), &proof).is_err(),
                    "{violated:?}, {kept:?}\n{sample}"
                );
                refused.insert(kept.name());
            }
        }
    }
    assert!(refused.len() >= Level::ALL.len() - 1 + 15, "{refused:?}");
}

#[test]
fn a_cycle_is_closed_and_its_class_is_one_that_the_rules_forbid() {
    let mut names = BTreeSet::new();
    for sample in of_claims(252).filter(|sample| sample.history.has_transactions()) {
        for &demand in &sample.violated {
            let question = sample.question(demand);
            let found =
                Counterexample::find_for(None, &sample.history, question, None, Budget::UNLIMITED).unwrap();
            let (Some(adya), cycle) = (&found.adya, &found.cycle) else { continue };
            let context = format!("{demand:?}\n{sample}{}", found.explanation);
            assert!(
                (0..cycle.len()).all(|at| cycle[at].to == cycle[(at + 1) % cycle.len()].from),
                "{context}"
            );
            assert!(
                cycle.iter().all(|edge| found.queries.contains(&edge.to) || found.updates.contains(&edge.to))
            );
            for edge in cycle.iter().filter(|edge| edge.key.is_some()) {
                let has = |id: u64, is_read: bool| {
                    let call = sample.history.written(sample.history.operations_with(&[id])[0]);
                    call.steps().any(|step| step.is_read == is_read && Some(step.key.to_string()) == edge.key)
                };
                let (from_reads, to_reads) =
                    (edge.kind == EdgeKind::ReadWrite, edge.kind == EdgeKind::WriteRead);
                assert!(has(edge.from, from_reads) && has(edge.to, to_reads), "{edge:?}\n{context}");
            }
            let rules = question.rules_of_any();
            assert!(
                !adya.starts_with("G2")
                    || rules.sees_all()
                    || !rules.contains(Rules::PREFIX)
                    || question.constraints.claims().is_some()
                    || adya.ends_with("realtime"),
                "{context}"
            );
            let is_plain =
                ["G0", "G1a", "G1b", "G1c"].contains(&&**adya) && question.constraints == Default::default();
            assert!(!is_plain || !keeps(&sample.case, Claim::ReadCommitted), "{context}");
            let is_forbidden = ["G-single", "G-nonadjacent"].contains(&&**adya) && !cycle.is_empty();
            let is_uniform =
                sample.history.object.own_claims.is_none() && question.constraints == Default::default();
            assert!(
                !(is_forbidden && is_uniform && keeps(&sample.case, Claim::SnapshotIsolation)),
                "{context}"
            );
            names.insert(adya.clone());
        }
    }
    for name in ["G-single", "G-single-process", "G-single-realtime", "G2-item"] {
        assert!(names.contains(name), "{names:?}");
    }
}

#[test]
fn an_anomaly_is_counted_only_where_it_breaks_the_claims_that_it_is_said_to() {
    let mut met = BTreeSet::new();
    for Sample { case, history, .. } in
        of_claims(252).filter(|sample| sample.history.object.own_claims.is_none())
    {
        for count in count_anomalies(&history, Budget::UNLIMITED) {
            for claim in Claim::all().filter(|claim| count.breaks(claim.stated())) {
                assert!(!keeps(&case, claim), "{count:?}, {claim}\n{case}");
            }
            met.insert(count.anomaly);
        }
    }
    assert!(met.contains(&Anomaly::LostUpdate) && met.contains(&Anomaly::NonRepeatableRead), "{met:?}");
}

#[test]
fn excerpts_keep_the_verdict_and_narrower_ones_never_invent_a_violation() {
    for sample in samples(28) {
        let verdicts = sample.kept.iter().map(|demand| (demand, true));
        for (&demand, is_kept) in verdicts.chain(sample.violated.iter().map(|demand| (demand, false))) {
            let question = sample.question(demand);
            let holds = |excerpt: &Excerpt| {
                matches!(decide(excerpt.ask(question), Budget::UNLIMITED), Outcome::Holds(_))
            };
            let excerpt = Excerpt::keeping(question.object, &sample.queries(), others_matter(question))
                .in_reach(question);
            assert_eq!(holds(&excerpt), is_kept, "{demand:?}\n{sample}");
            if is_kept {
                let unhelpful = excerpt.unhelpful_updates();
                let helpful =
                    excerpt.part(|op, _| if unhelpful.contains(&op) { Keep::Nothing } else { Keep::Whole });
                assert!(
                    holds(&helpful) && holds(&Excerpt::new(question.object, &sample.queries())),
                    "{demand:?}\n{sample}"
                );
                for element in excerpt.separable_elements().unwrap_or_default() {
                    assert!(holds(&excerpt.on_elements(&[element])), "{demand:?}\n{sample}");
                }
            }
        }
    }
}

#[test]
fn each_certificate_verifies_after_saving_and_fails_for_rules_that_are_violated() {
    let (mut versions, mut extractions, mut reads) = (BTreeSet::new(), 0, 0);
    for sample in samples(35) {
        for &demand in &sample.kept {
            let (question, history) = (sample.question(demand), &sample.history);
            let Outcome::Holds(execution) = decide(question, Budget::UNLIMITED) else { continue };
            let certificate = Certificate::new(history, question, &execution);
            let json = serde_json::to_value(&certificate).unwrap();
            let saved: Certificate = serde_json::from_value(json.clone()).unwrap();
            assert_eq!(saved, certificate);
            assert_eq!(saved.verify(history, has_real_time(question)), Ok(()), "{demand:?}\n{sample}");
            for &violated in &sample.violated {
                let (question, execution) = (sample.question(violated), saved.execution(history).unwrap());
                let forged = Certificate::new(history, question, &execution);
                assert!(forged.verify(history, has_real_time(question)).is_err(), "{violated:?}\n{sample}");
            }
            versions.extend(json["version"].as_u64());
            extractions += certificate.extracted.len();
            reads += certificate.reads.len();
        }
    }
    assert!(versions.len() == 3 && extractions > 0 && reads > 0, "{versions:?} {extractions} {reads}");
}

#[test]
fn shrinking_without_time_keeps_every_suspect_and_says_so() {
    let samples = (0..).map(|seed| Sample::of_levels(Shape::new(Kind::Map).case(seed), false));
    let mut samples = samples.filter(|sample| strongest_level(&sample.case, false) == Some(Level::Basic));
    let sample = samples.find(|sample| sample.queries().len() > 3).unwrap();
    let question = Question {
        object: &sample.history.object,
        rules: Level::Monotonic.rules(),
        constraints: real_time(false),
    };
    let budget = Budget { deadline: Some(Instant::now() - Duration::from_secs(1)), ..Budget::UNLIMITED };
    let found = Counterexample::find_for(None, &sample.history, question, None, budget).unwrap();
    assert_eq!((found.minimal, found.queries.len()), (false, sample.queries().len()));
    assert!(found.explanation.contains("Shrinking had to stop early"), "{}", found.explanation);
}

#[test]
fn a_proof_is_rejected_once_a_step_or_a_query_is_removed_or_a_step_is_altered() {
    let (mut altered, mut survived) = (0, 0);
    for sample in samples(28) {
        let Some(&demand) = sample.violated.first() else { continue };
        let question = sample.question(demand);
        let (queries, _) = shrink::Shrinker::new(question, Budget::UNLIMITED).queries(sample.queries());
        let Some(proof) = sample.prove(demand, &queries) else { continue };
        let passes = |change: &dyn Fn(&mut Proof)| {
            let mut mutant = proof.clone();
            change(&mut mutant);
            check_proof(question, &mutant).is_ok()
        };
        assert!(passes(&|_| {}), "{sample}");
        for (at, &query) in queries.iter().enumerate() {
            // Whatever its result, a query hands on what it must see. So under such a rule it goes whole.
            let hands_on = matches!(demand, Demand::Claim(_)) || question.constraints.due_rules().count() > 0;
            let demoted = |proof: &mut Proof| {
                proof.queries.remove(at);
                proof.updates.extend((question.operation(query).is_update() || !hands_on).then_some(query));
            };
            assert!(!passes(&demoted), "{demand:?}, without the result of {query}\n{sample}");
        }
        for (at, step) in proof.steps.iter().enumerate() {
            assert!(!passes(&|proof| _ = proof.steps.remove(at)), "{demand:?}, without step {at}\n{sample}");
            let other = match *step {
                Inference::Split(
                    Fact::Sees { view, observed } | Fact::ReadsFrom { view, source: observed, .. },
                ) => Inference::Split(Fact::Sees { view: View::whole(observed), observed: view.op }),
                Inference::Split(Fact::Before { first, second }) => {
                    Inference::Split(Fact::Before { first: second, second: first })
                }
                Inference::Split(Fact::Removes { removal, .. }) => {
                    Inference::Split(Fact::Before { first: removal, second: removal })
                }
                Inference::Unexplained(_) => Inference::Contradiction,
                Inference::NoneLast(ref rivals) => Inference::NoneLast(rivals[1..].to_vec()),
                Inference::Contradiction => Inference::Split(Fact::Before { first: 0, second: 1 }),
            };
            altered += 1;
            survived += u64::from(passes(&|proof| proof.steps[at] = other.clone()));
        }
    }
    // Where both sides of a split close alike, or a case closes in two ways, the mutant is a proof too.
    assert!(altered > 40 * seeds(28).end && survived * 25 < altered, "{survived} of {altered}");
}
