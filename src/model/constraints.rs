//! The rules that join every level's condition: real time, convergence and bounded staleness.
//!
//! Their fields are private. Everything else asks what may be seen and what is due.

use smallvec::SmallVec;

use super::{Object, OpIndex, Operation, Rules};

/// The default has no rule, as in the paper.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Constraints {
    real_time: bool,
    /// With convergence, the nanoseconds of quiet that make an unmarked query final.
    settle: Option<i64>,
    staleness: Option<i64>,
    /// Present if operations differ in their claims. The other fields are then what all have in common.
    claims: Option<Claims>,
}

/// How each operation gets its rules, where some have claims of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Claims {
    /// The stated rules of an operation that has no claim of its own.
    pub demanded: Rules,
    /// Real time and convergence, if they join every claim.
    pub added: Rules,
    /// The nanoseconds of quiet that make an unmarked query final.
    pub settle: i64,
}

impl Claims {
    #[inline]
    pub fn of(self, object: &Object, operation: &Operation) -> Rules {
        self.applied(object, object.own_claim(operation).map_or(self.demanded, |claim| claim.stated()))
    }

    /// Without times, the claims that converge do without real time.
    #[inline]
    pub fn applied(self, object: &Object, mut stated: Rules) -> Rules {
        if !object.timed && stated.contains(Rules::CONVERGE) {
            stated.remove(Rules::PAST);
        }
        stated | self.added
    }
}

/// A rule that makes operations due. If `p` is due to `o`, then `o` sees `p` and all that `p` saw.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DueRule {
    /// With the nanoseconds of quiet that make an unmarked query final.
    Convergence(i64),
    /// With its bound in nanoseconds.
    Staleness(i64),
}

/// What one rule makes due: to each operation, a prefix of one list.
#[derive(Clone, Debug)]
pub(crate) struct Dues {
    pub rule: DueRule,
    /// The operations that can be due, in order of completion.
    pub order: Vec<OpIndex>,
    /// For each operation, how many of `order` are due to it.
    pub counts: Vec<u32>,
}

impl Constraints {
    /// No operation sees one that was invoked after it completed.
    #[must_use]
    pub fn with_real_time(self, real_time: bool) -> Constraints {
        Constraints { real_time, ..self }
    }

    /// Adds a rule, in place of an earlier one of its kind. Staleness needs a history with times.
    #[must_use]
    pub fn with(self, rule: DueRule) -> Constraints {
        match rule {
            DueRule::Convergence(settle) => Constraints { settle: Some(settle), ..self },
            DueRule::Staleness(bound) => Constraints { staleness: Some(bound), ..self },
        }
    }

    /// Adds real time and convergence, as far as they are among the rules.
    #[must_use]
    pub fn with_rules(self, rules: Rules, settle: i64) -> Constraints {
        Constraints {
            real_time: self.real_time || rules.contains(Rules::PAST),
            settle: self.settle.or(rules.contains(Rules::CONVERGE).then_some(settle)),
            ..self
        }
    }

    #[must_use]
    pub fn with_claims(self, claims: Option<Claims>) -> Constraints {
        Constraints { claims, ..self }
    }

    #[inline]
    pub fn claims(self) -> Option<Claims> {
        self.claims
    }

    /// Real time and convergence, as far as every operation has them.
    #[inline]
    pub fn rules(self) -> Rules {
        let mut rules = Rules::empty();
        rules.set(Rules::PAST, self.real_time);
        rules.set(Rules::CONVERGE, self.settle.is_some());
        rules
    }

    /// The same with nothing due, and no claims of operations' own.
    #[must_use]
    pub fn without_dues(self) -> Constraints {
        Constraints::default().with_real_time(self.real_time)
    }

    pub fn due_rules(self) -> impl Iterator<Item = DueRule> + Clone {
        [self.settle.map(DueRule::Convergence), self.staleness.map(DueRule::Staleness)].into_iter().flatten()
    }

    /// This picks a method or a word. What an operation may see is for [`may_see`](Self::may_see) to say.
    #[inline]
    pub fn has_real_time(self) -> bool {
        self.real_time
    }

    /// An operation may see only those that were invoked before this position.
    #[inline]
    pub fn horizon(self, observer: &Operation) -> u32 {
        if self.real_time { observer.completed } else { Operation::NEVER }
    }

    #[inline]
    pub fn may_see(self, observer: &Operation, observed: &Operation) -> bool {
        observed.invoked < self.horizon(observer)
    }

