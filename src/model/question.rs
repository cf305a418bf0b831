//! What the search is asked, and the verifier checks.

use super::{Claims, Constraints, Execution, Features, Object, OpIndex, Operation, Rules, Structure};

/// Does some execution of this object meet these rules, under these constraints?
///
/// Where operations have claims of their own, `rules` and the constraints are what all of them have in
/// common, and [`rules_of`](Self::rules_of) gives the rest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Question<'a> {
    pub object: &'a Object,
    /// [Closed](Rules::asked), and those of a row of the table.
    pub rules: Rules,
    pub constraints: Constraints,
}

impl<'a> Question<'a> {
    /// Whether the object keeps a demand, with each operation's own claim in its place.
    ///
    /// `stated` is the demand's definition, and `added` has the rules that join every claim. `settle` is the
    /// quiet that makes an unmarked query final.
    pub fn of_demand(object: &'a Object, stated: Rules, added: Constraints, settle: i64) -> Question<'a> {
        let claims = Claims { demanded: stated, added: added.rules(), settle };
        let mut each = object.operations.iter().map(|operation| claims.of(object, operation));
        let first = each.next().filter(|_| object.own_claims.is_some());
        let (common, all) = match first {
            Some(first) => each.fold((first, first), |(common, all), own| (common & own, all | own)),
            None => (claims.applied(object, stated), Rules::empty()),
        };
        let constraints = added.with_rules(common, settle);
        match common.contains(all) {
            true => Question { object, rules: common.asked(), constraints },
            false => {
                let rules = common.asked().row_below();
                Question { object, rules, constraints: constraints.with_claims(Some(claims)) }
            }
        }
    }

    /// The same with the rules that an execution was found under, where those are stronger.
    #[inline]
    pub fn met_by(self, execution: &Execution) -> Question<'a> {
        match self.constraints.claims() {
            None if self.rules.contains(execution.rules) => self,
            None if self.in_effect(execution.rules.closed()).contains(self.rules) => {
                Question { rules: execution.rules.asked(), ..self }
            }
            None => Question { rules: (self.rules | execution.rules).asked(), ..self },
            Some(_) if !execution.rules.closed().contains(self.rules_of_any()) => self,
            Some(claims) => {
                let constraints =
                    self.constraints.with_claims(None).with_rules(execution.rules, claims.settle);
                Question { rules: execution.rules.asked(), constraints, ..self }
            }
        }
    }

    #[inline]
    pub fn operation(&self, index: OpIndex) -> &'a Operation {
        &self.object.operations[index as usize]
    }

    /// Every rule for one operation, real time and convergence too. It has `FRESH` if that applies to it.
    /// With claims of their own these are as stated, since what follows from a rule depends on the others'.
    #[inline]
    pub fn rules_of(&self, index: OpIndex) -> Rules {
        let operation = self.operation(index);
        let rules = match self.constraints.claims() {
            Some(claims) => claims.of(self.object, operation),
            None => self.rules | self.constraints.rules(),
        };
        let is_fresh = rules.contains(Rules::FRESH_UPDATES) && operation.is_update();
        if is_fresh { rules | Rules::FRESH } else { rules }
    }

    /// The rules that some operation has.
    pub fn rules_of_any(&self) -> Rules {
        match self.constraints.claims() {
            Some(claims) => self.object.operations.iter().map(|op| claims.of(self.object, op)).collect(),
            None => self.rules | self.constraints.rules(),
        }
    }

    /// Some rules, with those that follow from them on this object and under these constraints.
    #[inline]
    pub fn in_effect(&self, mut rules: Rules) -> Rules {
        if rules.sees_all() && self.constraints.has_real_time() && self.constraints.claims().is_none() {
            rules |= Rules::FRESH | Rules::FRESH_UPDATES;
        }
        if self.has_lists() { rules } else { rules | Rules::VERSIONS }
    }

    /// Whether [`Rules::VERSIONS`] asks anything.
    #[inline]
    pub fn has_lists(&self) -> bool {
        matches!(self.object.semantics.structure(), Some(Structure::Lists(_)))
    }

    /// What a method has to know to answer it, beside the rules.
    #[inline]
    pub fn features(&self) -> Features {
        let mut features = self.object.features;
        features.set(Features::DUE, self.constraints.due_rules().next().is_some());
        features.set(Features::OWN_CLAIMS, self.constraints.claims().is_some());
        // Where each update sees all the earlier ones, there is no conflict to resolve.
        features.set(Features::CONFLICTS, features.contains(Features::CONFLICTS) && !self.rules.sees_all());
        features
    }

    /// Whether `first` is in the `hb` of `second`.
    #[inline]
    pub fn is_in_hb(&self, first: OpIndex, second: OpIndex) -> bool {
        let earlier = self.operation(first);
        first < second && earlier.session == self.operation(second).session && !earlier.is_indeterminate()
    }

    /// Whether `first` completed before `second` began.
    #[inline]
    pub fn is_earlier(&self, first: OpIndex, second: OpIndex) -> bool {
        self.operation(first).completed < self.operation(second).invoked
    }

    #[inline]
    pub fn may_see(&self, observer: OpIndex, observed: OpIndex) -> bool {
        if self.constraints.claims().is_none() {
            return self.constraints.may_see(self.operation(observer), self.operation(observed));
        }
        !self.is_earlier(observer, observed)
            || !self.rules_of(observer).contains(Rules::PAST)
            || self.may_be_early(observed)
    }

    /// Whether it is a pure query whose own claim lacks real time, so that others may see it before it began.
    #[inline]
    pub fn may_be_early(&self, index: OpIndex) -> bool {
        self.constraints.claims().is_some()
            && !self.operation(index).is_update()
            && !self.rules_of(index).contains(Rules::PAST)
    }

    /// Whether it is a transaction whose reads each have a view of their own.
    pub fn has_steps(&self, index: OpIndex) -> bool {
        let operation = self.operation(index);
        !self.rules_of(index).contains(Rules::ONE_VIEW)
            && operation.checks().count() > 1
            && !operation.spans_elements()
    }

    /// Whether it asks about one of the six levels, for every operation alike.
    #[inline]
    pub fn is_of_level(&self) -> bool {
        self.constraints.claims().is_none() && self.rules.level().is_some()
    }

    #[inline]
    pub fn is_due(&self, observed: OpIndex, observer: OpIndex) -> bool {
        self.constraints.is_due(self.object, self.operation(observed), self.operation(observer))
    }

    /// Whether every execution with the observer has it see the observed, whatever the results are.
    #[inline]
    pub fn must_see(&self, observer: OpIndex, observed: OpIndex) -> bool {
        let rules = self.rules_of(observer);
        (rules.sees_session() || rules.contains(Rules::ORDER | Rules::TOTAL))
            && self.is_in_hb(observed, observer)
            || rules.contains(Rules::FRESH) && self.is_earlier(observed, observer)
            || self.is_due(observed, observer)
    }

    /// Whether every execution with both arbitrates them in this order, whatever the results are.
    #[inline]
    pub fn must_precede(&self, first: OpIndex, second: OpIndex) -> bool {
        let rules = self.rules_of(second);
        rules.intersects(Rules::ORDER | Rules::OWN) && self.is_in_hb(first, second)
            || rules.contains(Rules::FRESH) && self.is_earlier(first, second)
            || self.rules_of(first).sees_all() && !self.may_see(first, second)
            || self.is_due(first, second)
    }
}
