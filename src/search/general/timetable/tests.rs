use super::Timetable;
use super::pass::Pass;
use crate::input::Reader;
use crate::model::{DueRule, Level, Question};
use crate::search::{Budget, Outcome, Strategy};
use crate::testing::{Kind, Shape, compare, real_time, seeds};

#[test]
fn it_proves_weak_under_either_rule_for_each_plain_type() {
    for kind in Kind::PLAIN {
        let shape = Shape { due: true, ..Shape::new(kind) };
        let tally = compare(shape, seeds(200), |question| match Timetable.takes(question) {
            true => Timetable.decide(question, Budget::UNLIMITED),
            false => Outcome::Declined,
        });
        let holding: usize = tally.outcomes[1..].iter().sum();
        assert!(4 * tally.held(Level::Weak) > holding, "{kind:?}: {tally:?}");
    }
}

#[test]
fn an_update_waits_for_a_later_one_unless_it_is_due_to_it() {
    let log = "client,start,end,op,value,result\na,0,1,write,1,\nb,10,11,write,2,\nc,100,101,read,,1\n";
    let history = Reader::new().read_bytes(log.as_bytes()).unwrap().next().unwrap().unwrap();
    for (bound, holds) in [(9, true), (8, false)] {
        let constraints = real_time(true).with(DueRule::Staleness(bound));
        let question = Question { object: &history.object, rules: Level::Weak.rules(), constraints };
        assert!(matches!(Pass::new(question).run(&Budget::UNLIMITED), Ok(Some(_))));
        assert_eq!(matches!(Timetable.decide(question, Budget::UNLIMITED), Outcome::Holds(_)), holds);
    }
}
