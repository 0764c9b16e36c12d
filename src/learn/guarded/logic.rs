//! From tracks and proposed guards to the plainest logic, whatever their source.

use switchlearn_model::GuardId;

use crate::automata::guarded::{ReadRun, Table, contradiction, search};
use crate::automata::passive::{Contradiction, Sequence};
use crate::identify::guards::{Boundary, Dynamics, Plane, Sides, Space, Track, WEIGHT_BITS};

/// The search slows down with the square of the locations, and guards multiply its letters.
pub(super) const MOST_LOCATIONS: usize = 256;
/// Most logic has no more locations than this beyond its modes, and a search that is held to so few
/// fails far sooner.
const USUAL_LOCATIONS: usize = 10;
/// Doing without a guard is worth at most so many further locations.
const LOCATIONS_PER_GUARD: usize = 2;
/// Placing the guards settles readings that were unsure, and those place them better.
const PLACINGS: usize = 2;

/// What logic is sought in.
#[derive(Clone, Copy)]
pub(super) struct Observed<'a> {
    pub(super) tracks: &'a [Track],
    pub(super) dynamics: &'a Dynamics,
    pub(super) events: usize,
}

/// Why some guards give no logic.
#[derive(Clone, Copy, Debug)]
pub(super) enum Gap {
    /// A guard is missing between two runs.
    Contradiction(Contradiction),
    /// The automaton would only learn the runs by heart.
    NoneSmall,
    /// The automaton of the rest does not explain this step.
    Misfit { run: usize, step: usize },
    /// The steps that a guard decides lie on the sides of no plane.
    Curved,
}

#[derive(Clone, Debug)]
pub(super) struct Logic {
    pub(super) table: Table,
    pub(super) planes: Vec<Plane>,
    /// The evidence for each plane, where it has steps on both sides.
    pub(super) boundaries: Vec<Option<Boundary>>,
}

impl<'a> Observed<'a> {
    /// A later `turn` reports a later contradiction.
    pub(super) fn logic(
        self,
        planes: Vec<Plane>,
        most_locations: usize,
        turn: usize,
    ) -> Result<Logic, Gap> {
        let mut best = self.automaton(planes, most_locations, turn)?;
        for guard in (0..best.planes.len()).rev() {
            let mut fewer = best.planes.clone();
            if guard < fewer.len() {
                fewer.remove(guard);
                let most = most_locations.min(best.table.locations() + LOCATIONS_PER_GUARD);
                let other = self.automaton(fewer, most, turn).ok();
                best = other.filter(|it| self.bits(it) < self.bits(&best)).unwrap_or(best);
            }
        }
        self.placed(best)
    }

    /// The bound on the locations that a first search is made under.
    pub(super) fn usual_locations(self, most_locations: usize) -> usize {
        most_locations.min(self.dynamics.fits.len() + USUAL_LOCATIONS)
    }

    /// The bits that it takes to write `logic` down, beyond a location for each mode.
    pub(super) fn bits(self, logic: &Logic) -> f64 {
        let (table, choose) = (&logic.table, |options: usize| (options.max(2) as f64).log2());
        let regressors = self.dynamics.errors.regressors().len();
        let weights: usize = logic.planes.iter().map(Plane::size).sum();
        let further = table.locations().saturating_sub(self.dynamics.fits.len());
        let loose = self.tracks.iter().filter(|track| track.is_loose).count();
        weights as f64 * (WEIGHT_BITS + choose(2 * regressors))
            + table.choices() as f64 * choose(logic.planes.len())
            + (further * (self.events + 1) + table.choices() + loose) as f64
                * choose(table.locations())
    }

