use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;

use super::effort::Effort;
use super::execution::verify_with;
use super::flaw::Flaw;
use super::slots::Slots;
use super::{least_staleness, verify};
use crate::model::*;
use crate::testing::real_time;

/// An update is cancelled by a later one of another value that saw it. The cell sums what survives.
#[derive(Debug)]
struct Rivals {
    tells_survival: bool,
}

impl Conflicts for Rivals {
    fn resolve(&self, updates: &[Effect], saw: &dyn Fn(usize, usize) -> bool) -> Cell {
        let is_cancelled = |at: usize| {
            (at + 1..updates.len()).any(|by| self.cancels(updates[by], updates[at]) && saw(by, at))
        };
        let cells = (0..updates.len()).filter(|&at| !is_cancelled(at)).map(|at| match updates[at] {
            Effect::Assign(cell) => cell.reading().map_or(1, |number| 4 << (number + 1)),
            other => panic!("{other:?}"),
        });
        cells.reduce(|all, bit| all | bit).map_or(Cell::ABSENT, Cell::present)
    }

    fn survival(&self) -> Option<&dyn Survival> {
        self.tells_survival.then_some(self)
    }
}

impl Survival for Rivals {
    fn cancels(&self, later: Effect, earlier: Effect) -> bool {
        later != earlier
    }

    fn condition(&self, _: Option<i128>) -> Survivors {
        unreachable!("the verifier resolves the survivors instead")
    }
}

/// Random updates and placeholder queries, with a random execution of them.
fn random_run(rng: &mut Rng) -> (Object, Execution) {
    let most = [4, 7, 40][rng.usize(..3)];
    let (sessions, elements, style) = (rng.u32(1..most), rng.u32(1..most), rng.u8(..5));
    let has_transactions = rng.bool();
    let mut last: Vec<Option<OpIndex>> = vec![None; sessions as usize];
    let mut operations: Vec<Operation> = Vec::new();
    for op in 0..rng.u32(1..100) {
        let effect = |rng: &mut Rng, number| match (style, rng.u8(..10)) {
            (_, 0..4) => Effect::None,
            (0, _) => Effect::Increase(number),
            (_, 4) => Effect::Assign(Cell::ABSENT),
            (1 | 4, _) => Effect::Assign(Cell::present(number.get())),
            (_, 5 | 6) => Effect::Insert(number),
            (2, _) => Effect::Increase(number),
            _ => Effect::IncreaseOrCreate(number),
        };
        let mut accesses: Vec<Access> = Vec::new();
        for _ in 0..if has_transactions { rng.u8(1..5) } else { 1 } {
            let (element, number) = (rng.u32(..elements), rng.i128(-1..4));
            let is_written = accesses.iter().any(|access| access.element == element && access.is_update());
            let effect = if is_written { Effect::None } else { effect(rng, Number::new(number)) };
            accesses.push(Access { element, effect, check: Check::None });
        }
        let session = rng.u32(..sessions);
        let previous = last[session as usize];
        let free = previous.map_or(0, |previous| operations[previous as usize].completed + 2);
        let is_indeterminate = accesses.iter().any(Access::is_update) && rng.u8(..8) == 0;
        let completed =
            if is_indeterminate { Operation::NEVER } else { free.max(2 * (op + rng.u32(..12)) + 1) };
        if !is_indeterminate {
            last[session as usize] = Some(op);
        }
        operations.push(Operation {
            session,
            previous: Link::to(previous),
            invoked: 2 * op,
            completed,
            accesses: Accesses::new(&accesses),
        });
    }

    let drift = rng.u32(..20);
    let mut stamps: Vec<u32> = Vec::new();
    for (op, operation) in (0..).zip(&operations) {
        let floor = operation.previous.get().map_or(0, |previous| stamps[previous as usize] + 1);
        stamps.push(floor.max(op + rng.u32(..=drift)));
    }
    let mut order: Vec<OpIndex> = (0..operations.len() as OpIndex).collect();
    order.retain(|&op| !operations[op as usize].is_indeterminate() || rng.bool());
    order.sort_by_key(|&op| stamps[op as usize]);
    let mut sees = Vec::new();
    for place in 1..order.len() {
        let reach = [3, 10, 100][rng.usize(..3)];
        sees.extend(
            (0..rng.u8(..3)).map(|_| (order[place], order[rng.usize(place.saturating_sub(reach)..place)])),
        );
    }
    rng.shuffle(&mut sees);
    let initial =
        [Cell::present(0), Cell::unwritten(1), Cell::ABSENT, Cell::ABSENT, Cell::ABSENT][usize::from(style)];
    let conflicts =
        (style == 4).then(|| Arc::new(Rivals { tells_survival: rng.bool() }) as Arc<dyn Conflicts>);
    let finals = operations.iter().filter(|op| op.invoked > 60 && rng.u8(..12) == 0);
    let quiet = finals.map(|op| (op.invoked, Timing::MARKED)).collect();
    let object = Object {
        own_claims: None,
        operations,
        sessions,
        elements,
        semantics: Semantics { conflicts, ..Semantics::built_in(initial) },
        timed: true,
        timing: Some(Arc::new(Timing { times: Times::new((0..1000).collect()), quiet })),
        features: if has_transactions { Features::SEVERAL_ACCESSES } else { Features::empty() },
    };
    let lasting = sees.split_off(if rng.bool() { sees.len() } else { sees.len() / 2 });
    let mut forgotten = Vec::new();
    for &(observer, observed) in &lasting {
        let session = |op: OpIndex| object.operations[op as usize].session;
        let in_session = order.iter().filter(|&&op| session(op) == session(observer));
        forgotten.extend(rng.choice(Vec::from_iter(in_session)).map(|&op| (op, observed)));
    }
    (object, Execution { order, sees, lasting, forgotten, ..Execution::default() })
}

