//! Works out an input's convention from all of its calls, since one call alone can be read two ways.

use rustc_hash::FxHashSet;

use super::convention::{Convention, Exchange, asks_about, is_status};
use super::definition::Verb;
use super::form::{Form, Operand, Reply};
use crate::model::value::{Atom, Pool, Term, Value};

/// What the calls of an input show about how their values are written.
#[derive(Debug, Default)]
pub(crate) struct Clues {
    /// Some invocation is no vector of its operation's arguments.
    unwrapped_argument: bool,
    /// Some call without arguments is invoked with `[]`.
    empty_vector: bool,
    /// Some completion does not repeat its invocation's one argument.
    unrepeated_argument: bool,
    /// Some `[e]` that a call is invoked with turns up whole, as an element or a value.
    vector_as_element: bool,
    echoed_result: bool,
    bare_result: bool,
    /// Some query about an element is invoked otherwise than as `[e nil]`.
    missing_placeholder: bool,
    echoed_update: bool,
    /// Some update completes with what looks like a store's reply.
    reply: bool,
    /// Some update completes with another pair of arguments than it was invoked with.
    changed_update: bool,
    late_argument: bool,
    /// Some call cannot be `[key value]`.
    unkeyed_call: bool,
    /// Some query is invoked with one level of vector too many.
    keyed_query: bool,
    pub implied_initial: Option<i32>,
}

