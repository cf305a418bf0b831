//! Every option of reading and checking, for every interface.

mod demands;
mod fields;
mod memory;
mod setting;
#[cfg(test)]
mod tests;

pub use fields::{OptionGroup, OptionInfo, Options};
pub use setting::OptionKind;