/// The least visibility, by applying the level's definition until nothing changes.
fn least_visibility(question: Question<'_>, execution: &Execution) -> Vec<u128> {
    let (object, level) = (question.object, question.rules.level().unwrap());
    let mut hb: Vec<u128> = Vec::new();
    for operation in &object.operations {
        hb.push(operation.previous.get().map_or(0, |previous| hb[previous as usize] | 1 << previous));
    }
    let union = |of: u128, sets: &[u128]| {
        (0..sets.len()).filter(|p| of >> p & 1 == 1).fold(0, |all, p| all | sets[p])
    };
    let mut vis = vec![0; hb.len()];
    execution.listed().for_each(|(observer, observed)| vis[observer as usize] |= 1 << observed);
    let mut lasting = vec![0; object.sessions as usize];
    for (op, operation) in (0..).zip(&object.operations).filter(|_| level < Level::Monotonic) {
        let of = |pairs: &[(OpIndex, OpIndex)]| {
            pairs.iter().filter(|pair| pair.0 == op).fold(0_u128, |all, pair| all | 1 << pair.1)
        };
        let lasting = &mut lasting[operation.session as usize];
        if !operation.is_indeterminate() {
            *lasting = *lasting & !of(&execution.forgotten) | of(&execution.lasting);
        }
        vis[op as usize] |= *lasting;
    }
    let mut before = 0;
    for op in execution.order.iter().map(|&op| op as usize) {
        let due = (0..hb.len()).filter(|&p| question.is_due(p as OpIndex, op as OpIndex));
        let due = due.fold(0, |all, p| all | 1 << p);
        vis[op] |= due | union(due, &vis);
        loop {
            let demanded = match level {
                Level::Weak => 0,
                Level::Basic => hb[op],
                Level::Monotonic => hb[op] | union(hb[op], &vis),
                Level::Peer => hb[op] | union(hb[op], &vis) | union(vis[op], &hb),
                Level::Causal => hb[op] | union(vis[op], &vis),
                Level::Complete => before,
            };
            if demanded & !vis[op] == 0 {
                break;
            }
            vis[op] |= demanded;
        }
        before |= 1 << op;
    }
    vis
}

/// A check that `cells` pass, and a similar one that they fail.
fn right_and_wrong(cells: &[Cell], element: u32, rng: &mut Rng) -> (Check, Check) {
    let members: Vec<u32> =
        (0..cells.len() as u32).filter(|&e| cells[e as usize].member().is_some()).collect();
    let highest = cells.iter().filter_map(|cell| cell.member()).max();
    let (own, size) = (cells[element as usize], members.len() as u64);
    let reads = Check::reads(own.reading());
    match rng.u8(..8) {
        0 => (Check::Size(size), Check::Size(size ^ 1)),
        1 if highest.is_some() && own.member() == highest => {
            (Check::Max(highest.map(Number::new)), Check::Max(Some(Number::new(1000))))
        }
        1 => (reads, Check::Max(own.member().map(Number::new))),
        2 => {
            let found = cells.iter().any(|cell| cell.member() == Some(1));
            (Check::HasValue(Number::new(1), found), Check::HasValue(Number::new(1), !found))
        }
        3 => {
            let toggled = (0..cells.len() as u32).filter(|e| members.contains(e) != (*e == element));
            (Check::Members(members.as_slice().into()), Check::Members(toggled.collect()))
        }
        _ => (
            reads,
            Check::Reads(Some(own.reading().map_or(Number::ZERO, |reading| Number::new(reading + 1)))),
        ),
    }
}

