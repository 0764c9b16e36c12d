//! The model file: JSON, exact to the bit.

mod read;
mod write;

const FORMAT: &str = "switchlearn-model";
const VERSION: u64 = 1;