    /// Whether `observer` must see `observed`, and all that it saw.
    #[inline]
    pub fn is_due(self, object: &Object, observed: &Operation, observer: &Operation) -> bool {
        let mut rules = self.due_rules().chain(self.own_convergence(object, observer));
        rules.any(|rule| rule.makes_due(object, observed, observer))
    }

    /// Convergence, if it is among this operation's rules and not among everyone's.
    #[inline]
    fn own_convergence(self, object: &Object, observer: &Operation) -> Option<DueRule> {
        let claims = self.claims.filter(|_| self.settle.is_none())?;
        claims.of(object, observer).contains(Rules::CONVERGE).then_some(DueRule::Convergence(claims.settle))
    }

    /// The same for all pairs at once: an entry for each rule that makes anything due.
    pub fn dues(self, object: &Object) -> SmallVec<[Dues; 2]> {
        let own = self.claims.filter(|_| self.settle.is_none()).map(|claims| {
            let mut dues = DueRule::Convergence(claims.settle).dues(object);
            for (count, observer) in dues.counts.iter_mut().zip(&object.operations) {
                *count *= u32::from(self.own_convergence(object, observer).is_some());
            }
            dues
        });
        let all = self.due_rules().map(|rule| rule.dues(object)).chain(own);
        all.filter(|dues| dues.counts.iter().any(|&count| count > 0)).collect()
    }
}

impl DueRule {
    /// Whether convergence counts the operation as final. It may have timed out.
    pub fn is_final(self, object: &Object, operation: &Operation) -> bool {
        match self {
            DueRule::Convergence(settle) => object.quiet_before(operation) >= Some(settle),
            DueRule::Staleness(_) => false,
        }
    }

    #[inline]
    pub fn makes_due(self, object: &Object, observed: &Operation, observer: &Operation) -> bool {
        let cutoff = self.cutoff(object, observer);
        cutoff.is_some() && self.finish(object, observed).is_some_and(|finish| Some(finish) < cutoff)
    }

    /// When an operation that can be due finished, on the rule's own scale.
    pub fn finish(self, object: &Object, observed: &Operation) -> Option<i64> {
        match self {
            _ if observed.is_indeterminate() => None,
            DueRule::Convergence(_) => Some(observed.completed.into()),
            DueRule::Staleness(_) => object.time(observed.completed),
        }
    }

    /// What finished before this is due to the observer.
    pub fn cutoff(self, object: &Object, observer: &Operation) -> Option<i64> {
        match self {
            DueRule::Convergence(_) => self.is_final(object, observer).then_some(observer.invoked.into()),
            DueRule::Staleness(bound) => Some(object.time(observer.invoked)?.saturating_sub(bound)),
        }
    }

    fn dues(self, object: &Object) -> Dues {
        let finishes = (0..).zip(&object.operations);
        let mut finishes: Vec<(i64, OpIndex)> =
            finishes.filter_map(|(index, op)| Some((self.finish(object, op)?, index))).collect();
        finishes.sort();
        // Cutoffs mostly rise, so each count starts from the last.
        let mut count = 0;
        let counts = object.operations.iter().map(|observer| {
            let Some(cutoff) = self.cutoff(object, observer) else { return 0 };
            if finishes[..count].last().is_some_and(|&(finish, _)| finish >= cutoff) {
                count = finishes[..count].partition_point(|&(finish, _)| finish < cutoff);
            }
            count += finishes[count..].iter().take_while(|&&(finish, _)| finish < cutoff).count();
            count as u32
        });
        Dues { rule: self, counts: counts.collect(), order: finishes.iter().map(|&(_, op)| op).collect() }
    }
}

impl Dues {
    /// Adds the due operations to `state` one by one, and shows it to each observer when it holds just its own.
    pub fn sweep<S>(
        &self,
        mut state: S,
        mut add: impl FnMut(&mut S, OpIndex),
        mut show: impl FnMut(&S, OpIndex),
    ) {
        let mut observers: Vec<OpIndex> = (0..self.counts.len() as OpIndex).collect();
        observers.sort_by_key(|&observer| self.counts[observer as usize]);
        let mut added = 0;
        for observer in observers {
            let due = self.to(observer);
            due[added..].iter().for_each(|&op| add(&mut state, op));
            added = due.len();
            show(&state, observer);
        }
    }

    /// The operations that are due to one.
    pub fn to(&self, observer: OpIndex) -> &[OpIndex] {
        &self.order[..self.counts[observer as usize] as usize]
    }
}