/// The cells that an operation sees, straight from the definition.
fn cells_seen(object: &Object, level: Level, order: &[OpIndex], vis: &[u128], op: OpIndex) -> Vec<Cell> {
    let sees = |observer: OpIndex, observed: OpIndex| vis[observer as usize] >> observed & 1 == 1;
    let cell = |element| {
        let seen = order.iter().filter(|&&seen| sees(op, seen));
        let updates = seen.map(|&seen| (seen, object.operations[seen as usize].effect_on(element)));
        let (updates, effects): (Vec<_>, Vec<_>) =
            updates.filter(|&(_, effect)| effect != Effect::None).unzip();
        match &object.semantics.conflicts {
            Some(conflicts) if level < Level::Complete => {
                conflicts.resolve(&effects, &|later, earlier| sees(updates[later], updates[earlier]))
            }
            _ => effects
                .iter()
                .fold(object.semantics.initial, |cell, &effect| object.semantics.apply(effect, cell)),
        }
    };
    (0..object.elements).map(cell).collect()
}

fn set_check(operation: &mut Operation, place: usize, check: Check) {
    let mut accesses = operation.accesses().to_vec();
    accesses[place].check = check;
    operation.accesses = Accesses::new(&accesses);
}

#[test]
fn results_and_rules_are_judged_on_the_least_visibility() {
    let (mut timely, mut with_dues, mut misordered) = ([[0; 2]; 6], [0; 6], 0);
    for seed in 0..6000 {
        let mut rng = Rng::with_seed(seed);
        let level = Level::ALL[seed as usize % 6];
        let (mut object, execution) = random_run(&mut rng);
        let rules = [DueRule::Convergence(0), DueRule::Staleness(rng.i64(0..60))].into_iter();
        let constraints = rules.filter(|_| rng.bool()).fold(Constraints::default(), Constraints::with);
        let look_back = [0, 2, Effort::WHOLE.look_back][rng.usize(..3)];
        let judge = |object: &Object, realtime| {
            let question =
                Question { object, rules: level.rules(), constraints: constraints.with_real_time(realtime) };
            verify_with(question, &execution, Effort { look_back, end: None })
        };
        let question = Question { object: &object, rules: level.rules(), constraints };
        let order = &execution.order;
        if (0..order.len()).any(|at| order[at..].iter().any(|&later| question.is_due(later, order[at]))) {
            assert!(matches!(judge(&object, false), Err(Flaw::DueLater { .. })), "seed {seed}");
            misordered += 1;
            continue;
        }
        with_dues[level as usize] += usize::from(!constraints.dues(&object).is_empty());
        let vis = least_visibility(question, &execution);
        let (mut is_timely, mut corruptions) = (true, Vec::new());
        for &op in order {
            let cells = cells_seen(&object, level, order, &vis, op);
            let newest =
                vis[op as usize].checked_ilog2().map(|newest| object.operations[newest as usize].invoked);
            let operation = &mut object.operations[op as usize];
            is_timely &= newest < Some(operation.completed);
            for (place, access) in operation.accesses().to_vec().into_iter().enumerate() {
                if !access.is_update() || rng.u8(..5) == 0 {
                    let (right, wrong) = right_and_wrong(&cells, access.element, &mut rng);
                    set_check(operation, place, right);
                    corruptions.push((op, place, wrong));
                }
            }
        }
        assert_eq!(judge(&object, false), Ok(()), "seed {seed}");
        match judge(&object, true) {
            Err(Flaw::SeesFuture { .. }) => assert!(!is_timely, "seed {seed}"),
            verdict => assert!(verdict.is_ok() && is_timely, "seed {seed}"),
        }
        timely[level as usize][usize::from(is_timely)] += 1;
        if seed % 5 == 0 {
            let under = |bound| Question {
                object: &object,
                rules: level.rules(),
                constraints: constraints.with(DueRule::Staleness(bound)),
            };
            let least = least_staleness(
                Question { object: &object, rules: level.rules(), constraints },
                &execution,
                None,
                |_, _| false,
            )
            .unwrap();
            assert!(verify(under(least), &execution).is_ok(), "seed {seed}");
            assert!(least == 0 || verify(under(least - 1), &execution).is_err(), "seed {seed}");
        }
        if let Some((op, place, wrong)) = rng.choice(corruptions) {
            set_check(&mut object.operations[op as usize], place, wrong);
            assert_eq!(judge(&object, false), Err(Flaw::WrongResult(op)), "seed {seed}");
        }
    }
    assert!(timely.iter().flatten().chain(&with_dues).all(|&count| count > 20), "{timely:?} {with_dues:?}");
    assert!(misordered > 100);
}

