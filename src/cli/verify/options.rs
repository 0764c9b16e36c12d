//! The options that ask for a verdict. With those of the output's question, `learn` has them too.

use std::time::Duration;

use clap::Args;
use indicatif::{ProgressBar, ProgressFinish};
use switchlearn::model::{Expression, Interface, Model, Property, Verdict};
use switchlearn::verify::{Bracket, Verifier};

use crate::cli::failure::Failure;
use crate::cli::output::OutputArgs;

const REFRESH: Duration = Duration::from_millis(100);

#[derive(Args)]
#[command(next_help_heading = "Question")]
pub(in crate::cli) struct VerifyArgs {
    /// Bound the worst growth a step, over all events. It holds if that is below 1
    #[arg(long, conflicts_with_all = ["peak", "unsafe_states"])]
    stable: bool,

    /// Bound the highest value of an expression, such as 'a + 2*b'
    #[arg(
        long,
        value_name = "EXPRESSION",
        allow_hyphen_values = true,
        conflicts_with = "unsafe_states"
    )]
    peak: Option<String>,

    /// End the search once the bounds are this near, relative to the lower one
    #[arg(long, value_name = "SHARE", default_value = "1e-4", value_parser = gap)]
    gap: f64,

    /// End the search after this time, with the bounds reached [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
}

impl VerifyArgs {
    /// Whether `--stable` or `--peak` is given.
    pub(in crate::cli) fn is_given(&self) -> bool {
        self.stable || self.peak.is_some()
    }

    /// What `--stable`, `--peak` or `--unsafe` asks, if one is given.
    pub(in crate::cli) fn property(
        &self,
        output: &OutputArgs,
        interface: &Interface,
    ) -> Result<Option<Property>, Failure> {
        let peak = self.peak.as_ref().map(|text| Expression::parse(text, interface)).transpose();
        let peak = peak.map_err(|error| Failure::usage(format_args!("--peak {error}")))?;
        let region = output.unsafe_region(interface)?;
        Ok(self
            .stable
            .then_some(Property::Stable)
            .or(peak.map(Property::Peak))
            .or(region.map(Property::Unsafe)))
    }

    /// Searches for the verdict, and shows the bounds on a terminal as they close.
    pub(in crate::cli) fn verify(
        &self,
        model: &Model,
        property: &Property,
        output: &OutputArgs,
    ) -> Result<Verdict, Failure> {
        let verifier = Verifier::new().with_gap(self.gap).with_envelope(output.writes(&["html"]));
        let verifier = self.time_limit.into_iter().fold(verifier, Verifier::with_time_limit);
        let bar = ProgressBar::new_spinner()
            .with_finish(ProgressFinish::AndClear)
            .with_message(format!("searching: {property}"));
        if !bar.is_hidden() {
            bar.enable_steady_tick(REFRESH);
        }
        let show = |Bracket { lower, upper, .. }| {
            let spell =
                |bound: Option<f64>| bound.map_or("?".into(), |bound| format!("{bound:.6e}"));
            bar.set_message(format!(
                "searching: {property}, from {} to {}",
                spell(lower),
                spell(upper)
            ));
        };
        verifier
            .verify_watched(model, property, &output.question(model.interface())?, show)
            .map_err(Failure::usage)
    }
}

fn gap(text: &str) -> Result<f64, String> {
    let gap = text.parse().ok().filter(|gap| (Verifier::MIN_GAP..f64::INFINITY).contains(gap));
    gap.ok_or_else(|| format!("give a share of at least {:e}, such as 0.01", Verifier::MIN_GAP))
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.ok_or("give a number of seconds, such as 10")
}
