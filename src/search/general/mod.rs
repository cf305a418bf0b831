//! Strategies for any data type.

pub(super) mod clauses;
pub(super) mod deduction;
pub(super) mod greedy;
pub(super) mod packed;
pub(super) mod parts;
pub(super) mod repair;
pub(super) mod skeleton;
pub(super) mod timetable;
pub(super) mod window;
