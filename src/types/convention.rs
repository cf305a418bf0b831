//! Where a history keeps its operations' arguments and results, and how to take them out.

use super::definition::Verb;
use super::form::{Form, Operand, Operands, Reply};
use crate::model::value::{Action, Atom, Pool, Term, TxnStep, Value};

/// The two values of one call.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exchange {
    pub invocation: Term,
    /// `None` unless the call completed with `:ok`.
    pub completion: Option<Term>,
    /// What an update returned, if that has a field of its own.
    pub reply: Option<Term>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Convention {
    /// Every invocation is a vector of the arguments, as in `[e]`.
    pub(super) argument_vectors: bool,
    /// A query completes with its result alone, rather than with `[e result]`.
    pub(super) bare_results: bool,
    /// Even so it is invoked as `[e nil]`.
    pub(super) placeholders: bool,
    /// An update completes with the store's reply, rather than with its arguments.
    pub(super) replies: bool,
    /// Some update is invoked with nil, and has its argument only on the completion.
    pub(super) late_arguments: bool,
}

/// Why a call's values do not fit its operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Misfit {
    Invocation,
    Completion,
    /// The completion is about another element than the invocation.
    OtherElement,
    /// The argument would have been on the completion, and there is none.
    LostArgument,
    /// A transaction completes with other steps than it was invoked with.
    OtherSteps,
}

impl Convention {
    /// A completion holds the arguments and the result.
    pub const STANDARD: Convention = Convention {
        argument_vectors: false,
        bare_results: false,
        placeholders: false,
        replies: false,
        late_arguments: false,
    };

    /// The convention of the paper's authors.
    pub const VECTORS: Convention =
        Convention { argument_vectors: true, bare_results: true, replies: true, ..Convention::STANDARD };

    pub fn has_argument_vectors(self) -> bool {
        self.argument_vectors
    }

    pub fn has_bare_results(self) -> bool {
        self.bare_results
    }

    #[inline(always)]
    pub fn operands(self, form: Form, call: Exchange, pool: &Pool) -> Result<Operands, Misfit> {
        let admitted =
            |operand: Operand, term, misfit| if operand.admits(term, pool) { Ok(term) } else { Err(misfit) };
        let nothing = Operands { first: Term::NIL, second: Term::NIL, result: None };
        match form {
            Form::Update(operand) => {
                let (argument, side) = self.update_argument(call)?;
                Ok(Operands { first: admitted(operand, argument, side)?, ..nothing })
            }
            Form::UpdatePair(_) | Form::Swap => {
                let operand = if let Form::UpdatePair(operand) = form { operand } else { Operand::Any };
                let (Term::Pair(first, second), side) = self.pair_arguments(call) else {
                    return Err(Misfit::Invocation);
                };
                let second = admitted(operand, Term::Atom(second), side)?;
                Ok(Operands { first: Term::Atom(first), second, result: None })
            }
            Form::Ask(operand) => {
                let (first, answer) = self.question_and_answer(call, pool)?;
                Ok(Operands {
                    first,
                    result: Some(admitted(operand, answer, Misfit::Completion)?),
                    ..nothing
                })
            }
            Form::Optional(operand) => {
                let amount = match call.invocation {
                    Term::Empty => Term::NIL,
                    Term::Single(amount) if self.argument_vectors => Term::Atom(amount),
                    amount => amount,
                };
                Ok(Operands { first: admitted(operand, amount, Misfit::Invocation)?, ..nothing })
            }
            Form::SwapAt => {
                let completed = call.completion.and_then(|completion| triple(completion, pool));
                let [key, old, new] =
                    completed.or_else(|| triple(call.invocation, pool)).ok_or(Misfit::Invocation)?;
                Ok(Operands { first: Term::Atom(key), second: Term::Pair(old, new), result: None })
            }
            Form::Transaction(update) => transaction(update, call, pool),
            Form::Survey(operand) | Form::Extract(operand) => {
                if self.argument_vectors && !matches!(call.invocation, Term::Empty | Term::NIL) {
                    return Err(Misfit::Invocation);
                }
                let result = call.completion.map(|result| admitted(operand, result, Misfit::Completion));
                Ok(Operands { result: result.transpose()?, ..nothing })
            }
        }
    }

