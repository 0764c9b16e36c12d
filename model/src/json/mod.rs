//! The model file: JSON, exact to the bit.

mod read;
mod targets;
mod write;

const FORMAT: &str = "switchlearn-model";
/// The highest version that is read. A plain model is still written as version 1.
const VERSION: u64 = 2;
