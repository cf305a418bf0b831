//! Decides what an entry is: ignored, the nemesis's, or the start, the end or the whole of a client's call.

use super::context::NemesisEvent;
use super::recorder::{EVENT_LIMIT, Recorder, State, orphan};
use super::results::{self, takes_reply};
use crate::input::format::{Entry, EventKind, Sink, is_nemesis};
use crate::input::own_claims;
use crate::model::value::{Brief, Escaped, Loose, Value};
use crate::model::{Error, Message, message};
use crate::types::{Form, Kind, Type, Word};

impl Recorder {
    pub fn add_nemesis(&mut self, entry: &Entry<'_>) {
        let (start, end) = entry.span.map_or((entry.time, None), |(start, end)| (Some(start), end));
        let (id, name) = (
            entry.index.unwrap_or(u64::from(self.position) + self.forgotten),
            String::from_utf8_lossy(entry.name),
        );
        let is_error =
            |name: &[u8]| name.eq_ignore_ascii_case(b"error") || name.eq_ignore_ascii_case(b"exception");
        let error = entry.others.iter().find(|(name, text)| is_error(name) && !text.is_empty());
        let error = error.map(|(_, text)| String::from_utf8_lossy(text).into_owned());
        let error = error.or_else(|| (entry.kind == EventKind::Fail).then(|| "failed".to_owned()));
        let event = NemesisEvent { id, time: start, name: name.into(), value: entry.value.to_value(), error };
        let ending = end.map(|end| NemesisEvent { time: Some(end), ..event.clone() });
        self.context.nemesis.extend([event].into_iter().chain(ending));
        self.skip();
    }

    /// For a record that has further fields, or that an option may rename, drop or give a claim.
    #[inline(never)]
    fn add_by_rules(&mut self, entry: &Entry<'_>) -> Result<(), Error> {
        let (reader, position) = (self.reader.clone(), self.position as usize);
        let settings = reader.log();
        let by_condition =
            || settings.conditions.iter().rfind(|condition| condition.is_met_by(entry, &settings.layout));
        let claim = own_claims::stated_in(entry)
            .map_err(|error| self.fault(entry, format_args!("in the field `expect`: {error}")))?;
        let claim = claim.or_else(|| Some(by_condition()?.claim));
        match settings.name(entry.name) {
            Some(name) => self.add(&Entry { name, ..*entry })?,
            None => self.skip(),
        }
        self.context.other_fields.add(position as u32, entry.others)?;
        if claim.is_some() {
            self.context.claims.resize(self.context.claims.len().max(position + 1), None);
            self.context.claims[position] = claim;
        }
        for (rule, is_met) in settings.rules_met_by(entry).enumerate() {
            self.rules_met.resize(self.rules_met.len().max(rule + 1), false);
            self.rules_met[rule] |= is_met;
        }
        Ok(())
    }

    #[inline(always)]
    fn add(&mut self, entry: &Entry<'_>) -> Result<(), Error> {
        let word = Word::exactly(entry.name);
        if self.position == EVENT_LIMIT {
            return Err(self.fault(entry, format_args!("a history may have at most {EVENT_LIMIT} events")));
        }
        let slot = self.processes.number(self.process_pool.atom(entry.process)) as usize;
        if slot == self.states.len() {
            self.states.push(State::Unseen);
        }
        let state = self.states[slot];
        if matches!(state, State::Unseen | State::Nemesis(_)) && !self.is_client(entry, slot)? {
            self.add_nemesis(entry);
            return Ok(());
        }
        self.states[slot] = match (entry.expected, entry.key) {
            (Some(old), _) => self.step_with_expected(entry, old, word, state)?,
            (None, Some(key)) if self.takes_key_as_argument(entry) => {
                self.step_with_key(entry, key, word, state)?
            }
            _ => self.step(entry, word, state)?,
        };
        self.sequence.note(entry, self.position, self.place(entry))?;
        self.position += 1;
        Ok(())
    }

    /// For a process that has not been a client so far.
    #[inline]
    fn is_client(&mut self, entry: &Entry<'_>, slot: usize) -> Result<bool, Error> {
        if entry.process.as_i128().is_some() { Ok(true) } else { self.is_named_client(entry, slot) }
    }

    fn is_named_client(&mut self, entry: &Entry<'_>, slot: usize) -> Result<bool, Error> {
        if entry.process.is_nil() {
            return Err(self.fault(entry, "expected the process that made the call, but found none"));
        }
        if is_nemesis(entry.process) {
            return Ok(false);
        }
        let name = String::from_utf8_lossy(entry.name);
        let is_known = Kind::forms(Word::loosely(&name), self.reader.kind()).next().is_some();
        let stands_alone = entry.span.is_some() || self.first_instant.is_some();
        // A client's only call may have timed out.
        let is_client =
            entry.kind != EventKind::Info || stands_alone && (is_known || self.reader.is_custom());
        let process = Brief(entry.process);
        match (self.states[slot], is_client) {
            (State::Nemesis(place), true) => {
                let message =
                    format_args!("process {process} is a client, yet this :info ends none of its calls");
                self.is_mispaired = true;
                return Err(self.origin.fault(place, message));
            }
            (State::Unseen, false) => self.states[slot] = State::Nemesis(self.place(entry)),
            _ => {}
        }
        if !is_client && is_known {
            let name = Brief(Escaped(&name));
            self.warn(format!(
                "process {process} has only :info events, so its `{name}` counts as a nemesis's"
            ));
        }
        Ok(is_client)
    }