    #[inline(always)]
    fn update_argument(self, call: Exchange) -> Result<(Term, Misfit), Misfit> {
        match (call.invocation, call.completion) {
            (Term::Single(argument), _) if self.argument_vectors => {
                Ok((Term::Atom(argument), Misfit::Invocation))
            }
            _ if self.argument_vectors => Err(Misfit::Invocation),
            (Term::NIL, None) if self.late_arguments => Err(Misfit::LostArgument),
            (Term::NIL, Some(completion)) if !self.replies && completion != Term::NIL => {
                Ok((completion, Misfit::Completion))
            }
            (invocation, _) => Ok((invocation, Misfit::Invocation)),
        }
    }

    #[inline(always)]
    fn pair_arguments(self, call: Exchange) -> (Term, Misfit) {
        match call.completion {
            Some(pair @ Term::Pair(..)) if !self.replies => (pair, Misfit::Completion),
            _ => (call.invocation, Misfit::Invocation),
        }
    }

    /// Whether an update's completion holds something other than nil and its arguments.
    #[inline]
    pub(super) fn completes_with_reply(self, verb: &Verb, call: Exchange, pool: &Pool) -> bool {
        let Some(completion) = call.completion.filter(|&value| value != Term::NIL) else { return false };
        let holds_arguments = match verb.form {
            Form::Update(_) => call.invocation == Term::NIL && !self.replies,
            Form::SwapAt => triple(completion, pool).is_some(),
            Form::UpdatePair(_) | Form::Swap => {
                matches!(completion, Term::Pair(..)) && !self.for_verb(verb).replies
            }
            _ => false,
        };
        !holds_arguments && !call.is_echoed_by(completion, verb.form, pool)
    }

    /// For an operation whose completion may look like its arguments, and yet be its reply.
    #[inline(always)]
    pub fn for_verb(self, verb: &Verb) -> Convention {
        Convention { replies: self.replies || verb.reply == Reply::Replaced, ..self }
    }

    #[inline(always)]
    fn question_and_answer(self, call: Exchange, pool: &Pool) -> Result<(Term, Term), Misfit> {
        let completion = call.completion.unwrap_or(Term::NIL);
        if self.bare_results {
            return match call.invocation {
                Term::Single(element) if self.argument_vectors => Ok((Term::Atom(element), completion)),
                _ if self.argument_vectors => Err(Misfit::Invocation),
                Term::Pair(element, _) if self.placeholders => Ok((Term::Atom(element), completion)),
                Term::NIL => Err(Misfit::Completion),
                element => Ok((element, completion)),
            };
        }
        match (call.invocation, completion) {
            (_, Term::Pair(element, answer)) if asks_about(call.invocation, element, pool) => {
                Ok((Term::Atom(element), Term::Atom(answer)))
            }
            (_, Term::Pair(..)) => Err(Misfit::OtherElement),
            (Term::Single(element), Term::NIL) if self.argument_vectors => {
                Ok((Term::Atom(element), Term::NIL))
            }
            (Term::Pair(element, Atom::NIL), Term::NIL) => Ok((Term::Atom(element), Term::NIL)),
            (element @ Term::Atom(atom), Term::NIL) if atom != Atom::NIL => Ok((element, Term::NIL)),
            _ => Err(Misfit::Completion),
        }
    }
}

impl Exchange {
    pub(super) fn reads_all_entries(self, pool: &Pool) -> bool {
        self.completion.is_some_and(|result| {
            (matches!(self.invocation, Term::NIL | Term::Empty) || self.invocation == result)
                && result != Term::NIL
                && Operand::Entries.admits(result, pool)
        })
    }

