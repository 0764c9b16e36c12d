//! What stands behind an approximate model, in sentences.

use switchlearn_model::{Evidence, Interface};

use crate::Cause;
use crate::identify::output_error::{
    Approximation, FOLDS, Score, Signals, Structure, Switch, Threshold,
};
use crate::traces::{counted, listed};

/// Below this fit, in percent, the error is more than half of the variable's own variation.
pub(in crate::learn) const USEFUL_FIT: f64 = 50.0;

/// The place of the sentence on the form among the findings. That on the fit is the first.
pub(super) const FORM: usize = 2;

/// The fit of what was `found`, beside that of one `linear` mode.
pub(super) fn fit(found: &Approximation, linear: Option<&Score>, interface: &Interface) -> String {
    let fits = |score: &Score| percentages(interface, &score.fits());
    let linear = linear.map_or("diverges".to_owned(), |score| format!("reaches {}", fits(score)));
    format!("Fit of a free run on held-out rows: {}. One linear mode {linear}.", fits(&found.score))
}

pub(super) fn describe(
    found: &Approximation,
    signals: &Signals,
    interface: &Interface,
    evidence: &mut Evidence,
) {
    let (fits, structure) = (found.score.fits(), &found.equation.structure);
    let errors = interface.variables().iter().zip(evidence.step_error.iter().flatten());
    evidence.findings = vec![
        fit(found, found.linear_score.as_ref(), interface),
        format!(
            "100% is exact, and 0% as good as the mean. Each of {FOLDS} blocks of {} was held out in \
             turn. The same blocks chose among {}, so another log may fit less well; check tells.",
            counted(found.steps, "step"),
            counted(found.candidates, "form")
        ),
        form(structure, signals, interface),
        format!(
            "From the recorded states, one step was off by at most {}.",
            listed(errors.map(|(name, error)| format!("{error:.1e} in {name}")))
        ),
    ];
    if found.equation.depth > 0 {
        evidence.findings.push(
            "Hidden variables hold the past values. A run starts at rest, so its first step has \
             modes of its own."
                .to_owned(),
        );
    }
    let poor = interface.variables().iter().zip(&fits).filter(|&(_, &fit)| fit < USEFUL_FIT);
    let poor = listed(poor.map(|(name, _)| name));
    if !poor.is_empty() {
        evidence.caveats.push(format!(
            "The model predicts little of {poor}. If an input is not named, give it with --inputs."
        ));
    }
    if !found.is_stable {
        evidence.caveats.push("A mode is unstable: no stable model came near this fit.".to_owned());
    }
}

/// What the plainest form lacks: that which took away a good part of its error.
pub(super) fn diagnosis(
    found: &Approximation,
    signals: &Signals,
    interface: &Interface,
) -> Option<(Cause, String)> {
    /// Half of the squared error.
    const GOOD_PART: f64 = std::f64::consts::FRAC_1_SQRT_2;
    let (structure, error) = (&found.equation.structure, found.score.error());
    if 100.0 * (1.0 - error) < USEFUL_FIT {
        return None;
    }
    let first_threshold = structure.switches.iter().find_map(|switch| match *switch {
        Switch::Kink(threshold) | Switch::Region(threshold) => Some(threshold),
        Switch::Event(_) => None,
    });
    let bend = first_threshold.filter(|_| error < GOOD_PART * found.unswitched_error);
    let history = (found.unswitched_error < GOOD_PART * found.plain_error).then(|| {
        format!(
            "earlier rows matter, as with a hidden variable or a delay ({})",
            history(structure)
        )
    });
    let Some(threshold) = bend else { return history.map(|text| (Cause::HiddenVariable, text)) };
    let bend = format!(
        "the dynamics are nonlinear, or switch, at about {}",
        spell(threshold, signals, interface)
    );
    Some((Cause::Nonlinear, [bend].into_iter().chain(history).collect::<Vec<_>>().join(", and ")))
}

fn history(structure: &Structure) -> String {
    match structure.dead_time {
        0 => format!("order {}", structure.order),
        steps => format!("order {}, a dead time of {}", structure.order, counted(steps, "step")),
    }
}

fn spell(threshold: Threshold, signals: &Signals, interface: &Interface) -> String {
    let value = threshold.value(signals);
    let short = format!("{value:.3e}").parse().unwrap_or(value);
    format!("{} = {short}", threshold.signal.name(interface))
}

/// `level 87.1%, flow 64.0%`
pub(super) fn percentages(interface: &Interface, fits: &[f64]) -> String {
    listed(interface.variables().iter().zip(fits).map(|(name, fit)| format!("{name} {fit:.1}%")))
}

fn form(structure: &Structure, signals: &Signals, interface: &Interface) -> String {
    let switch = |switch: &Switch| match *switch {
        Switch::Event(lag) if lag == structure.dead_time => "the event".to_owned(),
        Switch::Event(_) => "the event before".to_owned(),
        Switch::Kink(it) | Switch::Region(it) => {
            format!("the side of {}", spell(it, signals, interface))
        }
    };
    let has_events = interface.events().len() > 1;
    let modes = match &structure.switches[..] {
        [] if has_events => "the events change only the constant term".to_owned(),
        [] => "switching did not pay".to_owned(),
        switches => format!(
            "the mode depends on {}",
            switches.iter().map(switch).collect::<Vec<_>>().join(", and ")
        ),
    };
    format!("The form: {}; {modes}.", history(structure))
}
