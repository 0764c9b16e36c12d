//! Follows runs through a table. Where a guard is unsure, both of its branches are tried.

use switchlearn_model::{GuardId, LocationId, Position, Target};

use super::table::read_by;
use super::{ReadRun, Reading, Table, members};

impl Table {
    /// The first step of `run` that no way through the table explains.
    pub(crate) fn first_misfit(&self, run: &ReadRun<'_>) -> Option<usize> {
        self.follow(run, |_, _| ())
    }

    /// As [`first_misfit`](Self::first_misfit). `visit` gets each step up to there, with every
    /// position that it may leave.
    pub(super) fn follow(
        &self,
        run: &ReadRun<'_>,
        mut visit: impl FnMut(usize, Position),
    ) -> Option<usize> {
        let (mut positions, mut next) = (vec![Position::Start], Vec::new());
        for (step, ((event, modes), &reading)) in
            run.sequence.steps().zip(&run.readings).enumerate()
        {
            let mut arrive = |to: LocationId| {
                if modes.contains(self.modes[to.index()]) && !next.contains(&Position::At(to)) {
                    next.push(Position::At(to));
                }
            };
            if step == 0 && run.is_loose {
                LocationId::all(self.locations()).for_each(arrive);
            } else {
                for &from in &positions {
                    visit(step, from);
                    any_leaf(&self.targets[self.slot(from, event)], reading, &mut |to| {
                        to.into_iter().for_each(&mut arrive);
                        false
                    });
                }
            }
            if next.is_empty() {
                return Some(step);
            }
            positions.clear();
            positions.append(&mut next);
        }
        None
    }

    /// Each step of `run` before which a guard must have said one thing, because the other would
    /// have led to other modes than were seen, then or later. Only these tell where guards lie.
    pub(crate) fn decisive_readings(&self, run: &ReadRun<'_>) -> Vec<(usize, GuardId, bool)> {
        let mut departures = Vec::new();
        self.follow(run, |step, from| departures.push((step, from)));
        let (mut decisive, mut is_viable) = (Vec::new(), vec![true; self.locations()]);
        for positions in departures.chunk_by(|a, b| a.0 == b.0).rev() {
            let step = positions[0].0;
            let (event, reading) = (run.sequence.events[step], run.readings[step]);
            let target = |from: Position| &self.targets[self.slot(from, event)];
            let fits = |to: LocationId| {
                is_viable[to.index()] && run.sequence.modes[step].contains(self.modes[to.index()])
            };
            // An unknown transition refutes nothing.
            let goes_on =
                |from, reading| any_leaf(target(from), reading, &mut |to| to.is_none_or(fits));
            let read = positions.iter().fold(0, |set, &(_, from)| set | read_by(target(from)));
            for guard in members(read) {
                let [may_fail, may_hold] = [false, true].map(|side| {
                    let assumed = reading.with(guard, Some(side));
                    positions.iter().any(|&(_, from)| goes_on(from, assumed))
                });
                decisive.extend((may_fail != may_hold).then_some((step, guard, may_hold)));
            }
            let earlier = LocationId::all(self.locations()).map(|at| goes_on(at.into(), reading));
            is_viable = earlier.collect();
        }
        decisive
    }
}

/// Whether `accept` takes any leaf that `reading` may lead to.
fn any_leaf(
    target: &Target,
    reading: Reading,
    accept: &mut impl FnMut(Option<LocationId>) -> bool,
) -> bool {
    let Target::Choice(choice) = target else { return accept(target.location()) };
    let side = reading.side(choice.guard);
    side != Some(false) && any_leaf(&choice.then, reading, accept)
        || side != Some(true) && any_leaf(&choice.otherwise, reading, accept)
}