/// One session inserts two elements and times out extracting; another then finds one element.
fn queue() -> Object {
    let operation = |invoked, session, previous, element, effect: Effect, check| {
        let completed = if effect.is_unknown() { Operation::NEVER } else { invoked + 1 };
        Operation {
            session,
            previous,
            invoked,
            completed,
            accesses: Accesses::One(Access { element, effect, check }),
        }
    };
    let removal = |element| Removal {
        is_accounted_for: false,
        name: element,
        access: Access { element, effect: Effect::Assign(Cell::ABSENT), check: Check::Max(None) },
    };
    let operations = vec![
        operation(0, 0, Link::NONE, 0, Effect::Insert(Number::new(1)), Check::None),
        operation(2, 0, Link::to(Some(0)), 1, Effect::Insert(Number::new(2)), Check::None),
        operation(4, 0, Link::to(Some(1)), 0, Effect::RemoveUnknown { all: false }, Check::None),
        operation(6, 1, Link::NONE, 0, Effect::None, Check::Size(1)),
    ];
    Object {
        own_claims: None,
        operations,
        sessions: 2,
        elements: 2,
        semantics: Semantics {
            removals: Some([0, 1].map(removal).into()),
            ..Semantics::built_in(Cell::ABSENT)
        },
        timed: true,
        timing: None,
        features: Features::empty(),
    }
}

#[test]
fn each_malformed_execution_has_its_flaw() {
    let object = queue();
    let judge = |order: &[u32], sees: &[(u32, u32)], extracted: &[(u32, u32)]| {
        let execution = Execution {
            order: order.into(),
            sees: sees.into(),
            extracted: extracted.into(),
            ..Execution::default()
        };
        verify(
            Question { object: &object, rules: Level::Causal.rules(), constraints: real_time(false) },
            &execution,
        )
    };
    assert_eq!(judge(&[0, 1, 3], &[(3, 0)], &[]), Ok(()));
    assert_eq!(judge(&[0, 1, 2, 3], &[(3, 2)], &[(2, 1)]), Ok(()));
    assert_eq!(judge(&[0, 1, 3, 4], &[], &[]), Err(Flaw::NoSuchOperation(4)));
    assert_eq!(judge(&[0, 1, 3], &[(3, 9)], &[]), Err(Flaw::NoSuchOperation(9)));
    assert_eq!(judge(&[0, 1, 3, 1], &[], &[]), Err(Flaw::Repeated(1)));
    assert_eq!(judge(&[0, 1], &[], &[]), Err(Flaw::Missing(3)));
    assert_eq!(judge(&[1, 0, 3], &[], &[]), Err(Flaw::SessionOrder { op: 1, previous: 0 }));
    assert_eq!(judge(&[0, 2, 1, 3], &[], &[]), Err(Flaw::SessionOrder { op: 2, previous: 1 }));
    assert_eq!(judge(&[0, 1, 3], &[(3, 2)], &[]), Err(Flaw::NeverHappened(2)));
    assert_eq!(judge(&[3, 0, 1], &[(3, 0)], &[]), Err(Flaw::SeesLater { observer: 3, observed: 0 }));
    assert_eq!(judge(&[0, 1, 3], &[(3, 3)], &[]), Err(Flaw::SeesLater { observer: 3, observed: 3 }));
    assert_eq!(judge(&[0, 1, 2, 3], &[(3, 2)], &[(2, 0)]), Err(Flaw::WrongResult(2)));
    assert_eq!(judge(&[0, 1, 2, 3], &[(3, 2)], &[]), Err(Flaw::WrongResult(3)));
    assert_eq!(judge(&[0, 1, 2, 3], &[(3, 2)], &[(2, 1), (2, 1)]), Err(Flaw::Extraction(2)));
    assert_eq!(judge(&[0, 1, 2, 3], &[(3, 2)], &[(2, 2)]), Err(Flaw::Extraction(2)));
    assert_eq!(judge(&[0, 1, 3], &[(3, 0)], &[(1, 0)]), Err(Flaw::Extraction(1)));
}

#[test]
fn slots_find_the_same_predecessors_as_a_tree() {
    let mut rng = Rng::with_seed(1);
    for last in [0, 63, 64, 4095, 4096, 300_000] {
        let (mut slots, mut tree) = (Slots::new(last), BTreeSet::new());
        for _ in 0..2000 {
            let slot = rng.usize(..=last);
            let found = tree.range(..slot).next_back().copied();
            assert_eq!(slots.before(slot), found);
            let (slot, present) = found.filter(|_| rng.bool()).map_or((slot, true), |found| (found, false));
            slots.set(slot, present);
            let _ = if present { tree.insert(slot) } else { tree.remove(&slot) };
        }
    }
}
