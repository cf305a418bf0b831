//! Who sees and follows whom: a graph whose edges come and go, and the updates that reach each node.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use smallvec::SmallVec;

/// An operation, or a set of operations that many see. Numbers rise with time.
pub(super) type Node = u32;
/// An update's place among the updates, in order of invocation.
pub(super) type Update = u32;

bitflags::bitflags! {
    /// What an edge's target sees of its source. It follows the source in any case.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub(super) struct Flow: u8 {
        const ITSELF = 1;
        const VIEW = 2;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Edge {
    pub from: Node,
    pub to: Node,
    pub flow: Flow,
    /// The update that it was chosen for. `None` if the rules demand it.
    pub choice: Option<Update>,
}

/// What a node knows of 64 updates.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Word {
    pub seen: u64,
    /// Those that an update in `seen` overwrites or cancels.
    pub cancelled: u64,
    /// Those that are arbitrated before the node.
    pub before: u64,
}

/// One of the sets of a [`Word`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Set {
    Seen,
    Cancelled,
    Before,
}

impl Word {
    #[inline]
    pub fn get(self, set: Set) -> u64 {
        match set {
            Set::Seen => self.seen,
            Set::Cancelled => self.cancelled,
            Set::Before => self.before,
        }
    }
}

/// Which updates each one would cancel.
pub(super) struct Cancelling {
    pub masks: Vec<Vec<u64>>,
    pub mask_of: Vec<u32>,
    /// The set that they have to be in: whether it has to see them, or only to come later.
    pub through: Set,
}

#[derive(Default)]
struct Vertex {
    update: Option<Update>,
    words: Vec<Word>,
    incoming: SmallVec<[Edge; 2]>,
    targets: SmallVec<[Node; 4]>,
    is_queued: bool,
}

/// The edges would make an update come before itself.
pub(super) struct Cycle;

pub(super) struct Graph {
    pub cancelling: Cancelling,
    vertices: Vec<Vertex>,
    words: usize,
    queue: BinaryHeap<Reverse<Node>>,
    /// Since the last commit: each word that changed with its old value, and each edge with whether it came.
    old_words: Vec<(Node, u32, Word)>,
    old_edges: Vec<(Edge, bool)>,
    /// The nodes whose view has changed since then, with repeats.
    pub changed: Vec<Node>,
    pub bytes: usize,
}

pub(super) fn place(update: Update) -> (usize, u64) {
    (update as usize / 64, 1 << (update % 64))
}

/// The updates whose bits are set in the word at this place.
pub(super) fn ones(at: usize, mut bits: u64) -> impl Iterator<Item = Update> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros())?;
        bits &= bits - 1;
        Some(at as Update * 64 + lowest)
    })
}

