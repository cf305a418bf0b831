use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use super::excerpt::Excerpt;
use super::*;
use crate::Checker;
use crate::input::History;
use crate::model::{Level, OpIndex, Question};
use crate::search::Budget;
use crate::testing::{Case, Kind, Shape, brute_force, real_time, seeds, strongest_level};

/// Each shape's histories, half of them with real time.
fn cases(usual: u64) -> impl Iterator<Item = (Case, History, bool)> {
    let cases =
        Shape::all().flat_map(move |shape| seeds(usual).map(move |seed| (shape.case(seed), seed % 2 == 0)));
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
    let mut met = BTreeSet::new();
    for (case, history, realtime) in cases(280) {
        let strongest = strongest_level(&case, realtime);
        for &level in Level::ALL.iter().filter(|&&level| Some(level) > strongest).take(2) {
            let question = Question { object: &history.object, level, constraints: real_time(realtime) };
            let found = Counterexample::find(&history, question, None, Budget::UNLIMITED);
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
            met.insert((level, found.argument.is_empty()));
        }
    }
    assert!(Level::ALL.iter().all(|&level| met.contains(&(level, false))) && met.len() > 6, "{met:?}");
}

#[test]
fn no_argument_is_derived_against_a_level_that_holds() {
    let mut refuted = 0;
    for (case, history, realtime) in cases(500) {
        let strongest = strongest_level(&case, realtime);
        for &level in Level::ALL {
            let question = Question { object: &history.object, level, constraints: real_time(realtime) };
            let Some(steps) = argument::derive(question, Budget::UNLIMITED) else { continue };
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
    assert!(refuted > 5000, "{refuted}");
}

#[test]
fn excerpts_keep_the_verdict_and_narrower_ones_never_invent_a_violation() {
    for (case, history, realtime) in cases(140) {
        let strongest = strongest_level(&case, realtime);
        for &level in Level::ALL {
            let question = Question { object: &history.object, level, constraints: real_time(realtime) };
            let holds = |excerpt: &Excerpt| {
                matches!(
                    crate::search::decide(excerpt.ask(question), Budget::UNLIMITED),
                    crate::search::Outcome::Holds(_)
                )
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
    for (case, history, realtime) in cases(280) {
        let measurement =
            Checker::new().threads(1).realtime(realtime).certificate(true).measure(&history).unwrap();
        assert_eq!(
            measurement.certificate.as_ref().map(|found| found.level),
            strongest_level(&case, realtime),
            "{case}"
        );
        let Some(certificate) = measurement.certificate else { continue };
        let mut saved: Certificate =
            serde_json::from_str(&serde_json::to_string(&certificate).unwrap()).unwrap();
        assert_eq!(saved, *certificate);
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
        Question { object: &history.object, level: Level::Monotonic, constraints: real_time(false) };
    let budget = Budget { deadline: Some(Instant::now() - Duration::from_secs(1)), ..Budget::UNLIMITED };
    let found = Counterexample::find(&history, question, None, budget);
    assert_eq!((found.minimal, found.queries.len()), (false, queries(&history).len()));
    assert!(found.explanation.contains("Shrinking had to stop early"), "{}", found.explanation);
}
