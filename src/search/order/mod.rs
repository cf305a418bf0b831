//! Clocks, chains and closures: what the strategies know of order.

pub(super) mod chains;
mod clocks;
mod closure;
mod flow;
mod graph;
mod overdue;
pub(super) mod timeline;
mod views;
mod walk;
mod writes;

pub(super) use chains::Chains;
pub(super) use clocks::{Clock, Clocks};
pub(super) use closure::{Closure, Mark};
pub(super) use flow::{Flow, sessions};
pub(super) use graph::{Edge, Graph, NONE};
pub(super) use views::Views;
pub(super) use writes::Writes;
