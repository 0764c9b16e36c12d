//! The options that say how hard a model is tested, and against which errors.

use clap::Args;
use switchlearn::conformance::{CompleteSuite, EquivalenceOracle, Exhaustive, RandomTests};

#[derive(Args)]
#[command(next_help_heading = "Testing")]
pub(super) struct TestingArgs {
    /// Random tests that the final model must pass [default: adapts to the model]
    #[arg(long, value_name = "N", requires = "simulator")]
    tests: Option<usize>,

    /// Also run a complete suite: a proof, if the system has at most K more locations
    #[arg(long, value_name = "K", requires = "simulator")]
    extra_locations: Option<u16>,

    /// Also test every word of up to L events [default with --algorithm paper: 5]
    #[arg(long, value_name = "L", requires = "simulator")]
    max_length: Option<u16>,

    /// Stop after this many simulator runs
    #[arg(long, value_name = "N", requires = "simulator")]
    pub(super) max_runs: Option<u64>,

    /// The seed of every random choice
    #[arg(long, value_name = "N", default_value = "0")]
    pub(super) seed: u64,

    /// The sensor noise's standard deviation, as a share of half the range [default: measured]
    #[arg(long, value_name = "SHARE", value_parser = share)]
    pub(super) noise: Option<f64>,

    /// Accept dynamics that miss being linear by about this share of half the range in a step
    #[arg(long, value_name = "SHARE", value_parser = share)]
    pub(super) tolerance: Option<f64>,
}

impl TestingArgs {
    /// The oracles, cheapest first. The paper's algorithm gets random tests only on request.
    pub(super) fn oracles(&self, is_paper: bool) -> Vec<Box<dyn EquivalenceOracle>> {
        let mut oracles: Vec<Box<dyn EquivalenceOracle>> = Vec::new();
        let random = RandomTests::new().with_seed(self.seed);
        match self.tests {
            Some(tests) => oracles.push(Box::new(random.with_tests(tests))),
            None if !is_paper => oracles.push(Box::new(random)),
            None => {}
        }
        if let Some(exhaustive) =
            self.max_length.map(Exhaustive::new).or(is_paper.then(Exhaustive::default))
        {
            oracles.push(Box::new(exhaustive));
        }
        if let Some(extra) = self.extra_locations {
            oracles.push(Box::new(CompleteSuite::new(extra)));
        }
        oracles
    }
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|share| (0.0..1.0).contains(share))
        .ok_or("give a share from 0 to below 1, such as 1e-3")
}
