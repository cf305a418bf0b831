//! When each moment probably was. It guides the search, and never decides a verdict.

use super::moments::Moments;
use super::naming::Naming;
use crate::model::OpIndex;
use crate::search::order::{Lineup, Node, Spring, relax};

/// For each moment a time, and how far off that may well be.
pub(super) struct Guess {
    pub times: Vec<f64>,
    pub spreads: Vec<f32>,
}

impl Guess {
    pub fn new(moments: &Moments<'_>, naming: &Naming) -> Guess {
        let mut guess = Guess { times: vec![0.0; moments.count()], spreads: vec![1.0; moments.count()] };
        if moments.question.object.timed {
            guess.take_times(moments);
        } else {
            guess.infer(moments, naming);
        }
        let first_tick = moments.count() - moments.ticks.len();
        for (tick, &op) in (first_tick..).zip(&moments.ticks) {
            guess.times[tick] = match moments.question.object.timed {
                true => moments.question.operation(op).completed.into(),
                false => guess.times[moments.commit(op) as usize],
            };
        }
        // Nothing is gained by a late snapshot unless writers conflict, nor by a late query.
        for (op, operation) in (0..).zip(&moments.question.object.operations) {
            let nodes = moments.snapshot(op)..=moments.commit(op);
            let is_free = |&node: &Node| !operation.is_update() || node < moments.start(op);
            nodes.filter(is_free).for_each(|node| guess.times[node as usize] = Lineup::EARLIEST);
        }
        guess
    }

    /// Spreads an operation's moments over a span.
    fn place(&mut self, moments: &Moments<'_>, op: OpIndex, start: f64, length: f64) {
        let nodes = moments.snapshot(op) as usize..moments.commit(op) as usize + 1;
        for (at, node) in nodes.clone().enumerate() {
            self.times[node] = start + length * (at as f64 + 0.5) / nodes.len() as f64;
            self.spreads[node] = length as f32;
        }
    }

    fn take_times(&mut self, moments: &Moments<'_>) {
        let mut usual = 1.0;
        for (op, operation) in (0..).zip(&moments.question.object.operations) {
            let length = f64::from(operation.completed.saturating_sub(operation.invoked).max(1));
            if operation.is_indeterminate() {
                self.place(moments, op, operation.invoked.into(), usual);
                self.spreads[moments.snapshot(op) as usize..=moments.commit(op) as usize]
                    .fill(4.0 * usual as f32);
            } else {
                self.place(moments, op, operation.invoked.into(), length);
                usual += (length - usual) / 16.0;
            }
        }
    }

    /// A session runs at an even pace, and a value is read about as long after its write as the versions
    /// of its key last. So the busiest keys say the most.
    fn infer(&mut self, moments: &Moments<'_>, naming: &Naming) {
        let object = moments.question.object;
        let mut sessions = vec![(0.0, 0.0); object.sessions as usize];
        object.operations.iter().for_each(|operation| sessions[operation.session as usize].0 += 1.0);
        let (duration, mut springs) = (object.operations.len() as f64, Vec::new());
        // For each key: its first and last use, and its versions.
        let mut keys = vec![(duration, 0.0f64, 1.0); object.elements as usize];
        for (op, operation) in (0..).zip(&object.operations) {
            let (length, done) = &mut sessions[operation.session as usize];
            let (period, start) = (duration / *length, duration / *length * *done);
            *done += 1.0;
            self.place(moments, op, start, period);
            let (snapshot, commit) = (moments.snapshot(op), moments.commit(op));
            let mut pause = period;
            if snapshot != commit {
                let running = 0.6 * period.min(object.sessions.into());
                springs.push(Spring::new(snapshot, commit, running, 0.7 * running));
                pause -= running;
            }
            let previous = operation.previous.get().map(|previous| moments.commit(previous));
            springs.extend(previous.map(|previous| Spring::new(previous, snapshot, pause, 0.7 * pause)));
            let reads = naming.reads.of(op).iter().map(|read| (read.element, 0.0));
            for (element, versions) in
                reads.chain(naming.written.of(op).iter().map(|&element| (element, 1.0)))
            {
                let key = &mut keys[element as usize];
                *key = (key.0.min(start), key.1.max(start + period), key.2 + versions);
            }
        }
        for op in moments.ops() {
            for &read in naming.reads.of(op) {
                let (first, last, versions) = keys[read.element as usize];
                let life = (last - first) / versions;
                let source = naming.writers(read).next().map(|source| moments.commit(source));
                springs.extend(source.map(|source| Spring::new(source, moments.snapshot(op), life, life)));
            }
        }
        self.spreads = relax(&mut self.times, &springs);
    }
}