impl Clues {
    /// Looks at the calls of one history.
    pub fn gather(&mut self, calls: impl Iterator<Item = (&'static Verb, Exchange)> + Clone, pool: &Pool) {
        let forms = calls.clone().map(|(verb, call)| (verb.form, call));
        let written = written_pairs(forms.clone(), pool);
        for (verb @ &Verb { form, .. }, call) in calls {
            self.implied_initial = self.implied_initial.or(verb.implied_initial);
            self.note_invocation(form, call, pool);
            match (form, call.completion) {
                (Form::Ask(operand), Some(completion)) => {
                    self.note_answer(operand, call.invocation, completion, &written, pool);
                }
                (Form::Update(_) | Form::UpdatePair(_) | Form::Swap, Some(completion))
                    if verb.reply != Reply::Replaced =>
                {
                    self.note_update(form, call.invocation, completion, pool);
                }
                _ => {}
            }
        }
        if !self.unwrapped_argument {
            self.vector_as_element |= has_vector_as_element(forms, pool);
        }
    }

    #[inline(always)]
    fn note_invocation(&mut self, form: Form, call: Exchange, pool: &Pool) {
        let invocation = call.invocation;
        self.empty_vector |= form.arity() == 0 && invocation == Term::Empty;
        self.unwrapped_argument |= match form.arity() {
            0 => !matches!(invocation, Term::Empty | Term::NIL),
            1 if matches!(form, Form::Optional(_)) && matches!(invocation, Term::Empty | Term::NIL) => false,
            1 => !matches!(invocation, Term::Single(_)),
            _ => false,
        };
        let Term::Pair(first, second) = invocation else {
            self.unkeyed_call = true;
            self.missing_placeholder |= matches!(form, Form::Ask(_));
            return;
        };
        let is_pair = |atom| matches!(pool.pooled(atom).and_then(Value::as_vector), Some([_, _]));
        // An update's reply may lack the key, but a query's result has it.
        self.unkeyed_call |= match call.completion {
            Some(Term::Pair(key, _)) => key != first,
            Some(_) => !form.is_update(),
            None => false,
        };
        let is_new = call.completion != Some(invocation);
        match form {
            Form::Survey(_) | Form::Extract(_) => self.keyed_query |= second == Atom::NIL || is_new,
            Form::Ask(_) => {
                self.missing_placeholder |= second != Atom::NIL;
                self.keyed_query |= second != Atom::NIL && is_new
                    || matches!(pool.pooled(second).and_then(Value::as_vector), Some([_, Value::Nil]));
            }
            Form::UpdatePair(_) => self.unkeyed_call |= !is_pair(second),
            Form::Swap => {
                self.unkeyed_call |= !is_pair(second);
                self.keyed_query |= first != Atom::NIL && !is_pair(first);
            }
            // The steps of a keyed transaction are not yet taken for steps.
            Form::Transaction(_) => self.keyed_query = true,
            Form::Optional(_) => self.keyed_query |= second == Atom::NIL,
            Form::Update(_) | Form::SwapAt => {}
        }
    }

    #[inline]
    fn note_answer(
        &mut self,
        operand: Operand,
        invocation: Term,
        completion: Term,
        written: &Pairs,
        pool: &Pool,
    ) {
        let Term::Pair(element, answer) = completion else {
            self.bare_result |= completion != Term::NIL;
            self.unrepeated_argument = true;
            return;
        };
        // Only a map's value can be a pair itself.
        let is_echo = operand != Operand::Any
            || matches!(invocation, Term::Pair(_, Atom::NIL))
            || asks_about(invocation, element, pool) && !written.contains(&(element, answer));
        self.echoed_result |= is_echo;
        self.bare_result |= !is_echo;
        self.unrepeated_argument |=
            !is_echo || matches!(invocation, Term::Single(_)) && !pool.same(invocation, Term::Atom(element));
    }

    #[inline]
    fn note_update(&mut self, form: Form, invocation: Term, completion: Term, pool: &Pool) {
        if pool.same(invocation, completion) {
            self.echoed_update |= completion != Term::NIL && !is_status(completion, pool);
            return;
        }
        self.unrepeated_argument |= form.arity() == 1;
        if completion == Term::NIL {
            return;
        }
        if form.arity() == 2 && matches!(completion, Term::Pair(..)) {
            self.changed_update |= invocation != Term::NIL;
            self.late_argument |= invocation == Term::NIL;
        } else if invocation == Term::NIL && form.arity() == 1 {
            self.late_argument |= !is_status(completion, pool);
        } else {
            self.reply = true;
        }
    }

    pub fn convention(&self) -> Convention {
        let argument_vectors = !self.unwrapped_argument
            && (self.empty_vector && self.unrepeated_argument
                || (self.empty_vector || self.unrepeated_argument) && !self.vector_as_element);
        let bare_results = !self.echoed_result;
        let only_replies = self.reply && !(self.echoed_update || self.changed_update || self.late_argument);
        let replies =
            argument_vectors || bare_results && self.bare_result && !self.late_argument || only_replies;
        Convention {
            argument_vectors,
            bare_results,
            placeholders: !self.missing_placeholder,
            replies,
            late_arguments: self.late_argument && !replies,
        }
    }

    /// Whether some update's completion was believed although its invocation says otherwise.
    pub fn has_changed_update(&self) -> bool {
        self.changed_update && !self.convention().replies
    }

    /// Whether every value could be `[key value]`.
    pub fn may_be_keyed(&self) -> bool {
        !self.unkeyed_call
    }

    /// Whether the values are `[key value]` beyond fair doubt.
    pub fn is_keyed(&self) -> bool {
        self.may_be_keyed() && self.keyed_query
    }
}

type Pairs = FxHashSet<(Atom, Atom)>;

/// The pairs that are put into a map as values, as far as their items occur on their own too.
fn written_pairs(calls: impl Iterator<Item = (Form, Exchange)>, pool: &Pool) -> Pairs {
    if !pool.values().iter().any(|value| matches!(value.as_vector(), Some([_, _]))) {
        return Pairs::default();
    }
    let pair = |(form, call): (Form, Exchange)| match (form, call.invocation) {
        (Form::UpdatePair(_), Term::Pair(_, value)) => match pool.pooled(value)?.as_vector()? {
            [first, second] => pool.find(first).zip(pool.find(second)),
            _ => None,
        },
        _ => None,
    };
    calls.filter_map(pair).collect()
}

fn has_vector_as_element(calls: impl Iterator<Item = (Form, Exchange)> + Clone, pool: &Pool) -> bool {
    let inside_others = pool.values().iter().filter_map(|value| match value.as_vector()? {
        [only] => pool.find(only),
        _ => None,
    });
    let read = calls.clone().filter_map(|(form, call)| match (form, call.completion?) {
        (Form::Survey(Operand::Any), Term::Single(only)) => Some(only),
        _ => None,
    });
    let wrapped: FxHashSet<Atom> = inside_others.chain(read).collect();
    !wrapped.is_empty()
        && calls
            .into_iter()
            .any(|(_, call)| matches!(call.invocation, Term::Single(only) if wrapped.contains(&only)))
}
