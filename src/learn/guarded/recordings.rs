//! Guards from recordings: proposals are tried until an automaton explains every step.

use switchlearn_model::{Interface, Model, Run};

use super::conclusion::{Source, conclude};
use super::logic::{Gap, Logic, MOST_LOCATIONS, Observed};
use crate::LearnError;
use crate::identify::Discovery;
use crate::identify::guards::{Dynamics, MOST_GUARDS, Plane, Proposals, Track};
use crate::numerics::statistics::{NO_REACH, extend_reach};

/// Logic is believed where the switches hold this many times the bits that describe it. One that
/// learns them by heart stays near 1.
const CREDIBLE: f64 = 2.0;
/// The leads that are tried, and those that are tried beyond the last one that helped.
const MOST_LEADS: usize = 8;
const IDLE_LEADS: usize = 2;
/// With more runs, a start that guards explain is no accident.
const FEW_RUNS: usize = 64;
/// So many oblique guards may be the facets of a curve. They are if this part of the steps does
/// with fewer.
const FACETS: usize = 3;
const THINNING: usize = 8;

/// Why guards do not explain some recordings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::learn) enum Unexplained {
    /// Nothing that guards could add.
    NoGuards,
    /// The more steps, the more planes it takes.
    Curved,
}

/// A model with guards or crossing steps that explains every step of `runs`, and the bits of its
/// logic. Runs that are `loose` may begin in any location.
pub(in crate::learn) fn explain(
    runs: &[Run],
    loose: &[bool],
    discovery: &Discovery<'_>,
    interface: &Interface,
) -> Result<Result<(Model, f64), Unexplained>, LearnError> {
    let dynamics = Dynamics::of(discovery, runs, interface.first());
    let track = |(run, &is_loose)| dynamics.track(run).loose_if(is_loose);
    let tracks: Vec<_> = runs.iter().zip(loose).map(track).collect();
    if dynamics.fits.len() < 2
        || dynamics.errors.regressors().has_events()
        || tracks.iter().any(|track| !track.strays.is_empty())
    {
        return Ok(Err(Unexplained::NoGuards));
    }
    let space = dynamics.space();
    let proposals = Proposals::of(&tracks, &space, 1);
    let all_loose: Vec<_> = tracks.iter().map(|track| track.clone().loose_if(true)).collect();
    let observed =
        |tracks| Observed { tracks, dynamics: &dynamics, events: interface.events().len() };
    let (anchored, anywhere) = (observed(&tracks), observed(&all_loose));
    let mut found = plainest(anchored, &proposals).map(|logic| (logic, anchored));
    if loose.contains(&false) && (found.is_err() || runs.len() <= FEW_RUNS && start_apart(&tracks))
    {
        let bits = found.as_ref().map_or(f64::INFINITY, |(logic, it)| it.bits(logic));
        if let Some(logic) =
            plainest(anywhere, &proposals).ok().filter(|it| anywhere.bits(it) < bits)
        {
            found = Ok((logic, anywhere));
        }
    }
    let oblique = |planes: &[Plane]| planes.iter().filter(|plane| plane.size() > 1).count();
    let facets = oblique(found.as_ref().map_or(&proposals.guards, |(logic, _)| &logic.planes));
    if facets >= FACETS && oblique(&Proposals::of(&tracks, &space, THINNING).guards) < facets {
        return Ok(Err(Unexplained::Curved));
    }
    let (mut logic, observed) = match found {
        Ok(found) => found,
        Err(why) => return Ok(Err(why)),
    };
    if logic.planes.is_empty() && tracks.iter().all(|track| track.crossings.is_empty()) {
        return Ok(Err(Unexplained::NoGuards));
    }
    let bits = observed.bits(&logic);
    logic.table.open_untaken_sides(&observed.read(&logic.planes));
    let mut reached = vec![NO_REACH; interface.dimension()];
    runs.iter().for_each(|run| extend_reach(&mut reached, &run.states));
    let source = Source { method: "traces", interface, runs, reached: &reached };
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
        model => Ok(Ok((model?, bits))),
    }
}

/// Whether runs begin in different modes.
fn start_apart(tracks: &[Track]) -> bool {
    let firsts: Vec<_> = tracks.iter().filter_map(|track| track.modes.first()).collect();
    firsts.iter().any(|modes| modes.excludes(firsts[0]))
}

/// The logic of fewest bits over the proposed guards, and the first few leads.
fn plainest(observed: Observed<'_>, proposals: &Proposals) -> Result<Logic, Unexplained> {
    let Proposals { guards, leads, information } = proposals;
    let is_credible =
        |logic: &Logic| logic.planes.is_empty() || CREDIBLE * observed.bits(logic) <= *information;
    let (mut best, mut idle) = (Err(Unexplained::NoGuards), 0);
    for count in (0..=leads.len().min(MOST_LEADS)).take_while(|it| guards.len() + it <= MOST_GUARDS)
    {
        let most = best.as_ref().map_or(MOST_LOCATIONS, |it: &Logic| it.table.locations());
        let bits = best.as_ref().map_or(f64::INFINITY, |logic| observed.bits(logic));
        match observed.logic([guards, &leads[..count]].concat(), most, 0) {
            Ok(logic) if is_credible(&logic) && observed.bits(&logic) < bits => {
                (best, idle) = (Ok(logic), 0)
            }
            Err(Gap::Curved) if best.is_err() => best = Err(Unexplained::Curved),
            _ => idle += usize::from(best.is_ok()),
        }
        if idle >= IDLE_LEADS {
            break;
        }
    }
    best
}