    /// Whether `value` only repeats an update's arguments, or the value that it writes to a key.
    #[inline]
    pub(super) fn is_echoed_by(self, value: Term, form: Form, pool: &Pool) -> bool {
        pool.same(value, self.invocation)
            || match (form, self.invocation) {
                (Form::UpdatePair(_), Term::Pair(_, last)) | (_, Term::Single(last)) => {
                    pool.same(value, Term::Atom(last))
                }
                (Form::SwapAt, _) => triple(value, pool).is_some(),
                _ => false,
            }
    }

    /// Whether a call that did not fail may have had an effect or has a result.
    #[inline]
    pub fn counts(self, form: Form, pool: &Pool) -> bool {
        match self.completion {
            Some(_) => true,
            None => pool
                .steps(self.invocation)
                .map_or(form.is_update(), |mut steps| steps.any(|step| step.action != Action::Read)),
        }
    }
}

/// `[key old new]`, or `[key [old new]]` as a log with a field for the key gives it.
fn triple(term: Term, pool: &Pool) -> Option<[Atom; 3]> {
    match term {
        Term::Pair(key, rest) => match pool.pooled(rest)?.as_vector()? {
            [old, new] => Some([key, pool.find(old)?, pool.find(new)?]),
            _ => None,
        },
        Term::Many(_) if pool.is_vector(term) => pool.listed(term).try_into().ok(),
        _ => None,
    }
}

/// The steps are those of the completion, which must be the invocation's with the reads filled in.
fn transaction(update: Action, call: Exchange, pool: &Pool) -> Result<Operands, Misfit> {
    let fits = |term: Term| {
        let is_known = |step: TxnStep| match step.action {
            Action::Read => update != Action::Append || Operand::Sequence.admits(step.value, pool),
            action => action == update,
        };
        pool.steps(term).is_some_and(|mut steps| steps.all(is_known))
    };
    if !(fits(call.invocation) || call.invocation == Term::NIL && call.completion.is_some()) {
        return Err(Misfit::Invocation);
    }
    let steps = call.completion.unwrap_or(call.invocation);
    if !fits(steps) {
        return Err(Misfit::Completion);
    }
    if let (Some(invoked), Some(completed)) = (pool.steps(call.invocation), pool.steps(steps)) {
        let is_same = |(one, other): (TxnStep, TxnStep)| {
            (one.action, one.key) == (other.action, other.key)
                && (one.action == Action::Read || pool.same(one.value, other.value))
        };
        if invoked.len() != completed.len() || !invoked.zip(completed).all(is_same) {
            return Err(Misfit::OtherSteps);
        }
    }
    Ok(Operands { first: steps, second: Term::NIL, result: call.completion })
}

/// Whether a query with this invocation may complete as `[element result]`.
#[inline]
pub(super) fn asks_about(invocation: Term, element: Atom, pool: &Pool) -> bool {
    match invocation {
        Term::NIL => true,
        Term::Single(first) | Term::Pair(first, _) if first == element => true,
        _ => pool.same(invocation, Term::Atom(element)),
    }
}

/// A boolean, `:ok` or `"OK"`.
pub(super) fn is_acknowledgement(reply: Term, pool: &Pool) -> bool {
    let Term::Atom(atom) = reply else { return false };
    match pool.pooled(atom) {
        Some(Value::Keyword(text) | Value::String(text)) => text.eq_ignore_ascii_case("ok"),
        _ => matches!(atom, Atom::TRUE | Atom::FALSE),
    }
}

/// An acknowledgement, `1` or `0`.
#[inline]
pub(super) fn is_status(reply: Term, pool: &Pool) -> bool {
    matches!(reply, Term::Atom(atom) if atom.as_truth().is_some() || is_acknowledgement(reply, pool))
}