impl Graph {
    pub fn new(cancelling: Cancelling) -> Graph {
        Graph {
            cancelling,
            vertices: Vec::new(),
            words: 0,
            queue: BinaryHeap::new(),
            old_words: Vec::new(),
            old_edges: Vec::new(),
            changed: Vec::new(),
            bytes: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    /// Adds a node with the edges that the rules demand.
    pub fn push(&mut self, update: Option<Update>, sources: &[(Node, Flow)]) -> Node {
        let to = self.vertices.len() as Node;
        self.vertices.push(Vertex { update, ..Vertex::default() });
        self.words = update.map_or(self.words, |update| place(update).0 + 1);
        sources.iter().for_each(|&(from, flow)| self.link(Edge { from, to, flow, choice: None }));
        if !sources.is_empty() {
            self.vertices[to as usize].words = (0..self.words).map(|at| self.gather(to, at)).collect();
        }
        self.bytes += size_of::<Vertex>() + self.words * size_of::<Word>();
        to
    }

    pub fn words(&self, node: Node) -> &[Word] {
        &self.vertices[node as usize].words
    }

    pub fn incoming(&self, node: Node) -> &[Edge] {
        &self.vertices[node as usize].incoming
    }

    pub fn update_at(&self, node: Node) -> Option<Update> {
        self.vertices[node as usize].update
    }

    #[inline]
    pub fn word(&self, node: Node, at: usize) -> Word {
        self.words(node).get(at).copied().unwrap_or_default()
    }

    /// Whether the update is in one of the node's sets.
    #[inline]
    pub fn has(&self, node: Node, update: Update, set: Set) -> bool {
        let (at, bit) = place(update);
        self.word(node, at).get(set) & bit != 0
    }

    /// What an edge brings to its target.
    #[inline]
    pub fn carried(&self, edge: Edge, at: usize) -> Word {
        let source = self.word(edge.from, at);
        let mut word = if edge.flow.contains(Flow::VIEW) {
            source
        } else {
            Word { before: source.before, ..Word::default() }
        };
        if let Some(update) = self.update_at(edge.from) {
            let bit = if place(update).0 == at { place(update).1 } else { 0 };
            word.before |= bit;
            if edge.flow.contains(Flow::ITSELF) {
                let Cancelling { masks, mask_of, through } = &self.cancelling;
                word.seen |= bit;
                word.cancelled |= source.get(*through) & masks[mask_of[update as usize] as usize][at];
            }
        }
        word
    }

    /// How many updates the edge would add to its target's view.
    pub fn growth(&self, edge: Edge) -> u32 {
        let news = |at| self.carried(edge, at).seen & !self.word(edge.to, at).seen;
        self.words_carried(edge).map(|at| news(at).count_ones()).sum()
    }

    /// The places of the words in which an edge can carry anything, in ascending order.
    fn words_carried(&self, edge: Edge) -> impl Iterator<Item = usize> + use<> {
        let length = self.words(edge.from).len();
        (0..length)
            .chain(self.update_at(edge.from).map(|update| place(update).0).filter(|&own| own >= length))
    }

    /// After an error, only [`undo`](Self::undo) may follow.
    pub fn add(&mut self, edge: Edge) -> Result<(), Cycle> {
        self.link(edge);
        self.old_edges.push((edge, true));
        let mut span = NO_WORDS;
        for at in self.words_carried(edge) {
            if self.set(edge.to, at, union(self.word(edge.to, at), self.carried(edge, at)))? {
                span = span.start.min(at)..at + 1;
            }
        }
        self.spread(edge.to, span)
    }

    pub fn remove(&mut self, edge: Edge) -> Result<(), Cycle> {
        self.unlink(edge);
        self.old_edges.push((edge, false));
        let span = self.refresh(edge.to, 0..self.words)?;
        self.spread(edge.to, span)
    }

    /// Keeps the changes so far.
    pub fn commit(&mut self) {
        self.old_words.clear();
        self.old_edges.clear();
        self.changed.clear();
    }

    /// Takes back the changes since the last commit.
    pub fn undo(&mut self) {
        self.queue.drain().for_each(|Reverse(node)| self.vertices[node as usize].is_queued = false);
        while let Some((node, at, word)) = self.old_words.pop() {
            self.vertices[node as usize].words[at as usize] = word;
        }
        while let Some((edge, came)) = self.old_edges.pop() {
            if came { self.unlink(edge) } else { self.link(edge) }
        }
        self.changed.clear();
    }

    /// Every node after its sources, and otherwise by number.
    pub fn sorted(&self) -> Vec<Node> {
        let mut missing = Vec::from_iter(self.vertices.iter().map(|vertex| vertex.incoming.len()));
        let nodes = 0..self.len() as Node;
        let mut ready = BinaryHeap::from_iter(nodes.filter(|&node| missing[node as usize] == 0).map(Reverse));
        let next = || {
            let Reverse(node) = ready.pop()?;
            for &target in &self.vertices[node as usize].targets {
                missing[target as usize] -= 1;
                ready.extend((missing[target as usize] == 0).then_some(Reverse(target)));
            }
            Some(node)
        };
        std::iter::from_fn(next).collect()
    }

    fn link(&mut self, edge: Edge) {
        self.vertices[edge.to as usize].incoming.push(edge);
        self.vertices[edge.from as usize].targets.push(edge.to);
    }

    fn unlink(&mut self, edge: Edge) {
        fn remove_last<A: smallvec::Array<Item: PartialEq>>(list: &mut SmallVec<A>, item: A::Item) {
            if let Some(at) = list.iter().rposition(|other| *other == item) {
                list.remove(at);
            }
        }
        remove_last(&mut self.vertices[edge.to as usize].incoming, edge);
        remove_last(&mut self.vertices[edge.from as usize].targets, edge.to);
    }

    #[inline]
    fn gather(&self, node: Node, at: usize) -> Word {
        self.incoming(node).iter().fold(Word::default(), |word, &edge| union(word, self.carried(edge, at)))
    }

    /// Says whether the word changed.
    #[inline]
    fn set(&mut self, node: Node, at: usize, word: Word) -> Result<bool, Cycle> {
        let old = self.word(node, at);
        if old == word {
            return Ok(false);
        }
        let vertex = &mut self.vertices[node as usize];
        if vertex.update.map(place).is_some_and(|(own, bit)| own == at && word.before & bit != 0) {
            return Err(Cycle);
        }
        if vertex.words.len() <= at {
            vertex.words.resize(at + 1, Word::default());
        }
        vertex.words[at] = word;
        self.old_words.push((node, at as u32, old));
        if (old.seen, old.cancelled) != (word.seen, word.cancelled) && self.changed.last() != Some(&node) {
            self.changed.push(node);
        }
        Ok(true)
    }

    /// Works out these words of a node again, and returns a span of those that changed.
    fn refresh(&mut self, node: Node, words: Range<usize>) -> Result<Range<usize>, Cycle> {
        let mut span = NO_WORDS;
        for at in words {
            if self.set(node, at, self.gather(node, at))? {
                span = span.start.min(at)..at + 1;
            }
        }
        Ok(span)
    }

    /// Passes on a change to some words of a node. Each word depends only on the same word of other nodes.
    fn spread(&mut self, node: Node, span: Range<usize>) -> Result<(), Cycle> {
        if !span.is_empty() {
            self.queue_targets(node);
        }
        while let Some(Reverse(node)) = self.queue.pop() {
            self.vertices[node as usize].is_queued = false;
            if !self.refresh(node, span.clone())?.is_empty() {
                self.queue_targets(node);
            }
        }
        Ok(())
    }

    fn queue_targets(&mut self, node: Node) {
        for at in 0..self.vertices[node as usize].targets.len() {
            let target = self.vertices[node as usize].targets[at];
            if !std::mem::replace(&mut self.vertices[target as usize].is_queued, true) {
                self.queue.push(Reverse(target));
            }
        }
    }
}

const NO_WORDS: Range<usize> = Range { start: usize::MAX, end: 0 };

#[inline]
fn union(one: Word, other: Word) -> Word {
    Word {
        seen: one.seen | other.seen,
        cancelled: one.cancelled | other.cancelled,
        before: one.before | other.before,
    }
}
