//! Which of the candidates really sets each variable's initial value.

use switchlearn_model::Trajectory;

use super::Trials;
use crate::simulator::fmu::orders::Orders;
use crate::simulator::fmu::plan::{Basis, Plan, Slot, Starter, settings_of};
use crate::simulator::probe::{NOISE_MARGIN, gaps, point};
use crate::simulator::protocol::excerpt;
use crate::simulator::worker::Fault;
use crate::simulator::{Request, SimulatorError};

/// A start that went through single precision is still off by less than this share.
const ROUNDING: f64 = 1e-6;
/// The events under which a start value gets the chance to show in the next state.
const EVENTS: usize = 4;

/// How much a trial can ask of a candidate.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Test {
    /// That the run begins at the value. This makes no step.
    Start,
    /// That it also acts on the steps as a start value does.
    Steps,
}

/// For each variable, the first of its candidates that passes.
pub(super) fn confirm(
    trials: &Trials<'_>,
    orders: &Orders,
    test: Test,
) -> Result<Vec<Option<Slot>>, SimulatorError> {
    let state = &trials.plan.state;
    let mut orders = Orders { starters: vec![None; state.len()], ..orders.clone() };
    for rank in 0..state.iter().map(|it| it.starters.len()).max().unwrap_or_default() {
        let open: Vec<_> = (state.iter().enumerate())
            .filter(|&(variable, _)| orders.starters[variable].is_none())
            .filter_map(|(variable, it)| Some((variable, it.starters.get(rank)?)))
            .collect();
        for (variable, starter) in begin_as_asked(trials, &orders, &open)? {
            orders.starters[variable] = Some(starter.slot);
            if test == Test::Steps && !acts_as_start(trials, &orders, variable, starter)? {
                orders.starters[variable] = None;
            }
        }
    }
    Ok(orders.starters)
}

/// Whether a candidate that has passed [`Test::Start`] may yet fail [`Test::Steps`].
pub(super) fn need_steps(plan: &Plan, orders: &Orders) -> bool {
    chosen(plan, orders).any(|(_, starter)| {
        starter.is_some_and(|it| matches!(it.basis, Basis::TunableNamesake | Basis::Undeclared))
    })
}

/// What the user should know of the outcome.
pub(super) fn findings(plan: &Plan, orders: &Orders) -> impl Iterator<Item = String> {
    let (mut guessed, mut fixed) = (Vec::new(), Vec::new());
    for (name, starter) in chosen(plan, orders) {
        match starter {
            Some(Starter { basis: Basis::Namesake | Basis::TunableNamesake, name: by, .. }) => {
                guessed.push(format!("{by} for {name}"));
            }
            Some(_) => {}
            None => fixed.push(name.to_owned()),
        }
    }
    let finding = |names: Vec<String>, before: &str, after: &str| {
        (!names.is_empty())
            .then(|| format!("{before}{}{after}", excerpt(names.join(", ").as_bytes())))
    };
    let remedy = "; if a parameter sets one, say so with --start 'VARIABLE=PARAMETER'";
    (finding(guessed, "start values go through parameters, as trial runs confirm: ", "")
        .into_iter())
    .chain(finding(fixed, "the FMU itself chooses the start of ", remedy))
}

fn chosen<'a>(
    plan: &'a Plan,
    orders: &Orders,
) -> impl Iterator<Item = (&'a str, Option<&'a Starter>)> {
    let variables = plan.interface().variables().iter().zip(&plan.state);
    variables.zip(&orders.starters).map(|((name, variable), &slot)| {
        (name.as_str(), variable.starters.iter().find(|it| Some(it.slot) == slot))
    })
}

