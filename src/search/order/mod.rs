//! Clocks, chains and closures: what the strategies know of order.

pub(super) mod chains;
mod clocks;
mod closure;
mod flow;
mod graph;
mod lineup;
mod overdue;
mod solver;
mod springs;
pub(super) mod timeline;
mod views;
mod walk;
mod witnesses;
mod writes;

pub(super) use chains::Chains;
pub(super) use clocks::{Clock, Clocks};
pub(super) use closure::{Closure, Mark};
pub(super) use flow::{Flow, sessions};
pub(super) use graph::{Edge, Graph, NONE};
pub(super) use lineup::{Lineup, Node, Pair};
pub(super) use solver::{Clause, Demands, Progress, Solver};
pub(super) use springs::{Spring, relax};
pub(super) use views::Views;
pub(super) use witnesses::Witnesses;
pub(super) use writes::Writes;
