//! Modes in, automaton out. Nothing here sees a state or a matrix.

pub(crate) mod active;
pub(crate) mod guarded;
pub(crate) mod passive;
pub(crate) mod separation;
#[cfg(test)]
mod tests;
