use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use super::excerpt::Excerpt;
use super::*;
use crate::input::History;
use crate::model::{Level, OpIndex, Question};
use crate::search::{Budget, Outcome, decide};
use crate::testing::{Case, Kind, Shape, brute_force, real_time, seeds, strongest_level};
use crate::verify::{Fact, Inference, Proof, check_proof};

/// Each shape's histories, half of them with real time.
fn cases(usual: u64) -> impl Iterator<Item = (Case, History, bool)> {
    let shapes = Shape::all().chain(Shape::further()).chain(Shape::with_dues());
    let cases =
        shapes.flat_map(move |shape| seeds(usual).map(move |seed| (shape.case(seed), seed / 7 % 2 == 0)));
    cases.map(|(case, realtime)| (case.clone(), case.history(), realtime))
}

fn queries(history: &History) -> Vec<OpIndex> {
    (0..)
        .zip(&history.object.operations)
        .filter(|(_, operation)| operation.is_query())
        .map(|(op, _)| op)
        .collect()
}

#[test]
fn each_counterexample_violates_its_level_and_is_minimal() {
    let (mut met, mut unchecked, mut total) = (BTreeSet::new(), 0, 0);
    for (case, history, realtime) in cases(70) {
        let strongest = strongest_level(&case, realtime);
        for &level in Level::ALL.iter().filter(|&&level| Some(level) > strongest).take(2) {
            let question = Question {
                object: &history.object,
                rules: level.rules(),
                constraints: case.constraints(realtime),
            };
            let budget = if total % 2 == 0 { Budget::UNLIMITED } else { Budget::SMALL };
            let found = Counterexample::find(&history, question, None, budget).unwrap();
            let context = format!("real time {realtime}\n{case}{}", found.explanation);
            assert!(found.minimal && found.level == level, "{context}");
            let kept = case.with_queries(&found.queries);
            assert!(!brute_force(&kept, level, realtime), "{context}");
            for dropped in &found.queries {
                let others: Vec<u64> = found.queries.iter().copied().filter(|id| id != dropped).collect();
                assert!(
                    brute_force(&case.with_queries(&others), level, realtime),
                    "{dropped} is idle: {context}"
                );
            }
            let listed = kept.with_operations(&[&found.queries[..], &found.updates].concat());
            assert!(!brute_force(&listed, level, realtime), "an update is missing: {context}");
            let saved: Counterexample =
                serde_json::from_str(&serde_json::to_string(&found).unwrap()).unwrap();
            assert_eq!(saved, found);
            assert_eq!(saved.verify(&history, realtime).is_ok(), found.checked, "{context}");
            unchecked += usize::from(!found.checked);
            total += 1;
            met.insert((level, found.argument.is_empty()));
        }
    }
    assert!(Level::ALL.iter().all(|&level| met.contains(&(level, false))), "{met:?}");
    assert!(unchecked * 100 < total, "{unchecked} of {total} are unchecked");
}

#[test]
fn no_argument_is_derived_against_a_level_that_holds() {
    let mut refuted = 0;
    for (case, history, realtime) in cases(70) {
        let strongest = strongest_level(&case, realtime);
        for &level in Level::ALL {
            let question = Question {
                object: &history.object,
                rules: level.rules(),
                constraints: case.constraints(realtime),
            };
            let Some(steps) = argument::derive(question, &[], Budget::UNLIMITED) else { continue };
            assert!(Some(level) > strongest, "{level}, real time {realtime}\n{case}{steps:#?}");
            assert!(
                (0..).zip(&steps).all(|(index, step)| step.premises.iter().all(|&premise| premise < index))
            );
            assert!(
                steps.last().is_some_and(|end| end.claim == argument::Claim::Contradiction && end.depth == 0)
            );
            refuted += 1;
        }
    }
    assert!(refuted > 100 * seeds(70).end, "{refuted}");
}

#[test]
fn excerpts_keep_the_verdict_and_narrower_ones_never_invent_a_violation() {
    for (case, history, realtime) in cases(42) {
        let strongest = strongest_level(&case, realtime);
        for &level in Level::ALL {
            let question = Question {
                object: &history.object,
                rules: level.rules(),
                constraints: case.constraints(realtime),
            };
            let holds = |excerpt: &Excerpt| {
                matches!(decide(excerpt.ask(question), Budget::UNLIMITED), Outcome::Holds(_))
            };
            let excerpt = Excerpt::new(&history.object, &queries(&history)).in_reach(question);
            assert_eq!(holds(&excerpt), strongest >= Some(level), "{level}, real time {realtime}\n{case}");
            if strongest == Some(level) {
                let unhelpful = excerpt.unhelpful_updates();
                let keep = |op| {
                    if unhelpful.contains(&op) {
                        crate::model::Keep::Nothing
                    } else {
                        crate::model::Keep::Whole
                    }
                };
                assert!(holds(&excerpt.part(|op, _| keep(op))), "{level}, real time {realtime}\n{case}");
                for element in excerpt.separable_elements().unwrap_or_default() {
                    assert!(holds(&excerpt.on_elements(&[element])), "{level}, real time {realtime}\n{case}");
                }
            }
        }
    }
}

