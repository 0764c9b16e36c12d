//! Reads the run from a solver's model.

use std::collections::{BTreeSet, HashMap};

use switchlearn_model::{
    EventId, GuardId, Interface, Model, Position, Request, Run, Target, Trajectory,
};

use super::symbols::{self, Symbols};
use crate::reach::side;
use crate::{ExportError, ParseError};

/// Rounding moves a guard's sum by far less than this share of its terms, even after many steps.
const ROUNDING: f64 = 1e-9;

/// A run that a solver found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Witness {
    /// The initial state, rounded to doubles.
    pub x0: Vec<f64>,
    /// The events. The run may be unsafe before it has used them all.
    pub word: Vec<EventId>,
    /// The inputs, a row for each step, row after row.
    pub inputs: Vec<f64>,
    /// In which of the automaton's [`starts`](switchlearn_model::Automaton::starts) the run begins.
    pub start: usize,
    /// The symbols of the guards that hold.
    holding: BTreeSet<String>,
}

impl Witness {
    /// The run in `model`. It ends early if it meets an unknown transition.
    ///
    /// Solvers favour states on the very edge of a guard. There the run takes the solver's branch,
    /// which rounding could miss.
    ///
    /// # Errors
    /// If the witness is not for this model.
    pub fn replay(&self, model: &Model) -> Result<Run, ExportError> {
        let (interface, automaton) = (model.interface(), model.automaton());
        let request =
            Request::new(self.x0.clone(), self.word.clone()).with_inputs(self.inputs.clone());
        request.check(interface).map_err(ExportError::options)?;
        let mut at = (automaton.starts().nth(self.start))
            .ok_or_else(|| ExportError::options("the model lacks the start of the witness"))?;
        let (guards, width) = (symbols::guard_identifiers(model), interface.inputs().len());
        let mut states = vec![self.x0.clone()];
        for (step, event) in interface.first().step_events(&self.word).enumerate() {
            let (state, input) = (&states[step], request.input(step, width));
            let holds = |id: GuardId| {
                let guard = &model.guards()[id.index()];
                let terms = side(guard, true).0.into_iter().zip(state.iter().chain(input));
                let size = terms.map(|(weight, value)| (weight * value).abs()).sum::<f64>();
                match guard.margin(state, input) {
                    margin if margin.abs() > ROUNDING * size.max(scale(model, id)) => margin > 0.0,
                    _ => self.holding.contains(&symbols::guard(&guards[id.index()], step)),
                }
            };
            let target = match (event, at) {
                (Some(event), from) => automaton.target(from, event),
                (None, Position::At(location)) => Target::Location(location),
                (None, Position::Start) => automaton.opening().unwrap_or_default(),
            };
            let Some(location) = target.choose(holds) else { break };
            at = location.into();
            states.push(model.mode_at(location).step(state, input).collect());
        }
        let steps = states.len() - 1;
        let word = self.word[..steps.saturating_sub(interface.first().steps(0))].to_vec();
        let states = Trajectory::new(interface.dimension(), states.concat())
            .map_err(ExportError::options)?;
        Ok(Run::new(word, states).with_inputs(self.inputs[..steps * width].to_vec()))
    }
}

/// The size of a guard's sum over the model's range. A state near zero has the rounding errors of
/// the larger ones before it.
fn scale(model: &Model, guard: GuardId) -> f64 {
    let weights = model.guards()[guard.index()].state_weights().iter();
    weights.zip(model.interface().range()).map(|(weight, range)| weight.abs() * range.unit()).sum()
}

pub(super) fn read(answer: &str, interface: &Interface) -> Result<Witness, ParseError> {
    // This is what a solver says to an option that it does not know.
    let answer = answer.trim_start().trim_start_matches("unsupported");
    let symbols = Symbols::new(interface);
    let spaced = answer.replace('(', " ( ").replace(')', " ) ").replace('|', "");
    let tokens: Vec<&str> = spaced.split_whitespace().collect();
    if tokens.first() != Some(&"sat") {
        let first = answer.trim_start().lines().next().unwrap_or_default();
        let problem = format!("the answer is {first:?}, and only \"sat\" comes with a witness");
        return Err(ParseError::new("line 1", problem));
    }
    let definition = |at: usize| match &tokens[at..] {
        ["define-fun", name, "(", ")", _, value @ ..] => Some((*name, value)),
        ["(", "=", name, value @ ..] => Some((*name, value)),
        _ => None,
    };
    let values: HashMap<&str, &[&str]> = (0..tokens.len()).filter_map(definition).collect();
    let missing = |symbol: &str| {
        let problem = "the answer has no value for it; give the solver's whole output, \
                       for an export of this model";
        ParseError::new(symbol, problem)
    };
    if tokens.iter().filter(|&&token| token == "(").count()
        != tokens.iter().filter(|&&token| token == ")").count()
    {
        return Err(ParseError::new("at the end", "the answer is cut off; give all of it"));
    }
    let value = |symbol: &String| {
        values.get(symbol.as_str()).and_then(|value| real(value)).ok_or_else(|| missing(symbol))
    };
    let x0 = symbols.state(0).iter().map(value).collect::<Result<_, _>>()?;
    let holds = |choice: &String| matches!(values.get(choice.as_str()), Some(["true", ..]));
    let word: Vec<_> = (1..)
        .map_while(|nth| symbols.choices(nth).iter().position(holds))
        .map(EventId::new)
        .collect();
    let chosen = values
        .iter()
        .filter(|(name, value)| name.starts_with("event.") && value.starts_with(&["true"]));
    if chosen.count() != word.len() {
        return Err(missing(&format!("event {}", word.len() + 1)));
    }
    let inputs = (0..interface.first().steps(word.len())).flat_map(|step| symbols.input(step));
    let inputs = inputs.map(|input| value(&input)).collect::<Result<_, _>>()?;
    let start = (0..values.len()).find(|&nth| holds(&symbols::start(nth))).unwrap_or(0);
    let guards =
        values.keys().filter(|name| name.starts_with("guard.")).map(|&name| name.to_owned());
    Ok(Witness { x0, word, inputs, start, holding: guards.filter(holds).collect() })
}

/// The rational number that `tokens` start with.
fn real(tokens: &[&str]) -> Option<f64> {
    let value = match *tokens {
        ["(", "-", "(", "/", above, below, ..] | ["(", "/", "(", "-", above, ")", below, ..] => {
            -quotient(above, below)?
        }
        ["(", "/", above, below, ..] => quotient(above, below)?,
        ["(", "-", size, ..] => -quotient(size, "1")?,
        [size, ..] => {
            let (above, below) = size.split_once('/').unwrap_or((size, "1"));
            quotient(above, below)?
        }
        [] => return None,
    };
    value.is_finite().then_some(value)
}

/// Either integer may be too large for a double, so both are scaled by the same power of ten.
fn quotient(above: &str, below: &str) -> Option<f64> {
    let shift = if above.len().max(below.len()) > 300 { below.len() } else { 0 };
    let scaled = |digits| format!("{digits}e-{shift}").parse::<f64>().ok();
    Some(scaled(above)? / scaled(below)?)
}
