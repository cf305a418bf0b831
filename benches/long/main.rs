//! Long histories whose shape makes them easy, and the peers that check the same shapes.
//!
//! Arguments select parts by name: `cargo bench --bench long -- unique recordings`. `VISEARCH_AWDIT` and
//! `VISEARCH_FASTLIN` give the paths of those programs; a comparison is skipped without its path.
//! AWDIT takes minutes and gigabytes for a million transactions, so it gets those only if
//! `VISEARCH_AWDIT_MILLION` is set too.

#[path = "../bursts/mod.rs"]
mod bursts;
mod collections;
mod exactness;
mod shapes;
#[path = "../support/mod.rs"]
mod support;
mod tools;
mod transactions;

fn main() {
    bursts::meter::serve();
    support::run_parts(&[
        ("unique", shapes::unique_map),
        ("grow-only", shapes::grow_only_set),
        ("linearizable", shapes::linearizable),
        ("transactions", transactions::causal),
        ("queues", collections::queues),
        ("fastlin", collections::beside_fastlin),
        ("ten-million", collections::ten_million),
        ("recordings", exactness::recordings),
        ("counters", exactness::counters),
        ("hard", exactness::hard),
    ]);
}
