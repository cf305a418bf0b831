//! What seeded histories may contain.

use super::model::Kind;

/// What the histories may contain. Each option allows a feature; not every history has it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub kind: Kind,
    /// At most this many operations. Brute force is slow beyond 8.
    pub operations: usize,
    /// No value is written, and no element added, twice.
    pub unique: bool,
    /// Nothing is removed, a counter only rises, and a set is read only whole.
    pub grow_only: bool,
    /// Updates that end in `:info`.
    pub info: bool,
    /// Half of the updates end in `:info`, and take effect long after they were invoked.
    pub stragglers: bool,
    /// Operations that overlap in real time.
    pub overlap: bool,
    /// `size`, `contains-value`, `get-max` and whole-set `read`.
    pub spanning: bool,
    /// `cas` and `extract-max`.
    pub combined: bool,
    /// Most updates have a reply, where their type gives one a meaning.
    pub replies: bool,
    /// `extract-max` or `dequeue` that ends in `:info`, which no single strategy takes.
    pub unknown_extractions: bool,
    /// An initial value, where the type has one.
    pub initial: bool,
    /// Each operation of a map or a list is a transaction of up to three steps.
    pub transactions: bool,
    /// Convergence with final queries, a bound on staleness, or both: see [`Case::constraints`](super::Case::constraints).
    pub due: bool,
}

impl Shape {
    /// Everything that a strategy may meet in a history of this type.
    pub fn new(kind: Kind) -> Shape {
        Shape {
            kind,
            operations: if kind.resolves_conflicts() { 6 } else { 8 },
            unique: false,
            grow_only: false,
            info: true,
            stragglers: false,
            overlap: true,
            spanning: true,
            combined: true,
            replies: false,
            unknown_extractions: false,
            initial: true,
            transactions: false,
            due: false,
        }
    }

    /// The further types and transactions, each with repeated values and with unique ones.
    pub fn further() -> impl Iterator<Item = Shape> {
        let transactions = [Kind::Map, Kind::List].map(|kind| Shape {
            transactions: true,
            operations: 7,
            ..Shape::new(kind)
        });
        let shapes = Kind::FURTHER.map(Shape::new).into_iter().chain(transactions);
        shapes.flat_map(|shape| [shape, Shape { unique: true, ..shape }])
    }

    /// Each type whose updates have replies, with repeated values and with unique ones, which a lock has as owners.
    pub fn with_replies() -> impl Iterator<Item = Shape> {
        let kinds = [
            Kind::Set,
            Kind::Map,
            Kind::Register,
            Kind::Counter,
            Kind::AddWinsSet,
            Kind::RemoveWinsSet,
            Kind::Lock,
        ];
        let shapes = kinds.map(|kind| Shape { replies: true, operations: 6, ..Shape::new(kind) });
        shapes.into_iter().flat_map(|shape| [shape, Shape { unique: true, ..shape }])
    }

    /// Every type, and transactions, under the rules that make operations due.
    pub fn with_dues() -> impl Iterator<Item = Shape> {
        Kind::PLAIN
            .map(Shape::new)
            .into_iter()
            .chain(Shape::further())
            .map(|shape| Shape { due: true, ..shape })
    }

    /// Everything that the checker may meet, for each type: repeated values, unique ones and stragglers.
    pub fn all() -> impl Iterator<Item = Shape> {
        let shape = |kind, unique| Shape { unique, unknown_extractions: true, ..Shape::new(kind) };
        Kind::PLAIN.into_iter().flat_map(move |kind| {
            [shape(kind, false), shape(kind, true), Shape { stragglers: true, ..shape(kind, false) }]
        })
    }
}
