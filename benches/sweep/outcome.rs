//! Learns one system, and says how that went.

use std::collections::HashMap;

use switchlearn::Learner;
use switchlearn::model::{Interface, Model, Run, Trajectory};
use switchlearn::simulator::{Request, Simulator, SimulatorError};

use crate::common::{Flawed, free_run_error, judge};
use crate::families::{System, Truth};

const BUDGET: u64 = 20_000;
/// A free run is right within this share of the range: a third of the smallest detail that is
/// drawn, and hundreds of times the error of the sensors.
const FREE_RUN_TOLERANCE: f64 = 1e-3;
/// Steps show a difference that together they put this many standard deviations from zero.
const PLAIN_TO_SEE: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// The true logic, in the fewest locations, with every matrix within its stated bound. Where
    /// the truth is a set of runs, it predicts them.
    Exact,
    /// Twin modes that all steps together do not tell apart were taken for one, and the model is
    /// right within the resolution that it states.
    Merged,
    /// Anything less, with a warning. Of twins that the steps tell apart, it must name those.
    Flagged,
    Refused,
    SilentlyWrong,
}

/// Keeps the runs, if there is a list for them.
struct Recorder(Flawed, Option<Vec<Run>>);

impl Simulator for Recorder {
    fn interface(&self) -> &Interface {
        self.0.interface()
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        let states = self.0.run(request)?;
        self.1
            .iter_mut()
            .for_each(|runs| runs.push(Run::answering(request.clone(), states.clone())));
        Ok(states)
    }
}

/// The outcome, the runs that it took, and what is behind it.
pub(crate) fn learn(System { simulator, truth, .. }: System) -> (Outcome, usize, String) {
    let has_twins = matches!(truth, Truth::Model { has_twins: true, .. });
    let mut recorder = Recorder(simulator, has_twins.then(Vec::new));
    let (outcome, detail) = match Learner::new().with_max_runs(BUDGET).learn(&mut recorder) {
        Ok(learned) => classify(&truth, &learned.model, recorder.1.as_deref()),
        Err(refusal) => (Outcome::Refused, refusal.to_string().replace('\n', " ")),
    };
    (outcome, recorder.0.runs, detail)
}

fn classify(truth: &Truth, model: &Model, twins_runs: Option<&[Run]>) -> (Outcome, String) {
    let (caveats, locations) = (model.caveats(), model.automaton().locations().len());
    let unless_warned =
        |is_warned| if is_warned { Outcome::Flagged } else { Outcome::SilentlyWrong };
    let short = unless_warned(!caveats.is_empty());
    let (outcome, detail) = match truth {
        Truth::Runs(runs) => {
            let errors = runs.iter().map(|run| free_run_error(model, run).abs());
            let error = errors.max_by(f64::total_cmp).unwrap();
            let outcome = if error <= FREE_RUN_TOLERANCE { Outcome::Exact } else { short };
            (outcome, format!("off by {error:.1e}"))
        }
        Truth::Model { .. }
            if !model.interface().hidden().is_empty() || !model.guards().is_empty() =>
        {
            (short, "hidden variables or guards that the system has not".to_owned())
        }
        Truth::Model { model: truth, .. } => {
            let found = judge(truth, model);
            let resolution = model.evidence().and_then(|evidence| evidence.resolution).unwrap();
            let is_merged = found.is_minimal && found.error <= resolution;
            match twins_runs.filter(|_| is_merged).map(|runs| pooled_gap(truth, model, runs)) {
                _ if found.has_same_logic && found.is_minimal && found.of_bound <= 1.0 => {
                    (Outcome::Exact, String::new())
                }
                Some(gap) if gap >= PLAIN_TO_SEE => {
                    let is_warned = caveats.iter().any(|it| it.contains("several modes"));
                    (
                        unless_warned(is_warned),
                        format!("twins {gap:.0} deviations apart, {found:?}"),
                    )
                }
                Some(_) => (Outcome::Merged, String::new()),
                None => (short, format!("{found:?}")),
            }
        }
    };
    (outcome, format!("{locations} locations, {detail} {caveats:?}"))
}

/// How far the steps of `runs` put a true mode from the learned one that stands for it, in standard
/// deviations: the most for any such pair and any variable. States beyond the range have errors of
/// another size, and are left out.
fn pooled_gap(truth: &Model, model: &Model, runs: &[Run]) -> f64 {
    let interface = truth.interface();
    // The sums of the squared differences and of the squared errors, and their number.
    let mut sums: HashMap<_, [f64; 3]> = HashMap::new();
    for run in runs {
        let path = truth.automaton().path(&run.word).zip(model.automaton().path(&run.word));
        for (step, (at, learned_at)) in path.enumerate() {
            let (state, input) =
                (run.states.state(step), run.input(step, interface.inputs().len()));
            if state.iter().zip(interface.range()).any(|(value, range)| value.abs() > range.unit())
            {
                continue;
            }
            let modes = (truth.automaton().mode(at), model.automaton().mode(learned_at));
            let predictions = truth
                .mode_at(at)
                .step(state, input)
                .zip(model.mode_at(learned_at).step(state, input));
            for (variable, (right, learned)) in predictions.enumerate() {
                let error = run.states.state(step + 1)[variable] - right;
                let [gaps, errors, count] = sums.entry((modes, variable)).or_default();
                (*gaps, *errors) = (*gaps + (right - learned).powi(2), *errors + error.powi(2));
                *count += 1.0;
            }
        }
    }
    sums.values().map(|[gaps, errors, count]| (gaps / (errors / count)).sqrt()).fold(0.0, f64::max)
}
