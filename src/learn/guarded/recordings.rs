//! Guards from recordings: proposals are tried until an automaton explains every step.

use switchlearn_model::{Interface, Model, Run};

use super::conclusion::{Source, conclude};
use super::logic::{Logic, MOST_LOCATIONS, Observed};
use super::plainest::plainest;
use crate::LearnError;
use crate::identify::Discovery;
use crate::identify::guards::{Dynamics, FACETS, Plane, Proposals, Track};
use crate::numerics::statistics::{NO_REACH, extend_reach};

/// With more runs, a start that guards explain is no accident.
const FEW_RUNS: usize = 64;

/// Why guards do not explain some recordings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::learn) enum Unexplained {
    /// Nothing that guards could add.
    NoGuards,
    /// A curve bounds a switch.
    Curved,
}

/// A model with guards or crossing steps that explains every step of `runs`. Runs that are `loose`
/// may begin in any location. The locations are bounded if the model has a rival.
pub(in crate::learn) fn explain(
    runs: &[Run],
    loose: &[bool],
    discovery: &Discovery<'_>,
    interface: &Interface,
    most_locations: Option<usize>,
) -> Result<Result<Model, Unexplained>, LearnError> {
    let dynamics = Dynamics::of(discovery, runs, interface.first());
    let track = |(run, &is_loose)| dynamics.track(run).loose_if(is_loose);
    let tracks: Vec<_> = runs.iter().zip(loose).map(track).collect();
    if dynamics.fits.len() < 2
        || dynamics.errors.regressors().has_events()
        || tracks.iter().any(|track| !track.strays.is_empty())
    {
        return Ok(Err(Unexplained::NoGuards));
    }
    let proposals = Proposals::of(&tracks, &[], &dynamics.space());
    let all_loose: Vec<_> = tracks.iter().map(|track| track.clone().loose_if(true)).collect();
    let observed =
        |tracks| Observed { tracks, dynamics: &dynamics, events: interface.events().len() };
    let (anchored, anywhere) = (observed(&tracks), observed(&all_loose));
    // Large logic could tile a curve, or follow runs from anywhere by heart.
    let most = most_locations.unwrap_or(MOST_LOCATIONS);
    let usual = anchored.usual_locations(most);
    let found = plainest(anchored, &proposals, if proposals.has_curve { usual } else { most });
    let may_be_loose = found.is_none() && most_locations.is_none()
        || runs.len() <= FEW_RUNS && start_apart(&tracks);
    let other =
        (may_be_loose && loose.contains(&false)).then(|| plainest(anywhere, &proposals, usual));
    let found = [found.zip(Some(anchored)), other.flatten().zip(Some(anywhere))];
    let bits = |(logic, observed): &(Logic, Observed<'_>)| observed.bits(logic);
    let found = found.into_iter().flatten().min_by(|a, b| bits(a).total_cmp(&bits(b)));
    let is_faceted =
        |planes: &[Plane]| planes.iter().filter(|it| it.is_oblique()).count() >= FACETS;
    if proposals.has_curve && found.as_ref().is_none_or(|(logic, _)| is_faceted(&logic.planes)) {
        return Ok(Err(Unexplained::Curved));
    }
    let Some((mut logic, observed)) = found else { return Ok(Err(Unexplained::NoGuards)) };
    if logic.planes.is_empty() && tracks.iter().all(|track| track.crossings.is_empty()) {
        return Ok(Err(Unexplained::NoGuards));
    }
    logic.table.open_untaken_sides(&observed.read(&logic.planes));
    let mut reached = vec![NO_REACH; interface.dimension()];
    runs.iter().for_each(|run| extend_reach(&mut reached, &run.states));
    let is_noise_inferred = discovery.has_measured_noise();
    let source = Source { method: "traces", interface, runs, reached: &reached, is_noise_inferred };
    let model = conclude(&logic, observed, source, |evidence| {
        evidence.runs = runs.len() as u64;
        evidence.steps = runs.iter().map(|run| run.states.steps() as u64).sum();
        evidence.caveats.push(
            "The guards explain the mode of every recorded step, but were tested on no other run, and \
             other guards may explain them too. A longer count, or a guard in a location that never \
             came near it, cannot show. Check the model on further recordings."
                .to_owned(),
        );
    });
    match model {
        Err(LearnError::Refused(_)) => Ok(Err(Unexplained::NoGuards)),
        model => Ok(Ok(model?)),
    }
}

/// Whether runs begin in different modes.
fn start_apart(tracks: &[Track]) -> bool {
    let firsts: Vec<_> = tracks.iter().filter_map(|track| track.modes.first()).collect();
    firsts.iter().any(|modes| modes.excludes(firsts[0]))
}
