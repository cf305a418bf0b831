//! The `visearch` command from end to end: each test runs the real binary in a scratch folder.

#![cfg(unix)]

mod campaigns;
mod convergence;
mod demands;
mod evidence;
mod folders;
mod junit;
mod limits;
mod logs;
mod reports;
mod scratch;
mod usage;
mod watch;