    pub(super) fn read(self, planes: &[Plane]) -> Vec<ReadRun<'a>> {
        self.tracks.iter().map(|track| read(track, planes)).collect()
    }

    fn automaton(self, planes: Vec<Plane>, most: usize, turn: usize) -> Result<Logic, Gap> {
        let table = match self.table(&planes, &planes, most, turn) {
            // A branch may have been taken only inside a band, and then the plane is the best guess.
            Err(Gap::Misfit { .. }) => {
                let trusted: Vec<_> =
                    planes.iter().map(|plane| plane.with_band_times(0.0)).collect();
                self.table(&trusted, &planes, most, turn)
            }
            found => found,
        };
        let boundaries = vec![None; planes.len()];
        Ok(Logic { table: table?, planes, boundaries }.without_unread_guards())
    }

    /// The table of what the planes `spelling` say, if it explains every step within the bands of
    /// the same `planes`.
    fn table(
        self,
        spelling: &[Plane],
        planes: &[Plane],
        most: usize,
        turn: usize,
    ) -> Result<Table, Gap> {
        let runs = self.read(spelling);
        if let Some(contradiction) = contradiction(&runs, turn) {
            return Err(Gap::Contradiction(contradiction));
        }
        let table =
            search(&runs, self.events, self.dynamics.fits.len(), most).ok_or(Gap::NoneSmall)?;
        let misfit = |(track, run)| Some((table.first_misfit(&read(track, planes))?, run));
        match self.tracks.iter().zip(0..).filter_map(misfit).min() {
            Some((step, run)) => Err(Gap::Misfit { run, step }),
            None => Ok(table),
        }
    }

    /// Places each guard between the steps that it decides, and makes one of two that coincide.
    pub(super) fn placed(self, mut logic: Logic) -> Result<Logic, Gap> {
        let space = self.dynamics.space();
        for _ in 0..PLACINGS {
            let is_sure = self.is_sure_of(&logic.planes);
            let mut placed = logic.clone();
            for (guard, sides) in self.decisive_points(&logic).into_iter().enumerate() {
                if sides.count(true) > 0 && sides.count(false) > 0 {
                    let boundary =
                        Boundary::between(sides, usize::MAX, &space).ok_or(Gap::Curved)?;
                    placed.set(guard, boundary);
                }
            }
            // Readings that are not decisive one by one may be so together.
            let merged = placed.clone().merged(&space);
            match [merged, placed].into_iter().find(|it| self.is_explained_by(it)) {
                Some(better) => logic = better,
                None => break,
            }
            if is_sure {
                break;
            }
        }
        Ok(logic)
    }

    fn is_sure_of(self, planes: &[Plane]) -> bool {
        let is_sure = |track: &Track, step| track.sides(step, planes).all(|side| side.is_some());
        self.tracks.iter().all(|track| (0..track.len()).all(|step| is_sure(track, step)))
    }

    fn is_explained_by(self, logic: &Logic) -> bool {
        self.tracks.iter().all(|track| logic.first_misfit(track).is_none())
    }

    fn decisive_points(self, logic: &Logic) -> Vec<Sides> {
        let mut sides = vec![Sides::default(); logic.planes.len()];
        for track in self.tracks {
            for (step, guard, holds) in logic.table.decisive_readings(&read(track, &logic.planes)) {
                sides[guard.index()].add(track.point(step), holds);
            }
        }
        sides.iter().zip(&logic.planes).map(|(sides, plane)| sides.near(plane)).collect()
    }
}

impl Logic {
    /// The first step of `track` that it does not explain, whatever the guards say in their bands.
    pub(super) fn first_misfit(&self, track: &Track) -> Option<usize> {
        self.table.first_misfit(&read(track, &self.planes))
    }

    fn set(&mut self, guard: usize, boundary: Boundary) {
        self.table.rename_guards(|it| (it, it.index() == guard && boundary.is_flipped));
        self.planes[guard] = boundary.plane.clone();
        self.boundaries[guard] = Some(boundary);
    }

    fn merged(mut self, space: &Space) -> Self {
        for (kept, dropped) in (0..self.planes.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let (Some(ours), Some(theirs)) = (&self.boundaries[kept], &self.boundaries[dropped])
            else {
                continue;
            };
            let most = ours.plane.size().max(theirs.plane.size());
            if let Some((joined, is_opposed)) = ours.joined(&theirs.sides, most, space) {
                self.table.rename_guards(|it| match it.index() == dropped {
                    true => (GuardId::new(kept), is_opposed),
                    false => (it, false),
                });
                self.boundaries[dropped] = None;
                self.set(kept, joined);
            }
        }
        self.without_unread_guards()
    }

    fn without_unread_guards(mut self) -> Self {
        let read: Vec<_> = self.table.guards().collect();
        self.table.rename_guards(|it| (GuardId::new(read.partition_point(|&old| old < it)), false));
        self.planes = read.iter().map(|guard| self.planes[guard.index()].clone()).collect();
        self.boundaries = read.iter().map(|guard| self.boundaries[guard.index()].take()).collect();
        self
    }
}

fn read<'a>(track: &'a Track, planes: &[Plane]) -> ReadRun<'a> {
    ReadRun {
        sequence: Sequence { events: &track.events, modes: &track.modes },
        readings: (0..track.len()).map(|step| track.sides(step, planes).collect()).collect(),
        is_loose: track.is_loose,
    }
}
