//! Clocks, chains and closures: what the strategies know of order.

pub(super) mod chains;
mod clocks;
mod flow;
mod graph;
pub(super) mod timeline;
mod views;

pub(super) use chains::Chains;
pub(super) use clocks::Clock;
pub(super) use flow::{Flow, sessions};
pub(super) use graph::{Edge, Graph, NONE};
pub(super) use views::{Views, Writes};