#[test]
fn each_certificate_verifies_after_saving_and_fails_for_a_violated_level() {
    let (mut levels, mut extractions) = (BTreeSet::new(), 0);
    for (case, history, realtime) in cases(70) {
        let question = |level: Level| Question {
            object: &history.object,
            rules: level.rules(),
            constraints: case.constraints(realtime),
        };
        let Some(level) = strongest_level(&case, realtime) else { continue };
        let Outcome::Holds(execution) = decide(question(level), Budget::UNLIMITED) else { continue };
        let certificate = Certificate::new(&history, question(level), &execution);
        let mut saved: Certificate =
            serde_json::from_str(&serde_json::to_string(&certificate).unwrap()).unwrap();
        assert_eq!(saved, certificate);
        assert_eq!(saved.verify(&history, realtime), Ok(()), "{case}");
        for &stronger in Level::ALL.iter().filter(|&&level| level > certificate.level) {
            saved.level = stronger;
            assert!(saved.verify(&history, realtime).is_err(), "{stronger}\n{case}");
        }
        levels.insert(certificate.level);
        extractions += certificate.extracted.len();
    }
    assert!(levels.len() == Level::ALL.len() && extractions > 0, "{levels:?} {extractions}");
}

#[test]
fn shrinking_without_time_keeps_every_suspect_and_says_so() {
    let case = (0..).map(|seed| Shape::new(Kind::Map).case(seed)).find(|case| {
        strongest_level(case, false) == Some(Level::Basic) && queries(&case.history()).len() > 3
    });
    let history = case.unwrap().history();
    let question =
        Question { object: &history.object, rules: Level::Monotonic.rules(), constraints: real_time(false) };
    let budget = Budget { deadline: Some(Instant::now() - Duration::from_secs(1)), ..Budget::UNLIMITED };
    let found = Counterexample::find(&history, question, None, budget).unwrap();
    assert_eq!((found.minimal, found.queries.len()), (false, queries(&history).len()));
    assert!(found.explanation.contains("Shrinking had to stop early"), "{}", found.explanation);
}

fn prove(question: Question<'_>, history: &History) -> Option<Proof> {
    let elements = (0..history.object.elements).collect();
    prover::prove(question, &queries(history), [&[], &[]], elements, Budget::UNLIMITED)
}

/// The prover tries every case that the verifier offers, so it finds any that the verifier closes wrongly.
#[test]
fn no_proof_passes_against_a_level_that_holds() {
    let mut tried = 0;
    for (case, history, realtime) in cases(70) {
        let Some(level) = strongest_level(&case, realtime) else { continue };
        let question = Question {
            object: &history.object,
            rules: level.rules(),
            constraints: case.constraints(realtime),
        };
        assert_eq!(prove(question, &history), None, "{level}, real time {realtime}\n{case}");
        let Some(&next) = Level::ALL.get(level as usize + 1) else { continue };
        if let Some(proof) = prove(Question { rules: next.rules(), ..question }, &history) {
            assert!(check_proof(question, &proof).is_err(), "{level}, real time {realtime}\n{case}");
            tried += 1;
        }
    }
    assert!(tried > 10 * seeds(70).end, "{tried}");
}

#[test]
fn a_proof_is_rejected_once_a_step_or_a_query_is_removed_or_a_step_is_altered() {
    let (mut altered, mut survived) = (0, 0);
    for (case, history, realtime) in cases(42) {
        let strongest = strongest_level(&case, realtime);
        let Some(&level) = Level::ALL.iter().find(|&&level| Some(level) > strongest) else { continue };
        let question = Question {
            object: &history.object,
            rules: level.rules(),
            constraints: case.constraints(realtime),
        };
        let (queries, _) = shrink::Shrinker::new(question, Budget::UNLIMITED).queries(queries(&history));
        let elements = (0..history.object.elements).collect();
        let Some(proof) = prover::prove(question, &queries, [&[], &[]], elements, Budget::UNLIMITED) else {
            continue;
        };
        let passes = |change: &dyn Fn(&mut Proof)| {
            let mut mutant = proof.clone();
            change(&mut mutant);
            check_proof(question, &mutant).is_ok()
        };
        assert!(passes(&|_| {}), "{case}");
        for (at, &query) in queries.iter().enumerate() {
            // Whatever its result, a query hands on what is due to it. So under such a rule it goes whole.
            let stays =
                question.operation(query).is_update() || question.constraints.due_rules().count() == 0;
            let demoted = |proof: &mut Proof| {
                proof.queries.remove(at);
                proof.updates.extend(stays.then_some(query));
            };
            assert!(!passes(&demoted), "{level}, without the result of {query}\n{case}");
        }
        for (at, &step) in proof.steps.iter().enumerate() {
            assert!(!passes(&|proof| _ = proof.steps.remove(at)), "{level}, without step {at}\n{case}");
            let other = match step {
                Inference::Split(Fact::Sees { observer, observed }) => {
                    Inference::Split(Fact::Sees { observer: observed, observed: observer })
                }
                Inference::Split(Fact::Before { first, second }) => {
                    Inference::Split(Fact::Before { first: second, second: first })
                }
                Inference::Split(Fact::Removes { removal, .. }) => {
                    Inference::Split(Fact::Before { first: removal, second: removal })
                }
                Inference::Unexplained(_) => Inference::Contradiction,
                Inference::Contradiction => Inference::Split(Fact::Before { first: 0, second: 1 }),
            };
            altered += 1;
            survived += u64::from(passes(&|proof| proof.steps[at] = other));
        }
    }
    // Where both sides of a split close alike, or a case closes in two ways, the mutant is a proof too.
    assert!(altered > 40 * seeds(42).end && survived * 50 < altered, "{survived} of {altered}");
}
