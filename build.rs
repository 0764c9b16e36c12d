//! Compiles the one C function that the FMU binding needs.

const LOGGER: &str = "src/simulator/fmu/binding/logger.c";

fn main() {
    println!("cargo::rerun-if-changed={LOGGER}");
    cc::Build::new().file(LOGGER).compile("switchlearn_logger");
}