    #[inline]
    fn takes_key_as_argument(&self, entry: &Entry<'_>) -> bool {
        !(entry.is_independent || self.reader.independent)
    }

    /// Only a `cas` has a use for the field `expected`.
    #[inline(never)]
    fn step_with_expected(
        &mut self,
        entry: &Entry<'_>,
        old: &Value,
        word: Word,
        state: State,
    ) -> Result<State, Error> {
        let is_swap = Kind::forms(Word::meant(entry.name), None).any(|form| form == Form::Swap);
        let is_reply =
            matches!((state, entry.value), (State::Calling(_), Loose::Whole(Value::Nil | Value::Bool(_))));
        let pair = [old.clone(), entry.value.to_value()];
        let entry =
            &Entry { value: if is_swap && !is_reply { Loose::Vector(&pair) } else { entry.value }, ..*entry };
        match entry.key.filter(|_| self.takes_key_as_argument(entry)) {
            Some(key) => self.step_with_key(entry, key, word, state),
            None => self.any_step(entry, word, state),
        }
    }

    /// A `:key` that is not independent is a map's, or else means nothing.
    #[inline(never)]
    fn step_with_key(
        &mut self,
        entry: &Entry<'_>,
        key: &Value,
        word: Word,
        state: State,
    ) -> Result<State, Error> {
        let meant = Word::meant(entry.name);
        let is_call = entry.span.is_some() && !matches!(state, State::Calling(_));
        let is_map = match &self.reader.data_type {
            Some(Type::Custom(_)) if is_call => {
                let pair = [key.clone(), entry.value.to_value()];
                return self.any_step(
                    &Entry { value: Loose::Vector(&pair), key: None, ..*entry },
                    word,
                    state,
                );
            }
            Some(given) => given.kind() == Some(Kind::Map),
            None => is_call || Kind::all_with(meant, false) == 1 << Kind::Map as u8,
        };
        let (mut scratch, ends_call) = (Default::default(), matches!(state, State::Calling(_)));
        if let Some(keyed) = results::with_key(entry, key, meant, ends_call, &mut scratch).filter(|_| is_map)
        {
            let given = self.reader.data_type.replace(Type::Map);
            let state = self.any_step(&keyed, word, state).inspect_err(|_| self.reader.data_type = given)?;
            if is_call && !takes_reply(meant, Some(Kind::Map)) {
                self.doubt_result(entry);
            }
            return Ok(state);
        }
        let is_unknown = meant == Word::UNKNOWN && !self.reader.is_custom();
        if !is_unknown
            && self.reader.kind() != Some(Kind::Map)
            && self.unused_key.get_or_insert_with(|| key.clone()) != key
        {
            let advise =
                |doubt| message!("{doubt}; ", option("independent"), " makes each key a history of its own");
            // Jepsen, which numbers its events, lets them have any field.
            if is_call || entry.index.is_none() {
                return Err(
                    self.fault(entry, advise("the calls differ in their key, which only a map takes"))
                );
            }
            self.warn(advise("the operations differ in their :key, yet are read as one object's"));
        }
        self.any_step(entry, word, state)
    }

    #[inline(never)]
    fn any_step(&mut self, entry: &Entry<'_>, word: Word, state: State) -> Result<State, Error> {
        self.step(entry, word, state)
    }

    #[inline(always)]
    fn step(&mut self, entry: &Entry<'_>, word: Word, state: State) -> Result<State, Error> {
        match (entry.kind, state) {
            (EventKind::Invoke, State::Calling(open)) => {
                self.is_mispaired = true;
                Err(self.second_invocation(entry, open))
            }
            (EventKind::Invoke, _) => {
                if let Some((place, process, kind)) = &self.first_instant {
                    self.is_mispaired = true;
                    return Err(self.origin.fault(*place, orphan(process, *kind)));
                }
                let call = self.start(entry, word, entry.span.map(|(start, _)| start).or(entry.time))?;
                self.has_invocations = true;
                Ok(State::Calling(call))
            }
            (_, State::Calling(open)) => self.complete(entry, word, open).map(|()| State::Idle),
            _ => self.add_whole(entry, word).map(|()| State::Idle),
        }
    }
}

impl Sink for Recorder {
    /// An entry that is refused changes nothing.
    fn take(&mut self, entry: &Entry<'_>) -> Result<(), Error> {
        if self.reader.log().has_rules() || !entry.others.is_empty() {
            self.add_by_rules(entry)
        } else {
            self.add(entry)
        }
    }

    fn warn(&mut self, warning: impl Into<Message>) {
        self.context.warn(&warning.into().spelled(|name| self.reader.spell(name)));
    }

    fn ends_abruptly(&mut self, line: u64) {
        self.context.cut_places.extend(u32::try_from(line));
    }
}
