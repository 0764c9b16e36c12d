//! Guards from recordings: proposals are tried until an automaton explains every step.

use switchlearn_model::{Interface, Model, Run};

use super::conclusion::{Source, conclude};
use super::logic::{Gap, Logic, MOST_LOCATIONS, Observed};
use crate::LearnError;
use crate::identify::Discovery;
use crate::identify::guards::{Dynamics, FACETS, Plane, Proposals, Track};
use crate::numerics::statistics::{NO_REACH, extend_reach};

/// Logic is believed where the switches hold this many times the bits that describe it. One that
/// learns them by heart stays near 1.
const CREDIBLE: f64 = 2.0;
/// The further planes that are tried beyond the last one that helped.
const IDLE_PLANES: usize = 2;
/// Planes are placed by a part of the steps, and others may lie further beyond them. But a band is
/// the worst case anywhere, and the more steps it leaves unsure, the less the search has to go by.
const BAND_FACTORS: [f64; 3] = [1.0, 3.0, 0.25];
/// The search for large logic ends with the failure after so many, since each takes a second.
const LARGE_SEARCHES: usize = 2;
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
    let space = dynamics.space();
    let proposals = Proposals::of(&tracks, &space);
    let all_loose: Vec<_> = tracks.iter().map(|track| track.clone().loose_if(true)).collect();
    let observed =
        |tracks| Observed { tracks, dynamics: &dynamics, events: interface.events().len() };
    let (anchored, anywhere) = (observed(&tracks), observed(&all_loose));
    let plainest = |most: usize| {
        let found = plainest(anchored, &proposals, most).map(|logic| (logic, anchored));
        let may_be_loose = found.is_none() && most_locations.is_none() || runs.len() <= FEW_RUNS && start_apart(&tracks);
        let loose = (may_be_loose && loose.contains(&false))
            .then(|| Some((plainest(anywhere, &proposals, most)?, anywhere)));
        let bits = |(logic, observed): &(Logic, Observed<'_>)| observed.bits(logic);
        found.into_iter().chain(loose.flatten()).min_by(|a, b| bits(a).total_cmp(&bits(b)))
    };
    let bounds = anchored.bounds(most_locations.unwrap_or(MOST_LOCATIONS));
    let found = plainest(bounds[0]).or_else(|| (bounds[1] > bounds[0] && !proposals.has_curve).then(|| plainest(bounds[1]))?);
    let is_faceted = |planes: &[Plane]| planes.iter().filter(|it| it.size() > 1).count() >= FACETS;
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
    if std::env::var("D").is_ok() { eprintln!("  concluded {:?}", model.as_ref().err()); } //DBG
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

/// The logic of fewest bits over the likeliest few of the proposed planes.
fn plainest(observed: Observed<'_>, proposals: &Proposals, most_locations: usize) -> Option<Logic> {
    let Proposals { planes, plain, information, .. } = proposals;
    let mut best: Option<Logic> = None;
    // Whether it is the best so far, unless the planes leave two runs in contradiction.
    let attempt = |best: &mut Option<Logic>, planes: Vec<Plane>| {
        let most = best.as_ref().map_or(most_locations, |it| it.table.locations());
        let to_beat = best.as_ref().map_or(information / CREDIBLE, |it| observed.bits(it));
        let (n, found) = (planes.len(), observed.logic(planes, most, 0));
        if std::env::var("D").is_ok() { eprintln!("  try {n} most {most} loose {}: {:?}", observed.tracks[0].is_loose, found.as_ref().map(|l| (l.table.locations(), l.planes.len(), observed.bits(l)))); } //DBG
        match found {
            Ok(logic) if observed.bits(&logic) < to_beat || best.is_none() && logic.planes.is_empty() => {
                *best = Some(logic);
                Some(true)
            }
            Err(Gap::Contradiction(_)) => None,
            _ => Some(false),
        }
    };
    let is_least = |it: &Logic| it.table.locations() <= observed.dynamics.fits.len();
    let (mut idle, mut large_searches) = (0, 0..LARGE_SEARCHES);
    for count in *plain..=planes.len() {
        let mut has_helped = false;
        for factor in BAND_FACTORS {
            let is_large = best.is_none() && most_locations == MOST_LOCATIONS;
            let planes = planes[..count].iter().map(|it| it.with_band_times(factor)).collect();
            let outcome = attempt(&mut best, planes);
            has_helped |= outcome == Some(true);
            if is_large && outcome == Some(false) && large_searches.next().is_none() {
                return None;
            }
            if is_large && best.is_none() || best.as_ref().is_some_and(is_least) {
                break;
            }
        }
        // The logic has placed its guards by all steps, and so leaves fewer of them unsure.
        if let Some(logic) = best.as_ref().filter(|it| has_helped && !is_least(it)) {
            let planes = logic.planes.clone();
            attempt(&mut best, planes);
        }
        idle = if has_helped { 0 } else { idle + usize::from(best.is_some()) };
        if idle >= IDLE_PLANES {
            break;
        }
    }
    best
}
