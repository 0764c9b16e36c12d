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
/// Planes are placed by a part of the steps, and others may lie this many bands beyond them.
const BAND_FACTORS: [f64; 2] = [3.0, 1.0];
/// Large logic is sought over so many sets of planes only, since each failure takes a second.
const LARGE_SEARCHES: usize = 3;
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
    let proposals = Proposals::of(&tracks, &space);
    let all_loose: Vec<_> = tracks.iter().map(|track| track.clone().loose_if(true)).collect();
    let observed =
        |tracks| Observed { tracks, dynamics: &dynamics, events: interface.events().len() };
    let (anchored, anywhere) = (observed(&tracks), observed(&all_loose));
    let plainest = |most: usize| {
        let found = plainest(anchored, &proposals, most).map(|logic| (logic, anchored));
        let may_be_loose = found.is_none() || runs.len() <= FEW_RUNS && start_apart(&tracks);
        let loose = (may_be_loose && loose.contains(&false))
            .then(|| Some((plainest(anywhere, &proposals, most)?, anywhere)));
        let bits = |(logic, observed): &(Logic, Observed<'_>)| observed.bits(logic);
        found.into_iter().chain(loose.flatten()).min_by(|a, b| bits(a).total_cmp(&bits(b)))
    };
    let bounds = anchored.bounds(MOST_LOCATIONS).into_iter();
    let found = bounds.take(if proposals.has_curve { 1 } else { 2 }).find_map(plainest);
    let is_faceted = |planes: &[Plane]| planes.iter().filter(|it| it.size() > 1).count() >= FACETS;
    if proposals.has_curve && found.as_ref().is_none_or(|(logic, _)| is_faceted(&logic.planes)) {
        return Ok(Err(Unexplained::Curved));
    }
    let Some((mut logic, observed)) = found else { return Ok(Err(Unexplained::NoGuards)) };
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

/// The logic of fewest bits over the likeliest few of the proposed planes.
fn plainest(observed: Observed<'_>, proposals: &Proposals, most_locations: usize) -> Option<Logic> {
    let Proposals { planes, plain, information, .. } = proposals;
    let is_credible =
        |logic: &Logic| logic.planes.is_empty() || CREDIBLE * observed.bits(logic) <= *information;
    let (mut best, mut idle, mut failures) = (None::<Logic>, 0, 0);
    for count in *plain..=planes.len() {
        let most = best.as_ref().map_or(most_locations, |it| it.table.locations());
        let bits = best.as_ref().map_or(f64::INFINITY, |logic| observed.bits(logic));
        let is_large = most == MOST_LOCATIONS;
        let attempt = |&factor: &f64| {
            let planes = planes[..count].iter().map(|it| it.with_band_times(factor)).collect();
            let found = observed.logic(planes, most, 0);
            if std::env::var("D").is_ok() { eprintln!("  try {count} x{factor} most {most} loose {}: {:?}", observed.tracks[0].is_loose, found.as_ref().map(|l| (l.table.locations(), l.planes.len(), observed.bits(l)))); } //DBG
            failures += usize::from(is_large && !matches!(found, Err(Gap::Contradiction(_))));
            found.ok().filter(is_credible)
        };
        let factors = &BAND_FACTORS[..if is_large { 1 } else { BAND_FACTORS.len() }];
        match factors.iter().find_map(attempt) {
            Some(logic) if observed.bits(&logic) < bits => (best, idle) = (Some(logic), 0),
            _ => idle += usize::from(best.is_some()),
        }
        if idle >= IDLE_PLANES || best.is_none() && failures >= LARGE_SEARCHES {
            break;
        }
    }
    best
}