/// The candidates of `group` with which their variable begins where it is asked to.
fn begin_as_asked<'a>(
    trials: &Trials<'_>,
    orders: &Orders,
    group: &[(usize, &'a Starter)],
) -> Result<Vec<(usize, &'a Starter)>, SimulatorError> {
    if group.is_empty() {
        return Ok(Vec::new());
    }
    let mut tried = orders.clone();
    group.iter().for_each(|&(variable, starter)| tried.starters[variable] = Some(starter.slot));
    let requests = [0, 0, 1].map(|number| trials.held_request(number, 0));
    let Some([run, repeat, other]) = trials.run(&tried, &requests)?.complete() else {
        // The FMU may refuse a single one. What it has promised to take is for the job to try.
        return Ok(match group {
            [(_, starter)] if starter.basis.is_promised() => group.to_vec(),
            [_] => Vec::new(),
            _ => {
                let (left, right) = group.split_at(group.len() / 2);
                [begin_as_asked(trials, orders, left)?, begin_as_asked(trials, orders, right)?]
                    .concat()
            }
        });
    };
    let (noise, response) = (gaps(&run, &repeat, 0), gaps(&run, &other, 0));
    let mut passed = Vec::new();
    for &(variable, starter) in group {
        let noise = NOISE_MARGIN * noise[variable];
        let is_echo = |request: &Request, run: &Trajectory| {
            let asked = request.x0[variable];
            (run.state(0)[variable] - asked).abs() <= noise + ROUNDING * asked.abs()
        };
        // Whether a promised start is taken exactly is for the learner to judge.
        let responds = starter.basis.is_promised() && response[variable] > 0.0;
        if responds || (is_echo(&requests[0], &run) && is_echo(&requests[2], &other)) {
            passed.push((variable, starter));
        } else if starter.basis == Basis::Given {
            let (name, by) = (&trials.interface().variables()[variable], &starter.name);
            let problem = format!(
                "ignores its start state: with {by} set to {}, {name} still began at {}. Name \
                 another parameter with --start, or leave it out to learn from the FMU's own start",
                requests[0].x0[variable],
                run.state(0)[variable]
            );
            return Err(trials.error(orders, &Fault::lasting(problem)));
        }
    }
    Ok(passed)
}

fn acts_as_start(
    trials: &Trials<'_>,
    orders: &Orders,
    variable: usize,
    starter: &Starter,
) -> Result<bool, SimulatorError> {
    let other_value = point(trials.interface().range(), 1)[variable];
    match starter.basis {
        Basis::Given | Basis::Declared | Basis::Namesake => Ok(true),
        // A rest position may set the start too, but it goes on acting once the run has begun.
        Basis::TunableNamesake => {
            let usual = settings_of(&trials.plan.events()[0]);
            let retuned = [&usual[..], &[(starter.name.clone(), other_value.to_string())]].concat();
            let mut orders = orders.clone();
            orders.setup.events =
                vec![("usual".to_owned(), usual), ("retuned".to_owned(), retuned)];
            let x0 = point(trials.interface().range(), 0);
            let [a, b] = [[0, 0, 0], [0, 1, 0]].map(|word| trials.request(x0.clone(), word, 0));
            Ok(!steps_differ(trials, &orders, a, b)?)
        }
        // Some FMUs store a value for an output and show it, until they next calculate that output.
        Basis::Undeclared => {
            for event in 0..trials.interface().events().len().min(EVENTS) {
                let request = trials.request(point(trials.interface().range(), 0), [event], event);
                let mut moved = request.clone();
                moved.x0[variable] = other_value;
                if moved == request || steps_differ(trials, orders, request, moved)? {
                    return Ok(true);
                }
            }
            Ok(false)
        }
    }
}

/// Whether both runs can be made, and differ after their start by more than noise.
fn steps_differ(
    trials: &Trials<'_>,
    orders: &Orders,
    a: Request,
    b: Request,
) -> Result<bool, SimulatorError> {
    let runs = trials.run(orders, &[a.clone(), a, b])?.complete();
    Ok(runs.is_some_and(|[a, repeat, b]| {
        let noise = gaps(&a, &repeat, 0);
        gaps(&a, &b, 1).iter().zip(noise).any(|(&gap, noise)| gap > NOISE_MARGIN * noise)
    }))
}
